import type { ScalarType } from "../../types/sql-type.js";

/** The array in this column holds an element with one of the keys. */
export interface Clause {
  readonly index: string;
  readonly columnId: number;
  readonly element: ScalarType;
  readonly keys: readonly number[];
}

/** Only the rows of a scan that meet every clause matter to the query, which still tests each row that it is given. */
export type Search = readonly Clause[];

/** How an engine would read a scan that has a search. */
export interface SearchOutcome {
  /** Whether it goes by the index at all. */
  readonly isUsed: boolean;
  /** Whether it does not, only because the picked rows lie in most row groups, and the cache cannot hold those. */
  readonly scattered: boolean;
  /** The rows that the index picks, in the files that it answers for. */
  readonly rows: number;
  /** Counts of files: those that the index answers for, those that cost less to scan, and those with no sound index. */
  readonly answered: number;
  readonly common: number;
  readonly unindexed: number;
}
