import { DaybookError } from "../types/errors.js";
import { foldName } from "../types/names.js";
import { sameType } from "../types/sql-type.js";
import type { Change, Commit, PartitionChange } from "./change.js";
import { isStorePath } from "./data-paths.js";
import { firstPartitionFrom } from "./partitions.js";
import type { Partition, Snapshot, SqlView, Table, TableSchema } from "./snapshot.js";

/** What a write sees of a store that does not exist yet. */
export const EMPTY_SNAPSHOT: Snapshot = {
  version: 0,
  time: new Date(0).toISOString(),
  key: "",
  nextId: 1,
  tables: new Map(),
  views: new Map(),
};

/**
 * The snapshot after a commit. A writer runs this before it writes, so a change that does not fit never reaches the log.
 * Costs one copy of the list of partitions for each table touched; the partitions themselves are shared.
 */
export function applyCommit(before: Snapshot, commit: Commit): Snapshot {
  const draft = new Draft(before);
  for (const change of commit.changes) draft.apply(change);
  const { nextId, tables, views } = draft;
  return { version: commit.version, time: commit.time, key: commit.key ?? before.key, nextId, tables, views };
}

/** The error for a write that another one got in the way of. */
export function conflict(what: string): DaybookError {
  return new DaybookError("40001", `could not commit, because of another write: ${what}`, {
    hint: "Nothing was changed. Run it again.",
  });
}

/** A table without its partitions, and without anything else that is not part of the format. */
export function schemaOf(table: TableSchema): TableSchema {
  const { id, name, folder, columns, nextColumnId, partitioning, storage, codec, sortBy, constraints, indexes } = table;
  return { id, name, folder, columns, nextColumnId, partitioning, storage, codec, sortBy, constraints, indexes };
}

/** Files are not rewritten when a column is widened, so each file's entry records the type that it holds. */
function withOldTypes(old: Table, { columns }: TableSchema): readonly Partition[] {
  const widened = old.columns.filter(({ id, type }) =>
    columns.some((now) => now.id === id && !sameType(now.type, type)),
  );
  if (widened.length === 0) return old.partitions;
  return old.partitions.map(({ date, files, loads }) => ({
    date,
    files: files.map((file) => {
      const noted = { ...file.columns };
      for (const { id, type } of widened) {
        const column = noted[id];
        if (column) noted[id] = { type, ...column };
      }
      return { ...file, columns: noted };
    }),
    loads,
  }));
}

class Draft {
  nextId: number;
  readonly tables: Map<string, Table>;
  readonly views: Map<string, SqlView>;
  /** Lists of partitions, by table id, that this draft has copied and so may change in place. */
  private readonly copied = new Map<number, Partition[]>();

  constructor(before: Snapshot) {
    this.nextId = before.nextId;
    this.tables = new Map(before.tables);
    this.views = new Map(before.views);
  }

  apply(change: Change): void {
    switch (change.kind) {
      case "create-table":
        this.putTable(change.table, []);
        break;
      case "alter-table": {
        const old = take(this.tables, change.table.id);
        if (change.table.nextColumnId < old.nextColumnId) throw conflict(`table "${old.name}" has new columns`);
        const partitions = withOldTypes(old, change.table);
        if (partitions !== old.partitions) this.copied.delete(old.id);
        this.putTable(change.table, partitions);
        break;
      }
      case "drop-table":
        take(this.tables, change.tableId);
        this.copied.delete(change.tableId);
        break;
      case "create-view":
        this.put(this.views, change.view);
        break;
      case "alter-view":
        take(this.views, change.view.id);
        this.put(this.views, change.view);
        break;
      case "drop-view":
        take(this.views, change.viewId);
        break;
      case "partition":
        this.changePartition(change);
        break;
      default:
        throw unfit(`${JSON.stringify(change satisfies never)} is not a change`);
    }
  }

  private putTable(schema: TableSchema, partitions: readonly Partition[]): void {
    const ids = new Set(schema.columns.map((column) => column.id));
    if (ids.size < schema.columns.length || [...ids].some((id) => id < 1 || id >= schema.nextColumnId)) {
      throw unfit(`table "${schema.name}" has a column id that is repeated or out of range`);
    }
    if (schema.partitioning && !ids.has(schema.partitioning.columnId)) {
      throw unfit(`table "${schema.name}" lacks its partition column`);
    }
    if (!isStorePath(schema.folder)) throw unfit(`the folder "${schema.folder}" is not inside the store`);
    this.put(this.tables, { ...schemaOf(schema), partitions });
  }

  private put<T extends Table | SqlView>(relations: Map<string, T>, relation: T): void {
    const key = foldName(relation.name);
    if (this.tables.has(key) || this.views.has(key)) {
      throw new DaybookError("42P07", `relation "${relation.name}" already exists`);
    }
    if ([...this.tables.values(), ...this.views.values()].some((other) => other.id === relation.id)) {
      throw conflict(`the id of "${relation.name}" is taken`);
    }
    relations.set(key, relation);
    this.nextId = Math.max(this.nextId, relation.id + 1);
  }

  private changePartition(change: PartitionChange): void {
    const table = find(this.tables, change.tableId);
    if (table.partitioning ? !/^\d{4}-\d\d-\d\d$/.test(change.date ?? "") : change.date !== null) {
      throw unfit(`${String(change.date)} is not a partition of table "${table.name}"`);
    }
    let partitions = this.copied.get(table.id);
    if (!partitions) {
      partitions = [...table.partitions];
      this.copied.set(table.id, partitions);
      this.tables.set(foldName(table.name), { ...table, partitions });
    }
    const at = change.date === null ? 0 : firstPartitionFrom(partitions, change.date);
    const old = partitions[at]?.date === change.date ? partitions[at] : undefined;
    const changed = changedPartition(old ?? { date: change.date, files: [], loads: [] }, change);
    partitions.splice(at, old ? 1 : 0, ...(changed.files.length > 0 ? [changed] : []));
  }
}

function changedPartition(old: Partition, change: PartitionChange): Partition {
  const { add = [], remove = [], addLoads = [], removeLoads = [] } = change;
  const paths = new Set(old.files.map((file) => file.path));
  for (const path of remove) if (!paths.delete(path)) throw conflict(`${path} is no longer in its table`);
  const firstRemoved = old.files.findIndex((file) => !paths.has(file.path));
  const kept = old.files.filter((file) => paths.has(file.path));
  for (const { path } of add) {
    if (!isStorePath(path)) throw unfit(`the file "${path}" is not inside the store`);
    if (paths.has(path)) throw unfit(`${path} is added twice`);
    paths.add(path);
  }
  const at = firstRemoved < 0 ? kept.length : firstRemoved;
  const forgotten = new Set(removeLoads);
  return {
    date: old.date,
    files: [...kept.slice(0, at), ...add, ...kept.slice(at)],
    loads: [...new Set([...old.loads.filter((load) => !forgotten.has(load)), ...addLoads])],
  };
}

function find<T extends Table | SqlView>(relations: ReadonlyMap<string, T>, id: number): T {
  for (const relation of relations.values()) if (relation.id === id) return relation;
  throw conflict("the table or view was dropped");
}

function take<T extends Table | SqlView>(relations: Map<string, T>, id: number): T {
  const relation = find(relations, id);
  relations.delete(foldName(relation.name));
  return relation;
}

function unfit(why: string): DaybookError {
  return new DaybookError("XX000", `a change does not fit the store: ${why}`);
}
