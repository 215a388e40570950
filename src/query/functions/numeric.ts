/**
 * Exact arithmetic on numeric. A scale belongs to the type here, not to the value: sums and short products keep
 * PostgreSQL's, and quotients and long products are rounded to 12 places, or to an operand's if that has more. A
 * quotient by a large divisor takes spare places as well (`casts/scales.ts`).
 */
import {
  DOUBLE,
  isInteger,
  MAX_DIGITS,
  NUMERIC,
  sameType,
  type NumericType,
  type SqlType,
} from "../../types/sql-type.js";
import { type Decimal, fitNumeric, LEAST_SIGNIFICANT_DIGITS, rescale } from "../../types/text/numbers.js";
import type { Value } from "../../types/value.js";
import { asNumeric, numericOf } from "../casts/rules.js";
import { firmScale, hasSpare, ROOMY_SCALE, sharedScale, wholeDigits, withSpare } from "../casts/scales.js";
import { fromDigits, hasDigits, SHORT_DIGITS, shortDigits, tenTo } from "../casts/short-numerics.js";
import { add, and, call, cast, ge, literal, lt, multiply, ne, or, quotient, remainder } from "../ir/lowered/build.js";
import { shortcuts, subtract, when } from "../ir/lowered/build.js";
import { WIDE } from "../ir/lowered/physical-type.js";
import { share, traitsOf } from "../ir/lowered/share.js";
import type { Term } from "../ir/lowered/term.js";
import { int64 } from "../ir/lowered/ticks.js";
import type { Expr } from "../ir/expr.js";
import { dividing, divisionByZero } from "./arithmetic.js";
import { beforeCast, lowerCall } from "./lower-call.js";
import { scalar, type Operand, type Routine } from "../ir/routine.js";

export const scaleOf = (typed: { readonly type: SqlType }): number => asNumeric(typed.type).scale;
const isTrimmed = (args: readonly Expr[]): boolean => args.some(({ type }) => asNumeric(type).trimmed);
const widest = (args: readonly Expr[]): number => Math.max(...args.map(scaleOf));
const sumType = (args: readonly Expr[]): NumericType =>
  args.some(hasSpare) ? sharedScale(args, 1) : numericOf(widest(args), isTrimmed(args));
const total = (args: readonly Expr[], measure: (arg: Expr) => number): number =>
  args.reduce((sum, arg) => sum + measure(arg), 0);

export function quotientType(args: readonly { readonly type: SqlType }[]): NumericType {
  return numericOf(Math.max(NUMERIC.scale, ...args.map(firmScale)), true);
}

export const averageType = (type: SqlType): SqlType => (hasSpare({ type }) ? type : quotientType([{ type }]));

/** The power of ten that a constant is, if it is one. */
function powerOfTen(digits: Value | undefined, scale: number): number | undefined {
  return typeof digits === "bigint" && /^10*$/.test(String(digits)) ? String(digits).length - 1 - scale : undefined;
}

/** Asks for the places that keep the least dividend from vanishing. */
function divisionType([a, b]: readonly [Expr, Expr, ...Expr[]]): NumericType {
  const firm = quotientType([a, b]);
  if (b.kind !== "constant" || !b.value) {
    const wanted = Math.max(scaleOf(a), Math.min(scaleOf(a) + wholeDigits(b), ROOMY_SCALE));
    return withSpare(firm, wanted, wholeDigits(a) + scaleOf(b));
  }
  const shift = wholeDigits(b) - 1;
  const isExact = powerOfTen(b.value, scaleOf(b)) !== undefined;
  return withSpare(firm, scaleOf(a) + shift + (isExact ? 0 : LEAST_SIGNIFICANT_DIGITS), wholeDigits(a) - shift);
}

function productType(args: readonly Expr[]): NumericType {
  const scale = total(args, firmScale);
  const isExact = scale <= Math.max(ROOMY_SCALE, ...args.map(firmScale));
  const firm = isExact ? numericOf(scale, isTrimmed(args)) : quotientType(args);
  return args.some(hasSpare) ? withSpare(firm, total(args, scaleOf), total(args, wholeDigits)) : firm;
}

