/** Powers, logarithms and trigonometry in double precision. The host takes the arguments that need special care. */
import { DaybookError } from "../../../types/errors.js";
import { DOUBLE } from "../../../types/sql-type.js";
import { floatOutOfRange } from "../../casts/evaluate.js";
import { and, call, cases, eq, ge, gt, le, literal, ne, not, or, when } from "../../ir/lowered/build.js";
import type { Primitive } from "../../ir/lowered/primitives.js";
import type { Term } from "../../ir/lowered/term.js";
import { scalar, type Routine } from "../../ir/routine.js";

export const float = (value: number): Term => literal(value, DOUBLE);
export const within = (x: Term, size: number): Term => le(call("abs", x), float(size));

export const negativeRoot = (): DaybookError =>
  new DaybookError("2201F", "cannot take square root of a negative number");

export function checkLogarithm(x: number): number {
  if (x <= 0) throw new DaybookError("2201E", `cannot take logarithm of ${x === 0 ? "zero" : "a negative number"}`);
  return x;
}

export function checkPower(base: number, exponent: number, isWhole: boolean): void {
  if (base === 0 && exponent < 0) throw new DaybookError("2201F", "zero raised to a negative power is undefined");
  if (base < 0 && !isWhole) {
    throw new DaybookError("2201F", "a negative number raised to a non-integer power yields a complex result");
  }
}

/** The result of a function that gives neither infinity nor zero for a finite argument other than zero. */
function checked(x: number, result: number): number {
  if (!Number.isFinite(x) || x === 0) return result;
  if (!Number.isFinite(result)) throw floatOutOfRange("overflow");
  if (result === 0) throw floatOutOfRange("underflow");
  return result;
}

function between(low: number, high: number, x: number): number {
  if (x < low || x > high) throw new DaybookError("22003", "input is out of range");
  return x;
}

const angle = (x: number): number => between(-Number.MAX_VALUE, Number.MAX_VALUE, x);
const ratio = (x: number): number => between(-1, 1, x);

function squareRoot(x: number): number {
  if (x < 0) throw negativeRoot();
  return Math.sqrt(x);
}

function power(base: number, exponent: number): number {
  if (base === 1 || exponent === 0) return 1;
  if (Number.isNaN(base) || Number.isNaN(exponent)) return NaN;
  checkPower(base, exponent, Math.floor(exponent) === exponent);
  if (!Number.isFinite(exponent)) return base === -1 ? 1 : base ** exponent;
  // JavaScript's `**` can miss a power of ten by its last bit.
  const tens = base === 10 && Number.isInteger(exponent) && Math.abs(exponent) < 400;
  return checked(base, tens ? Number(`1e${exponent}`) : base ** exponent);
}

const RADIANS_PER_DEGREE = Math.PI / 180;

/** `usual` holds for the arguments on which the primitive is right. */
function unary(name: string, work: (x: number) => number, primitive?: Primitive, usual?: (x: Term) => Term): Routine {
  return scalar(name, ["double"], DOUBLE, {
    evaluate: ([x]) => work(x as number),
    lower: ([{ term }], { host }) => {
      if (!primitive) return host();
      return usual ? when(not(usual(term)), host() as Term, call(primitive, term)) : call(primitive, term);
    },
  });
}

const isFinite = (x: Term): Term => call("isfinite", x);
const isPositive = (x: Term): Term => and(gt(x, 0), isFinite(x));

function scaling(name: string, operator: "*" | "/"): Routine {
  return scalar(name, ["double"], DOUBLE, {
    evaluate: ([x]) =>
      checked(x as number, operator === "*" ? (x as number) * RADIANS_PER_DEGREE : (x as number) / RADIANS_PER_DEGREE),
    lower: ([{ term }], { host }) => {
      const extreme = or(not(within(term, 1e300)), and(ne(term, 0), within(term, 1e-300)));
      return when(extreme, host() as Term, call(operator, term, float(RADIANS_PER_DEGREE)));
    },
  });
}

