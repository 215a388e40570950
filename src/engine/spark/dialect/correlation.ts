/**
 * Spark decorrelates only some shapes of subquery, so that is done here. The distinct values that a subquery reads from
 * around it are its domain. Its rows are joined to the domain where they first need one of those values, are grouped,
 * ranked and limited by the domain's row from there on, and at the end are joined back on it.
 */
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { TEXT } from "../../../types/sql-type.js";
import { columnOf, gathered, holds, listSql, outputsOf, product, traitsOfAll } from "./rows.js";
import type { Domain, Output, Printer, Rows } from "./rows.js";
import type { Typed } from "./typed.js";
import { typeSql } from "./types.js";
import { unsupported } from "./unsupported.js";

/** Spark takes -0 for 0 in a key. The text of a float tells them apart, and reads back exactly. */
function keyType(type: PhysicalType): PhysicalType {
  if (type.kind === "list") return { kind: "list", element: keyType(type.element) };
  if (type.kind !== "struct") return holds(type, "real", "double") ? TEXT : type;
  const fields = Object.entries(type.fields).map(([name, field]) => [name, keyType(field)] as const);
  return { kind: "struct", fields: Object.fromEntries(fields) };
}

/** A struct that is never NULL, and equals another just if the values cannot be told apart. */
export function keyOf(values: readonly Output[]): Typed {
  const type = keyType({ kind: "struct", fields: Object.fromEntries(values.map(([name, { type }]) => [name, type])) });
  const fields = values.map(([name, { sql }]) => `'${name}', ${sql}`);
  return { sql: `CAST(named_struct(${fields.join(", ")}) AS ${typeSql(type)})`, type };
}

export function outerColumn(domain: Domain, key: Typed, name: string): Typed {
  const { type } = columnOf(domain, name);
  const sql = `${key.sql}.${name}`;
  return { sql: holds(type, "real", "double") ? `CAST(${sql} AS ${typeSql(type)})` : sql, type };
}

/** The same rows, to be read more than once. */
export function sharedRows(printer: Printer, rows: Rows): Rows {
  if (rows.looping) throw unsupported("a subquery or a WITH query depends on the last round of a recursive query");
  const name = printer.fresh();
  // Spark copies a WITH query to each reference, unless it is volatile: then they all read one shuffle.
  printer.define(
    `${name} AS (${rows.repeatable ? rows.sql : `SELECT *, spark_partition_id() AS once FROM (${rows.sql})`})`,
  );
  return { ...rows, sql: `SELECT ${listSql(outputsOf(rows))} FROM ${name}`, repeatable: true };
}

export function domainOf(printer: Printer, around: Rows, values: readonly Output[]): Domain {
  const [table, key] = [printer.fresh(), keyOf(values)];
  printer.define(`${table} AS (SELECT DISTINCT ${key.sql} AS value FROM (${gathered(around).sql}))`);
  return { table, type: key.type, columns: new Map(values.map(([name, { type }]) => [name, type])), around };
}

/** One row for each of the domain's. */
export function domainRows(domain: Domain, name: string): Rows {
  const key = { sql: name, type: domain.type };
  const sql = `SELECT value AS ${name} FROM ${domain.table}`;
  return { ...traitsOfAll([domain.around], 1), sql, columns: new Map([[name, key.type]]), order: [], key };
}

/** The rows once for each of the domain's, unless they already are. */
export function keyed(printer: Printer, rows: Rows, domain: Domain | undefined): Rows {
  if (rows.key || !domain) return rows;
  const all = domainRows(domain, printer.fresh());
  return {
    ...traitsOfAll([rows, all], product(rows.most, all.most)),
    sql: `SELECT * FROM (${all.sql}) CROSS JOIN (${rows.sql})`,
    columns: new Map([...all.columns, ...rows.columns]),
    order: rows.order,
    key: all.key,
  };
}
