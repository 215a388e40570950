/** Columns that are read again and again are held in DuckDB's own tables, and scanned there. */
import type { Scan, ScanFile } from "../../../query/ir/lowered/scan.js";
import { DaybookError } from "../../../types/errors.js";
import type { CacheSource } from "../scan/file-source.js";
import type { Run } from "../scan/scan-sql.js";
import { nameOfSource, type StoredSource } from "./held-table.js";
import type { HeldTables, Miss } from "./held-tables.js";
import { FEWEST_ROWS, ROWS_A_TABLE, ROWS_AN_OPENING } from "./thresholds.js";

/** A filter that lets more through is an export, whose time goes on the way out. */
const MOST_PASSED_ROWS = 100_000;

/** By the number of a file in the scan: the SELECT that stands for it and its neighbours, and the first of those. */
type HeldParts = Map<number, { readonly first: number; readonly sql: string }>;

/** One query's use of the held tables. */
export class HotScans implements CacheSource {
  readonly inMemory = true;
  readonly #parts = new Map<Scan, HeldParts>();
  readonly #releases: (() => void)[] = [];
  readonly #misses: Miss[] = [];
  #passed = 0;

  constructor(private readonly tables: HeldTables) {}

  kindOf(scan: Scan, at: number): string | undefined {
    const parts = this.#parts.get(scan) ?? this.#find(scan);
    this.#parts.set(scan, parts);
    return parts.get(at)?.first.toString();
  }

  select(scan: Scan, { first }: Run): string {
    const part = this.#parts.get(scan)?.get(first);
    if (!part) throw new DaybookError("XX000", "internal error: a file is not among the held tables");
    return part.sql;
  }

  passed(rows: number): void {
    this.#passed += rows;
    if (this.#passed > MOST_PASSED_ROWS) this.#misses.length = 0;
  }

  close(): void {
    for (const release of this.#releases.splice(0)) release();
    this.tables.missed(this.#misses.splice(0));
  }

  #find({ files, columns, statistics }: Scan): HeldParts {
    // A table tells the planner its true size.
    if (statistics === "none") return new Map();
    const sources = sourcesOf(columns);
    const names = sources.map(nameOfSource);
    const parts: HeldParts = new Map();
    const groups: ScanFile[][] = [];
    let heldBytes = 0;
    let group: { files: ScanFile[]; rows: number } | undefined;
    for (let at = 0, file; (file = files[at]);) {
      const run = this.tables.runAt(files, at, names);
      if (run && rowsOf(run.files) >= FEWEST_ROWS) {
        this.#releases.push(this.tables.use(run.table));
        const part = { first: at, sql: run.table.sql(run, columns, statistics !== "all") };
        for (const i of run.files.keys()) parts.set(at + i, part);
        heldBytes += run.table.bytes;
        at += run.files.length;
        group = undefined;
        continue;
      }
      if (!group || group.rows >= ROWS_A_TABLE) groups.push((group = { files: [], rows: 0 }).files);
      group.files.push(file);
      group.rows += rowsOf([file]);
      at++;
    }
    this.#misses.push({ groups: groups.filter((some) => rowsOf(some) >= FEWEST_ROWS), sources, heldBytes });
    return parts;
  }
}

function rowsOf(files: readonly ScanFile[]): number {
  return files.reduce((sum, { file }) => sum + file.rows + ROWS_AN_OPENING, 0);
}

/** Each once, and in the same order for any query. */
function sourcesOf(columns: Scan["columns"]): StoredSource[] {
  const named = new Map(
    columns.flatMap(({ source }) => ("columnId" in source ? [[nameOfSource(source), source]] : [])),
  );
  return [...named].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, source]) => source);
}
