/** Keeps the index files of a write's tables in step with their data files and their indexes. */
import type { Change, Proposal } from "../../storage/change.js";
import { findPartition } from "../../storage/partitions.js";
import type { DataFile, FileIndex, Snapshot, TableSchema } from "../../storage/snapshot.js";
import type { Write } from "../../storage/write.js";
import { type ArrayType, sameType } from "../../types/sql-type.js";
import { forEachAtOnce } from "../at-once.js";
import { withChanges } from "../changes.js";
import type { RunQuery } from "../rules/read-rows.js";

/** One is read while another is sorted or synced. */
const FILES_AT_ONCE = 3;
/** An index counts rows in 32 bits. */
const MOST_ROWS = 2 ** 32 - 1;

/** By column id. An index of a `jsonb` column has no files. */
function indexedColumns(table: TableSchema | undefined): Map<number, ArrayType> {
  const columns = table?.columns.filter(({ id }) => table.indexes.some(({ columnId }) => columnId === id)) ?? [];
  return new Map(columns.flatMap(({ id, type }) => (type.kind === "array" ? [[id, type] as const] : [])));
}

export class Indexer {
  /** What this write has built, so that a commit which is tried again builds only what is new. */
  readonly #built = new Map<string, FileIndex>();

  constructor(
    private readonly write: Write,
    private readonly run: RunQuery,
  ) {}

  /** Does the work ahead of the commit, for which other writes wait. */
  async prepare(table: TableSchema, files: readonly DataFile[]): Promise<void> {
    const columns = indexedColumns(table);
    if (columns.size > 0) await this.#indexed(files, columns);
  }

  /** The proposal, with index files for the data files that it adds, and for all of a table whose indexes it changes. */
  async complete(newest: Snapshot, proposal: Proposal): Promise<Proposal> {
    const before = new Map([...newest.tables.values()].map((table) => [table.id, table]));
    const altered = new Map(
      proposal.changes.flatMap((change) => ("table" in change ? [[change.table.id, change.table]] : [])),
    );
    const changes: Change[] = [...proposal.changes];
    await forEachAtOnce(proposal.changes, FILES_AT_ONCE, async (change, at) => {
      if (change.kind !== "partition" || !change.add) return;
      const { tableId, date, add } = change;
      const held = findPartition(before.get(tableId)?.partitions ?? [], date)?.files ?? [];
      const files = add.map((file) => asHeld(file, held));
      changes[at] = {
        ...change,
        add: await this.#indexed(files, indexedColumns(altered.get(tableId) ?? before.get(tableId))),
      };
    });
    for (const [tableId, schema] of altered) {
      const [had, has] = [indexedColumns(before.get(tableId)), indexedColumns(schema)];
      if (!before.has(tableId) || JSON.stringify([...had]) === JSON.stringify([...has])) continue;
      const table = [...withChanges(newest, changes).tables.values()].find(({ id }) => id === tableId);
      await this.prepare(schema, table?.partitions.flatMap(({ files }) => files) ?? []);
      for (const { date, files } of table?.partitions ?? []) {
        const add = await this.#indexed(files, has);
        if (add.every((file, i) => file === files[i])) continue;
        changes.push({ kind: "partition", tableId, date, remove: files.map(({ path }) => path), add });
      }
    }
    return { ...proposal, changes };
  }

  /** A file that needs no change stays the same object. */
  async #indexed(files: readonly DataFile[], columns: ReadonlyMap<number, ArrayType>): Promise<DataFile[]> {
    const indexed = [...files];
    await forEachAtOnce(files, FILES_AT_ONCE, async (file, at) => {
      const indexes: Record<number, FileIndex> = {};
      for (const [id, type] of columns) {
        if ((file.columns[id]?.nulls ?? file.rows) === file.rows || file.rows > MOST_ROWS) continue;
        indexes[id] = await this.#indexOf(file, id, type);
      }
      if (JSON.stringify(indexes) !== JSON.stringify(file.indexes ?? {})) indexed[at] = withIndexes(file, indexes);
    });
    return indexed;
  }

  async #indexOf(file: DataFile, columnId: number, type: ArrayType): Promise<FileIndex> {
    const held = file.indexes?.[columnId];
    if (held && sameType(held.element, type.element)) return held;
    // Most tables have no index, and their loads need not wait for this code to be read.
    const [{ buildIndex }, { keepsKeys }] = await Promise.all([
      import("./build.js"),
      import("../../query/arrays/index-keys.js"),
    ]);
    if (held && keepsKeys(held.element, type.element)) return held;
    const key = JSON.stringify([file.path, columnId, type.element]);
    const built = this.#built.get(key) ?? (await buildIndex(this.write, this.run, file, columnId, type));
    this.#built.set(key, built);
    return built;
  }
}

/** A file that is named again may have been read in an older version, whose index files are no longer kept. */
function asHeld(file: DataFile, held: readonly DataFile[]): DataFile {
  const { indexes } = file;
  if (!indexes) return file;
  const kept = Object.entries(held.find(({ path }) => path === file.path)?.indexes ?? {});
  return withIndexes(file, Object.fromEntries(kept.filter(([id]) => id in indexes)));
}

export function withIndexes(file: DataFile, indexes: DataFile["indexes"] = {}): DataFile {
  const { indexes: old, ...rest } = file;
  if (Object.keys(indexes).length > 0) return { ...rest, indexes };
  return old ? rest : file;
}