export const decimal = (value: Value, type: SqlType): Decimal => ({
  digits: value as bigint,
  scale: asNumeric(type).scale,
});

const wide = (operand: Operand): Term => cast(operand.term, numericOf(scaleOf(operand)));
const size = (operand: Operand): Term => call("abs", cast(operand.term, DOUBLE));
const reaches = (term: Term, power: number): Term => ge(term, literal(10 ** power, DOUBLE));

/** Scaling a value up takes its places twice over, so one with many places is scaled in two parts. */
function digitsOf(operand: Operand): Term {
  const scale = scaleOf(operand);
  const scaled = (part: Term): Term => cast(multiply(part, literal(tenTo(scale), numericOf(0))), WIDE);
  if (scale <= NUMERIC.scale) return scaled(wide(operand));
  const whole = call("trunc", wide(operand));
  const fraction = subtract(wide(operand), cast(whole, numericOf(scale)));
  return add(multiply(cast(whole, WIDE), literal(tenTo(scale), WIDE)), scaled(fraction));
}

/** The digits that `digitsOf` needs besides those before the point. */
const digitsCost = (operand: Operand): number => scaleOf(operand) * (scaleOf(operand) <= NUMERIC.scale ? 2 : 1);

function aligned(name: "+" | "-" | "%", work: (a: bigint, b: bigint) => bigint): Routine {
  return scalar(name, ["numeric", "numeric"], sumType, {
    evaluate: ([a, b], { args, type }) => {
      const { scale } = asNumeric(type);
      const [x, y] = [rescale(decimal(a, args[0]), scale), rescale(decimal(b, args[1]), scale)];
      if (name === "%" && y === 0n) throw divisionByZero();
      return fitNumeric({ digits: work(x, y), scale }, asNumeric(type));
    },
    lower: ([a, b], { type }) => {
      const right = cast(b.term, asNumeric(type));
      const result = call(name, cast(a.term, asNumeric(type)), right);
      return name === "%" ? dividing(a, scaleOf(b) > scaleOf({ type }) ? { term: right, type } : b, result) : result;
    },
  });
}

const MULTIPLY = scalar("*", ["numeric", "numeric"], productType, {
  evaluate: ([a, b], { args, type }) => {
    const [x, y] = [decimal(a, args[0]), decimal(b, args[1])];
    return fitNumeric({ digits: x.digits * y.digits, scale: x.scale + y.scale }, asNumeric(type));
  },
  lower: ([a, b], { type, host }) => {
    const scale = scaleOf(a) + scaleOf(b);
    if (scale >= MAX_DIGITS) return host();
    const product = cast(multiply(wide(a), wide(b)), asNumeric(type));
    if (scale === asNumeric(type).scale) return product;
    return when(reaches(multiply(size(a), size(b)), MAX_DIGITS - 1 - scale), host() as Term, product);
  },
});

/** An integer that was only widened to numeric, if it is cheap to repeat, since each widening takes 128 bits. */
function asInteger(operand: Operand): Operand {
  const source = beforeCast(operand);
  const isWidened = source && isInteger(source.type) && sameType(operand.type, numericOf(0));
  return isWidened && !traitsOf(source.term).once && traitsOf(source.term).size < 10 ? source : operand;
}

/** One step of long division finds at most this many places, which leaves 8 digits for the divisor. */
const MOST_PLACES_A_STEP = 10;

