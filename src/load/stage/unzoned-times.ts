/** Finds the `timestamptz` columns that are given times without a zone. A table in UTC takes those as UTC. */
import { UNZONED } from "../cells/cell-patterns.js";
import { cellText } from "../cells/conversion.js";
import type { Source } from "../formats/source.js";
import { countSpellings } from "../infer/survey.js";
import type { Workbench, WorkOptions } from "../../engine/duckdb/workbench.js";
import type { Column, TableSchema } from "../../storage/snapshot.js";
import { sameName } from "../../types/names.js";

export function zonedColumns({ columns, partitioning }: TableSchema): Column[] {
  return (partitioning?.timezone ?? "UTC") === "UTC" ? columns.filter(({ type }) => type.kind === "timestamptz") : [];
}

export async function hasUnzonedTimes(
  bench: Workbench,
  { name, inferred }: Column,
  sources: readonly Source[],
  work: WorkOptions,
): Promise<boolean> {
  for (const source of sources) {
    const input = source.columns.find((each) => sameName(each.name, name));
    if (!input) continue;
    const kind = input.form !== "typed" ? "text" : input.native.kind === "scalar" ? input.native.type.kind : undefined;
    if (kind === "timestamp" || kind === "date") return true;
    // An inferred column refuses such text.
    if (kind !== "text" || inferred) continue;
    const [, unzoned = 0] = await countSpellings(bench, source, cellText(input), [String.raw`\d{4,}-${UNZONED}`], work);
    if (unzoned > 0) return true;
  }
  return false;
}

export const unzonedNote = ({ name }: Column): string => `Column ${name}: times without a zone are taken as UTC.`;
