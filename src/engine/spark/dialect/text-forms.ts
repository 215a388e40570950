/** PostgreSQL's text of every scalar, as types/text-form.ts prints it. The hash mask digests this, so it needs no host. */
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import type { NumericType } from "../../../types/sql-type.js";
import { INFINITE_DATE, INFINITE_TIMESTAMP } from "../../../types/value.js";
import { floatText } from "./float-text.js";
import { quoteText } from "./literals.js";
import { reusing } from "./reuse.js";
import { floorDivided, ticksInDay, ticksPerMicro } from "./time.js";
import type { Typed } from "./typed.js";
import { unsupported } from "./unsupported.js";

const digitsOf = (number: string): string => `CAST(${number} AS STRING)`;
const withoutZeros = (sql: string): string => `TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM ${sql}))`;

/** `HH:MM:SS` and the fraction that it needs, of the ticks' size. */
function duration(ticks: string, type: PhysicalType): string {
  const second = 1_000_000n * ticksPerMicro(type);
  const parts = [
    `${ticks} DIV ${3600n * second}L`,
    `${ticks} DIV ${60n * second}L % 60L`,
    `${ticks} DIV ${second}L % 60L`,
    `${ticks} % ${second}L`,
  ];
  const format = `%02d:%02d:%02d.%0${String(second).length - 1}d`;
  return withoutZeros(`format_string('${format}', ${parts.map((part) => `abs(${part})`).join(", ")})`);
}

function day(days: string, time = "''"): string {
  const date = `date_from_unix_date(${days})`;
  const year = `year(${date})`;
  const told = `format_string('%04d-%02d-%02d', IF(${year} > 0, ${year}, 1 - ${year}), month(${date}), day(${date}))`;
  return `concat(${told}, ${time}, IF(${year} > 0, '', ' BC'))`;
}

const orInfinity = (value: string, infinity: string, finite: string): string =>
  `CASE WHEN abs(${value}) < ${infinity} THEN ${finite} WHEN ${value} > 0 THEN 'infinity' WHEN ${value} < 0 THEN '-infinity' END`;

function timestamp(ticks: string, type: PhysicalType): string {
  const clock = duration(`pmod(${ticks}, ${ticksInDay(type)}L)`, type);
  const time = `' ', ${clock}${type.kind === "timestamptz" ? ", '+00'" : ""}`;
  return orInfinity(
    ticks,
    `${INFINITE_TIMESTAMP}L`,
    day(`CAST(${floorDivided(ticks, ticksInDay(type))} AS INT)`, time),
  );
}

/** A part that follows a negative one shows its sign. */
function interval(value: string, type: PhysicalType): string {
  const counts = { year: `(${value}.months DIV 12)`, mon: `(${value}.months % 12)`, day: `${value}.days` };
  const micros = `${value}.microseconds`;
  const plusAfter = (before: string): string => `IF(${before} < 0, '+', '')`;
  const parts = Object.entries(counts).map(([unit, count]) => {
    // Years and months have one sign.
    const sign = unit === "day" ? `IF(${count} > 0, ${plusAfter(`${value}.months`)}, ''), ` : "";
    return `IF(${count} <> 0, concat(${sign}${digitsOf(count)}, IF(${count} = 1, ' ${unit}', ' ${unit}s')), NULL)`;
  });
  const sign = `IF(${micros} < 0, '-', ${plusAfter(`IF(${value}.days <> 0, ${value}.days, ${value}.months)`)})`;
  const shown = `${micros} <> 0 OR ${value}.months = 0 AND ${value}.days = 0`;
  const clock = `IF(${shown}, concat(${sign}, ${duration(micros, type)}), NULL)`;
  return `IF(${value} IS NULL, NULL, concat_ws(' ', ${parts.join(", ")}, ${clock}))`;
}

/** With ANSI on, Spark writes no exponent. */
function numeric(value: string, { scale, trimmed }: NumericType): string {
  return trimmed && scale > 0 ? withoutZeros(digitsOf(value)) : digitsOf(value);
}

export function textForm({ sql, type }: Typed): string {
  switch (type.kind) {
    case "text":
    case "json":
    case "jsonb":
      return sql;
    case "boolean":
    case "smallint":
    case "integer":
    case "bigint":
    case "wide":
      return digitsOf(sql);
    case "numeric":
      return numeric(sql, type);
    case "real":
    case "double":
      return floatText(sql, type.kind);
    case "bytea":
      return `concat(${quoteText("\\x")}, lower(hex(${sql})))`;
    case "uuid":
      return `regexp_replace(lower(hex(${sql})), '^(.{8})(.{4})(.{4})(.{4})', ${quoteText("$1-$2-$3-$4-")})`;
    case "date":
      return reusing([sql], (days) => orInfinity(days, String(INFINITE_DATE), day(days)));
    case "time":
      return reusing([sql], (ticks) => `IF(${ticks} IS NULL, NULL, ${duration(ticks, type)})`);
    case "timestamp":
    case "timestamptz":
      return reusing([sql], (ticks) => timestamp(ticks, type));
    case "interval":
      return reusing([sql], (value) => interval(value, type));
    case "list":
    case "struct":
      throw unsupported(`the text of a ${type.kind}`);
  }
}
