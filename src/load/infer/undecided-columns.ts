/**
 * A column that the loader made text for want of any value is undecided, and takes the type of its first values.
 * It gets a new id with that type. No older file has that id, so every reader finds NULL there and has nothing to cast.
 */
import { schemaOf } from "../../storage/apply-commit.js";
import type { Change } from "../../storage/change.js";
import type { Column, DataFile, Snapshot, Table, TableSchema } from "../../storage/snapshot.js";
import { sameName } from "../../types/names.js";
import { sameType } from "../../types/sql-type.js";
import { typeName } from "../../types/type-names.js";
import { withChanges } from "../../write/changes.js";
import type { ChangedTable } from "./change-columns.js";
import type { InferredColumn } from "./infer-columns.js";

const isAllNull = ({ columns, rows }: DataFile, id: number): boolean => (columns[id]?.nulls ?? rows) === rows;

/**
 * Every stored value must be NULL, so that a new type changes none: an empty string that became NULL could pass a
 * grant's row filter. An emptied table keeps its types.
 */
export function undecidedColumns(table: Table): Column[] {
  const isBound = (id: number): boolean =>
    table.constraints.some(({ kind, columnIds }) => kind === "check" && columnIds.includes(id));
  const hasNoValue = (id: number): boolean =>
    table.partitions.length > 0 && table.partitions.every(({ files }) => files.every((file) => isAllNull(file, id)));
  return table.columns.filter(
    ({ id, type, inferred, notNull, default: given }) =>
      inferred && type.kind === "text" && !notNull && given === undefined && !isBound(id) && hasNoValue(id),
  );
}

/** `found` is what the load's files, or `--type`, say of their columns. */
export async function decideColumns(
  snapshot: Snapshot,
  table: Table,
  found: readonly InferredColumn[],
): Promise<ChangedTable> {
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
    const obstacle = isSame ? undefined : await obstacleTo(snapshot, table, candidate, old.id, id);
    if (obstacle !== undefined) {
      notes.push(`Column ${old.name} stays text and does not become ${typeName(type)}, because ${obstacle}.`);
      continue;
    }
    schema = candidate;
    notes.push(`Column ${old.name} had no values, and becomes ${typeName(type)}.`);
  }
  return { schema, notes };
}

async function obstacleTo(
  snapshot: Snapshot,
  table: Table,
  candidate: TableSchema,
  oldId: number,
  id: number,
): Promise<string | undefined> {
  const kind = candidate.columns.find((column) => column.id === id)?.type.kind;
  const isOrdered =
    table.sortBy.includes(oldId) || table.constraints.some(({ columnIds }) => columnIds.includes(oldId));
  if (isOrdered && (kind === "array" || kind === "json" || kind === "jsonb")) return "it is a key or a sort key";
  if (snapshot.views.size === 0) return undefined;
  const { brokenReaders } = await import("../../write/sql/dependents.js");
  const [view] = brokenReaders(withChanges(snapshot, alterations(snapshot, table, candidate)), table.id);
  return view && `view ${view.name} reads it as text`;
}

function withColumn(schema: TableSchema, oldId: number, column: Column): TableSchema {
  const renumber = (id: number): number => (id === oldId ? column.id : id);
  return {
    ...schemaOf(schema),
    columns: schema.columns.map((each) => (each.id === oldId ? column : each)),
    nextColumnId: Math.max(schema.nextColumnId, column.id + 1),
    sortBy: schema.sortBy.map(renumber),
    constraints: schema.constraints.map((each) => ({ ...each, columnIds: each.columnIds.map(renumber) })),
    indexes: schema.indexes.map((each) => ({
      ...each,
      columnId: renumber(each.columnId),
      ...(each.otherColumnIds && { otherColumnIds: each.otherColumnIds.map(renumber) }),
    })),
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
