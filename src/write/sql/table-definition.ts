/** Columns and constraints, as CREATE TABLE and ALTER TABLE both add them. Each function gives the new schema. */
import type { ColumnDef, Constraint as ConstraintDef, Node } from "libpg-query";
import { bindType } from "../../query/bind/casts.js";
import { StatementContext } from "../../query/ir/context.js";
import { builtInName, required, stringsOf } from "../../query/bind/syntax.js";
import { sqlError, unsupported } from "../../query/source.js";
import { SHAPE_SUFFIX } from "../../storage/arrow-schema.js";
import type { Column, Constraint, TableSchema } from "../../storage/snapshot.js";
import { foldName, sameName } from "../../types/names.js";
import { BIGINT, INTEGER, scalarOf, SMALLINT, type SqlType } from "../../types/sql-type.js";
import { baseTypeName } from "../../types/type-names.js";
import { bindCheck, bindDefault } from "../rules/stored-sql.js";
import { findColumn, freshName, refuseClauses, requireColumn } from "./names.js";
import { columnRefsIn, objectsIn, withColumnNames, type SourceText } from "./source-text.js";

const SERIALS: ReadonlyMap<string, SqlType> = new Map([
  ...["smallserial", "serial2"].map((name) => [name, SMALLINT] as const),
  ...["serial", "serial4"].map((name) => [name, INTEGER] as const),
  ...["bigserial", "serial8"].map((name) => [name, BIGINT] as const),
]);

const OTHER_CONSTRAINTS: Readonly<Record<string, string>> = {
  CONSTR_FOREIGN: "FOREIGN KEY",
  CONSTR_EXCLUSION: "EXCLUDE",
  CONSTR_IDENTITY: "GENERATED AS IDENTITY",
  CONSTR_GENERATED: "a generated column",
  CONSTR_ATTR_DEFERRABLE: "DEFERRABLE",
  CONSTR_ATTR_DEFERRED: "INITIALLY DEFERRED",
  CONSTR_ATTR_NOT_ENFORCED: "NOT ENFORCED",
};

/** What `addColumn` deals with, and what says only what always holds. */
const SETTLED = [
  "CONSTR_NULL",
  "CONSTR_DEFAULT",
  "CONSTR_ATTR_NOT_DEFERRABLE",
  "CONSTR_ATTR_IMMEDIATE",
  "CONSTR_ATTR_ENFORCED",
];

export function constraintsOf({ constraints = [] }: ColumnDef): ConstraintDef[] {
  return constraints.flatMap((node) => ("Constraint" in node ? [node.Constraint] : []));
}

export function withColumn<Schema extends TableSchema>(schema: Schema, column: Column): Schema {
  return { ...schema, columns: schema.columns.map((other) => (other.id === column.id ? column : other)) };
}

export function requireNewColumnName(schema: TableSchema, name: string, at?: number): void {
  if (findColumn(schema, name)) {
    throw sqlError(
      "42701",
      `column "${name}" of relation "${schema.name}" already exists`,
      undefined,
      "Letter case does not tell names apart.",
    );
  }
  if (foldName(name).endsWith(SHAPE_SUFFIX)) {
    throw sqlError(
      "42939",
      `a column's name cannot end in ${SHAPE_SUFFIX}`,
      at,
      "Data files keep arrays' bounds under such names.",
    );
  }
}

export function addPlainColumn<Schema extends TableSchema>(
  schema: Schema,
  column: Omit<Column, "id">,
  at?: number,
): Schema {
  requireNewColumnName(schema, column.name, at);
  const id = schema.nextColumnId;
  return { ...schema, columns: [...schema.columns, { id, ...column }], nextColumnId: id + 1 };
}

/** With its type and default. Its other constraints may name later columns, and so are added apart. */
export function addColumn<Schema extends TableSchema>(schema: Schema, definition: ColumnDef, text: SourceText): Schema {
  const { colname: name = "", collClause, location } = definition;
  const typeName = required(definition.typeName);
  refuseClauses(
    { COMPRESSION: definition.compression, STORAGE: definition.storage_name, OPTIONS: definition.fdwoptions },
    location,
  );
  const collation = collClause && builtInName(collClause.collname);
  if (collation !== undefined && !["C", "POSIX", "default", "ucs_basic", "pg_c_utf8"].includes(collation)) {
    throw unsupported(`the collation "${collation}"`, collClause?.location, "Text is always in code-point order.");
  }
  const serial = SERIALS.get(stringsOf(typeName.names).join("."));
  if (serial && typeName.arrayBounds) throw unsupported("an array of serial", typeName.location);
  if (serial && typeName.typmods) throw sqlError("42601", "a serial type takes no modifier", typeName.location);
  const column = serial
    ? { name, type: serial, notNull: true as const, nextSerial: "1" }
    : { name, type: bindType(typeName) };
  const added = addPlainColumn(schema, column, location);

  const constraints = constraintsOf(definition);
  const ofKind = (...kinds: string[]): ConstraintDef[] =>
    constraints.filter(({ contype = "" }) => kinds.includes(contype));
  const [nullable] = ofKind("CONSTR_NULL");
  const [notNull] = ofKind("CONSTR_NOTNULL", "CONSTR_PRIMARY");
  if (nullable && (serial ?? notNull)) {
    const later = Math.max(nullable.location ?? 0, notNull?.location ?? 0);
    throw sqlError("42601", `conflicting NULL/NOT NULL declarations for column "${name}"`, later);
  }
  const [given, another] = ofKind("CONSTR_DEFAULT");
  if (!given) return added;
  if (another ?? serial)
    throw sqlError("42601", `multiple default values specified for column "${name}"`, another?.location);
  const stops = [collClause?.location, ...constraints.map((constraint) => constraint.location)];
  return withColumn(added, withDefault(requireColumn(added, name), required(given.raw_expr), text, stops));
}

