/** The casts that lowering leaves to the host, as query/casts/evaluate.ts does them. */
import { daysFromCivil } from "../../../types/calendar.js";
import type { ClockType, TextType } from "../../../types/sql-type.js";
import { INFINITE_TIMESTAMP } from "../../../types/value.js";
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import type { HostForm } from "./host-forms.js";
import { INFINITY, outOfRange } from "./numbers.js";
import { reusing } from "./reuse.js";
import { textForm } from "./text-forms.js";
import { floorDivided, ticksInDay, ticksPerMicro } from "./time.js";
import type { Typed } from "./typed.js";

type Ask = (value: string) => string;

const isClock = (type: PhysicalType): type is ClockType =>
  type.kind === "time" || type.kind === "timestamp" || type.kind === "timestamptz";

function asText(value: Typed, { length }: TextType, cuts: boolean): string | undefined {
  if (value.type.kind === "list" || value.type.kind === "struct") return undefined;
  if (length === undefined) return textForm(value);
  return cuts ? `left(${textForm(value)}, ${length})` : undefined;
}

const narrowed = (x: string): string =>
  `CASE WHEN abs(CAST(${x} AS FLOAT)) = ${INFINITY} AND abs(${x}) < ${INFINITY} THEN ${outOfRange("overflow")} ` +
  `WHEN CAST(${x} AS FLOAT) = 0 AND ${x} <> 0D THEN ${outOfRange("underflow")} ELSE CAST(${x} AS FLOAT) END`;

/** To the type's precision. A timestamp's halves go away from the year 2000. */
function rounded(ticks: string, to: ClockType): string {
  const unit = 10n ** BigInt((ticksPerMicro(to) === 1n ? 6 : 9) - (to.precision ?? 6));
  if (unit === 1n) return ticks;
  const origin = to.kind === "time" ? 0n : BigInt(daysFromCivil(2000, 1, 1)) * ticksInDay(to);
  const past = `pmod(${ticks}, ${unit}L)`;
  return `(${ticks} + (IF(${past} + IF(${ticks} < ${origin}L, 0L, 1L) > ${unit / 2n}L, ${unit}L, 0L) - ${past}))`;
}

/** Nanoseconds are rounded in one step, halves upward. */
function inUnit(ticks: string, from: ClockType, to: ClockType): string {
  if (ticksPerMicro(from) === ticksPerMicro(to)) return rounded(ticks, to);
  if (ticksPerMicro(to) > 1n) return `(${ticks} * 1000L)`;
  const unit = 10n ** BigInt(6 - (to.precision ?? 6));
  return `(${floorDivided(`(${ticks} + ${unit * 500n}L)`, unit * 1000n)} * ${unit}L)`;
}

/** The host has the values near the ends of the range, which may not fit. */
function betweenClocks(ticks: string, from: ClockType, to: ClockType, ask: Ask): string {
  if (from.kind === "time") return inUnit(ticks, from, to);
  const isInfinite = `abs(${ticks}) = ${INFINITE_TIMESTAMP}L`;
  if (to.kind === "time") return `IF(${isInfinite}, NULL, ${inUnit(`pmod(${ticks}, ${ticksInDay(from)}L)`, from, to)})`;
  const safe = (INFINITE_TIMESTAMP - 10n ** 9n) / (ticksPerMicro(to) > ticksPerMicro(from) ? 1000n : 1n);
  return `CASE WHEN ${isInfinite} THEN ${ticks} WHEN abs(${ticks}) > ${safe}L THEN ${ask(ticks)} ELSE ${inUnit(ticks, from, to)} END`;
}

function midnight(days: string, to: ClockType, ask: Ask): string {
  const last = INFINITE_TIMESTAMP / ticksInDay(to);
  return `IF(abs(${days}) > ${last}, ${ask(days)}, CAST(${days} AS BIGINT) * ${ticksInDay(to)}L)`;
}

const HOURS = "([01][0-9]|2[0-3])";
const SIXTY = "[0-5][0-9]";

/** ISO 8601, with no more digits than the type keeps. Nanoseconds are read apart, since Spark drops them. */
function clockFrom(value: string, to: ClockType): string {
  const places = to.precision ?? 6;
  const clock = `${HOURS}:${SIXTY}(:${SIXTY}${places > 0 ? `([.][0-9]{1,${places}})?` : ""})?`;
  const nanos = ticksPerMicro(to) > 1n;
  const year = nanos ? "(1[7-9]|2[01])[0-9]{2}" : "[1-9][0-9]{3}";
  const zone = to.kind === "timestamptz" ? `(Z|[-+](0[0-9]|1[0-4])(:${SIXTY})?)?` : "";
  // Spark reads a zone only after seconds.
  const pattern =
    to.kind === "time" ? clock : `${year}-[0-9]{2}-[0-9]{2}([ T]${clock}((?<=:..:..|[.][0-9]{1,9})${zone})?)?`;
  const moment = to.kind === "time" ? `concat('1970-01-01 ', ${value})` : value;
  const micros = `unix_micros(try_cast(${moment} AS TIMESTAMP))`;
  const rest = `CAST(rpad(regexp_extract(${value}, '[.][0-9]{6}([0-9]+)', 1), 3, '0') AS BIGINT)`;
  return spelled(value, pattern, nanos ? `${micros} * 1000L + ${rest}` : micros);
}

const spelled = (value: string, pattern: string, result: string): string =>
  `IF(regexp_like(${value}, '^(?:${pattern})(?!(?s).)'), ${result}, NULL)`;

/** The value of a usual spelling, and NULL for any other. */
function usualReading(to: PhysicalType): ((value: string) => string) | undefined {
  if (isClock(to)) return (value) => clockFrom(value, to);
  if (to.kind === "boolean") {
    return (value) => spelled(value, "(?i)t|true|y|yes|1|f|false|n|no|0", `try_cast(${value} AS BOOLEAN)`);
  }
  if (to.kind === "uuid") {
    return (value) =>
      spelled(value, "(?i)[0-9a-f]{8}(-[0-9a-f]{4}){4}[0-9a-f]{8}", `unhex(replace(${value}, '-', ''))`);
  }
  if (to.kind !== "real" && to.kind !== "double") return undefined;
  // These can neither overflow nor vanish.
  const [type, exponent] = to.kind === "real" ? ["FLOAT", "[01]?[0-9]"] : ["DOUBLE", "[01]?[0-9]{1,2}"];
  const pattern = `[-+]?[0-9]{1,18}([.][0-9]{1,20})?([eE][-+]?${exponent})?|NaN|-?Infinity`;
  return (value) => spelled(value, pattern, `try_cast(${value} AS ${type})`);
}

export const hostCast =
  (cuts: boolean): HostForm =>
  ([value], { returns: to }, ask) => {
    const from = value.type;
    if (to.kind === "text") return asText(value, to, cuts);
    if (from.kind === "double" && to.kind === "real") return reusing([value], narrowed);
    if (isClock(from) && isClock(to)) return reusing([value], (ticks) => betweenClocks(ticks, from, to, ask));
    if (from.kind === "date" && isClock(to)) return reusing([value], (days) => midnight(days, to, ask));
    const read = from.kind === "text" ? usualReading(to) : undefined;
    return read && reusing([value], (given) => `IF(${given} IS NULL, NULL, coalesce(${read(given)}, ${ask(given)}))`);
  };
