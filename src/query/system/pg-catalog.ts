/** PostgreSQL's own catalog. It holds no row count or size, which would tell of hidden rows. */
import type { TableSchema } from "../../storage/snapshot.js";
import { arrayOf, scalarOf, type SqlType } from "../../types/sql-type.js";
import { typeOid } from "../../types/type-names.js";
import type { Environment } from "../bind/context.js";
import type { CatalogRelation } from "../catalog.js";
import { listedColumns } from "./columns.js";
import { quoteName } from "../functions/text/quoting.js";
import { numberedRelations, ROLE_ID, SCHEMAS } from "./object-ids.js";
import { listedOperators } from "./operators.js";
import { boolean, integer, NO_TEXTS, real, smallint, systemTable, text, type SystemTable } from "./system-table.js";
import { LISTED_TYPES, listedType, typeModifier } from "./types.js";

const DEFAULT_COLLATION = 100;

const collationOf = (type?: SqlType): number => (type && scalarOf(type).kind === "text" ? DEFAULT_COLLATION : 0);
const byValue = (length: number): boolean => length > 0 && length <= 8;

interface ListedIndex {
  readonly table: string;
  readonly name: string;
  readonly definition: string;
}

/** As in PostgreSQL, each key counts as an index. */
function indexesOf(schema: TableSchema | undefined): ListedIndex[] {
  if (!schema) return [];
  const index = (name: string, kind: string, method: string, ids: readonly number[]): ListedIndex => {
    const columns = ids.flatMap((id) => schema.columns.find((column) => column.id === id)?.name ?? []);
    const target = `public.${quoteName(schema.name)} USING ${method} (${columns.map(quoteName).join(", ")})`;
    return { table: schema.name, name, definition: `CREATE ${kind} ${quoteName(name)} ON ${target}` };
  };
  const keys = schema.constraints.filter(({ kind }) => kind !== "check");
  return [
    ...keys.map(({ name, columnIds }) => index(name, "UNIQUE INDEX", "btree", columnIds)),
    ...schema.indexes.map(({ name, method, columnId }) => index(name, "INDEX", method, [columnId])),
  ];
}

function relationsOfKind(kind: CatalogRelation["kind"]): (environment: Environment) => CatalogRelation[] {
  return (environment) =>
    numberedRelations(environment).flatMap(({ relation }) => (relation.kind === kind ? [relation] : []));
}

const pgClass = systemTable(numberedRelations, () => ({
  oid: integer(({ oid }) => oid),
  relname: text(({ relation }) => relation.name),
  relnamespace: integer(SCHEMAS.public),
  reltype: integer(0),
  reloftype: integer(0),
  relowner: integer(ROLE_ID),
  relam: integer(0),
  reltablespace: integer(0),
  relpages: integer(0),
  reltuples: real(-1),
  reltoastrelid: integer(0),
  relhasindex: boolean(({ relation }) => indexesOf(relation.schema).length > 0),
  relisshared: boolean(false),
  relpersistence: text("p"),
  relkind: text(({ relation }) => (relation.kind === "view" ? "v" : "r")),
  relnatts: smallint(({ relation }) => relation.columns.length),
  relchecks: smallint(
    ({ relation }) => relation.schema?.constraints.filter(({ kind }) => kind === "check").length ?? 0,
  ),
  relhasrules: boolean(({ relation }) => relation.kind === "view"),
  relhastriggers: boolean(false),
  relhassubclass: boolean(false),
  relrowsecurity: boolean(false),
  relforcerowsecurity: boolean(false),
  relispopulated: boolean(true),
  relreplident: text(({ relation }) => (relation.kind === "view" ? "n" : "d")),
  relispartition: boolean(false),
  relacl: NO_TEXTS,
  reloptions: NO_TEXTS,
  relpartbound: text(null),
}));

const pgNamespace = systemTable(
  () => Object.entries(SCHEMAS),
  () => ({
    oid: integer(([, oid]) => oid),
    nspname: text(([name]) => name),
    nspowner: integer(ROLE_ID),
    nspacl: NO_TEXTS,
  }),
);

