/** Every cast, in JavaScript. */
import { floorDivide, SECONDS_PER_DAY } from "../../types/calendar.js";
import { DaybookError } from "../../types/errors.js";
import { hasNanos, isClock, isFloat, isNumber } from "../../types/sql-type.js";
import type { ClockType, ScalarType, SqlType } from "../../types/sql-type.js";
import { parseValue, printValue } from "../../types/text-form.js";
import { FIRST_DATE, roundClock, roundHalfEven, ticksPerSecond } from "../../types/text/clocks.js";
import { parseJson } from "../../types/text/json.js";
import {
  fitNumeric,
  parseDecimal,
  printNumeric,
  requireKept,
  rescale,
  type Decimal,
} from "../../types/text/numbers.js";
import { fitText } from "../../types/text/strings.js";
import { baseTypeName } from "../../types/type-names.js";
import { INFINITE_DATE, INFINITE_TIMESTAMP } from "../../types/value.js";
import type { ArrayValue, Interval, Scalar, Value } from "../../types/value.js";
import { asNumeric, mayVanish, numericOf, unbounded, type CastContext } from "./rules.js";

/** An explicit cast cuts text down to a `varchar(n)`, where any other refuses it. */
export function castValue(value: Value, from: SqlType, to: SqlType, context: CastContext = "implicit"): Value {
  if (value === null) return null;
  if (to.kind === "numeric" && mayVanish(from, to, context)) requireKept(decimalOf(value as number | bigint, from), to);
  if (from.kind === "array" && to.kind === "array") {
    const array = value as ArrayValue;
    const items = array.items.map((item) => castValue(item, from.element, to.element, context) as Scalar | null);
    return { items, dims: array.dims, lower: array.lower };
  }
  if (to.kind === "text") {
    const text = from.kind === "boolean" ? (value ? "true" : "false") : printValue(value, from);
    return context === "explicit" && to.length !== undefined
      ? Array.from(text).slice(0, to.length).join("")
      : fitText(text, to);
  }
  if (to.kind === "array") {
    const loose = to.element.kind === "text" ? unbounded(to) : to;
    const array = parseValue(value as string, loose);
    return loose === to ? array : castValue(array, loose, to, context);
  }
  return castScalar(value as Scalar, from as ScalarType, to);
}

function castScalar(value: Scalar, from: ScalarType, to: ScalarType): Scalar | null {
  if (from.kind === "jsonb" && to.kind !== "json" && to.kind !== "jsonb") return fromJsonb(value as string, to);
  if (typeof value === "string") return parseValue(value, to);
  if (from.kind === "boolean" && to.kind === "integer") return Number(value);
  if (to.kind === "boolean") return Boolean(value);
  if (isNumber(to)) return castNumber(value as number | bigint, from, to);
  if (to.kind === "interval" && isClock(from)) {
    return { months: 0, days: 0, microseconds: inUnit(value as bigint, from, { kind: "time" }) };
  }
  if (from.kind === "interval" && isClock(to)) {
    return timeOfDay((value as Interval).microseconds, { kind: "time" }, to);
  }
  if (from.kind === "date" && isClock(to)) return startOfDay(value as number, to);
  return isClock(from) ? castClock(value as bigint, from, to) : value;
}

function fromJsonb(text: string, to: ScalarType): Scalar | null {
  if (text === "null") return null;
  const kind = /^[-\d]/.test(text) ? "numeric" : /^[tf]/.test(text) ? "boolean" : parseJson(text).kind;
  if (kind !== (to.kind === "boolean" ? "boolean" : "numeric")) {
    throw new DaybookError("22023", `cannot cast jsonb ${kind} to type ${baseTypeName(to)}`);
  }
  if (to.kind === "boolean" || isFloat(to)) return parseValue(text, to);
  if (to.kind === "numeric") return parseValue(text, to);
  const { digits, scale } = parseDecimal(text);
  return castNumber(digits, numericOf(scale), to);
}

const INTEGER_BITS: Readonly<Record<string, number>> = { smallint: 16, integer: 32, bigint: 64 };

/** The value of an integer type, or 22003. */
export function fitInteger(value: bigint, type: SqlType): number | bigint {
  if (BigInt.asIntN(INTEGER_BITS[type.kind] ?? 64, value) !== value) throw outOfRange(type);
  return type.kind === "bigint" ? value : Number(value);
}

function outOfRange(type: SqlType): DaybookError {
  return new DaybookError("22003", `${type.kind} out of range`);
}