/** Division in 64 bits: at once if the dividend has room for the result's places, and else by long division. */
function shortQuotients(a: Operand, b: Operand, type: NumericType): [Term, Term][] {
  const [x, y] = [shortDigits(a), shortDigits(b)];
  const shift = type.scale - scaleOf(a) + scaleOf(b);
  if (!x || !y || type.scale > SHORT_DIGITS) return [];
  const divisorSize = call("abs", y.digits);
  const half = when(lt(a.term, 0), call("negate", divisorSize), divisorSize);

  /** Each step brings down its number of zeros, and the last one rounds. */
  const inSteps = (digits: Term, [zeros = 0, ...later]: readonly number[]): Term => {
    const scale = later.reduce((left, places) => left - places, type.scale);
    const part = (found: Term): Term => cast(fromDigits(found, scale), type);
    const scaled = multiply(digits, int64((later.length > 0 ? 1n : 2n) * tenTo(zeros)));
    if (later.length === 0) return part(quotient(add(scaled, half), multiply(y.digits, 2)));
    return add(part(quotient(scaled, y.digits)), inSteps(remainder(scaled, y.digits), later));
  };
  const shortcut = ([first = 0, ...later]: readonly number[]): [Term, Term][] => {
    const [roomOfA, roomOfB] = [SHORT_DIGITS - first, SHORT_DIGITS - Math.max(0, ...later)];
    if (Math.min(roomOfA, roomOfB) <= 0) return [];
    const fits = and(hasDigits(a, Math.min(x.most, roomOfA)), hasDigits(b, Math.min(y.most, roomOfB)), ne(b.term, 0));
    return [[fits, inSteps(x.digits, [first, ...later])]];
  };

  const aligning = Math.max(scaleOf(b) - scaleOf(a), 0);
  const rest = shift - aligning;
  const steps = rest > MOST_PLACES_A_STEP ? [Math.floor(rest / 2), Math.ceil(rest / 2)] : [rest];
  return [...shortcut([shift]), ...(rest > 0 ? shortcut([aligning, ...steps]) : [])];
}

const DIVIDE = scalar("/", ["numeric", "numeric"], divisionType, {
  evaluate: ([a, b], { args, type }) => {
    if (b === 0n) throw divisionByZero();
    const [x, y] = [decimal(a, args[0]), decimal(b, args[1])];
    const scale = asNumeric(type).scale + 1;
    return fitNumeric(
      { digits: (x.digits * tenTo(scale + y.scale)) / (y.digits * tenTo(x.scale)), scale },
      asNumeric(type),
    );
  },
  lower: ([a, b], { type, host }) => {
    const { scale } = asNumeric(type);
    const shift = powerOfTen(b.constant, scaleOf(b)) ?? 0;
    // Moving the point changes no digit.
    if (shift > 0 && scaleOf(a) + shift < MAX_DIGITS) return multiply(wide(a), literal(1n, numericOf(shift)));
    if (scaleOf(a) > Math.min(scale, ROOMY_SCALE) || scaleOf(b) > ROOMY_SCALE || scale + 1 + scaleOf(b) >= MAX_DIGITS)
      return host();
    // One digit more than the result has, so that dropping it rounds.
    const shifted = multiply(digitsOf(a), literal(tenTo(scale + 1 - scaleOf(a) + scaleOf(b)), WIDE));
    const rounded = share([quotient(shifted, digitsOf(b))], ([digits]) =>
      quotient(add(digits, multiply(call("sign", digits), 5)), 10),
    );
    const result = multiply(cast(rounded, numericOf(0)), literal(1n, numericOf(scale)));
    const roomForA = MAX_DIGITS - 1 - Math.max(digitsCost(a), scale + 1 + scaleOf(b));
    const large = or(reaches(size(a), roomForA), reaches(size(b), MAX_DIGITS - 1 - digitsCost(b)));
    return shortcuts(
      shortQuotients(asInteger(a), asInteger(b), asNumeric(type)),
      dividing(a, b, when(large, host() as Term, result)),
    );
  },
});

/** The exact quotient of two lowered numerics, rounded to the type. */
export function divideNumerics(a: Operand, b: Operand, type: SqlType): Term {
  return lowerCall(DIVIDE, [a, b], type).term;
}

export const numericRoutines: readonly Routine[] = [
  aligned("+", (a, b) => a + b),
  aligned("-", (a, b) => a - b),
  aligned("%", (a, b) => a % b),
  MULTIPLY,
  DIVIDE,
  scalar("-", ["numeric"], 0, {
    safe: true,
    evaluate: ([a]) => -(a as bigint),
    lower: ([a]) => call("negate", a.term),
  }),
];
