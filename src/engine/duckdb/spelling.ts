/** How names, types and values are written in DuckDB's SQL. This is the one place where anything is escaped. */
import type { PhysicalType, PhysicalValue } from "../../query/ir/lowered/physical-type.js";
import { DaybookError } from "../../types/errors.js";
import { BIGINT, type ClockType, hasNanos, INTEGER, MAX_DIGITS } from "../../types/sql-type.js";
import { INFINITE_DATE, INFINITE_TIMESTAMP, type Interval } from "../../types/value.js";

export function quoteName(name: string): string {
  if (name.includes("\0")) throw new DaybookError("22021", "a name cannot hold the character U+0000");
  return `"${name.replaceAll('"', '""')}"`;
}

/** An expression for the text. SQL reaches DuckDB as a C string, so U+0000 cannot stand in it as itself. */
export function quoteText(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes("\0") ? `(${quoted.replaceAll("\0", "' || chr(0) || '")})` : quoted;
}

/** A path for `read_parquet` and its like, which take every path as a pattern: this one matches only itself. */
export function quotePath(path: string): string {
  return quoteText(path.replace(/[*?[]/g, "[$&]"));
}

export function typeSql(type: PhysicalType): string {
  switch (type.kind) {
    case "boolean":
    case "smallint":
    case "integer":
    case "bigint":
    case "double":
    case "uuid":
    case "date":
    case "interval":
      return type.kind.toUpperCase();
    case "real":
      return "FLOAT";
    case "wide":
      return "HUGEINT";
    case "numeric":
      return `DECIMAL(${type.precision ?? MAX_DIGITS}, ${type.scale})`;
    case "text":
    case "json":
    case "jsonb":
      return "VARCHAR";
    case "bytea":
      return "BLOB";
    case "time":
      return hasNanos(type) ? "TIME_NS" : "TIME";
    case "timestamp":
    case "timestamptz":
      return hasNanos(type) ? "TIMESTAMP_NS" : type.kind.toUpperCase();
    case "list":
      return `${typeSql(type.element)}[]`;
    case "struct": {
      const fields = Object.entries(type.fields).map(([name, field]) => `${quoteName(name)} ${typeSql(field)}`);
      return `STRUCT(${fields.join(", ")})`;
    }
  }
}

/** A constant expression with exactly this value and this type, which needs no brackets around it. */
export function literalSql(value: PhysicalValue, type: PhysicalType): string {
  return `CAST(${value === null ? "NULL" : spell(value, type)} AS ${typeSql(type)})`;
}

/** A value of the wrong kind for its type is a fault in Daybook, and must never be pasted into SQL. */
function spell(value: NonNullable<PhysicalValue>, type: PhysicalType): string {
  switch (type.kind) {
    case "boolean":
      if (typeof value === "boolean") return String(value);
      break;
    case "smallint":
    case "integer":
    case "bigint":
    case "wide":
      if (typeof value === "bigint" || (typeof value === "number" && Number.isSafeInteger(value))) return `'${value}'`;
      break;
    case "real":
    case "double":
      if (typeof value === "number") return Object.is(value, -0) ? "'-0.0'" : `'${value}'`;
      break;
    case "numeric":
      if (typeof value === "bigint") return `'${decimalText(value, type.scale)}'`;
      break;
    case "text":
    case "json":
    case "jsonb":
    case "uuid":
      if (typeof value === "string") return quoteText(value);
      break;
    case "bytea":
      if (value instanceof Uint8Array) return `unhex('${Buffer.from(value).toString("hex")}')`;
      break;
    case "date":
      if (typeof value !== "number") break;
      return Math.abs(value) === INFINITE_DATE ? infinity(value < 0) : `make_date(CAST(${value} AS INTEGER))`;
    case "time":
    case "timestamp":
    case "timestamptz":
      if (typeof value === "bigint") return spellClock(value, type);
      break;
    case "interval":
      if (isInterval(value)) return spellInterval(value);
      break;
    case "list":
      if (!isList(value)) break;
      // DuckDB folds no constant inside a lambda, and there one cast of a text costs far less than one for each item.
      if (type.element.kind === "bigint" && value.every((item) => typeof item === "bigint"))
        return `'[${value.join()}]'`;
      return `[${value.map((item) => literalSql(item, type.element)).join(", ")}]`;
    case "struct": {
      if (typeof value !== "object") break;
      const given = new Map<string, PhysicalValue>(Object.entries(value));
      const fields = Object.entries(type.fields).map(
        ([name, field]) => `${quoteName(name)} := ${literalSql(given.get(name) ?? null, field)}`,
      );
      return `struct_pack(${fields.join(", ")})`;
    }
  }
  throw new DaybookError("XX000", `internal error: a JavaScript ${typeof value} was given as a ${type.kind}`);
}

export function isList(value: PhysicalValue): value is readonly PhysicalValue[] {
  return Array.isArray(value);
}

function isInterval(value: PhysicalValue): value is Interval {
  return typeof value === "object" && value !== null && "microseconds" in value;
}

function infinity(negative: boolean): string {
  return negative ? "'-infinity'" : "'infinity'";
}

function decimalText(digits: bigint, scale: number): string {
  const padded = String(digits < 0n ? -digits : digits).padStart(scale + 1, "0");
  const point = padded.length - scale;
  return `${digits < 0n ? "-" : ""}${padded.slice(0, point)}${scale > 0 ? "." : ""}${padded.slice(point)}`;
}

function spellClock(ticks: bigint, type: ClockType): string {
  if (type.kind === "time") {
    const scale = hasNanos(type) ? 9 : 6;
    const perMinute = 60n * 10n ** BigInt(scale);
    const minutes = ticks / perMinute;
    const hourAndMinute = [minutes / 60n, minutes % 60n].map((part) => String(part).padStart(2, "0")).join(":");
    return `'${hourAndMinute}:${decimalText(ticks % perMinute, scale).padStart(scale + 3, "0")}'`;
  }
  if (ticks === INFINITE_TIMESTAMP || ticks === -INFINITE_TIMESTAMP) return infinity(ticks < 0n);
  const maker = hasNanos(type) ? "make_timestamp_ns" : `make_${type.kind}`;
  return `${maker}(CAST('${ticks}' AS BIGINT))`;
}

function spellInterval({ months, days, microseconds }: Interval): string {
  const whole = (part: number): string => literalSql(part, INTEGER);
  return `to_months(${whole(months)}) + to_days(${whole(days)}) + to_microseconds(${literalSql(microseconds, BIGINT)})`;
}
