import type { DataFile } from "../../storage/snapshot.js";
import { BIGINT, DATE } from "../../types/sql-type.js";
import type { Scan, ScanFile } from "../ir/lowered/scan.js";
import type { ScanPlan } from "../ir/plan.js";
import { isShown } from "../secrecy/facts.js";
import type { Columns } from "./columns.js";
import { ascending, type Rows } from "./rows.js";

/**
 * An engine orders joins by the sizes that it expects, and the order decides which input is never read when the other is
 * empty, and so whether it fails. So a table whose size is hidden is always taken to be this large.
 */
const HIDDEN_SIZE = 10_000_000;

function holdsOnlyBelow({ columns, rows }: DataFile, columnId: number, size: number): boolean {
  const { nulls = rows, min, max } = columns[columnId] ?? {};
  return nulls === rows || [min, max].every((bound) => Math.abs(Number(bound)) < size);
}

export function lowerScan(plan: ScanPlan, columns: Columns): Rows {
  const files: ScanFile[] = [];
  let rows = 0;
  for (const { date, files: inPartition } of plan.partitions) {
    let rowsBefore = 0;
    for (const file of inPartition) {
      if (!plan.skipped?.has(file)) files.push({ file, partition: date, rowsBefore, tier: plan.tiers?.get(file) });
      rowsBefore += file.rows;
    }
    rows += rowsBefore;
  }
  const { policy } = plan;
  const ordinal = columns.freshName();
  const read: Scan["columns"][number][] = [];
  for (const { id, type, columnId } of plan.columns) {
    const name = columns.freshName();
    const shaped =
      type.kind === "array" &&
      ((policy.shapesHiddenArrays && !isShown(plan, id)) || files.some(({ file }) => file.columns[columnId]?.shaped));
    const shape = shaped ? columns.freshName() : undefined;
    const isBelow = (size: number): boolean => files.every(({ file }) => holdsOnlyBelow(file, columnId, size));
    columns.define(id, { name, type, shaped, shape, isBelow });
    read.push({ name, source: { kind: "values", columnId, type } });
    if (shape !== undefined) read.push({ name: shape, source: { kind: "shape", columnId } });
  }
  read.push(
    { name: columns.add(plan.partition, DATE), source: { kind: "partition" } },
    { name: columns.add(plan.row, BIGINT), source: { kind: "row" } },
    { name: ordinal, source: { kind: "ordinal" } },
  );
  const relation: Scan = {
    kind: "scan",
    files,
    columns: read,
    assumedRows: { "by file": undefined, total: rows, fixed: HIDDEN_SIZE }[policy.plannedRows],
    statistics: policy.statistics,
    ranged: plan.ranged,
    search: plan.search,
  };
  return { relation, order: [ascending(ordinal)], sorted: true, large: true };
}
