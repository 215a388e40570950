import type { RecordBatch, Schema } from "apache-arrow";
import type { OutputColumn } from "../../query/engine.js";
import type { HostFunction } from "../../query/lowered/host-function.js";
import type { Batch } from "../../storage/batch.js";

export interface WorkbenchOptions {
  /** As DuckDB spells it, such as `2GB`. Past it, tables and sorts spill to the workbench's folder. */
  readonly memoryLimit?: string;
}

export interface WorkOptions {
  readonly signal?: AbortSignal | undefined;
  /** Called a few times a second with the part done, from 0 to 1, where DuckDB can tell. */
  readonly onProgress?: ((fraction: number) => void) | undefined;
}

/** A value in a small answer. 64-bit integers are bigints; cast dates, times and decimals to VARCHAR in the SQL. */
export type Cell = null | boolean | number | bigint | string | Uint8Array | Date | Cell[] | { [field: string]: Cell };

type Many<T> = Iterable<T> | AsyncIterable<T>;

/**
 * The DuckDB instance that reads users' input files and writes files. It may touch any path, so it never sees a
 * caller's SQL. Calls may overlap, each on a connection of its own: make ordinary tables, not TEMP ones.
 *
 * Every failure is a `DaybookError`. Where DuckDB raised it, `cause` is an `Error` with DuckDB's whole message.
 */
export declare class Workbench {
  static open(options?: WorkbenchOptions): Promise<Workbench>;
  /** A private folder for scratch files, deleted on `close`. */
  readonly folder: string;
  /** Runs one or more statements, and gives the count of rows that the last one inserted or copied. */
  run(sql: string, options?: WorkOptions): Promise<number>;
  /** The whole answer to one statement, a row as an object. */
  rows(sql: string, options?: WorkOptions): Promise<Record<string, Cell>[]>;
  /** A SELECT's rows in order. `values` and `shape` name its columns, which are cast to `typeSql(storedType(type))`. */
  stream(select: string, columns: readonly OutputColumn[], options?: WorkOptions): AsyncIterable<Batch>;
  /** Creates the table if it is new, with the columns that `values` and `shape` name, and appends in order. */
  append(table: string, columns: readonly OutputColumn[], batches: Many<Batch>, options?: WorkOptions): Promise<number>;
  /** As `append`, for any Arrow types but unions and run-ends: lists and structs nest, dictionaries are decoded. */
  appendArrow(table: string, schema: Schema, batches: Many<RecordBatch>, options?: WorkOptions): Promise<number>;
  /** Writes the batches as one Parquet file, in order and in bounded memory. */
  writeParquet(path: string, schema: Schema, batches: Many<RecordBatch>, options?: WorkOptions): Promise<void>;
  /** The name under which SQL can call the function. */
  host(fn: HostFunction): string;
  close(): Promise<void>;
}
