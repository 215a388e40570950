/** How an engine gets column data without knowing where it lies, or in which format. */
import { channel } from "node:diagnostics_channel";
import type { RunOptions, Trace } from "../../query/engine.js";
import type { RowRange } from "../../query/ir/lowered/scan.js";
import type { Batch } from "../../storage/batch.js";
import type { DataFile } from "../../storage/snapshot.js";
import type { SqlType } from "../../types/sql-type.js";

export interface WantedColumn {
  readonly columnId: number;
  /** The column's type today. A file that holds a narrower one is widened, and one that lacks the column gives NULLs. */
  readonly type: SqlType;
}

/** It lies beneath the views: it gives any column of any row, so only a verified plan may decide what is asked of it. */
export interface ColumnSource {
  /**
   * These columns of these rows, in stored order, with an array's shape where the file has one. Only the row groups
   * that hold the rows are decoded. No batch is given before the columns have passed the log's checksums.
   */
  read(file: DataFile, columns: readonly WantedColumn[], rows: RowRange, options: RunOptions): AsyncIterable<Batch>;
  /** For files whose columns, by id, a query took from memory. It fails as a read of them would, if one is damaged. */
  confirm(files: ReadonlyMap<DataFile, readonly number[]>, options: RunOptions): Promise<void>;
}

/** A diagnostics channel that gets a `FileScanned` for each data file that a query is given to read. */
export const FILE_SCANNED = "daybook:file-scanned";

export interface FileScanned {
  readonly root: string;
  readonly path: string;
  /** Its columns come from memory. */
  readonly held: boolean;
}

const scanned = channel(FILE_SCANNED);

export function announceScan(file: FileScanned, trace: Trace | undefined): void {
  trace?.[file.held ? "cached" : "read"].add(file.path);
  scanned.publish(file);
}
