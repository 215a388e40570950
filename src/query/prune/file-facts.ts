/** What the log says of a scan's files, as far as a query may go by it. */
import type { DataFile } from "../../storage/snapshot.js";
import { categoryOf } from "../casts/rules.js";
import type { ColumnId, Expr } from "../plan/expr.js";
import type { GrantPlan, ScanPlan } from "../plan/plan.js";
import { findExpr, isStable } from "../plan/walk.js";
import { ONLY_NULL, type KnownBounds } from "./bounds.js";
import { boundsByDate } from "./partitions.js";
import { canFail } from "./safety.js";
import { storedFacts, type ColumnFacts } from "./stored-facts.js";

export interface FileFacts {
  readonly file: DataFile;
  column(id: ColumnId): ColumnFacts | undefined;
}

/** What follows from the partitions' `dates` is the same however the rows are stored. What is said of `files` is not. */
export type Detail = "dates" | "files";

/** Bounds the work on a long condition: its nodes, times the files. */
const MOST_STEPS = 500_000;

/** For each file that is read, in stored order. Undefined beneath a grant that hides rows or partitions. */
export function fileFacts(scan: ScanPlan, grant: GrantPlan | undefined, detail: Detail): FileFacts[] | undefined {
  if (grant?.hidesLayout) return undefined;
  // A masked column is another column to the grant, so the real one is not among those that it shows.
  const shown = grant && new Set(grant.columns.map(({ id }) => id));
  const columns = new Map(scan.columns.filter(({ id }) => shown?.has(id) ?? true).map((column) => [column.id, column]));
  const facts: FileFacts[] = [];
  for (const { date, files } of scan.partitions) {
    let rowsBefore = 0;
    for (const file of files) {
      const before = rowsBefore;
      rowsBefore += file.rows;
      if (file.rows === 0 || scan.skipped?.has(file)) continue;
      const column = (id: ColumnId): ColumnFacts | undefined => {
        const stored = columns.get(id);
        if (stored && detail === "files") return storedFacts(file, stored.columnId, stored.type);
        if (id === scan.row && detail === "files") {
          return { nulls: 0, bounds: { low: BigInt(before + 1), high: BigInt(before + file.rows) }, exact: true };
        }
        if (date === null) return id === scan.partition ? { nulls: file.rows } : undefined;
        const bounds = boundsByDate(scan, date, date)(id);
        return bounds && { nulls: 0, bounds, exact: bounds.low === bounds.high };
      };
      facts.push({ file, column });
    }
  }
  return facts;
}

/** Bounds that hold for every row of the file, so none for a column that is NULL in only some. */
export function boundsOfAll(facts: FileFacts): KnownBounds {
  return (id) => {
    const column = facts.column(id);
    return column?.nulls === facts.file.rows ? ONLY_NULL : column?.nulls === 0 ? column.bounds : undefined;
  };
}

/**
 * Whether to work the expression out on the bounds of so many files. Arithmetic is left to dates and times, since with
 * NaN and infinities it does not keep the order of numbers.
 */
export function suitsBounds(expr: Expr, files: number): boolean {
  let nodes = 0;
  if (findExpr(expr, () => ++nodes * files > MOST_STEPS) || !isStable(expr)) return false;
  return !canFail(expr) || !findExpr(expr, ({ kind, type }) => kind === "column" && categoryOf(type) !== "moment");
}
