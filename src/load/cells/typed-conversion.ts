/** SQL that takes a value from Parquet or Arrow input to a column's type. It gives NULL for one that does not fit. */
import { hasNanos, isClock, isFloat, isInteger, MAX_DIGITS, type ScalarType } from "../../types/sql-type.js";
import { quoteName, quoteText, typeSql } from "../../engine/duckdb/spelling.js";
import type { NativeScalar, NativeType } from "../formats/typed/native-type.js";
import { fromText, type ConversionRules } from "./text-conversion.js";

export function fromNative(value: string, native: NativeType, type: ScalarType, rules: ConversionRules): string {
  const isJson = type.kind === "json" || type.kind === "jsonb";
  if (native.kind !== "scalar") {
    return isJson ? fromText(jsonSql(value, native), type, rules) : `CAST(NULL AS ${typeSql(type)})`;
  }
  const from = native.type;
  const own = scalarSql(value, native);
  if (native.mayBeText && type.kind !== "bytea") return fromText(`try(decode(${own}))`, type, rules);
  if (holds(type, from) || (isInteger(from) && isInteger(type))) return `TRY_CAST(${own} AS ${typeSql(type)})`;
  if (
    from.kind === type.kind &&
    from.kind !== "time" &&
    hasNanos(from) &&
    isClock(type) &&
    type.precision === undefined
  ) {
    return `CASE WHEN NOT isfinite(${own}) THEN CAST(CAST(${own} AS VARCHAR) AS ${typeSql(type)})
      WHEN epoch_ns(${own}) % 1000 = 0 THEN make_${type.kind}(epoch_ns(${own}) // 1000) END`;
  }
  const isText = from.kind === "text" || from.kind === "json";
  const text = isJson && !isText ? jsonSql(value, native) : textSql(value, native);
  // A typed value has no spelling to lose, but a float must still hold all its digits.
  const inferred = rules.inferred && (isText || isFloat(type));
  if (inferred && type.kind === "real") {
    const real = `TRY_CAST(${text} AS FLOAT)`;
    return `CASE WHEN TRY_CAST(${text} AS DOUBLE) IN (${real}, CAST(CAST(${real} AS VARCHAR) AS DOUBLE)) THEN ${real} END`;
  }
  return fromText(text, type, { ...rules, inferred });
}

/** Whether every value of `from` is a value of `type`, with no check to make. */
function holds(type: ScalarType, from: ScalarType): boolean {
  if (type.kind === "double") return isFloat(from);
  if (type.kind === "numeric" && from.kind === "numeric") {
    const whole = ({ precision, scale }: typeof type): number => (precision ?? MAX_DIGITS) - scale;
    return type.scale >= from.scale && whole(type) >= whole(from);
  }
  if (type.kind !== from.kind) return false;
  if (type.kind === "text") return type.length === undefined;
  if (isClock(type) && isClock(from)) {
    return hasNanos(type) === hasNanos(from) && (type.precision ?? 6) >= (from.precision ?? 6);
  }
  return true;
}

/** The value as `typeSql` of its own type. */
function scalarSql(value: string, { type, name }: NativeScalar): string {
  if (name !== undefined) return `CAST(${value} AS ${typeSql(type)})`;
  return `(to_months(${value}.months) + to_days(${value}.days) + to_microseconds(${value}.microseconds))`;
}

/** The value in a form that PostgreSQL reads. */
function textSql(value: string, native: NativeScalar): string {
  const own = scalarSql(value, native);
  const text = `CAST(${own} AS VARCHAR)`;
  if (native.type.kind === "bytea") return `('\\x' || lower(hex(${own})))`;
  if (native.type.kind === "timestamptz" && hasNanos(native.type)) {
    return `CASE WHEN isfinite(${own}) THEN ${text} || '+00' ELSE ${text} END`;
  }
  return text;
}

/** The value as JSON text. DuckDB's `to_json` would round decimals, and write NaN, which is not JSON. */
export function jsonSql(value: string, native: NativeType, depth = 0): string {
  const item = `item${depth}`;
  const inner = (sql: string, type: NativeType): string => `coalesce(${jsonSql(sql, type, depth + 1)}, 'null')`;
  const joined = (list: string, each: string): string =>
    `coalesce(list_aggregate(list_transform(${list}, lambda ${item}: ${each}), 'string_agg', ','), '')`;
  const quoted = (text: string): string => `CAST(to_json(${text}) AS VARCHAR)`;
  const unlessNull = (text: string): string => `CASE WHEN ${value} IS NOT NULL THEN ${text} END`;

  switch (native.kind) {
    case "list":
      return unlessNull(`'[' || ${joined(value, inner(item, native.element))} || ']'`);
    case "map": {
      const key = `${item}.key`;
      const name = native.key.kind === "scalar" ? textSql(key, native.key) : inner(key, native.key);
      const member = `${quoted(name)} || ':' || ${inner(`${item}.value`, native.value)}`;
      return unlessNull(`'{' || ${joined(`map_entries(${value})`, member)} || '}'`);
    }
    case "struct": {
      const members = native.fields.map(
        ({ name, type }) =>
          `${quoteText(`${JSON.stringify(name)}:`)} || ${inner(`(${value}).${quoteName(name)}`, type)}`,
      );
      return unlessNull(`'{' || concat_ws(',', ${members.join(", ")}) || '}'`);
    }
    case "scalar": {
      const { type } = native;
      const text = textSql(value, native);
      if (isInteger(type) || type.kind === "boolean" || type.kind === "json") return text;
      if (type.kind === "numeric") return String.raw`regexp_replace(${text}, '^(-?)\.', '\10.')`;
      if (isFloat(type)) return unlessNull(`CASE WHEN isfinite(${value}) THEN ${text} ELSE ${notFinite(value)} END`);
      const isMoment = type.kind === "timestamp" || type.kind === "timestamptz";
      return unlessNull(quoted(isMoment ? `regexp_replace(${text}, ' ', 'T')` : text));
    }
  }
}

function notFinite(value: string): string {
  return `CASE WHEN isnan(${value}) THEN '"NaN"' WHEN ${value} > 0 THEN '"Infinity"' ELSE '"-Infinity"' END`;
}

/** Whether a list `depth` deep is empty or a full block, as an array must be. NULL for NULL. */
export function isRectangularSql(list: string, depth: number): string {
  const checks = [];
  for (let level = 1; level < depth; level++) {
    const rows = flattenSql(list, level);
    checks.push(
      `len(${rows}[1]) > 0`,
      `len(list_filter(${rows}, lambda part: len(part) = len(${rows}[1]))) = len(${rows})`,
    );
  }
  return checks.length === 0 ? "true" : `(len(${list}) = 0 OR coalesce(${checks.join(" AND ")}, ${list} IS NULL))`;
}

/** The items of a list `depth` deep, in row-major order. */
export function flattenSql(list: string, depth: number): string {
  return depth <= 1 ? list : `flatten(${flattenSql(list, depth - 1)})`;
}
