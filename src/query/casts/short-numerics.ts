/**
 * Numerics of up to 18 digits, which an engine holds in 64 bits. DuckDB takes 300 to 900 ns to divide, round or print a
 * longer one, whatever its value, and about 10 ns for a short one. So small values take shortcuts through these.
 */
import { BIGINT, DOUBLE, isInteger, MAX_DIGITS, type NumericType, type SqlType } from "../../types/sql-type.js";
import { add, and, call, cast, eq, gt, literal, lt, multiply, remainder, subtract, term } from "../ir/lowered/build.js";
import type { Term } from "../ir/lowered/term.js";
import { int64 } from "../ir/lowered/ticks.js";
import type { Operand } from "../ir/routine.js";
import { asNumeric } from "./rules.js";

export const SHORT_DIGITS = 18;

/** A float holds every whole number of this many digits. */
const FLOAT_DIGITS = 15;

export const tenTo = (power: number): bigint => 10n ** BigInt(power);

export const shortNumeric = (scale: number): NumericType => ({ kind: "numeric", precision: SHORT_DIGITS, scale });

export const isShort = (type: SqlType): boolean => (asNumeric(type).precision ?? Infinity) <= SHORT_DIGITS;

/** Whether the numeric has at most this many digits, counting all of its type's places. It may be true of NULL. */
export function hasDigits({ term: value, type }: Operand, most: number): Term {
  const numeric = asNumeric(type);
  const bounds = isInteger(type) ? BIGINT : numeric;
  if ((numeric.precision ?? Infinity) <= most) return term(true);
  return and(gt(value, literal(-tenTo(most), bounds)), lt(value, literal(tenTo(most), bounds)));
}

/** The numeric that has these digits, which are a bigint of at most 18. */
export function fromDigits(digits: Term, scale: number): Term {
  const whole = cast(digits, shortNumeric(0));
  return scale === 0 ? whole : multiply(whole, literal(1n, shortNumeric(scale)));
}

/** A numeric's digits as a bigint, which is right while there are at most `most` of them. */
export function shortDigits(operand: Operand): { readonly digits: Term; readonly most: number } | undefined {
  const { scale } = asNumeric(operand.type);
  const { constant } = operand;
  if (typeof constant === "bigint" && -tenTo(SHORT_DIGITS) < constant && constant < tenTo(SHORT_DIGITS)) {
    return { digits: int64(constant), most: SHORT_DIGITS };
  }
  if (isInteger(operand.type)) return { digits: cast(operand.term, BIGINT), most: SHORT_DIGITS };
  if (scale > FLOAT_DIGITS) return undefined;
  const short = cast(operand.term, shortNumeric(scale));
  // Scaling up takes the places twice over, so many places are scaled apart from the whole part.
  if (scale <= 4) {
    const scaled = scale === 0 ? short : multiply(short, literal(tenTo(scale), shortNumeric(0)));
    return { digits: cast(scaled, BIGINT), most: SHORT_DIGITS - scale };
  }
  const fraction = remainder(short, literal(tenTo(scale), shortNumeric(scale)));
  const whole = multiply(cast(subtract(short, fraction), BIGINT), int64(tenTo(scale)));
  const places = cast(multiply(cast(fraction, DOUBLE), literal(10 ** scale, DOUBLE)), BIGINT);
  return { digits: add(whole, places), most: SHORT_DIGITS };
}

/**
 * A shortcut for a float that is cast to the numeric and then rounded to `places`. The cast keeps 15 digits, or 6 of a
 * real, so a float that is just under a half counts as one. The nudge is less than that rounding can be, and lifts the
 * float nearest to a half over it. The margin is more than it can be, and leaves the doubtful values to the long way.
 */
export function roundedFloat({ term: value, type }: Operand, to: NumericType, places: number): [Term, Term][] {
  if (places > Math.min(to.scale, FLOAT_DIGITS)) return [];
  const float = (number: number): Term => literal(number, DOUBLE);
  const coarser = type.kind === "real" ? 1e9 : 1;
  const scaled = multiply(cast(value, DOUBLE), float(10 ** places * (1 + Number.EPSILON * coarser)));
  const [size, nearest] = [call("abs", scaled), call("round", scaled)];
  // The margin alone refuses NaN, and whatever has more digits than the cast keeps.
  const excess = subtract(multiply(size, float(1 + 1.2e-14 * coarser)), call("abs", nearest));
  const isSure = lt(excess, float(places < to.scale ? 0.5 - 0.6 * 10 ** (places - to.scale) : 0.5));
  const room = (to.precision ?? MAX_DIGITS) - to.scale + places;
  const applies = room > FLOAT_DIGITS ? isSure : and(isSure, lt(size, float(10 ** room - 1)));
  return [[applies, fromDigits(cast(nearest, BIGINT), places)]];
}

/** A shortcut for a double that stands for a decimal of at most 6 places, as a price does: its cast is that decimal. */
export function shortFloat({ term: value, type }: Operand, to: NumericType): [Term, Term][] {
  const places = 6;
  const room = (to.precision ?? MAX_DIGITS) - to.scale;
  if (type.kind !== "double" || to.scale <= places || room < FLOAT_DIGITS - places) return [];
  const unit = literal(10 ** places, DOUBLE);
  const digits = call("round", multiply(value, unit));
  const isSmall = lt(call("abs", value), literal(10 ** (FLOAT_DIGITS - places), DOUBLE));
  return [[and(isSmall, eq(call("/", digits, unit), value)), fromDigits(cast(digits, BIGINT), places)]];
}
