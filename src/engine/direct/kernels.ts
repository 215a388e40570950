/** The functions and operators that run as loops. Any other is worked out value by value, in `expressions.ts`. */
import { evaluateCall, typesOf } from "../../query/functions/call.js";
import { spanOf } from "../../query/functions/compare-values.js";
import { isComparison } from "../../query/functions/comparison.js";
import { inTicks } from "../../query/functions/time/parts.js";
import { findUnit, UNIT_LENGTHS } from "../../query/functions/time/units.js";
import type { Call, Expr } from "../../query/ir/expr.js";
import { hasNanos, isClock, isFloat, isInteger, scalarOf, type SqlType } from "../../types/sql-type.js";
import { isArrayValue, type Interval, type Value } from "../../types/value.js";
import { formOf, needsBase } from "../columns/forms.js";
import type { Evaluator } from "./chunk.js";
import { sameUnit, type Codec } from "./codec.js";
import {
  arithmetic,
  binned,
  chosen,
  compared,
  connected,
  failed,
  filled,
  mapped,
  mappedByRun,
  single,
} from "./loops.js";
import type { Arithmetic } from "./loops.js";

export interface Site {
  readonly call: Call;
  readonly codec: Codec;
  /** Compiles the argument at this place. */
  readonly arg: (index: number) => Evaluator;
}

/** Undefined where the call's types or constants are not those of the loop. */
type Kernel = (site: Site) => Evaluator | undefined;

const MICROS_PER_DAY = 86_400_000_000n;

const isExact = (type: SqlType): boolean => formOf(type) === "number" && (isInteger(type) || type.kind === "numeric");
const isTimestamp = (type: SqlType): boolean => isClock(type) && type.kind !== "time";
const scaleOf = (type: SqlType): number => (type.kind === "numeric" ? type.scale : 0);
const valueOf = (expr: Expr | undefined): Value => (expr?.kind === "constant" ? expr.value : null);

/** The largest size that the type's values may have as doubles. */
export function limitOf(type: SqlType): number {
  if (isFloat(type)) return Number.MAX_VALUE;
  if (type.kind === "smallint" || type.kind === "integer") return 2 ** (type.kind === "smallint" ? 15 : 31) - 1;
  const digits = type.kind === "numeric" ? (type.precision ?? Infinity) : Infinity;
  return Math.min(10 ** digits - 1, Number.MAX_SAFE_INTEGER);
}

function binary(operator: Arithmetic, a: Evaluator, b: Evaluator | number, limit: number): Evaluator {
  return (chunk) =>
    arithmetic(operator, a(chunk), typeof b === "number" ? filled(b, chunk.length) : b(chunk), chunk.length, limit);
}

const inPrecision = (type: SqlType, evaluate: Evaluator): Evaluator =>
  type.kind === "real" ? (chunk) => single(evaluate(chunk), chunk.length) : evaluate;

/** An interval of no months, as ticks of a clock. */
export function ticksIn(interval: Value, clock: SqlType): number | undefined {
  if (interval === null || (interval as Interval).months !== 0) return undefined;
  const ticks = Number(inTicks(spanOf(interval as Interval), clock));
  return Number.isSafeInteger(ticks) ? ticks : undefined;
}

const calculation: Kernel = ({ call: { routine, args, type }, arg }) => {
  const [name, [a, b]] = [routine.name as "+" | "-" | "*" | "/" | "%", args];
  if (!a || formOf(type) !== "number") return undefined;
  const limit = limitOf(type);
  if (!b)
    return name === "-" && sameUnit(a.type, type)
      ? binary(isFloat(type) ? "*" : "whole *", arg(0), -1, limit)
      : undefined;
  if (isFloat(type) && args.every((each) => isFloat(each.type))) {
    return name === "%" ? undefined : inPrecision(type, binary(name, arg(0), arg(1), limit));
  }
  if (isTimestamp(type) && sameUnit(a.type, type) && b.type.kind === "interval" && (name === "+" || name === "-")) {
    const ticks = ticksIn(valueOf(b), type);
    return ticks === undefined ? undefined : binary(name, arg(0), ticks, limit);
  }
  if (!isExact(type) || !isExact(a.type) || !isExact(b.type)) return undefined;
  if (name === "*") {
    return scaleOf(a.type) + scaleOf(b.type) === scaleOf(type) ? binary("whole *", arg(0), arg(1), limit) : undefined;
  }
  if (name === "/" && !isInteger(type)) return undefined;
  const [x, y] = [rescaled(arg(0), a.type, type), rescaled(arg(1), b.type, type)];
  return x && y && binary(name === "+" || name === "-" ? name : `whole ${name}`, x, y, limit);
};

function rescaled(evaluate: Evaluator, from: SqlType, to: SqlType): Evaluator | undefined {
  const places = scaleOf(to) - scaleOf(from);
  if (places < 0) return undefined;
  return places === 0 && limitOf(to) >= limitOf(from)
    ? evaluate
    : binary("whole *", evaluate, 10 ** places, limitOf(to));
}

