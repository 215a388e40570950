/** Columns that are read again and again are held in DuckDB's own tables, and scanned there. */
import type { Scan, ScanFile } from "../../../query/ir/lowered/scan.js";
import type { HeldColumns, HeldPart } from "../scan/held-columns.js";
import { nameOfSource, type StoredSource } from "./held-table.js";
import type { HeldTables, Miss } from "./held-tables.js";
import { FEWEST_ROWS, ROWS_A_TABLE, ROWS_AN_OPENING } from "./thresholds.js";

/** A filter that lets more through is an export, whose time goes on the way out. */
const MOST_PASSED_ROWS = 100_000;

/** One query's use of the held tables. */
export class HotScans implements HeldColumns {
  readonly #parts = new Map<Scan, HeldPart[]>();
  readonly #releases: (() => void)[] = [];
  readonly #misses: Miss[] = [];
  #passed = 0;

  constructor(private readonly tables: HeldTables) {}

  partsOf(scan: Scan): readonly HeldPart[] {
    const parts = this.#parts.get(scan) ?? this.#find(scan);
    this.#parts.set(scan, parts);
    return parts;
  }

  passed(rows: number): void {
    this.#passed += rows;
    if (this.#passed > MOST_PASSED_ROWS) this.#misses.length = 0;
  }

  close(): void {
    for (const release of this.#releases.splice(0)) release();
    this.tables.missed(this.#misses.splice(0));
  }

  #find({ files, columns, statistics }: Scan): HeldPart[] {
    // A table tells the planner its true size.
    if (statistics === "none") return [];
    const sources = sourcesOf(columns);
    const names = sources.map(nameOfSource);
    const parts: HeldPart[] = [];
    const groups: ScanFile[][] = [];
    let heldBytes = 0;
    let group: { files: ScanFile[]; rows: number } | undefined;
    for (let at = 0, file; (file = files[at]);) {
      const run = this.tables.runAt(files, at, names);
      if (run && rowsOf(run.files) >= FEWEST_ROWS) {
        this.#releases.push(this.tables.use(run.table));
        parts.push({ first: at, count: run.files.length, sql: run.table.sql(run, columns, statistics !== "all") });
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
