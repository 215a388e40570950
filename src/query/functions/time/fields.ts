/** The fields that extract and date_part read, each in JavaScript and on primitives. */
import { DOUBLE, hasNanos, type SqlType } from "../../../types/sql-type.js";
import { ticksPerSecond } from "../../../types/text/clocks.js";
import type { Interval, Value } from "../../../types/value.js";
import { ticksPerDay } from "../../casts/evaluate.js";
import { clockPartOf } from "../../casts/lower-moments.js";
import { add, call, cast, gt, literal, multiply, quotient, remainder, subtract, when } from "../../ir/lowered/build.js";
import { WIDE } from "../../ir/lowered/physical-type.js";
import type { Primitive } from "../../ir/lowered/primitives.js";
import type { Term } from "../../ir/lowered/term.js";
import { dateOf, daysOf, floorQuotient, floorRemainder, int64, ticksOf } from "../../ir/lowered/ticks.js";
import { clockOf, dayOfWeek, dayOfYear, eraOf, inTicks, isoDayOfWeek, isoWeek, partsOf } from "./parts.js";
import { JULIAN_1970, toldYear, type MomentParts } from "./parts.js";
import type { FieldName, Unit } from "./units.js";

/** How one field is read from the finite values of one type. */
export interface FieldRule {
  /** The places after the point. */
  readonly scale: number;
  /** The field's digits at that scale. */
  readonly digits: (value: Value) => bigint;
  readonly lower?: (term: Term) => Term;
  /** The field as date_part works it out, where that is not its digits divided by a power of ten. */
  readonly float?: { readonly of: (value: Value) => number; readonly lower?: (term: Term) => Term };
  /** The field never falls within one such unit, or never at all. */
  readonly risesWithin?: Unit | "always";
}

const JULIAN_SCALE = 20;

type DateField = readonly [(parts: MomentParts) => number, FieldRule["risesWithin"], ((date: Term) => Term)?];

const native = (name: Primitive) => (date: Term) => call(name, date);
const told = (name: Primitive) => (date: Term) => subtract(call(name, date), when(gt(call(name, date), 0), 0, 1));
const era = (length: number) => (date: Term) => {
  const year = call("year", date);
  return quotient(add(year, when(gt(year, 0), length - 1, -length)), length);
};

const DATE_FIELDS: Readonly<Partial<Record<FieldName, DateField>>> = {
  day: [({ day }) => day, "month", native("day")],
  dow: [({ days }) => dayOfWeek(days), "day", native("dayofweek")],
  isodow: [({ days }) => isoDayOfWeek(days), "week", native("isodow")],
  doy: [dayOfYear, "year", native("dayofyear")],
  week: [({ days }) => isoWeek(days).week, "week", native("week")],
  month: [({ month }) => month, "year", native("month")],
  quarter: [({ month }) => Math.ceil(month / 3), "year", native("quarter")],
  year: [({ year }) => toldYear(year), "always", told("year")],
  isoyear: [({ days }) => toldYear(isoWeek(days).year), "always", told("isoyear")],
  decade: [({ year }) => Math.floor(year / 10), "always", (date) => floorQuotient(call("year", date), 10n)],
  century: [({ year }) => eraOf(year, 100), "always", era(100)],
  millennium: [({ year }) => eraOf(year, 1000), "always", era(1000)],
};

/** The places that each has in microseconds. */
const SECOND_SCALES: Readonly<Partial<Record<FieldName, number>>> = { second: 6, millisecond: 3, microsecond: 0 };

const asDouble = (term: Term): Term => cast(term, DOUBLE);

/** Reads the ticks within a minute. As a float, the whole seconds and the rest are scaled apart. */
function seconds(
  scale: number,
  perSecond: bigint,
  digits: FieldRule["digits"],
  lower: (term: Term) => Term,
): FieldRule {
  const [unit, second] = [10 ** scale, Number(perSecond)];
  const of = (value: Value): number => {
    const ticks = Number(digits(value));
    return Math.trunc(ticks / second) * (second / unit) + (ticks % second) / unit + 0;
  };
  const lowerFloat = (term: Term): Term =>
    add(
      asDouble(multiply(quotient(lower(term), second), second / unit)),
      call("/", asDouble(remainder(lower(term), second)), literal(unit, DOUBLE)),
    );
  return { scale, digits, lower, float: { of, lower: lowerFloat }, risesWithin: "minute" };
}

function clockRule(field: FieldName, type: SqlType): FieldRule | undefined {
  const clock = clockOf(type);
  const extra = hasNanos(type) ? 3 : 0;
  const [minute, hour] = [inTicks(60_000_000n, type), inTicks(3_600_000_000n, type)];
  const ofDay = (value: Value): bigint => partsOf(value, type).ticks;
  const past = (term: Term, length: bigint): Term => floorRemainder(ticksOf(term, type), length);
  const scale = SECOND_SCALES[field];
  if (scale !== undefined) {
    return seconds(
      scale + extra,
      ticksPerSecond(clock),
      (value) => ofDay(value) % minute,
      (term) => past(term, minute),
    );
  }
  switch (field) {
    case "minute": {
      const lower = (term: Term): Term => quotient(past(term, hour), int64(minute));
      return { scale: 0, digits: (value) => (ofDay(value) % hour) / minute, lower, risesWithin: "hour" };
    }
    case "hour": {
      const lower = (term: Term): Term =>
        quotient(type.kind === "time" ? ticksOf(term, type) : past(term, ticksPerDay(clock)), int64(hour));
      return { scale: 0, digits: (value) => ofDay(value) / hour, lower, risesWithin: "day" };
    }
    case "epoch":
      return {
        scale: 6 + extra,
        digits: (value) => value as bigint,
        lower: (term) => ticksOf(term, type),
        risesWithin: "always",
      };
    default:
      return undefined;
  }
}

