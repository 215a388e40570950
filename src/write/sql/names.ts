/** Finds what a writing statement names, and chooses the names that it leaves out. */
import type { RangeVar } from "libpg-query";
import { requireRelation } from "../../query/ir/catalog.js";
import { placed, sqlError, unsupported } from "../../query/source.js";
import type { Column, Snapshot, Table, TableSchema } from "../../storage/snapshot.js";
import { foldName, sameName } from "../../types/names.js";
import { didYouMean } from "../../types/suggest.js";
import { ownerCatalog } from "../../views/catalog.js";

const SYSTEM_SCHEMAS = ["pg_catalog", "information_schema"];

export function relationName(
  { catalogname, schemaname = "public", relname = "", location }: RangeVar,
  isNew = false,
): string {
  if (catalogname !== undefined) throw unsupported("a reference to another database", location);
  if (schemaname === "public") return relname;
  if (SYSTEM_SCHEMAS.includes(schemaname))
    throw sqlError("42501", `schema "${schemaname}" cannot be changed`, location);
  if (isNew) throw sqlError("3F000", `schema "${schemaname}" does not exist`, location, 'The only schema is "public".');
  throw sqlError("42P01", `relation "${schemaname}.${relname}" does not exist`, location);
}

export function newRelationName(relation: RangeVar): string {
  if (relation.relpersistence === "t")
    throw unsupported("TEMPORARY", relation.location, "Use WITH, or a table that you drop.");
  if (relation.relpersistence === "u") throw unsupported("UNLOGGED", relation.location);
  return relationName(relation, true);
}

export function requireTable(snapshot: Snapshot, relation: RangeVar): Table {
  const name = relationName(relation);
  const table = snapshot.tables.get(foldName(name));
  if (table) return table;
  placed(relation.location, () => requireRelation(ownerCatalog(snapshot), name));
  throw sqlError("42809", `"${name}" is not a table`, undefined, "It is a view. Name the table beneath it.");
}

/** The table whose rows a statement changes. */
export function requireTarget(snapshot: Snapshot, relation: RangeVar): Table {
  if (!snapshot.views.has(foldName(relationName(relation)))) return requireTable(snapshot, relation);
  throw unsupported("writing through a view", relation.location, "Name the table beneath it.");
}

export function findColumn(table: TableSchema, name: string): Column | undefined {
  return table.columns.find((column) => sameName(column.name, name));
}

export function requireColumn(table: TableSchema, name: string, at?: number): Column {
  const column = findColumn(table, name);
  if (column) return column;
  const hint = didYouMean(
    name,
    table.columns.map((each) => each.name),
  );
  throw sqlError("42703", `column "${name}" of relation "${table.name}" does not exist`, at, hint);
}

export function tableOfIndex(snapshot: Snapshot, name: string): Table | undefined {
  return [...snapshot.tables.values()].find(({ indexes }) => indexes.some((index) => sameName(index.name, name)));
}

/** Tables, views and indexes share their names. */
export function isTaken(snapshot: Snapshot, name: string): boolean {
  const key = foldName(name);
  return snapshot.tables.has(key) || snapshot.views.has(key) || tableOfIndex(snapshot, name) !== undefined;
}

export function requireFree(snapshot: Snapshot, name: string): void {
  if (isTaken(snapshot, name)) throw sqlError("42P07", `relation "${name}" already exists`);
}

/** The parts joined as PostgreSQL joins them, with a number if that name is taken. */
export function freshName(parts: readonly string[], taken: (name: string) => boolean): string {
  for (let n = 0; ; n++) {
    const name = `${parts.join("_")}${n === 0 ? "" : n}`;
    if (!taken(name)) return name;
  }
}

/** Refuses each clause that is present. */
export function refuseClauses(clauses: Readonly<Record<string, unknown>>, at?: number): void {
  for (const [construct, present] of Object.entries(clauses)) if (present) throw unsupported(construct, at);
}
