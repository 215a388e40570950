/**
 * Exact arithmetic on numeric. A scale belongs to the type here, not to the value: sums and short products keep
 * PostgreSQL's, and quotients and long products are rounded to 12 places, or to an operand's if that has more.
 */
import { DOUBLE, MAX_DIGITS, NUMERIC, type NumericType, type SqlType } from "../../types/sql-type.js";
import { fitNumeric, type Decimal } from "../../types/text/numbers.js";
import { rescale } from "../../types/text/numbers.js";
import type { Value } from "../../types/value.js";
import { asNumeric, numericOf } from "../casts/rules.js";
import { add, call, cast, ge, literal, multiply, or, quotient, when } from "../lowered/build.js";
import { WIDE } from "../lowered/physical-type.js";
import { share } from "../lowered/share.js";
import type { Term } from "../lowered/term.js";
import type { Expr } from "../plan/expr.js";
import { dividing, divisionByZero } from "./arithmetic.js";
import { lowerCall } from "./lower-call.js";
import { scalar, type Operand, type Routine } from "./routine.js";

/** The most places that a product keeps exactly. More would leave too few digits before the point. */
const EXACT_PRODUCT_SCALE = 18;

export const scaleOf = (typed: { readonly type: SqlType }): number => asNumeric(typed.type).scale;
const isTrimmed = (args: readonly Expr[]): boolean => args.some(({ type }) => asNumeric(type).trimmed);
const widest = (args: readonly Expr[]): number => Math.max(...args.map(scaleOf));
const sumType = (args: readonly Expr[]): NumericType => numericOf(widest(args), isTrimmed(args));

export function quotientType(args: readonly { readonly type: SqlType }[]): NumericType {
  return numericOf(Math.max(NUMERIC.scale, ...args.map(scaleOf)), true);
}

function productType(args: readonly Expr[]): NumericType {
  const scale = args.reduce((sum, arg) => sum + scaleOf(arg), 0);
  return scale <= Math.max(EXACT_PRODUCT_SCALE, widest(args)) ? numericOf(scale, isTrimmed(args)) : quotientType(args);
}

export const decimal = (value: Value, type: SqlType): Decimal => ({
  digits: value as bigint,
  scale: asNumeric(type).scale,
});

const tenTo = (power: number): bigint => 10n ** BigInt(power);
const wide = (operand: Operand): Term => cast(operand.term, numericOf(scaleOf(operand)));
const size = (operand: Operand): Term => call("abs", cast(operand.term, DOUBLE));
const reaches = (term: Term, power: number): Term => ge(term, literal(10 ** power, DOUBLE));

function digitsOf(operand: Operand): Term {
  return cast(multiply(wide(operand), literal(tenTo(scaleOf(operand)), numericOf(0))), WIDE);
}

function aligned(name: "+" | "-" | "%", work: (a: bigint, b: bigint) => bigint): Routine {
  return scalar(name, ["numeric", "numeric"], sumType, {
    evaluate: ([a, b], { args, type }) => {
      if (name === "%" && b === 0n) throw divisionByZero();
      const { scale } = asNumeric(type);
      const digits = work(rescale(decimal(a, args[0]), scale), rescale(decimal(b, args[1]), scale));
      return fitNumeric({ digits, scale }, asNumeric(type));
    },
    lower: ([a, b], { type }) => {
      const result = call(name, cast(a.term, asNumeric(type)), cast(b.term, asNumeric(type)));
      return name === "%" ? dividing(a, b, result) : result;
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

const DIVIDE = scalar("/", ["numeric", "numeric"], quotientType, {
  evaluate: ([a, b], { args, type }) => {
    if (b === 0n) throw divisionByZero();
    const [x, y] = [decimal(a, args[0]), decimal(b, args[1])];
    const scale = asNumeric(type).scale + 1;
    return fitNumeric({ digits: (x.digits * tenTo(scale - x.scale + y.scale)) / y.digits, scale }, asNumeric(type));
  },
  lower: ([a, b], { type, host }) => {
    const { scale } = asNumeric(type);
    if (scale > EXACT_PRODUCT_SCALE) return host();
    // One digit more than the result has, so that dropping it rounds.
    const shifted = multiply(digitsOf(a), literal(tenTo(scale + 1 - scaleOf(a) + scaleOf(b)), WIDE));
    const rounded = share([quotient(shifted, digitsOf(b))], ([digits]) =>
      quotient(add(digits, multiply(call("sign", digits), 5)), 10),
    );
    const result = multiply(cast(rounded, numericOf(0)), literal(1n, numericOf(scale)));
    const roomForA = MAX_DIGITS - 1 - Math.max(2 * scaleOf(a), scale + 1 + scaleOf(b));
    const large = or(reaches(size(a), roomForA), reaches(size(b), MAX_DIGITS - 1 - 2 * scaleOf(b)));
    return dividing(a, b, when(large, host() as Term, result));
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