const powers = ["power", "pow", "^"].map((name) =>
  scalar(name, ["double", "double"], DOUBLE, {
    evaluate: ([base, exponent]) => power(base as number, exponent as number),
    lower: ([{ term: base }, { term: exponent }], { host }) => {
      const result = call("pow", base, exponent);
      const zero = and(eq(base, 0), gt(exponent, 0), isFinite(exponent));
      const ordinary = cases([[zero, true]], and(isFinite(result), ne(result, 0)));
      return when(not(ordinary), host() as Term, result);
    },
  }),
);

/** Exact at the angles whose sine is a half or whole. */
function sineOfDegrees(degrees: number): number {
  const turn = angle(degrees) % 360;
  const half = Math.abs(turn) % 180;
  const acute = Math.min(half, 180 - half);
  const size = acute === 30 ? 0.5 : Math.sin(acute * RADIANS_PER_DEGREE);
  return (turn < 0 || Object.is(turn, -0)) !== Math.abs(turn) > 180 ? -size : size;
}

const cosineOfDegrees = (degrees: number): number => sineOfDegrees(90 - Math.abs(angle(degrees) % 360)) + 0;
const arcsineInDegrees = (x: number): number =>
  Math.abs(x) === 0.5 ? 60 * x : Math.asin(ratio(x)) / RADIANS_PER_DEGREE;

const inDegrees = [
  unary("sind", sineOfDegrees),
  unary("cosd", cosineOfDegrees),
  unary("tand", (x) => sineOfDegrees(x) / cosineOfDegrees(x) + 0),
  unary("cotd", (x) => cosineOfDegrees(x) / sineOfDegrees(x) + 0),
  unary("asind", arcsineInDegrees),
  unary("acosd", (x) => 90 - arcsineInDegrees(x)),
  unary("atand", (x) => Math.atan(x) / RADIANS_PER_DEGREE),
  scalar("atan2d", ["double", "double"], DOUBLE, {
    evaluate: ([y, x]) => Math.atan2(y as number, x as number) / RADIANS_PER_DEGREE,
  }),
];

export const floatRoutines: readonly Routine[] = [
  ...powers,
  ...["sqrt", "|/"].map((name) => unary(name, squareRoot, "sqrt", (x) => and(ge(x, 0), isFinite(x)))),
  ...["cbrt", "||/"].map((name) => unary(name, Math.cbrt, "cbrt")),
  unary(
    "exp",
    (x) => checked(x, Math.exp(x)),
    "exp",
    (x) => within(x, 700),
  ),
  unary("ln", (x) => Math.log(checkLogarithm(x)), "ln", isPositive),
  ...["log", "log10"].map((name) => unary(name, (x) => Math.log10(checkLogarithm(x)), "log10", isPositive)),
  scalar("pi", [], DOUBLE, { safe: true, evaluate: () => Math.PI }),
  scaling("degrees", "/"),
  scaling("radians", "*"),
  ...(["sin", "cos", "tan"] as const).map((name) => unary(name, (x) => Math[name](angle(x)), name, isFinite)),
  unary("cot", (x) => 1 / Math.tan(angle(x))),
  ...(["asin", "acos"] as const).map((name) =>
    unary(
      name,
      (x) => Math[name](ratio(x)),
      name,
      (x) => within(x, 1),
    ),
  ),
  ...(["atan", "sinh", "cosh", "tanh", "asinh"] as const).map((name) =>
    unary(name, (x) => Math[name](x), name, isFinite),
  ),
  unary("acosh", (x) => Math.acosh(between(1, Infinity, x))),
  unary("atanh", (x) => Math.atanh(ratio(x))),
  scalar("atan2", ["double", "double"], DOUBLE, {
    safe: true,
    evaluate: ([y, x]) => Math.atan2(y as number, x as number),
    lower: ([y, x]) => call("atan2", y.term, x.term),
  }),
  ...inDegrees,
];
