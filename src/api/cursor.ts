import type { CallOptions, PartitionRange } from "./call-options.js";
import type { ResultColumn, ResultOptions, Row } from "./result.js";

/** The rows that a cursor moves over, and their order. */
export interface CursorOptions extends PartitionRange {
  /** An SQL condition. */
  readonly where?: string;
  /** What follows ORDER BY in SQL. Ties, and all rows if it is absent, are in stored order. */
  readonly orderBy?: string;
  /** Those of the rows that it gives. A key can name others. */
  readonly columns?: readonly string[];
}

/** A value for each of some columns. `null` matches NULL, and an empty key matches every row. */
export type Key = Readonly<Record<string, unknown>>;

export interface KeyOptions {
  /** Each value is a prefix of its column's text. */
  readonly partialKey?: boolean;
  readonly ignoreCase?: boolean;
  /** A row matches if it is at or after the key in the cursor's order; with `backward`, at or before it. */
  readonly nearest?: boolean;
  /** Searches from the last row. */
  readonly backward?: boolean;
}

export type StepOptions = CallOptions & Pick<ResultOptions, "numbers">;

export interface LocateOptions extends KeyOptions, StepOptions {
  /** Which match to go to, from 1. */
  readonly occurrence?: number;
}

export interface FetchOptions extends StepOptions {
  /** Toward the first row, nearest first. */
  readonly backward?: boolean;
}

export type Hit =
  | {
      readonly found: true;
      readonly row: Row;
      /** Null where the instance sees no partitions. */
      readonly partition: string | null;
      /** In its partition, from 1, among the rows that the instance sees. */
      readonly position: number;
      /** The cursor's token, at this row. */
      readonly cursor: string;
    }
  | { readonly found: false };

export interface Fetched {
  readonly columns: readonly ResultColumn[];
  /** As in the `json` format. Fewer than were asked for only at the end of the cursor's rows. */
  readonly rows: unknown[][];
  /** The cursor's token, at the last of these rows. */
  readonly cursor: string;
}

/** A place among a table's rows, on the snapshot at which it was opened. A miss or an error changes nothing of it. */
export interface Cursor {
  /** All of its state, sealed. `Instance.resume` continues from it, in any process. */
  readonly token: string;
  /** Searches all the cursor's rows. A hit makes this the key of the four calls below. */
  locate(key?: Key, options?: LocateOptions): Promise<Hit>;
  findNext(options?: StepOptions): Promise<Hit>;
  findPrior(options?: StepOptions): Promise<Hit>;
  findFirst(options?: StepOptions): Promise<Hit>;
  findLast(options?: StepOptions): Promise<Hit>;
  /** The rows that follow, matching or not; by default 100. */
  fetch(count?: number, options?: FetchOptions): Promise<Fetched>;
}