const conversion: Kernel = ({ call: { args, type: to }, arg, codec }) => {
  const from = args[0]?.type ?? to;
  if (from.kind === "text" && to.kind === "text" && to.length === undefined) return arg(0);
  if (isExact(from) && isExact(to)) return rescaled(arg(0), from, to);
  if (from.kind === "real" && to.kind === "double") return arg(0);
  // Both the digits and the power of ten are exact, so the quotient is the nearest double.
  if (isExact(from) && to.kind === "double") {
    return scaleOf(from) === 0 ? arg(0) : binary("/", arg(0), 10 ** scaleOf(from), Number.MAX_VALUE);
  }
  if (isClock(from) && isClock(to) && isTimestamp(from) && isTimestamp(to) && hasNanos(from) === hasNanos(to)) {
    return (to.precision ?? 6) >= (from.precision ?? 6) ? arg(0) : undefined;
  }
  if (!isTimestamp(from) || to.kind !== "date") return undefined;
  const [moments, day] = [arg(0), inTicks(MICROS_PER_DAY, from)];
  return (chunk) => {
    const vector = moments(chunk);
    const base = needsBase(from) ? codec.baseNear(0n) : 0n;
    const [length, origin, firstDay] = [Number(day), -Number(base % day), Number(base / day)];
    const starts = binned(vector, chunk.length, length, origin);
    return mappedByRun(starts, chunk.length, (start) => firstDay + (start - origin) / length);
  };
};

/** `time_bucket`, `date_bin` and `date_trunc`, for bins of one length. The function itself says where one starts. */
const binning: Kernel = ({ call, arg, codec }) => {
  const [size, moment, ...rest] = call.args;
  if (!size || !moment || !isTimestamp(moment.type) || !sameUnit(moment.type, call.type)) return undefined;
  if (rest.some((extra) => valueOf(extra) === null || !isTimestamp(extra.type))) return undefined;
  const unit = size.type.kind === "text" ? findUnit(valueOf(size)) : undefined;
  const micros = unit && UNIT_LENGTHS[unit];
  const stride = micros
    ? Number(inTicks(micros, call.type))
    : size.type.kind === "interval" && ticksIn(valueOf(size), call.type);
  if (!stride || stride < 0) return undefined;
  const moments = arg(1);
  let origin: number | undefined;
  return (chunk) => {
    const vector = moments(chunk);
    if (origin === undefined) {
      const sample = [valueOf(size), codec.decode(0, call.type), ...rest.map(valueOf)];
      origin = codec.encode(evaluateCall(call.routine, sample, typesOf(call)), call.type);
    }
    return binned(vector, chunk.length, stride, origin);
  };
};

const comparison: Kernel = ({ call: { routine, args }, arg }) => {
  const [{ name }, [a, b]] = [routine, args];
  if (!a || !b || !isComparison(name) || !sameUnit(a.type, b.type)) return undefined;
  const form = formOf(a.type);
  if (form === "boxed" || (form === "text" && name !== "=" && name !== "<>")) return undefined;
  const [x, y] = [arg(0), arg(1)];
  return (chunk) => compared(name, x(chunk), y(chunk), chunk.length);
};

/** The constants of which `=`, IN or `= ANY` wants its first argument to be one; undefined for any other call. */
export function choicesOf({ routine: { name }, args: [value, ...others] }: Call): readonly Value[] | undefined {
  if (!value || formOf(value.type) === "boxed" || !["=", "in", "= any"].includes(name)) return undefined;
  if (!others.every((other) => other.kind === "constant" && sameUnit(scalarOf(other.type), value.type)))
    return undefined;
  if (name !== "= any") return others.map(valueOf);
  const array = valueOf(others[0]);
  return isArrayValue(array) && array.items.length > 0 ? array.items : undefined;
}

const membership: Kernel = ({ call, arg, codec }) => {
  const [choices, type] = [choicesOf(call), call.args[0]?.type];
  if (!choices || !type) return undefined;
  const [values, set] = [arg(0), new Set(choices.map((choice) => codec.encode(choice, type)))];
  const otherwise = set.has(NaN) ? NaN : 0;
  const test = (value: number): number => (value !== value ? NaN : set.has(value) ? 1 : otherwise);
  return (chunk) => mappedByRun(values(chunk), chunk.length, test);
};

function folding(step: (a: Evaluator, b: Evaluator) => Evaluator): Kernel {
  return ({ call, arg }) =>
    call.args.every(({ type }) => sameUnit(type, call.type)) ? call.args.map((_, i) => arg(i)).reduce(step) : undefined;
}

const connective = (decisive: number): Kernel =>
  folding((a, b) => (chunk) => connected(decisive, a(chunk), b(chunk), chunk.length));

function unary(map: (value: number) => number, fits: (from: SqlType, to: SqlType) => boolean = () => true): Kernel {
  return ({ call: { args, type }, arg }) => {
    if (args.length !== 1 || !fits(args[0]?.type ?? type, type)) return undefined;
    const values = arg(0);
    return (chunk) => mapped(values(chunk), chunk.length, map);
  };
}

const onDoubles = (from: SqlType, to: SqlType): boolean => from.kind === "double" && to.kind === "double";

const KERNELS = new Map<string, Kernel>([
  ...["+", "-", "*", "/", "%"].map((name) => [name, calculation] as const),
  ...["=", "<>", "<", "<=", ">", ">="].map((name) => [name, comparison] as const),
  ...["time_bucket", "date_bin", "date_trunc"].map((name) => [name, binning] as const),
  ["in", membership],
  ["= any", membership],
  ["cast", conversion],
  ["and", connective(0)],
  ["or", connective(1)],
  ["coalesce", folding((a, b) => (chunk) => chosen(undefined, a(chunk), b(chunk), chunk.length))],
  ["not", unary((value) => 1 - value)],
  ["is null", unary((value) => Number(value !== value))],
  ["abs", unary(Math.abs, (from, to) => sameUnit(from, to) && (isFloat(to) || (isExact(to) && limitOf(to) > 2 ** 31)))],
  ["floor", unary(Math.floor, onDoubles)],
  ["sqrt", unary((value) => (value < 0 ? failed() : Math.sqrt(value)), onDoubles)],
]);

export const kernelFor = (site: Site): Evaluator | undefined => KERNELS.get(site.call.routine.name)?.(site);
