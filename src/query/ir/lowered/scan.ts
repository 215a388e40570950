import type { DataFile } from "../../../storage/snapshot.js";
import type { SqlType } from "../../../types/sql-type.js";
import type { ScanPolicy } from "../policy.js";
import type { Search } from "../search.js";

export interface ScanFile {
  readonly file: DataFile;
  /** Its partition's date, as YYYY-MM-DD. */
  readonly partition: string | null;
  /** The rows in earlier files of the same partition. */
  readonly rowsBefore: number;
  /** For the nearest sort and LIMIT above: every row of a lower tier sorts before every row of a higher. */
  readonly tier?: number;
}

export type ScanSource =
  /** The column as `storedType(type)`. A file may hold a narrower type, or not have the column: then it is NULL. */
  | { readonly kind: "values"; readonly columnId: number; readonly type: SqlType }
  /** An array column's `SHAPE`; NULL for a plain value, and in a file without the sibling. */
  | { readonly kind: "shape"; readonly columnId: number }
  /** A date: the file's `partition`. */
  | { readonly kind: "partition" }
  /** A bigint: the row's place in its partition, from 1. */
  | { readonly kind: "row" }
  /** A bigint: the file's place in the scan, from 0. */
  | { readonly kind: "file" }
  /** A bigint that grows with stored order across the whole scan. */
  | { readonly kind: "ordinal" };

/** A file's rows from `start` up to but not including `end`, counted from 0. */
export interface RowRange {
  readonly start: number;
  readonly end: number;
}

/** The rows of these files, in this order. Either list may be empty. */
export interface Scan {
  readonly kind: "scan";
  readonly files: readonly ScanFile[];
  /** If given, the engine must plan for this many rows, and go by nothing that it knows of the files, or their absence. */
  readonly assumedRows: number | undefined;
  readonly statistics: ScanPolicy["statistics"];
  /** The query names a range of dates, so the next may name another. */
  readonly ranged?: boolean;
  /** An engine may leave out any row that does not meet it, and need leave out none. */
  readonly search?: Search;
  /** Likewise for the rows of each file that lie outside it. */
  readonly within?: RowRange;
  readonly columns: readonly { readonly name: string; readonly source: ScanSource }[];
}

/** A scan that an engine makes for itself, as to fill a cache. No caller's SQL lies above it, so it hides nothing. */
export function ownScan(files: readonly ScanFile[], columns: Scan["columns"]): Scan {
  return { kind: "scan", files, columns, assumedRows: undefined, statistics: "all" };
}
