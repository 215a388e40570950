import type { Trace } from "../../../query/engine.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import type { Scan } from "../../../query/ir/lowered/scan.js";
import { isStorePath } from "../../../storage/data-paths.js";
import type { DataFile } from "../../../storage/snapshot.js";
import { DaybookError } from "../../../types/errors.js";
import { announceScan } from "../../sources/index.js";
import { ArrowSource } from "./arrow-source.js";
import type { FileSource, ScanContext } from "./file-source.js";
import { parquetSource } from "./parquet-scan.js";
import { type Run, selectList } from "./scan-sql.js";

/** The scans of one query, as SQL. */
export class QueryScans {
  /** Those that have been printed. */
  readonly all = new Set<Scan>();
  readonly #seen = new Map<string, DataFile>();
  readonly #arrow: ArrowSource;
  /** A file is read from the first that has it. A new source is one more entry. */
  readonly #sources: readonly FileSource[];

  constructor(
    private readonly context: ScanContext,
    relation: Relation,
    cache?: FileSource,
    private readonly trace?: Trace,
  ) {
    this.#arrow = new ArrowSource(context);
    this.#sources = [...(cache ? [cache] : []), parquetSource(context.root, relation), this.#arrow];
  }

  get files(): DataFile[] {
    return [...this.#seen.values()];
  }

  /** The SQL that `print` makes from scans. */
  async print(print: (scan: (scan: Scan) => string) => string, signal?: AbortSignal): Promise<string> {
    const draft = print((scan) => this.#sql(scan));
    let guessed = false;
    for (const source of this.#sources) if (await source.prepare?.(signal)) guessed = true;
    return guessed ? print((scan) => this.#sql(scan)) : draft;
  }

  async close(): Promise<void> {
    await Promise.all(this.#sources.map(async (source) => source.close?.()));
  }

  #sql(scan: Scan): string {
    const { files, columns, assumedRows } = scan;
    if (files.length === 0) {
      // Where the planner may not know that there are no files, it is given a scan that turns out to be empty.
      if (assumedRows) return this.#arrow.select(scan, { files, first: 0, assumedRows });
      return `SELECT ${selectList(columns, () => undefined)} WHERE false`;
    }
    this.all.add(scan);
    const runs: { source: FileSource; kind: string; first: number }[] = [];
    for (const [at, { file }] of files.entries()) {
      const { source, kind } = this.#sourceOf(scan, at);
      this.#admit(file, source);
      const last = runs.at(-1);
      if (last?.source !== source || last.kind !== kind) runs.push({ source, kind, first: at });
    }
    const selects = runs.map(({ source, first }, i) => {
      const share = assumedRows === undefined ? undefined : Math.floor((assumedRows + i) / runs.length);
      const run: Run = { files: files.slice(first, runs[i + 1]?.first), first, assumedRows: share };
      return source.select(scan, run);
    });
    // UNION ALL keeps the order of its parts, and filters pass into each.
    return selects.join("\nUNION ALL ");
  }

  #sourceOf(scan: Scan, at: number): { source: FileSource; kind: string } {
    for (const source of this.#sources) {
      const kind = source.kindOf(scan, at);
      if (kind !== undefined) return { source, kind };
    }
    throw new DaybookError("XX001", "the commit log names a file of an unknown format");
  }

  #admit(file: DataFile, source: FileSource): void {
    if (this.#seen.has(file.path)) return;
    // Arrow files are opened by us, so DuckDB's lock on the store's folder does not cover them.
    if (!isStorePath(file.path)) throw new DaybookError("XX001", "the commit log names a file outside the store");
    this.#seen.set(file.path, file);
    const { root, unannounced } = this.context;
    if (!unannounced) announceScan({ root, path: file.path, held: source.inMemory === true }, this.trace);
  }
}