const pgAttribute = systemTable(listedColumns, () => ({
  attrelid: integer(({ oid }) => oid),
  attname: text(({ name }) => name),
  atttypid: integer(({ type }) => typeOid(type)),
  attlen: smallint(({ type }) => listedType(type).length),
  attnum: smallint(({ position }) => position),
  atttypmod: integer(({ type }) => typeModifier(type)),
  attndims: smallint(({ type, relation }) =>
    type.kind === "array" && relation.kind === "table" ? type.dimensions : 0,
  ),
  attbyval: boolean(({ type }) => byValue(listedType(type).length)),
  attalign: text(({ type }) => listedType(type).alignment),
  attnotnull: boolean(({ notNull }) => notNull),
  atthasdef: boolean((column) => column.default !== undefined),
  atthasmissing: boolean(false),
  attidentity: text(""),
  attgenerated: text(""),
  attisdropped: boolean(false),
  attislocal: boolean(true),
  attinhcount: smallint(0),
  attcollation: integer(({ type }) => collationOf(type)),
  attacl: NO_TEXTS,
  attoptions: NO_TEXTS,
}));

const pgType = systemTable(
  () => LISTED_TYPES,
  () => ({
    oid: integer(({ oid }) => oid),
    typname: text(({ name }) => name),
    typnamespace: integer(SCHEMAS.pg_catalog),
    typowner: integer(ROLE_ID),
    typlen: smallint(({ length }) => length),
    typbyval: boolean(({ length }) => byValue(length)),
    typtype: text(({ type }) => (type ? "b" : "p")),
    typcategory: text(({ category }) => category),
    typispreferred: boolean(({ name }) => ["bool", "float8", "text", "timestamptz", "interval"].includes(name)),
    typisdefined: boolean(true),
    typdelim: text(","),
    typrelid: integer(0),
    typelem: integer(({ type }) => (type?.kind === "array" ? typeOid(type.element) : 0)),
    typarray: integer(({ type }) => (type && type.kind !== "array" ? typeOid(arrayOf(type)) : 0)),
    typalign: text(({ alignment }) => alignment),
    typnotnull: boolean(false),
    typbasetype: integer(0),
    typtypmod: integer(-1),
    typndims: integer(0),
    typcollation: integer(({ type }) => collationOf(type)),
    typdefault: text(null),
  }),
);

const pgOperator = systemTable(listedOperators, () => ({
  oid: integer(({ oid }) => oid),
  oprname: text(({ name }) => name),
  oprnamespace: integer(SCHEMAS.pg_catalog),
  oprowner: integer(ROLE_ID),
  oprkind: text(({ left }) => (left === 0 ? "l" : "b")),
  oprcanmerge: boolean(({ name }) => name === "="),
  oprcanhash: boolean(({ name }) => name === "="),
  oprleft: integer(({ left }) => left),
  oprright: integer(({ right }) => right),
  oprresult: integer(({ result }) => result),
}));

const pgTables = systemTable(relationsOfKind("table"), (user) => ({
  schemaname: text("public"),
  tablename: text(({ name }) => name),
  tableowner: text(user),
  tablespace: text(null),
  hasindexes: boolean(({ schema }) => indexesOf(schema).length > 0),
  hasrules: boolean(false),
  hastriggers: boolean(false),
  rowsecurity: boolean(false),
}));

const pgViews = systemTable(relationsOfKind("view"), (user) => ({
  schemaname: text("public"),
  viewname: text(({ name }) => name),
  viewowner: text(user),
  definition: text(({ sql }) => sql),
}));

const pgIndexes = systemTable<ListedIndex>(
  (environment) => numberedRelations(environment).flatMap(({ relation }) => indexesOf(relation.schema)),
  () => ({
    schemaname: text("public"),
    tablename: text(({ table }) => table),
    indexname: text(({ name }) => name),
    tablespace: text(null),
    indexdef: text(({ definition }) => definition),
  }),
);

export const PG_CATALOG: ReadonlyMap<string, SystemTable> = new Map([
  ["pg_attribute", pgAttribute],
  ["pg_class", pgClass],
  ["pg_indexes", pgIndexes],
  ["pg_namespace", pgNamespace],
  ["pg_operator", pgOperator],
  ["pg_tables", pgTables],
  ["pg_type", pgType],
  ["pg_views", pgViews],
]);
