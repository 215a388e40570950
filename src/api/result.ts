import type { RecordBatch, Table } from "apache-arrow";

export const RESULT_FORMATS = [
  "table",
  "json",
  "ndjson",
  "csv",
  "csv-exact",
  "arrow",
  "arrow-file",
  "parquet",
] as const;
export type ResultFormat = (typeof RESULT_FORMATS)[number];

export const CONTENT_TYPES: Readonly<Record<ResultFormat, string>> = {
  json: "application/json",
  ndjson: "application/x-ndjson",
  csv: "text/csv; charset=utf-8",
  "csv-exact": "text/csv; charset=utf-8",
  arrow: "application/vnd.apache.arrow.stream",
  "arrow-file": "application/vnd.apache.arrow.file",
  parquet: "application/vnd.apache.parquet",
  table: "text/plain; charset=utf-8",
};

export interface ResultColumn {
  readonly name: string;
  /** PostgreSQL's name for the type, such as `integer[]`. */
  readonly type: string;
}

export interface ResultOptions {
  /** In JSON and in rows, gives every `bigint` and `numeric` as a string, not just those that JavaScript would change. */
  readonly numbers?: "string";
  /** In Arrow and Parquet, gives each array column in its stored form: a flat list, and a `__shape` sibling. */
  readonly arrays?: "exact";
}

/** What a statement that is no query did. */
export type Outcome = Pick<Result, "command" | "rowCount" | "version">;

/** One row by column name, with values as in the `json` format. */
export type Row = Record<string, unknown>;

/** A stream of rows, which can be read once, in any one of these ways. Iterating it gives Arrow record batches. */
export interface Result extends AsyncIterable<RecordBatch> {
  readonly columns: readonly ResultColumn[];
  /** For a statement that is no query, its first words: `INSERT`, `CREATE TABLE`, `BEGIN`. */
  readonly command?: string;
  /** For a write, how many rows it inserted, updated or deleted. */
  readonly rowCount?: number;
  /** For a write, the store's version after it. */
  readonly version?: number;
  /** Every row, in memory. */
  rows(options?: Pick<ResultOptions, "numbers">): Promise<Row[]>;
  /** Every row, in memory, as an Arrow table. */
  toArrow(options?: Pick<ResultOptions, "arrays">): Promise<Table>;
  /** The bytes of the result in a format. All formats but `table` use bounded memory. */
  bytes(format: ResultFormat, options?: ResultOptions): AsyncIterable<Uint8Array>;
  /** Stops the query. Reading to the end, or leaving a loop over the result, does so too. */
  cancel(): Promise<void>;
}

/** Over HTTP, the answer to a request with `hold=true`. */
export interface HeldResult extends Outcome, Pick<Result, "columns"> {
  /** What to read or cancel it by. Absent for a statement that has no columns, and so nothing to read. */
  readonly result?: string;
}
