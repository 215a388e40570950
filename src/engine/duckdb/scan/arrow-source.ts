import { setImmediate } from "node:timers/promises";
import type { Scan } from "../../../query/ir/lowered/scan.js";
import type { StoredColumn } from "../../../storage/arrow-schema.js";
import { damagedFile } from "../../../storage/file-checks.js";
import type { DataFile } from "../../../storage/snapshot.js";
import { columnIdsOf, FILES_A_TURN } from "../../scan-columns.js";
import { openArrowFile } from "./arrow-cursor.js";
import type { ArrowScan } from "./arrow-scan.js";
import type { FileSource, ScanContext } from "./file-source.js";
import type { Run } from "./scan-sql.js";

/** An Arrow file's SQL depends on the types in its footer, which `prepare` reads the first time that the file is met. */
export class ArrowSource implements FileSource {
  /** The query's own copy, since the shared cache may drop a footer between the two printings. */
  readonly #footers = new Map<string, readonly StoredColumn[]>();
  readonly #unknown = new Set<DataFile>();
  readonly #opened: ArrowScan[] = [];

  constructor(private readonly context: ScanContext) {}

  kindOf(scan: Scan, at: number): string | undefined {
    const file = scan.files[at]?.file;
    if (file?.format !== "arrow") return undefined;
    const ids = columnIdsOf(scan);
    return JSON.stringify(
      this.#columnsIn(file).flatMap(({ id, type, shaped }) => (ids.includes(id) ? [id, type, shaped] : [])),
    );
  }

  /** The run may have no files. */
  select({ columns, within }: Scan, run: Run): string {
    const stored = run.files[0]
      ? this.#columnsIn(run.files[0].file)
      : columns.flatMap(({ name, source }) =>
          source.kind === "values" ? [{ id: source.columnId, name, type: source.type }] : [],
        );
    const scan = this.context.arrow.open({ ...run, within }, stored, columns);
    this.#opened.push(scan);
    return scan.sql;
  }

  async prepare(signal: AbortSignal | undefined): Promise<boolean> {
    for (const [index, file] of [...this.#unknown].entries()) {
      if (index % FILES_A_TURN === FILES_A_TURN - 1) await setImmediate();
      signal?.throwIfAborted();
      // The footer is remembered, so it must be sound.
      await this.context.checks.check(file, [], signal);
      const arrowFile = await openArrowFile(this.context.root, file);
      await arrowFile.close();
      if (!holdsWhatTheLogSays(file, arrowFile.columns)) throw damagedFile(file);
      this.#footers.set(file.path, arrowFile.columns);
      this.context.footers.set(file.path, arrowFile.columns);
    }
    return this.#unknown.size > 0;
  }

  async close(): Promise<void> {
    await Promise.all(this.#opened.splice(0).map((scan) => scan.close()));
  }

  #columnsIn(file: DataFile): readonly StoredColumn[] {
    const columns = this.#footers.get(file.path) ?? this.context.footers.get(file.path);
    if (columns === undefined) this.#unknown.add(file);
    else this.#footers.set(file.path, columns);
    return columns ?? [];
  }
}

/** Otherwise a column lost to damage would pass for one added later, and read as NULL. */
function holdsWhatTheLogSays(file: DataFile, columns: readonly StoredColumn[]): boolean {
  const shapedById = new Map(columns.map(({ id, shaped }) => [String(id), Boolean(shaped)]));
  return Object.entries(file.columns).every(([id, { shaped }]) => shapedById.get(id) === Boolean(shaped));
}
