import type { CallOptions, PartitionRange } from "./call-options.js";
import type { Cursor, CursorOptions } from "./cursor.js";
import type { LoadSummary, Upload, UploadOptions } from "./load.js";
import type { Result } from "./result.js";
import type { SegmentOptions } from "./segments.js";

export type { CallOptions, PartitionRange };

export interface QueryOptions extends CallOptions {
  /** Refuses statements that write, with error 25006. */
  readonly readOnly?: boolean;
  /**
   * Reads an older version: by its number, or the one that was the newest at a time. Text that is all digits is a
   * number, and a time without a zone is in UTC. An instance needs `history`. Writes are refused.
   */
  readonly asOf?: number | string | Date;
}

export interface ColumnDescription {
  readonly name: string;
  /** PostgreSQL's name for the type, such as `integer[]`. */
  readonly type: string;
  /** An array's declared dimensions; 0 for other types. */
  readonly dimensions: number;
  readonly masked: boolean;
}

export interface TableDescription {
  readonly name: string;
  readonly kind: "table" | "view";
  readonly columns: readonly ColumnDescription[];
  /** The partition column. This and the next two are null if the table is unpartitioned for the instance. */
  readonly partitionBy: string | null;
  readonly unit: "day" | "month" | "year" | null;
  readonly timezone: string | null;
}

export interface PartitionDescription {
  /** The first date, as YYYY-MM-DD; null in an unpartitioned table. */
  readonly date: string | null;
  /** The rows that the instance sees. */
  readonly rows: number;
}

export interface PartitionRead {
  readonly columns?: readonly string[];
  /** An SQL condition. */
  readonly where?: string;
  readonly limit?: number;
  readonly offset?: number;
}

/** A store as one view shows it. Each call reads the newest snapshot, and fails with a `DaybookError`. */
export interface Instance {
  /** Runs the statements in turn and gives the last one's result. `params` are the values of `$1`, `$2` and so on. */
  query(sql: string, params?: readonly unknown[], options?: QueryOptions): Promise<Result>;
  /** By name. */
  tables(): Promise<TableDescription[]>;
  table(name: string): Promise<TableDescription>;
  /** The partitions in which the instance sees a row, by date. */
  partitions(table: string, options?: PartitionRange & CallOptions): Promise<PartitionDescription[]>;
  /** One partition's rows, in stored order. The one partition of an unpartitioned table has the date null. */
  partition(table: string, date: string | null, options?: PartitionRead & CallOptions): Promise<Result>;
  /** A cursor that stands on no row yet. It stays on the snapshot that is the newest now. */
  cursor(table: string, options?: CursorOptions): Promise<Cursor>;
  /** The cursor that gave this token, as it was then. */
  resume(token: string): Promise<Cursor>;
  /** One row for each segment of the table; or with `segment`, that segment's rows in stored order. */
  segments(table: string, options: SegmentOptions & CallOptions): Promise<Result>;
  /** Loads one file's bytes into a table, as one commit. The instance needs `write`. */
  load(table: string, file: Upload, options?: UploadOptions): Promise<LoadSummary>;
}
