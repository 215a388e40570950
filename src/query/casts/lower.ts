/** The casts that primitives get right. Every other one, and every odd value, goes to the host. */
import { daysFromCivil } from "../../types/calendar.js";
import { DATE, DOUBLE, hasNanos, isFloat, isInteger, isNumber } from "../../types/sql-type.js";
import { NUMERIC, sameType, TEXT, type NumericType, type ScalarType, type SqlType } from "../../types/sql-type.js";
import { LEAST_SIGNIFICANT_DIGITS } from "../../types/text/numbers.js";
import type { Operand } from "../ir/routine.js";
import {
  and,
  call,
  cast,
  castOrNull,
  coalesce,
  ge,
  gt,
  isNull,
  literal,
  lt,
  ne,
  or,
  when,
} from "../ir/lowered/build.js";
import type { Term } from "../ir/lowered/term.js";
import { lowerMomentCast } from "./lower-moments.js";
import { mayVanish, numericOf, unbounded, type CastContext } from "./rules.js";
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
    if (to.kind === "numeric") return orHost(castOrNull(call("printf", digits, term), to));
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

type Unless = (odd: Term, usual: Term) => Term;

function toText(term: Term, from: SqlType, unless: Unless): Term | undefined {
  if (isInteger(from) || ["boolean", "uuid", "text", "json", "jsonb"].includes(from.kind)) return cast(term, TEXT);
  if (from.kind === "numeric" && from.scale < 38) {
    const text = cast(cast(term, numericOf(from.scale)), TEXT);
    return from.trimmed && from.scale > 0 ? call("rtrim", call("rtrim", text, "0"), ".") : text;
  }
  if (from.kind === "double") {
    const size = call("abs", term);
    const exponent = or(lt(size, literal(1e-4, DOUBLE)), ge(size, literal(1e15, DOUBLE)));
    return unless(exponent, call("rtrim", call("rtrim", cast(term, TEXT), "0"), "."));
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