export function withDefault(
  column: Column,
  syntax: Node,
  text: SourceText,
  stops?: readonly (number | undefined)[],
): Column {
  const [reference] = columnRefsIn(syntax);
  refuseSubqueries(syntax, "a DEFAULT expression");
  if (reference) throw unsupported("a column reference in a DEFAULT expression", reference.location);
  bindDefault(syntax, column, new StatementContext());
  return { ...column, default: text.expression(syntax, "DEFAULT", stops), nextSerial: undefined };
}

function refuseSubqueries(syntax: Node, place: string): void {
  for (const part of objectsIn(syntax)) {
    if ("subLinkType" in part)
      throw unsupported(`a subquery in ${place}`, "location" in part ? Number(part.location) : undefined);
  }
}

/** `column` is the one in whose definition it stands, if any. */
export function addConstraint<Schema extends TableSchema>(
  schema: Schema,
  definition: ConstraintDef,
  text: SourceText,
  column?: string,
): Schema {
  const { contype = "", location: at } = definition;
  if (SETTLED.includes(contype)) return schema;
  const other = OTHER_CONSTRAINTS[contype];
  if (other !== undefined)
    throw unsupported(other, at, contype === "CONSTR_IDENTITY" ? "Use SERIAL or BIGSERIAL." : undefined);
  refuseClauses(
    {
      DEFERRABLE: definition.deferrable,
      "NOT ENFORCED": contype === "CONSTR_CHECK" && !definition.is_enforced,
      "NOT VALID": definition.skip_validation,
      "NO INHERIT": definition.is_no_inherit,
      "NULLS NOT DISTINCT": definition.nulls_not_distinct,
      "WITHOUT OVERLAPS": definition.without_overlaps,
      INCLUDE: definition.including,
      "WITH on a constraint": definition.options,
      "USING INDEX": definition.indexname ?? definition.indexspace,
    },
    at,
  );
  if (contype === "CONSTR_CHECK") return addCheck(schema, definition, text);
  const key = (column === undefined ? stringsOf(definition.keys) : [column]).map((name) =>
    requireColumn(schema, name, at),
  );
  const columns = schema.columns.map((each): Column => (key.includes(each) ? { ...each, notNull: true } : each));
  if (contype === "CONSTR_NOTNULL") return { ...schema, columns };

  const kind = contype === "CONSTR_PRIMARY" ? "primary" : "unique";
  const twice = key.find((each, i) => key.indexOf(each) < i);
  if (twice) throw sqlError("42701", `column "${twice.name}" appears twice in a key`, at);
  const loose = key.find(({ type }) => scalarOf(type).kind === "json");
  if (loose)
    throw sqlError(
      "42704",
      `a key cannot be of type ${baseTypeName(loose.type)}, which has no equality`,
      undefined,
      "Use jsonb.",
    );
  if (kind === "primary" && schema.constraints.some((constraint) => constraint.kind === "primary")) {
    throw sqlError("42P16", `multiple primary keys for table "${schema.name}" are not allowed`, at);
  }
  const name = constraintName(
    schema,
    definition,
    kind === "primary" ? ["pkey"] : [...key.map((each) => each.name), "key"],
  );
  const constraint: Constraint = { kind, name, columnIds: key.map(({ id }) => id) };
  return { ...schema, ...(kind === "primary" && { columns }), constraints: [...schema.constraints, constraint] };
}

function addCheck<Schema extends TableSchema>(schema: Schema, definition: ConstraintDef, text: SourceText): Schema {
  const syntax = required(definition.raw_expr);
  refuseSubqueries(syntax, "a check constraint");
  const context = new StatementContext();
  bindCheck(
    syntax,
    schema.name,
    schema.columns.map(({ name, type }) => context.newColumn(name, type)),
    context,
  );
  const read = new Set(columnRefsIn(syntax).map(({ fields }) => requireColumn(schema, stringsOf(fields).at(-1) ?? "")));
  const name = constraintName(schema, definition, [
    ...(read.size === 1 ? [...read] : []).map((each) => each.name),
    "check",
  ]);
  const sql = withColumnNames(text.expression(syntax, "CHECK"), (written) => written);
  const constraint: Constraint = { kind: "check", name, sql, columnIds: [...read].map(({ id }) => id) };
  return { ...schema, constraints: [...schema.constraints, constraint] };
}

export const findConstraint = (schema: TableSchema, name: string): Constraint | undefined =>
  schema.constraints.find((constraint) => sameName(constraint.name, name));

export function requireConstraint(schema: TableSchema, name: string): Constraint {
  const constraint = findConstraint(schema, name);
  if (constraint) return constraint;
  const names = schema.constraints.map((each) => each.name).join(", ");
  throw sqlError(
    "42704",
    `constraint "${name}" of relation "${schema.name}" does not exist`,
    undefined,
    names ? `It has ${names}.` : undefined,
  );
}

export function requireNewConstraintName(schema: TableSchema, name: string): string {
  if (!findConstraint(schema, name)) return name;
  throw sqlError("42710", `constraint "${name}" for relation "${schema.name}" already exists`);
}

function constraintName(schema: TableSchema, { conname }: ConstraintDef, parts: readonly string[]): string {
  if (conname !== undefined) return requireNewConstraintName(schema, conname);
  return freshName([schema.name, ...parts], (name) => findConstraint(schema, name) !== undefined);
}
