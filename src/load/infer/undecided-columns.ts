/**
 * A column that the loader made text for want of any value is undecided, and takes the type of its first values.
 * It gets a new id with that type. No older file has that id, so every reader finds NULL there and has nothing to cast.
 */
import { schemaOf } from "../../storage/apply-commit.js";
import type { Change } from "../../storage/change.js";
import type { Column, DataFile, Snapshot, Table, TableSchema } from "../../storage/snapshot.js";
import { foldName, sameName } from "../../types/names.js";
import { sameType } from "../../types/sql-type.js";
import { typeName } from "../../types/type-names.js";
import { withChanges } from "../../write/changes.js";
import type { ChangedTable } from "./change-columns.js";
import type { InferredColumn } from "./infer-columns.js";
import type { View } from "../../views/view.js";

const filesOf = (table: Table): DataFile[] => table.partitions.flatMap(({ files }) => files);
const isAllNull = ({ columns, rows }: DataFile, id: number): boolean => (columns[id]?.nulls ?? rows) === rows;

/** Some programs quote every cell, so the empty string is no value either. An emptied table keeps its types. */
export function undecidedColumns(table: Table): Column[] {
  const isBound = (id: number): boolean =>
    table.constraints.some(({ kind, columnIds }) => kind === "check" && columnIds.includes(id));
  const hasNoValue = (id: number): boolean =>
    table.partitions.length > 0 &&
    table.partitions.every(({ files }) => files.every((file) => isAllNull(file, id) || file.columns[id]?.max === ""));
  return table.columns.filter(
    ({ id, type, inferred, notNull, default: given }) =>
      inferred && type.kind === "text" && !notNull && given === undefined && !isBound(id) && hasNoValue(id),
  );
}

/** The table that a load adds to, and what reads it. */
export interface ExistingTable {
  readonly table: Table;
  readonly snapshot: Snapshot;
  /** Those of the config's instances. */
  readonly views: readonly View[];
}

/** `found` is what the load's files, or `--type`, say of their columns. */
export async function decideColumns(existing: ExistingTable, found: readonly InferredColumn[]): Promise<ChangedTable> {
  const { table } = existing;
  let schema: TableSchema = table;
  const notes: string[] = [];
  for (const old of undecidedColumns(table)) {
    const { type, declared, note } = found.find(({ name }) => sameName(name, old.name)) ?? {};
    if (!type) continue;
    const isSame = sameType(type, old.type);
    if (isSame && !declared) {
      if (note !== undefined) notes.push(note);
      continue;
    }
    const id = isSame ? old.id : schema.nextColumnId;
    const candidate = withColumn(schema, old.id, { id, name: old.name, type, ...(!declared && { inferred: true }) });
    const obstacle = isSame ? undefined : await obstacleTo(existing, candidate, old, id);
    if (obstacle !== undefined) {
      notes.push(`Column ${old.name} stays text and does not become ${typeName(type)}, because ${obstacle}.`);
      continue;
    }
    schema = candidate;
    const emptied =
      isSame || filesOf(table).every((file) => isAllNull(file, old.id)) ? "" : " Its empty strings are NULL.";
    notes.push(`Column ${old.name} had no values, and becomes ${typeName(type)}.${emptied}`);
  }
  return { schema, notes };
}

async function obstacleTo(
  existing: ExistingTable,
  candidate: TableSchema,
  { id: oldId, name }: Column,
  id: number,
): Promise<string | undefined> {
  const { snapshot, table } = existing;
  // Empty strings become NULL, so a grant with `rows: note IS NULL` would show rows that it hides.
  if (!filesOf(table).every((file) => isAllNull(file, oldId)) && mayDecideAccess(existing, name)) {
    return "it holds empty strings, which an instance's grant may tell from NULL";
  }
  const kind = candidate.columns.find((column) => column.id === id)?.type.kind;
  const isOrdered =
    table.sortBy.includes(oldId) || table.constraints.some(({ columnIds }) => columnIds.includes(oldId));
  if (isOrdered && (kind === "array" || kind === "json" || kind === "jsonb")) return "it is a key or a sort key";
  if (snapshot.views.size === 0) return undefined;
  const { brokenReaders } = await import("../../write/sql/dependents.js");
  const [view] = brokenReaders(withChanges(snapshot, alterations(snapshot, table, candidate)), table.id);
  return view && `view ${view.name} reads it as text`;
}

/** Whether a grant's SQL names the column, or a grant names any SQL view while one reads the table. It errs towards yes. */
function mayDecideAccess({ table, snapshot, views }: ExistingTable, column: string): boolean {
  const sqlViews = [...snapshot.views.values()];
  const isInSqlView = sqlViews.some(({ reads }) => reads?.some(({ id }) => id === table.id) ?? true);
  const names = [column, ...(isInSqlView ? sqlViews.map(({ name }) => name) : [])];
  const spellings = names.flatMap((name) => [name, name.replaceAll('"', '""')]).map(foldName);
  return views
    .flatMap(({ tables }) => (tables === "all" ? [] : Object.entries(tables)))
    .flatMap(([granted, { rows, mask = {} }]) => [
      snapshot.views.has(foldName(granted)) ? granted : undefined,
      rows,
      ...Object.values(mask).flatMap((each) => [each.unless, each.kind === "sql" ? each.sql : undefined]),
    ])
    .some((sql) => sql !== undefined && spellings.some((name) => foldName(sql).includes(name)));
}

function withColumn(schema: TableSchema, oldId: number, column: Column): TableSchema {
  const renumber = (id: number): number => (id === oldId ? column.id : id);
  return {
    ...schemaOf(schema),
    columns: schema.columns.map((each) => (each.id === oldId ? column : each)),
    nextColumnId: Math.max(schema.nextColumnId, column.id + 1),
    sortBy: schema.sortBy.map(renumber),
    constraints: schema.constraints.map((each) => ({ ...each, columnIds: each.columnIds.map(renumber) })),
    indexes: schema.indexes.map((each) => ({ ...each, columnId: renumber(each.columnId) })),
  };
}

/** The changes that give the table a load's schema. SQL views know a column by its id, so they follow a new one. */
export function alterations({ views }: Snapshot, table: TableSchema, schema: TableSchema): Change[] {
  const successors = new Map<number, Column>();
  for (const [i, { id }] of table.columns.entries()) {
    const now = schema.columns[i];
    if (now && now.id !== id) successors.set(id, now);
  }
  const followers = [...views.values()].flatMap((view): Change[] => {
    if (successors.size === 0 || !view.reads?.some(({ id }) => id === table.id)) return [];
    const reads = view.reads.map((source) => ({
      ...source,
      columns: source.columns.map((column) => {
        const now = source.id === table.id ? successors.get(column.id) : undefined;
        return now ? { ...column, id: now.id, type: now.type } : column;
      }),
    }));
    return [{ kind: "alter-view", view: { ...view, reads } }];
  });
  return [{ kind: "alter-table", table: schema }, ...followers];
}
