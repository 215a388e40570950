/** Sizes, signs and rounding. A numeric rounds half away from zero, and a float half to even. */
import { DOUBLE, INTEGER, isFloat, type NumericType } from "../../../types/sql-type.js";
import { fitNumeric, placesOf, rescale, type Decimal } from "../../../types/text/numbers.js";
import { castOperand } from "../../casts/coerce.js";
import { fitInteger } from "../../casts/evaluate.js";
import { asNumeric, numericOf, unbounded } from "../../casts/rules.js";
import { hasSpare } from "../../casts/scales.js";
import { hasDigits, isShort, roundedFloat, SHORT_DIGITS, shortNumeric } from "../../casts/short-numerics.js";
import { call, cast, eq, literal, multiply, notNull, shortcuts, subtract, when } from "../../ir/lowered/build.js";
import { share } from "../../ir/lowered/share.js";
import type { Term } from "../../ir/lowered/term.js";
import type { Expr } from "../../ir/expr.js";
import { scalar, type Operand, type Routine } from "../../ir/routine.js";
import { beforeCast } from "../lower-call.js";

type Rounding = "round" | "trunc" | "floor" | "ceil";

/** The most places that rounding adds. More would leave too few digits before the point. */
const MOST_PADDED = 24;
/** Any numeric rounds to zero this far before the point. */
const FEWEST_PLACES = -40;

function rounded({ digits, scale }: Decimal, places: number, how: Rounding): Decimal {
  const dropped = scale - Math.max(places, FEWEST_PLACES);
  if (dropped <= 0) return { digits, scale };
  const unit = 10n ** BigInt(dropped);
  if (how === "round") return { digits: rescale({ digits, scale: dropped }, 0) * unit, scale };
  const rest = digits % unit;
  const step = how === "floor" && rest < 0n ? -unit : how === "ceil" && rest > 0n ? unit : 0n;
  return { digits: digits - rest + step, scale };
}

const trimmedType = ({ type }: Expr): NumericType =>
  hasSpare({ type }) ? asNumeric(type) : numericOf(asNumeric(type).scale, true);

function placesType([value, places]: readonly [Expr, Expr, ...Expr[]]): NumericType {
  const { scale } = asNumeric(value.type);
  const known = places.kind === "constant" && places.value !== null ? Number(places.value) : Infinity;
  return known <= Math.max(scale, MOST_PADDED) ? numericOf(Math.max(known, 0)) : trimmedType(value);
}

/** With room for the digit that rounding up may add. */
function roomy({ term, type }: Operand): Term {
  const { precision = Infinity, scale } = asNumeric(type);
  return cast(term, precision < 18 ? { kind: "numeric", precision: 18, scale } : numericOf(scale));
}

/** `places` is less than the scale. `floor` and `ceil` take none. */
function lowerRounding(how: Rounding, x: Operand, ...places: [] | [number]): Term {
  const type = asNumeric(x.type);
  const [kept = 0] = places;
  const result = (term: Term): Term => cast(term, numericOf(kept));
  const source = beforeCast(x);
  if (how === "round" && source && isFloat(source.type)) {
    return share([source.term], ([term]) => {
      const float = { term, type: source.type };
      const general = call(how, roomy({ term: castOperand(float, type), type }), ...places);
      const quick = roundedFloat(float, type, kept).map(([applies, value]) => [applies, result(value)] as const);
      return shortcuts(quick, result(general));
    });
  }
  const general = call(how, roomy(x), ...places);
  if (isShort(type) || type.scale >= SHORT_DIGITS || type.scale === 0) return general;
  const quick = call(how, cast(x.term, shortNumeric(type.scale)), ...places);
  return shortcuts([[hasDigits(x, SHORT_DIGITS), result(quick)]], result(general));
}

function halfToEven(x: number): number {
  return Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x);
}

