/** PostgreSQL's own catalog. It holds no row count or size, which would tell of hidden rows. */
import { typeOid } from "../../types/type-names.js";
import { plainArray } from "../../types/value.js";
import type { Environment } from "../ir/context.js";
import type { CatalogRelation } from "../ir/catalog.js";
import { ABSENT_TABLES } from "./absent-objects.js";
import { listedColumns, type ListedColumn } from "./columns.js";
import { ACCESS_METHODS, hasIndexes, listedIndexes } from "./indexes.js";
import { numberedRelations, ROLE_ID, SCHEMAS } from "./object-ids.js";
import { BUILT_IN_TABLES, byValue, collationOf } from "./pg-built-ins.js";
import { CLUSTER_TABLES } from "./pg-cluster.js";
import { SCHEMA_PART_TABLES } from "./pg-schema-parts.js";
import { readOnlyGrant } from "./privileges.js";
import {
  boolean,
  integer,
  NO_TEXTS,
  real,
  smallint,
  systemTable,
  text,
  texts,
  type SystemTable,
} from "./system-table.js";
import { listedType, typeModifier } from "./types.js";

interface ListedClass extends Pick<CatalogRelation, "name" | "schema"> {
  readonly oid: number;
  readonly kind: "r" | "v" | "i";
  readonly width: number;
  readonly method: number;
}

function listedClasses(environment: Environment): ListedClass[] {
  return [
    ...numberedRelations(environment).map(({ oid, relation: { name, schema, kind, columns } }): ListedClass => ({
      oid,
      name,
      schema,
      kind: kind === "view" ? "v" : "r",
      width: columns.length,
      method: 0,
    })),
    ...listedIndexes(environment).map(({ oid, name, columns, method }): ListedClass => ({
      oid,
      name,
      kind: "i",
      width: columns.length,
      method: ACCESS_METHODS[method],
    })),
  ];
}

/** The columns of tables and views, and then those of indexes. */
function listedAttributes(environment: Environment): ListedColumn[] {
  const ofIndexes = listedIndexes(environment).flatMap(({ oid, table: { relation }, columns }) =>
    columns.map(({ name, type }, i) => ({ oid, relation, name, type, position: i + 1, notNull: false, masked: false })),
  );
  return [...listedColumns(environment), ...ofIndexes];
}

function relationsOfKind(kind: CatalogRelation["kind"]): (environment: Environment) => CatalogRelation[] {
  return (environment) =>
    numberedRelations(environment).flatMap(({ relation }) => (relation.kind === kind ? [relation] : []));
}

const pgClass = systemTable(listedClasses, (user, { context }) => ({
  oid: integer(({ oid }) => oid),
  relname: text(({ name }) => name),
  relnamespace: integer(SCHEMAS.public),
  reltype: integer(0),
  reloftype: integer(0),
  relowner: integer(ROLE_ID),
  relam: integer(({ method }) => method),
  reltablespace: integer(0),
  relpages: integer(0),
  reltuples: real(-1),
  reltoastrelid: integer(0),
  relhasindex: boolean(({ schema }) => hasIndexes(schema)),
  relisshared: boolean(false),
  relpersistence: text("p"),
  relkind: text(({ kind }) => kind),
  relnatts: smallint(({ width }) => width),
  relchecks: smallint(({ schema }) => schema?.constraints.filter(({ kind }) => kind === "check").length ?? 0),
  relhasrules: boolean(({ kind }) => kind === "v"),
  relhastriggers: boolean(false),
  relhassubclass: boolean(false),
  relrowsecurity: boolean(false),
  relforcerowsecurity: boolean(false),
  relispopulated: boolean(true),
  relreplident: text(({ kind }) => (kind === "r" ? "d" : "n")),
  relispartition: boolean(false),
  // NULL would mean that the owner may do anything.
  relacl: texts(context.session?.writes ? null : plainArray([readOnlyGrant(user)])),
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

const pgAttribute = systemTable(listedAttributes, () => ({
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
  attstorage: text(({ type }) => (listedType(type).length > 0 ? "p" : type.kind === "numeric" ? "m" : "x")),
  attcompression: text(""),
  attnotnull: boolean(({ notNull }) => notNull),
  atthasdef: boolean((column) => column.default !== undefined),
  atthasmissing: boolean(false),
  attidentity: text(""),
  attgenerated: text(""),
  attisdropped: boolean(false),
  attislocal: boolean(true),
  attinhcount: smallint(0),
  attcollation: integer(({ type }) => collationOf(type)),
  attstattarget: smallint(null),
  attacl: NO_TEXTS,
  attoptions: NO_TEXTS,
  attfdwoptions: NO_TEXTS,
}));

const pgTables = systemTable(relationsOfKind("table"), (user) => ({
  schemaname: text("public"),
  tablename: text(({ name }) => name),
  tableowner: text(user),
  tablespace: text(null),
  hasindexes: boolean(({ schema }) => hasIndexes(schema)),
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

export const PG_CATALOG: ReadonlyMap<string, SystemTable> = new Map([
  ["pg_attribute", pgAttribute],
  ["pg_class", pgClass],
  ["pg_namespace", pgNamespace],
  ["pg_tables", pgTables],
  ["pg_views", pgViews],
  ...SCHEMA_PART_TABLES,
  ...BUILT_IN_TABLES,
  ...CLUSTER_TABLES,
  ...ABSENT_TABLES,
]);
