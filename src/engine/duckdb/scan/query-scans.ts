import { channel } from "node:diagnostics_channel";
import { setImmediate } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import type { Scan, ScanFile } from "../../../query/ir/lowered/scan.js";
import type { StoredColumn } from "../../../storage/arrow-schema.js";
import { isStorePath } from "../../../storage/data-paths.js";
import { damagedFile, FileChecks } from "../../../storage/file-checks.js";
import type { DataFile } from "../../../storage/snapshot.js";
import { DaybookError } from "../../../types/errors.js";
import { columnIdsOf } from "../../scan-columns.js";
import { openArrowFile } from "./arrow-cursor.js";
import type { ArrowScan, ArrowScans } from "./arrow-scan.js";
import { maySeekOtherBits } from "./float-filters.js";
import type { HeldColumns, HeldPart } from "./held-columns.js";
import { parquetScan } from "./parquet-scan.js";
import { type Run, runsOf, selectList } from "./scan-sql.js";

/** A diagnostics channel that gets a `FileScanned` for each data file that a query is given to read. */
export const FILE_SCANNED = "daybook:file-scanned";

export interface FileScanned {
  readonly root: string;
  readonly path: string;
  /** Its columns come from memory. */
  readonly held: boolean;
}

const scanned = channel(FILE_SCANNED);

const REMEMBERED_COLUMNS = 200_000;
const FOOTERS_A_TURN = 64;

/** What the scans of all queries on one store share. */
export interface ScanContext {
  readonly root: string;
  readonly arrow: ArrowScans;
  readonly checks: FileChecks;
  /** The columns in Arrow files, by path. A data file never changes, so these never go stale. */
  readonly footers: LRUCache<string, readonly StoredColumn[]>;
  /** Called once for each query. */
  readonly held?: () => HeldColumns | undefined;
  /** Its scans are not those of a query, and `FILE_SCANNED` does not hear of them. */
  readonly unannounced?: boolean;
}

export function scanContext(root: string, arrow: ArrowScans): ScanContext {
  const footers = new LRUCache<string, readonly StoredColumn[]>({
    maxSize: REMEMBERED_COLUMNS,
    sizeCalculation: (columns) => columns.length + 1,
  });
  return { root, arrow, checks: new FileChecks(root), footers };
}

/** The scans of one query. */
export class QueryScans {
  /** Those that have been printed. */
  readonly all = new Set<Scan>();
  private readonly seen = new Map<string, DataFile>();
  private readonly held = new Map<string, readonly StoredColumn[]>();
  private readonly unknown = new Set<DataFile>();
  private readonly opened: ArrowScan[] = [];
  private readonly filtersFloats: boolean;

  constructor(
    private readonly context: ScanContext,
    relation: Relation,
    private readonly hot?: HeldColumns,
  ) {
    this.filtersFloats = !maySeekOtherBits(relation);
  }

  get files(): DataFile[] {
    return [...this.seen.values()];
  }

  /**
   * The SQL that `print` makes from scans. An Arrow file's scan depends on the types in its footer, so the first time
   * a file is met, the query is printed once to find it and again when the footer has been read.
   */
  async print(print: (scan: (scan: Scan) => string) => string, signal?: AbortSignal): Promise<string> {
    const draft = print((scan) => this.sql(scan));
    if (this.unknown.size === 0) return draft;
    for (const [index, file] of [...this.unknown].entries()) {
      if (index % FOOTERS_A_TURN === FOOTERS_A_TURN - 1) await setImmediate();
      signal?.throwIfAborted();
      // The footer is remembered, so it must be sound.
      await this.context.checks.check(file, [], signal);
      const arrowFile = await openArrowFile(this.context.root, file);
      await arrowFile.close();
      if (!holdsWhatTheLogSays(file, arrowFile.columns)) throw damagedFile(file);
      this.held.set(file.path, arrowFile.columns);
      this.context.footers.set(file.path, arrowFile.columns);
    }
    return print((scan) => this.sql(scan));
  }

  async close(): Promise<void> {
    this.hot?.close();
    await Promise.all(this.opened.splice(0).map((scan) => scan.close()));
  }

  /** UNION ALL keeps the order of its parts, and filters pass into each. */
  private sql(scan: Scan): string {
    const { files, columns } = scan;
    if (files.length === 0) return this.noRows(scan);
    const inMemory = new Map<ScanFile | undefined, HeldPart>();
    for (const part of this.hot?.partsOf(scan) ?? []) {
      for (const file of files.slice(part.first, part.first + part.count)) inMemory.set(file, part);
    }
    for (const file of files) this.admit(file.file, inMemory.has(file));
    this.all.add(scan);
    const ids = columnIdsOf(scan);
    const kindOf = ({ file }: ScanFile): string =>
      file.format === "parquet"
        ? ids.reduce(
            (kind, id) => (file.columns[id]?.type ? kind + JSON.stringify([id, file.columns[id].type]) : kind),
            "",
          )
        : JSON.stringify(
            this.columnsIn(file).flatMap(({ id, type, shaped }) => (ids.includes(id) ? [id, type, shaped] : [])),
          );
    const selects = runsOf(scan, (file) => inMemory.get(file)?.first.toString() ?? kindOf(file)).map((run) => {
      const part = inMemory.get(run.files[0]);
      if (part) return part.sql;
      const file = run.files[0]?.file;
      if (file?.format !== "arrow") return parquetScan(this.context.root, run, columns, this.filtersFloats);
      return this.arrowScan(run, this.columnsIn(file), columns);
    });
    return selects.join("\nUNION ALL ");
  }

  /** Where the planner may not know that there are no files, it is given a scan that turns out to be empty. */
  private noRows({ columns, assumedRows }: Scan): string {
    if (!assumedRows) return `SELECT ${selectList(columns, () => undefined)} WHERE false`;
    const held = columns.flatMap(({ name, source }) =>
      source.kind === "values" ? [{ id: source.columnId, name, type: source.type }] : [],
    );
    return this.arrowScan({ files: [], first: 0, assumedRows }, held, columns);
  }

  private arrowScan(run: Run, held: readonly StoredColumn[], columns: Scan["columns"]): string {
    const scan = this.context.arrow.open(run, held, columns);
    this.opened.push(scan);
    return scan.sql;
  }

  private admit(file: DataFile, held: boolean): void {
    if (this.seen.has(file.path)) return;
    // Arrow files are opened by us, so DuckDB's lock on the store's folder does not cover them.
    if (!isStorePath(file.path)) throw new DaybookError("XX001", "the commit log names a file outside the store");
    this.seen.set(file.path, file);
    const { root, unannounced } = this.context;
    if (scanned.hasSubscribers && !unannounced) scanned.publish({ root, path: file.path, held } satisfies FileScanned);
  }

  private columnsIn(file: DataFile): readonly StoredColumn[] {
    const columns = this.held.get(file.path) ?? this.context.footers.get(file.path);
    if (columns === undefined) this.unknown.add(file);
    else this.held.set(file.path, columns);
    return columns ?? [];
  }
}

/** Otherwise a column lost to damage would pass for one added later, and read as NULL. */
function holdsWhatTheLogSays(file: DataFile, columns: readonly StoredColumn[]): boolean {
  const shapedById = new Map(columns.map(({ id, shaped }) => [String(id), Boolean(shaped)]));
  return Object.entries(file.columns).every(([id, { shaped }]) => shapedById.get(id) === Boolean(shaped));
}
