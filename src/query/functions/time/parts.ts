/** Takes dates, timestamps and intervals apart and puts them together, in JavaScript. */
import { civilFromDays, daysFromCivil, floorDivide, type CivilDate } from "../../../types/calendar.js";
import { DaybookError } from "../../../types/errors.js";
import { isClock, TIMESTAMP, type ClockType, type SqlType } from "../../../types/sql-type.js";
import { FIRST_DATE, LAST_DATE, ticksPerSecond } from "../../../types/text/clocks.js";
import { INFINITE_DATE, type Interval, type Value } from "../../../types/value.js";
import { isInfinite, ticksPerDay } from "../../casts/evaluate.js";

export const MICROS_PER_DAY = 86_400_000_000n;

/** The Julian day of 1970-01-01. */
export const JULIAN_1970 = 2_440_588;

export interface MomentParts extends CivilDate {
  /** From 1970. */
  readonly days: number;
  /** From midnight. */
  readonly ticks: bigint;
  readonly perSecond: bigint;
}

/** The type whose unit a value is counted in: for a date or an interval, microseconds. */
export const clockOf = (type: SqlType): ClockType => (isClock(type) ? type : TIMESTAMP);

export const floorModulo = (value: bigint, divisor: bigint): bigint => value - floorDivide(value, divisor) * divisor;

/** 1 or -1 for an infinite date or timestamp, and 0 for any other value. */
export function infinitySign(value: Value): number {
  if (typeof value === "number") return Math.abs(value) === INFINITE_DATE ? Math.sign(value) : 0;
  return typeof value === "bigint" && isInfinite(value) ? Math.sign(Number(value)) : 0;
}

/** Of a finite date or timestamp, or of a time, which is taken to be on 1970-01-01. */
export function partsOf(value: Value, type: SqlType): MomentParts {
  const clock = clockOf(type);
  const total = typeof value === "number" ? BigInt(value) * MICROS_PER_DAY : (value as bigint);
  const days = type.kind === "time" ? 0n : floorDivide(total, ticksPerDay(clock));
  const { year, month, day } = civilFromDays(Number(days));
  const ticks = total - days * ticksPerDay(clock);
  return { year, month, day, days: Number(days), ticks, perSecond: ticksPerSecond(clock) };
}

/** Sunday is 0. */
export const dayOfWeek = (days: number): number => (((days + 4) % 7) + 7) % 7;

/** Monday is 1 and Sunday 7. */
export const isoDayOfWeek = (days: number): number => dayOfWeek(days) || 7;

export const dayOfYear = ({ days, year }: MomentParts): number => days - daysFromCivil(year, 1, 1) + 1;

/** A week belongs to the year that its Thursday is in. */
export function isoWeek(days: number): { readonly year: number; readonly week: number } {
  const thursday = days - isoDayOfWeek(days) + 4;
  const { year } = civilFromDays(thursday);
  return { year, week: Math.floor((thursday - daysFromCivil(year, 1, 1)) / 7) + 1 };
}

/** Years are told without a year 0: -1 is 1 BC. */
export const toldYear = (year: number): number => (year > 0 ? year : year - 1);

/** The century, for 100, or the millennium. */
export function eraOf(year: number, length: number): number {
  return year > 0 ? Math.ceil(year / length) : -Math.ceil((1 - year) / length);
}

export function outOfRange(what: string): DaybookError {
  return new DaybookError("22008", `${what} out of range`);
}

/** The finite date, or 22008. */
export function fitDate(days: number): number {
  if (days >= FIRST_DATE && days <= LAST_DATE) return days;
  throw outOfRange("date");
}

/** The interval, or 22008. */
export function intervalOf(months: number, days: number, microseconds: bigint): Interval {
  if ((months | 0) === months && (days | 0) === days && BigInt.asIntN(64, microseconds) === microseconds) {
    return { months: months | 0, days: days | 0, microseconds };
  }
  throw outOfRange("interval");
}

export function negated({ months, days, microseconds }: Interval): Interval {
  return intervalOf(-months, -days, -microseconds);
}

/** An interval holds microseconds, so nanoseconds are rounded to the nearest, with halves away from zero. */
export function inMicros(ticks: bigint, type: SqlType): bigint {
  const perMicro = ticksPerSecond(clockOf(type)) / 1_000_000n;
  return (ticks + (ticks < 0n ? -perMicro : perMicro) / 2n) / perMicro;
}

export function inTicks(microseconds: bigint, type: SqlType): bigint {
  return microseconds * (ticksPerSecond(clockOf(type)) / 1_000_000n);
}
