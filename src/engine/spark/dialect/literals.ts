/** How values are written in Spark's SQL. This is the one place where a caller's text is escaped. */
import type { PhysicalType, PhysicalValue } from "../../../query/ir/lowered/physical-type.js";
import { DaybookError } from "../../../types/errors.js";
import { BIGINT, INTEGER } from "../../../types/sql-type.js";
import type { Typed } from "./typed.js";
import { typeSql } from "./types.js";

/** Spark may put a setting in the place of `${name}` before it parses, so no dollar stands as itself. */
const ESCAPED = /['\\$\p{Cc}]/gu;

const UUID_TEXT = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** Half a surrogate pair becomes U+FFFD, as it does wherever text is written as UTF-8. */
export function quoteText(text: string): string {
  const escape = (character: string): string =>
    character === "\\" ? "\\\\" : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `'${Buffer.from(text).toString().replace(ESCAPED, escape)}'`;
}

const constants = new WeakMap<Typed, PhysicalValue>();

export function constant(value: PhysicalValue, type: PhysicalType, regex?: Typed["regex"]): Typed {
  const typed = { sql: literalSql(value, type), type, regex };
  constants.set(typed, value);
  return typed;
}

/** The value of what `constant` made, and `undefined` for anything else. */
export function constantOf(typed: Typed): PhysicalValue | undefined {
  return constants.get(typed);
}

/** Fails the query when it is evaluated. The engine knows its own errors by how they begin. */
export function raiseSql(code: string, message: string): string {
  return `raise_error(${quoteText(`DAYBOOK:${code}:${message}`)})`;
}

/** A constant expression with exactly this value and this type, which needs no brackets around it. */
export function literalSql(value: PhysicalValue, type: PhysicalType): string {
  const sql = value === null ? `CAST(NULL AS ${typeSql(type)})` : spell(value, type);
  // A value of the wrong kind for its type is a fault in Daybook, and must never be pasted into SQL.
  if (sql !== undefined) return sql;
  throw new DaybookError("XX000", `internal error: a JavaScript ${typeof value} was given as a ${type.kind}`);
}

function spell(value: NonNullable<PhysicalValue>, type: PhysicalType): string | undefined {
  switch (type.kind) {
    case "boolean":
      return typeof value === "boolean" ? String(value) : undefined;
    case "smallint":
      return whole(value, 16, "S");
    case "integer":
    case "date":
      return whole(value, 32, "");
    case "bigint":
    case "time":
    case "timestamp":
    case "timestamptz":
      return whole(value, 64, "L");
    case "wide":
      return isWhole(value) ? `CAST('${value}' AS ${typeSql(type)})` : undefined;
    case "numeric":
      if (typeof value !== "bigint") return undefined;
      return `CAST('${value}${type.scale > 0 ? `E-${type.scale}` : ""}' AS ${typeSql(type)})`;
    case "real":
    case "double":
      return typeof value === "number" ? float(value, type) : undefined;
    case "text":
    case "json":
    case "jsonb":
      return typeof value === "string" ? quoteText(value) : undefined;
    case "uuid":
      return typeof value === "string" && UUID_TEXT.test(value) ? `X'${value.replaceAll("-", "")}'` : undefined;
    case "bytea":
      return value instanceof Uint8Array ? `X'${Buffer.from(value).toString("hex")}'` : undefined;
    case "interval":
      if (typeof value !== "object" || !("microseconds" in value)) return undefined;
      return record(value, { months: INTEGER, days: INTEGER, microseconds: BIGINT });
    case "list":
      if (!isList(value)) return undefined;
      if (value.length === 0) return `CAST(array() AS ${typeSql(type)})`;
      return `array(${value.map((item) => literalSql(item, type.element)).join(", ")})`;
    case "struct":
      return typeof value === "object" ? record(value, type.fields) : undefined;
  }
}

export function isList(value: PhysicalValue | undefined): value is readonly PhysicalValue[] {
  return Array.isArray(value);
}

function isWhole(value: PhysicalValue): value is bigint | number {
  return typeof value === "bigint" || Number.isSafeInteger(value);
}

/** Spark would give a number that is too large for its type a wider one. */
function whole(value: PhysicalValue, bits: number, suffix: string): string | undefined {
  if (!isWhole(value) || BigInt.asIntN(bits, BigInt(value)) !== BigInt(value)) return undefined;
  return value < 0 ? `(${value}${suffix})` : `${value}${suffix}`;
}

function float(value: number, type: PhysicalType): string {
  if (Object.is(value, -0)) return `CAST('-0.0' AS ${typeSql(type)})`;
  if (type.kind === "real" || !Number.isFinite(value)) return `CAST('${value}' AS ${typeSql(type)})`;
  return value < 0 ? `(${value}D)` : `${value}D`;
}

function record(value: object, fields: Readonly<Record<string, PhysicalType>>): string {
  const given = new Map<string, PhysicalValue>(Object.entries(value));
  const members = Object.entries(fields).map(
    ([name, type]) => `${quoteText(name)}, ${literalSql(given.get(name) ?? null, type)}`,
  );
  return `named_struct(${members.join(", ")})`;
}
