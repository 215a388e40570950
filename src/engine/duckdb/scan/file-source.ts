import type { LRUCache } from "lru-cache";
import type { Scan } from "../../../query/ir/lowered/scan.js";
import type { StoredColumn } from "../../../storage/arrow-schema.js";
import type { FileChecks } from "../../../storage/file-checks.js";
import type { ArrowScans } from "./arrow-scan.js";
import type { Run } from "./scan-sql.js";

/** One place where DuckDB can get the rows of a data file, for one query. `QueryScans` has the list of them. */
export interface FileSource {
  /** It reads no file. */
  readonly inMemory?: true;
  /** Undefined unless it has the scan's file of this number. Neighbouring files of the same kind make one run. */
  kindOf(scan: Scan, at: number): string | undefined;
  /** A SELECT of the scan's columns, with the run's rows in stored order. It is good until `close`. */
  select(scan: Scan, run: Run): string;
  /** Fetches what `kindOf` had to guess. If it gives true, the query is printed again. */
  prepare?(signal: AbortSignal | undefined): Promise<boolean>;
  /** Called once the query has ended, and maybe again. */
  close?(): Promise<void> | void;
}

/** A cache, which comes before the files themselves. */
export interface CacheSource extends FileSource {
  /** Notes that so many more of the scanned rows have gone out as they are. */
  passed(rows: number): void;
}

/** What the scans of all queries on one store share. */
export interface ScanContext {
  readonly root: string;
  readonly arrow: ArrowScans;
  readonly checks: FileChecks;
  /** The columns in Arrow files, by path. A data file never changes, so these never go stale. */
  readonly footers: LRUCache<string, readonly StoredColumn[]>;
  /** Called once for each query. */
  readonly cache?: () => CacheSource | undefined;
  /** Its scans are not those of a query, and `FILE_SCANNED` does not hear of them. */
  readonly unannounced?: boolean;
}
