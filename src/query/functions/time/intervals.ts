/** Arithmetic on intervals. */
import { BIGINT, DOUBLE, INTEGER, INTERVAL } from "../../../types/sql-type.js";
import { roundHalfEven } from "../../../types/text/clocks.js";
import type { Interval, Value } from "../../../types/value.js";
import { clockPartOf } from "../../casts/lower-moments.js";
import { add, call, cast, eq, ge, gt, literal, lt, multiply, ne, not, or, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { divisionByZero } from "../arithmetic.js";
import { spanOf } from "../compare-values.js";
import { scalar, type Operand, type Routine, type ScalarRoutine } from "../../ir/routine.js";
import { intervalOf, MICROS_PER_DAY, negated, outOfRange } from "./parts.js";

export const monthsOf = (interval: Term): Term => add(multiply(call("year", interval), 12), call("month", interval));

export function intervalTerm(months: Term, days: Term, microseconds: Term): Term {
  const calendar = add(call("to_months", cast(months, INTEGER)), call("to_days", cast(days, INTEGER)));
  return add(calendar, call("to_microseconds", cast(microseconds, BIGINT)));
}

/** Whether any of an interval's three parts is longer than this many years. */
export function isLonger(interval: Term, years: number): Term {
  const size = (field: "year" | "day" | "hour"): Term => call("abs", call(field, interval));
  return or(gt(size("year"), years), gt(size("day"), years * 365), gt(size("hour"), years * 8760));
}

/** Two parts of this length can be added without overflow. */
const ADDABLE_YEARS = 100_000;

function sum(name: "+" | "-"): ScalarRoutine {
  const sign = name === "+" ? 1 : -1;
  return scalar(name, ["interval", "interval"], INTERVAL, {
    evaluate: (args) => {
      const [a, b] = args as readonly Value[] as [Interval, Interval];
      const microseconds = a.microseconds + BigInt(sign) * b.microseconds;
      return intervalOf(a.months + sign * b.months, a.days + sign * b.days, microseconds);
    },
    lower: ([a, b], { host }) =>
      when(
        or(isLonger(a.term, ADDABLE_YEARS), isLonger(b.term, ADDABLE_YEARS)),
        host() as Term,
        call(name, a.term, b.term),
      ),
  });
}

export const ADD_INTERVALS = sum("+");
export const SUBTRACT_INTERVALS = sum("-");

const toMicroPlaces = (value: number): number => roundHalfEven(value * 1e6) / 1e6;

/** Scales each part. What is left of a month falls to the days, at 30 a month, and of a day to the time. */
export function scaled({ months, days, microseconds }: Interval, scale: (part: number) => number): Interval {
  const [exactMonths, exactDays] = [scale(months), scale(days)];
  const whole = intervalOf(Math.trunc(exactMonths), Math.trunc(exactDays), 0n);
  const spareDays = toMicroPlaces((exactMonths - whole.months) * 30);
  const spareSeconds = toMicroPlaces((exactDays - whole.days + spareDays - Math.trunc(spareDays)) * 86_400);
  const carried = Math.trunc(spareSeconds / 86_400);
  const time = roundHalfEven(scale(Number(microseconds)) + (spareSeconds - carried * 86_400) * 1e6);
  if (!Number.isFinite(time)) throw outOfRange("interval");
  return intervalOf(whole.months, whole.days + carried + Math.trunc(spareDays), BigInt(time));
}

/** On primitives where nothing falls from one part to the next. */
function lowerScaled(name: "*" | "/", { term: interval }: Operand, { term: factor }: Operand, host: Term): Term {
  const scale = (part: Term): Term => call(name, cast(part, DOUBLE), factor);
  const [months, days, time] = [scale(monthsOf(interval)), scale(call("day", interval)), scale(clockPartOf(interval))];
  const isOdd = (part: Term): Term => or(ne(part, call("trunc", part)), ge(call("abs", part), literal(2e9, DOUBLE)));
  const odd = or(isOdd(months), isOdd(days), not(lt(call("abs", time), literal(9e18, DOUBLE))));
  return when(name === "/" ? or(eq(factor, 0), odd) : odd, host, intervalTerm(months, days, time));
}

export const MULTIPLY_INTERVAL = scalar("*", ["interval", "double"], INTERVAL, {
  evaluate: ([interval, factor]) => scaled(interval as Interval, (part) => part * (factor as number)),
  lower: ([interval, factor], { host }) => lowerScaled("*", interval, factor, host() as Term),
});

export const DIVIDE_INTERVAL = scalar("/", ["interval", "double"], INTERVAL, {
  evaluate: ([interval, divisor]) => {
    if (divisor === 0) throw divisionByZero();
    return scaled(interval as Interval, (part) => part / (divisor as number));
  },
  lower: ([interval, divisor], { host }) => lowerScaled("/", interval, divisor, host() as Term),
});

function justifyHours({ months, days, microseconds }: Interval): Interval {
  const all = BigInt(days) * MICROS_PER_DAY + microseconds;
  return intervalOf(months, Number(all / MICROS_PER_DAY), all % MICROS_PER_DAY);
}

function justifyDays({ months, days, microseconds }: Interval): Interval {
  const all = months * 30 + days;
  return intervalOf(Math.trunc(all / 30), all % 30, microseconds);
}

function justify(interval: Interval): Interval {
  const all = spanOf(interval);
  const days = all / MICROS_PER_DAY;
  return intervalOf(Number(days / 30n), Number(days % 30n), all % MICROS_PER_DAY);
}

export const intervalRoutines: readonly Routine[] = [
  ADD_INTERVALS,
  SUBTRACT_INTERVALS,
  scalar("-", ["interval"], INTERVAL, {
    evaluate: ([interval]) => negated(interval as Interval),
    lower: ([{ term }], { host }) => when(isLonger(term, ADDABLE_YEARS), host() as Term, call("negate", term)),
  }),
  MULTIPLY_INTERVAL,
  { ...MULTIPLY_INTERVAL, params: ["double", "interval"], prepare: (args) => args.toReversed() },
  DIVIDE_INTERVAL,
  ...Object.entries({ justify_hours: justifyHours, justify_days: justifyDays, justify_interval: justify }).map(
    ([name, work]) => scalar(name, ["interval"], INTERVAL, { evaluate: ([interval]) => work(interval as Interval) }),
  ),
];
