import type { TableSchema } from "../../storage/snapshot.js";

const MANY_PARTITIONS = 1000;
/** Below this, opening a file costs a query more than reading its rows. */
const FEW_ROWS = 1000;

/** A warning, if a load's rows are spread so thinly that a longer unit would serve better. */
export function tinyPartitions({ partitioning }: TableSchema, rows: number, partitions: number): string | undefined {
  if (!partitioning || partitions < MANY_PARTITIONS || rows >= FEW_ROWS * partitions) return undefined;
  const each = Math.round(rows / partitions);
  const fact = `${partitions.toLocaleString("en")} partitions get about ${each} ${each === 1 ? "row" : "rows"} each`;
  const remedy =
    partitioning.unit === "year"
      ? "No --unit is longer than a year: check the dates, or load into a new table with --no-partition."
      : `Load into a new table with ${partitioning.unit === "day" ? "--unit month or " : ""}--unit year.`;
  return `${fact}, and so many small files slow down loads and queries. ${remedy}`;
}
