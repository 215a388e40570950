import type { Scan } from "../../../query/ir/lowered/scan.js";

/** A SELECT that stands for `count` of a scan's files, after the `first` so many. */
export interface HeldPart {
  readonly first: number;
  readonly count: number;
  readonly sql: string;
}

/** What one query can read from memory in place of files. */
export interface HeldColumns {
  /** In the order of the files. They stay readable until `close`. */
  partsOf(scan: Scan): readonly HeldPart[];
  /** Notes that so many more of the scanned rows have gone out as they are. */
  passed(rows: number): void;
  /** Call it once the query has ended. It may be called again. */
  close(): void;
}