/** A float keeps the 15 digits, or 6, that PostgreSQL trusts. */
export function decimalOf(value: number | bigint, type: SqlType): Decimal {
  if (!isFloat(type)) return { digits: BigInt(value), scale: asNumeric(type).scale };
  return parseDecimal(significant(Number(value), type.kind === "real" ? 6 : 15));
}

/** Rounds as C's printf does. That takes an exact half to the even digit, where JavaScript takes it away from zero. */
function significant(value: number, digits: number): string {
  const [, kept, exponent] = /^(.*[02468])5(e.*)$/.exec(value.toExponential(digits)) ?? [];
  if (kept === undefined || exponent === undefined) return value.toPrecision(digits);
  const isHalf = value.toExponential(100) === `${kept}5${"0".repeat(100 - digits)}${exponent}`;
  return isHalf ? kept + exponent : value.toPrecision(digits);
}

function castNumber(value: number | bigint, from: ScalarType, to: ScalarType): Scalar {
  if (to.kind === "numeric") return fitNumeric(decimalOf(value, from), to);
  if (isFloat(to)) {
    const wide = Number(from.kind === "numeric" ? printNumeric(BigInt(value), from) : value);
    const result = to.kind === "real" ? Math.fround(wide) : wide;
    if (Number.isFinite(wide) && !Number.isFinite(result)) throw floatOutOfRange("overflow");
    if (wide !== 0 && result === 0) throw floatOutOfRange("underflow");
    return result;
  }
  if (!isFloat(from)) return fitInteger(rescale(decimalOf(value, from), 0), to);
  if (!Number.isFinite(value)) throw outOfRange(to);
  return fitInteger(BigInt(roundHalfEven(Number(value))), to);
}

export function floatOutOfRange(how: "overflow" | "underflow"): DaybookError {
  return new DaybookError("22003", `value out of range: ${how}`);
}

export const ticksPerDay = (type: ClockType): bigint => ticksPerSecond(type) * BigInt(SECONDS_PER_DAY);

export const isInfinite = (ticks: bigint): boolean => ticks === INFINITE_TIMESTAMP || ticks === -INFINITE_TIMESTAMP;

/** The first and last finite values. */
export function timestampRange(type: ClockType): { readonly low: bigint; readonly high: bigint } {
  const high = INFINITE_TIMESTAMP - 1n;
  return { low: hasNanos(type) ? -high : BigInt(FIRST_DATE) * ticksPerDay(type), high };
}

/** The finite timestamp, or 22008. */
export function fitTimestamp(ticks: bigint, type: ClockType): bigint {
  const { low, high } = timestampRange(type);
  if (ticks >= low && ticks <= high) return ticks;
  const hint = hasNanos(type) ? "With nanoseconds, a timestamp holds the years 1678 to 2261." : undefined;
  throw new DaybookError("22008", "timestamp out of range", { hint });
}

function inUnit(ticks: bigint, from: ClockType, to: ClockType): bigint {
  if (hasNanos(from) === hasNanos(to)) return roundClock(ticks, to);
  if (hasNanos(to)) return ticks * 1000n;
  // In one step, since rounding to microseconds first could carry a value over the half.
  const unit = 10n ** BigInt(6 - (to.precision ?? 6));
  return floorDivide(ticks + unit * 500n, unit * 1000n) * unit;
}

function timeOfDay(ticks: bigint, from: ClockType, to: ClockType): bigint {
  return inUnit(ticks - floorDivide(ticks, ticksPerDay(from)) * ticksPerDay(from), from, to);
}

function startOfDay(day: number, to: ClockType): bigint {
  if (Math.abs(day) === INFINITE_DATE) return BigInt(Math.sign(day)) * INFINITE_TIMESTAMP;
  return fitTimestamp(BigInt(day) * ticksPerDay(to), to);
}

function castClock(ticks: bigint, from: ClockType, to: ScalarType): Scalar | null {
  if (!isClock(to)) {
    return isInfinite(ticks) ? Math.sign(Number(ticks)) * INFINITE_DATE : Number(floorDivide(ticks, ticksPerDay(from)));
  }
  if (from.kind === "time") return inUnit(ticks, from, to);
  if (to.kind === "time") return isInfinite(ticks) ? null : timeOfDay(ticks, from, to);
  return isInfinite(ticks) ? ticks : fitTimestamp(inUnit(ticks, from, to), to);
}
