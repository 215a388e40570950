/** How one column of an input becomes one column of a table. */
import { SHAPE } from "../../query/ir/lowered/physical-type.js";
import { type ArrayType, MAX_DIMENSIONS, type ScalarType, type SqlType } from "../../types/sql-type.js";
import { typeSql } from "../../engine/duckdb/spelling.js";
import { splitArraySql } from "./array-cells.js";
import { unwrapLists } from "../formats/typed/native-type.js";
import type { InputColumn, TypedColumn } from "../formats/source.js";
import { fromText, type ConversionRules } from "./text-conversion.js";
import { flattenSql, fromNative, isRectangularSql, jsonSql } from "./typed-conversion.js";

/** Three steps, each a SELECT over the last, so that no costly expression is computed twice. */
export interface Conversion {
  /** Over the input. Its result is known to the later steps by the name that `convert` was given. */
  readonly prepared: string;
  readonly value: string;
  readonly shape?: string;
  /** Given the value's name: whether the input had something that the value lacks. */
  misfit(value: string): string;
}

export function convert(column: InputColumn, type: SqlType, prepared: string, rules: ConversionRules): Conversion {
  return type.kind === "array" ? toArray(column, type, prepared, rules) : toScalar(column, type, prepared, rules);
}

/** The text in a cell, which for a JSON string is its content. */
export function cellText({ form, sql }: InputColumn): string {
  return form === "json" ? `CASE WHEN starts_with(${sql}, '"') THEN ${sql} ->> '$' ELSE ${sql} END` : sql;
}

function isJson(type: ScalarType): boolean {
  return type.kind === "json" || type.kind === "jsonb";
}

function toScalar(column: InputColumn, type: ScalarType, prepared: string, rules: ConversionRules): Conversion {
  if (column.form === "typed") {
    // A flat list has lost its shape, which only an array column can take back.
    const shaped = column.shape === undefined ? "" : ` OR ${column.shape} IS NOT NULL`;
    return {
      prepared: column.sql,
      value: fromNative(prepared, column.native, type, rules),
      misfit: (value) => `(${value} IS NULL AND ${prepared} IS NOT NULL${shaped})`,
    };
  }
  return {
    prepared: isJson(type) ? column.sql : cellText(column),
    value: fromText(prepared, type, rules),
    // Some writers quote every cell, so an empty string is NULL in a type that has no such value.
    misfit: (value) => `(${value} IS NULL AND ${prepared} <> '')`,
  };
}

function toArray(column: InputColumn, type: ArrayType, prepared: string, rules: ConversionRules): Conversion {
  if (column.form === "typed" && column.native.kind === "list") return fromLists(column, type, prepared, rules);
  const text = column.form === "typed" ? textOf(column) : cellText(column);
  return {
    prepared: splitArraySql(rules.bench, `(${text})`, isJson(type.element)),
    value: `list_transform(${prepared}.items, lambda item: ${fromText("item", type.element, rules)})`,
    shape: `${prepared}.shape`,
    misfit: (value) => `(${value} IS NULL AND (${text}) <> '' OR list_count(${value}) < list_count(${prepared}.items))`,
  };
}

function textOf({ sql, native }: TypedColumn): string {
  return native.kind === "scalar" ? `CAST(${sql} AS VARCHAR)` : jsonSql(sql, native);
}

function fromLists(column: TypedColumn, type: ArrayType, prepared: string, rules: ConversionRules): Conversion {
  const { sql, shape } = column;
  const { depth, leaf } = unwrapLists(column.native);
  const fits = shape === undefined ? isRectangularSql(sql, depth) : describesSql(shape, sql);
  return {
    prepared: flattenSql(sql, depth),
    value: `list_transform(${prepared}, lambda item: ${fromNative("item", leaf, type.element, rules)})`,
    ...(shape !== undefined ? { shape: unlessPlain(shape) } : depth > 1 ? { shape: nestedShape(sql, depth) } : {}),
    misfit: (value) =>
      depth > MAX_DIMENSIONS ? `len(${sql}) > 0` : `(NOT ${fits} OR list_count(${value}) < list_count(${prepared}))`,
  };
}

function nestedShape(list: string, depth: number): string {
  const dims = Array.from({ length: depth }, (_, level) => `len(${list}${"[1]".repeat(level)})`);
  const shape = `{dims: [${dims.join(", ")}], lower: [${dims.map(() => 1).join(", ")}]}`;
  return `CASE WHEN len(${list}) > 0 THEN CAST(${shape} AS ${typeSql(SHAPE)}) END`;
}

function unlessPlain(shape: string): string {
  return `CASE WHEN ${shape}.lower NOT IN ([], [1]) THEN ${shape} END`;
}

/** Whether a sibling, which anyone may have written, is a shape that the list can have. */
function describesSql(shape: string, list: string): string {
  const [dims, lower] = [`${shape}.dims`, `${shape}.lower`];
  return `(${shape} IS NULL OR coalesce(len(${dims}) = len(${lower}) AND CASE WHEN len(${dims}) = 0 THEN len(${list}) = 0
    ELSE len(${dims}) <= ${MAX_DIMENSIONS} AND list_count(${dims} || ${lower}) = 2 * len(${dims})
      AND list_min(${dims}) > 0 AND list_product(${dims}) = len(${list}) END, false))`;
}
