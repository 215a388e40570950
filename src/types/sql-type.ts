/** The types of columns and expressions. These objects are also written to the commit log, so their shape is fixed. */

export type PlainKind =
  | "boolean"
  | "smallint"
  | "integer"
  | "bigint"
  | "real"
  | "double"
  | "bytea"
  | "uuid"
  | "date"
  | "interval"
  | "json"
  | "jsonb";

export interface PlainType {
  readonly kind: PlainKind;
}

export interface NumericType {
  readonly kind: "numeric";
  /** Present only where `numeric(p, s)` was declared. Otherwise the type holds 38 digits and is named `numeric`. */
  readonly precision?: number;
  readonly scale: number;
  /** Printed without trailing zeros, which stands in for PostgreSQL's scale that varies from value to value. */
  readonly trimmed?: true;
  /** Only on an expression's type, never a column's: it has places to spare (`query/casts/scales.ts`). */
  readonly spare?: { readonly firmScale: number; readonly wholeDigits: number };
}

export interface TextType {
  readonly kind: "text";
  /** The limit of `varchar(n)` and `char(n)`, held when a value is stored or cast. The type is still named `text`. */
  readonly length?: number;
}

export interface ClockType {
  readonly kind: "time" | "timestamp" | "timestamptz";
  /** Digits of a second, 0 to 9. Above 6 the unit is the nanosecond; otherwise, and when absent, the microsecond. */
  readonly precision?: number;
}

export type ScalarType = PlainType | NumericType | TextType | ClockType;

export interface ArrayType {
  readonly kind: "array";
  readonly element: ScalarType;
  /** Declared or inferred, at least 1. It decides how Arrow and Parquet results nest, and binds no value. */
  readonly dimensions: number;
}

export type SqlType = ScalarType | ArrayType;

export const MAX_DIGITS = 38;
export const MAX_DIMENSIONS = 6;
export const MAX_ARRAY_ITEMS = 100_000_000;

export const BOOLEAN: PlainType = { kind: "boolean" };
export const SMALLINT: PlainType = { kind: "smallint" };
export const INTEGER: PlainType = { kind: "integer" };
export const BIGINT: PlainType = { kind: "bigint" };
export const REAL: PlainType = { kind: "real" };
export const DOUBLE: PlainType = { kind: "double" };
export const NUMERIC: NumericType = { kind: "numeric", scale: 12, trimmed: true };
export const TEXT: TextType = { kind: "text" };
export const BYTEA: PlainType = { kind: "bytea" };
export const UUID: PlainType = { kind: "uuid" };
export const DATE: PlainType = { kind: "date" };
export const TIME: ClockType = { kind: "time" };
export const TIMESTAMP: ClockType = { kind: "timestamp" };
export const TIMESTAMPTZ: ClockType = { kind: "timestamptz" };
export const INTERVAL: PlainType = { kind: "interval" };
export const JSON_TYPE: PlainType = { kind: "json" };
export const JSONB: PlainType = { kind: "jsonb" };

export function arrayOf(element: ScalarType, dimensions = 1): ArrayType {
  return { kind: "array", element, dimensions };
}

/** The element type of an array, or the type itself. */
export function scalarOf(type: SqlType): ScalarType {
  return type.kind === "array" ? type.element : type;
}

export function isClock(type: SqlType): type is ClockType {
  return type.kind === "time" || type.kind === "timestamp" || type.kind === "timestamptz";
}

export function hasNanos(type: SqlType): boolean {
  return isClock(type) && (type.precision ?? 6) > 6;
}

export function isInteger(type: SqlType): boolean {
  return type.kind === "smallint" || type.kind === "integer" || type.kind === "bigint";
}

export function isFloat(type: SqlType): boolean {
  return type.kind === "real" || type.kind === "double";
}

export function isNumber(type: SqlType): boolean {
  return isInteger(type) || isFloat(type) || type.kind === "numeric";
}

/** Whether two types are the same in all but an array's declared dimensions. */
export function sameType(a: SqlType, b: SqlType): boolean {
  if (a.kind === "array") return b.kind === "array" && sameType(a.element, b.element);
  if (a.kind === "numeric") {
    return b.kind === "numeric" && a.precision === b.precision && a.scale === b.scale && a.trimmed === b.trimmed;
  }
  if (a.kind === "text") return b.kind === "text" && a.length === b.length;
  if (isClock(a)) return isClock(b) && a.kind === b.kind && a.precision === b.precision;
  return a.kind === b.kind;
}

/** A named and typed column of a result. */
export interface Field {
  readonly name: string;
  readonly type: SqlType;
}