function dateRule(field: FieldName, type: SqlType): FieldRule | undefined {
  const [of, risesWithin, lower] = DATE_FIELDS[field] ?? [];
  if (!of) return undefined;
  const digits = (value: Value): bigint => BigInt(of(partsOf(value, type)));
  return { scale: 0, digits, risesWithin, lower: lower && ((term) => lower(dateOf(term, type))) };
}

function countOfDays(perDay: number, origin: number): FieldRule {
  const lower = (term: Term): Term => multiply(add(daysOf(term), origin), perDay);
  return { scale: 0, digits: (days) => BigInt(((days as number) + origin) * perDay), lower, risesWithin: "always" };
}

function julianMoment(type: SqlType): FieldRule {
  const perDay = ticksPerDay(clockOf(type));
  const digits = (value: Value): bigint =>
    (((value as bigint) + BigInt(JULIAN_1970) * perDay) * 10n ** BigInt(JULIAN_SCALE) + perDay / 2n) / perDay;
  const of = (value: Value): number => {
    const { days, ticks, perSecond } = partsOf(value, type);
    return days + JULIAN_1970 + (Number(ticks / perSecond) + Number(ticks % perSecond) / Number(perSecond)) / 86_400;
  };
  return { scale: JULIAN_SCALE, digits, float: { of }, risesWithin: "always" };
}

type IntervalField = readonly [(interval: Interval) => number, ((interval: Term) => Term)?];

const INTERVAL_FIELDS: Readonly<Partial<Record<FieldName, IntervalField>>> = {
  minute: [({ microseconds }) => Number((microseconds / 60_000_000n) % 60n), native("minute")],
  hour: [({ microseconds }) => Number(microseconds / 3_600_000_000n), native("hour")],
  day: [({ days }) => days, native("day")],
  week: [({ days }) => days / 7],
  month: [({ months }) => months % 12, native("month")],
  quarter: [({ months }) => (months < 0 ? -1 : 1) * (Math.trunc((Math.abs(months) % 12) / 3) + 1)],
  year: [({ months }) => months / 12, native("year")],
  decade: [({ months }) => months / 120],
  century: [({ months }) => months / 1200],
  millennium: [({ months }) => months / 12_000],
};

/** In an interval's epoch, a year is 365.25 days and a month 30. */
const [YEAR_SECONDS, MONTH_SECONDS, DAY_SECONDS] = [31_557_600, 2_592_000, 86_400];

const calendarSeconds = ({ months, days }: Interval): number[] => [
  Math.trunc(months / 12) * YEAR_SECONDS,
  (months % 12) * MONTH_SECONDS,
  days * DAY_SECONDS,
];

const calendarTerms = (interval: Term): Term[] => [
  multiply(call("year", interval), YEAR_SECONDS),
  multiply(call("month", interval), MONTH_SECONDS),
  multiply(call("day", interval), DAY_SECONDS),
];

const INTERVAL_EPOCH: FieldRule = {
  scale: 6,
  digits: (value) =>
    calendarSeconds(value as Interval).reduce(
      (sum, part) => sum + BigInt(part) * 1_000_000n,
      (value as Interval).microseconds,
    ),
  lower: (term) =>
    add(
      multiply(
        cast(
          calendarTerms(term).reduce((a, b) => add(a, b)),
          WIDE,
        ),
        1_000_000,
      ),
      clockPartOf(term),
    ),
  float: {
    of: (value) =>
      calendarSeconds(value as Interval).reduce(
        (sum, part) => sum + part,
        Number((value as Interval).microseconds) / 1e6,
      ),
    lower: (term) =>
      calendarTerms(term).reduce(
        (sum, part) => add(sum, asDouble(part)),
        call("/", asDouble(clockPartOf(term)), literal(1e6, DOUBLE)),
      ),
  },
};

function intervalRule(field: FieldName): FieldRule | undefined {
  if (field === "epoch") return INTERVAL_EPOCH;
  const scale = SECOND_SCALES[field];
  if (scale !== undefined) {
    return seconds(scale, 1_000_000n, (value) => (value as Interval).microseconds % 60_000_000n, native("microsecond"));
  }
  const [of, lower] = INTERVAL_FIELDS[field] ?? [];
  return of && { scale: 0, digits: (value) => BigInt(Math.trunc(of(value as Interval))), lower };
}

/** Nothing if the type has no such field. */
export function fieldRuleOf(field: FieldName, type: SqlType): FieldRule | undefined {
  if (type.kind === "interval") return intervalRule(field);
  if (type.kind === "time") return clockRule(field, type);
  if (type.kind === "date") {
    if (field === "epoch") return countOfDays(DAY_SECONDS, 0);
    return field === "julian" ? countOfDays(1, JULIAN_1970) : dateRule(field, type);
  }
  if (field === "julian") return julianMoment(type);
  if (field.startsWith("timezone")) {
    const lower = (term: Term): Term => multiply(ticksOf(term, type), 0);
    return type.kind === "timestamptz" ? { scale: 0, digits: () => 0n, lower } : undefined;
  }
  return clockRule(field, type) ?? dateRule(field, type);
}
