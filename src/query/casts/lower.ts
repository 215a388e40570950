/** The casts that primitives get right. Every other one, and every odd value, goes to the host. */
import { daysFromCivil } from "../../types/calendar.js";
import { BIGINT, DATE, DOUBLE, hasNanos, isFloat, isInteger, isNumber, type ClockType } from "../../types/sql-type.js";
import { NUMERIC, sameType, TEXT, type NumericType, type ScalarType, type SqlType } from "../../types/sql-type.js";
import { LEAST_SIGNIFICANT_DIGITS } from "../../types/text/numbers.js";
import type { Operand } from "../ir/routine.js";
import {
  and,
  call,
  cast,
  castOrNull,
  coalesce,
  eq,
  ge,
  gt,
  isNull,
  literal,
  lt,
  ne,
  or,
  shortcuts,
  when,
} from "../ir/lowered/build.js";
import type { Term } from "../ir/lowered/term.js";
import { lowerMomentCast } from "./lower-moments.js";
import { mayVanish, numericOf, unbounded, type CastContext } from "./rules.js";
import { hasDigits, roundedFloat, SHORT_DIGITS, shortFloat, shortNumeric } from "./short-numerics.js";
import { ownPattern } from "../functions/regex/lower.js";

export function lowerScalarCast(operand: Operand, to: ScalarType, context: CastContext, host: () => Term): Term {
  const usual = lowerUsualCast(operand, to, host);
  const tiny = to.kind === "numeric" ? mayBeTiny(operand, to, context) : undefined;
  return tiny ? when(tiny, host(), cast(usual, to)) : usual;
}

/** True of every value that is too small for a bare `numeric`, and of few others. */
function mayBeTiny({ term, type: from }: Operand, to: NumericType, context: CastContext): Term | undefined {
  const zeros = to.scale - LEAST_SIGNIFICANT_DIGITS + 1;
  if (from.kind === "text" && to.precision === undefined && to.scale >= NUMERIC.scale) {
    return call("contains", term, `0.${"0".repeat(zeros)}`);
  }
  if (!mayVanish(from, to, context)) return undefined;
  return and(ne(term, 0), lt(call("abs", cast(term, DOUBLE)), literal(2 * 10 ** -zeros, DOUBLE)));
}

function lowerUsualCast({ term, type: from }: Operand, to: ScalarType, host: () => Term): Term {
  if (sameType(unbounded(from), to) || sameType(from, to)) return term;
  const unless = (odd: Term, usual: Term): Term => when(odd, host(), usual);
  const orHost = (attempt: Term): Term => when(isNull(term), literal(null, to), coalesce(attempt, host()));
  if (to.kind === "text") {
    const text = toText(term, from, unless);
    if (text === undefined) return host();
    return to.length === undefined ? text : unless(gt(call("length", text), to.length), text);
  }
  if (from.kind === "text") {
    if (to.kind === "timestamp" || to.kind === "timestamptz") return readSpelled(term, isoSpelling(to), to, host);
    const pattern = plainSpelling(to);
    if (pattern === undefined) return host();
    return orHost(when(call("regexp_full_match", term, ownPattern(pattern)), castOrNull(term, to)));
  }
  if (isNumber(from) && isNumber(to)) {
    if (from.kind === "double" && to.kind === "real") {
      const size = call("abs", term);
      return unless(or(gt(size, literal(1e38, DOUBLE)), lt(size, literal(1e-37, DOUBLE))), cast(term, to));
    }
    if (!isFloat(from) || isFloat(to)) return term;
    const digits = from.kind === "real" ? "%.6g" : "%.15g";
    if (to.kind === "numeric") {
      const quick = [...shortFloat({ term, type: from }, to), ...roundedFloat({ term, type: from }, to, to.scale)];
      return shortcuts(
        quick.map(([applies, value]) => [applies, cast(value, to)]),
        orHost(castOrNull(call("printf", digits, term), to)),
      );
    }
    return unless(ge(call("abs", term), literal(ROOM[to.kind] ?? 0, DOUBLE)), cast(term, to));
  }
  if (from.kind === "boolean" || (from.kind === "integer" && to.kind === "boolean")) return cast(term, to);
  if (from.kind === "jsonb" && to.kind === "json") return term;
  return lowerMomentCast(term, from, to) ?? host();
}