function lowerHalfToEven(x: Term): Term {
  const half = literal(0.5, DOUBLE);
  const isTie = eq(call("abs", subtract(x, call("trunc", x))), half);
  return when(isTie, multiply(call("round", multiply(x, half)), 2), call("round", x));
}

const ROUNDINGS = { round: "round", trunc: "trunc", floor: "floor", ceil: "ceil", ceiling: "ceil" } as const;

const toWhole = Object.entries(ROUNDINGS).flatMap(([name, how]) => [
  scalar(name, ["double"], DOUBLE, {
    safe: true,
    rising: 0,
    evaluate: ([x]) => (how === "round" ? halfToEven(x as number) : Math[how](x as number)),
    lower: ([x]) => (how === "round" ? lowerHalfToEven(x.term) : call(how, x.term)),
  }),
  scalar(name, ["numeric"], numericOf(0), {
    rising: 0,
    evaluate: ([x], { args }) =>
      fitNumeric(rounded({ digits: x as bigint, scale: asNumeric(args[0]).scale }, 0, how), numericOf(0)),
    lower: ([x]) => lowerRounding(how, x),
  }),
]);

const toPlaces = (["round", "trunc"] as const).map((how) =>
  scalar(how, ["numeric", "integer"], placesType, {
    rising: 0,
    evaluate: ([x, places], { args, type }) => {
      const value = { digits: x as bigint, scale: asNumeric(args[0]).scale };
      return fitNumeric(rounded(value, places as number, how), asNumeric(type));
    },
    lower: ([x, { constant: places }], { host }) => {
      if (typeof places !== "number" || places < 0) return host();
      return places >= asNumeric(x.type).scale ? x.term : lowerRounding(how, x, places);
    },
  }),
);

const size = (x: bigint): bigint => (x < 0n ? -x : x);
const lowerSize = ([x]: readonly [Operand, ...Operand[]]): Term => call("abs", x.term);

const sizes = ["abs", "@"].flatMap((name) => [
  ...(["smallint", "integer", "bigint"] as const).map((kind) =>
    scalar(name, [kind], 0, {
      evaluate: ([x]) => fitInteger(size(BigInt(x as number | bigint)), { kind }),
      lower: lowerSize,
    }),
  ),
  ...(["real", "double"] as const).map((kind) =>
    scalar(name, [kind], 0, { safe: true, evaluate: ([x]) => Math.abs(x as number), lower: lowerSize }),
  ),
  scalar(name, ["numeric"], ([x]) => unbounded(x.type), {
    safe: true,
    evaluate: ([x]) => size(x as bigint),
    lower: lowerSize,
  }),
]);

export const roundingRoutines: readonly Routine[] = [
  ...sizes,
  ...toWhole,
  ...toPlaces,
  scalar("sign", ["double"], DOUBLE, {
    safe: true,
    evaluate: ([x]) => Math.sign(x as number) || 0,
    lower: ([x]) => call("sign", x.term),
  }),
  scalar("sign", ["numeric"], numericOf(0), {
    safe: true,
    evaluate: ([x]) => BigInt(Math.sign(Number(x))),
    lower: ([x]) => call("sign", x.term),
  }),
  scalar("scale", ["numeric"], INTEGER, {
    safe: true,
    evaluate: ([x], { args }) => {
      const { scale, trimmed } = asNumeric(args[0]);
      return trimmed ? placesOf({ digits: x as bigint, scale }) : scale;
    },
    lower: ([x], { host }) => (asNumeric(x.type).trimmed ? host() : when(notNull(x.term), asNumeric(x.type).scale)),
  }),
  scalar("min_scale", ["numeric"], INTEGER, {
    safe: true,
    evaluate: ([x], { args }) => placesOf({ digits: x as bigint, scale: asNumeric(args[0]).scale }),
  }),
  scalar("trim_scale", ["numeric"], ([x]) => trimmedType(x), {
    safe: true,
    evaluate: ([x]) => x,
    lower: ([x]) => x.term,
  }),
];