/** A float below this size surely fits the integer type. */
const ROOM: Readonly<Record<string, number>> = { smallint: 32_767, integer: 2 ** 31 - 1, bigint: 9e18 };

/** The spellings that the engine reads as PostgreSQL does. */
function plainSpelling(type: SqlType): string | undefined {
  if (isInteger(type)) return "-?[0-9]+";
  if (type.kind === "double" || type.kind === "numeric") return "-?[0-9]{1,18}(\\.[0-9]{1,18})?";
  return type.kind === "date" ? "[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}" : undefined;
}

/** ISO 8601 with no more places than the type keeps, and with a zone only where the engine treats it as PostgreSQL does. */
function isoSpelling(type: ClockType): string {
  const places = type.precision ?? 6;
  const year = hasNanos(type) ? "(?:1[7-9]|2[01])[0-9]{2}" : "[1-9][0-9]{3}";
  const fraction = places > 0 ? `(?:\\.[0-9]{1,${places}})?` : "";
  const zone = hasNanos(type) ? "Z|\\+00(?::00)?" : "Z|[-+](?:0[0-9]|1[0-4])(?::[0-5][0-9])?";
  return `${year}-[0-9]{2}-[0-9]{2}(?:[ T](?:[01][0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9]${fraction}(?:${zone})?)?)?`;
}

/** The engine reads the texts that match the pattern, and the host those that do not, or that the engine refuses. */
export function readSpelled(text: Term, pattern: string, to: ScalarType, host: () => Term): Term {
  const matches = call("regexp_full_match", text, ownPattern(pattern));
  return shortcuts(
    [
      [matches, coalesce(castOrNull(text, to), host())],
      [isNull(text), literal(null, to)],
    ],
    host(),
  );
}

type Unless = (odd: Term, usual: Term) => Term;

/** PostgreSQL's text for a value, where the engine can write it. `unless` sends the odd values another way. */
export function toText(term: Term, from: SqlType, unless: Unless): Term | undefined {
  if (isInteger(from) || ["boolean", "uuid", "text", "json", "jsonb"].includes(from.kind)) return cast(term, TEXT);
  if (from.kind === "numeric" && from.scale < 38) {
    const general = cast(cast(term, numericOf(from.scale)), TEXT);
    const isSmall = hasDigits({ term, type: from }, SHORT_DIGITS);
    const text =
      from.scale < SHORT_DIGITS
        ? shortcuts([[isSmall, cast(cast(term, shortNumeric(from.scale)), TEXT)]], general)
        : general;
    return from.trimmed && from.scale > 0 ? call("rtrim", call("rtrim", text, "0"), ".") : text;
  }
  if (from.kind === "double") {
    const size = call("abs", term);
    const exponent = or(lt(size, literal(1e-4, DOUBLE)), ge(size, literal(1e15, DOUBLE)));
    const text = cast(term, TEXT);
    // Trimming costs twice what writing does, and only a whole number has anything to trim.
    const isWhole = eq(term, call("trunc", term));
    const quick = when(isWhole, cast(cast(term, BIGINT), TEXT), text);
    return unless(exponent, shortcuts([[true, quick]], call("rtrim", call("rtrim", text, "0"), ".")));
  }
  if (from.kind === "date" || (from.kind === "timestamp" && !hasNanos(from))) {
    return unless(outsideYears(cast(term, DATE), 1, 9999), cast(term, TEXT));
  }
  return undefined;
}

function outsideYears(date: Term, first: number, last: number): Term {
  const newYear = (year: number): Term => literal(daysFromCivil(year, 1, 1), DATE);
  return or(lt(date, newYear(first)), ge(date, newYear(last + 1)));
}
