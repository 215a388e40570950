/** Operators on dates, times and timestamps. */
import { daysFromCivil, daysInMonth } from "../../../types/calendar.js";
import { DaybookError } from "../../../types/errors.js";
import { type ClockType, DATE, hasNanos, INTEGER, INTERVAL, type SqlType, TIMESTAMP } from "../../../types/sql-type.js";
import { FIRST_DATE, LAST_DATE } from "../../../types/text/clocks.js";
import type { Interval, Value } from "../../../types/value.js";
import { coerce, unify } from "../../casts/coerce.js";
import { castValue, fitTimestamp, isInfinite, ticksPerDay, timestampRange } from "../../casts/evaluate.js";
import { clockPartOf } from "../../casts/lower-moments.js";
import { unbounded } from "../../casts/rules.js";
import {
  add,
  call,
  cases,
  cast,
  gt,
  lt,
  multiply,
  not,
  or,
  quotient,
  raise,
  remainder,
} from "../../ir/lowered/build.js";
import { and, notNull, subtract, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { daysOf, floorQuotient, floorRemainder, fromTicks, inRange, int64 } from "../../ir/lowered/ticks.js";
import { roundedQuotient, ticksOf, within, type TickRange } from "../../ir/lowered/ticks.js";
import type { Expr } from "../../ir/expr.js";
import { compareValues } from "../compare-values.js";
import { scalar, type Bounds, type Operand, type Routine, type ScalarRoutine } from "../../ir/routine.js";
import { isLonger } from "./intervals.js";
import { clockOf, fitDate, floorModulo, infinitySign, inMicros, inTicks, intervalOf } from "./parts.js";
import { MICROS_PER_DAY, negated, partsOf } from "./parts.js";

type Sign = "+" | "-";

export const TIMESTAMPS = ["timestamp", "timestamptz"] as const;

/** Months first, keeping within the month; then days; then the rest. */
export function addInterval(ticks: bigint, { months, days, microseconds }: Interval, type: ClockType): bigint {
  if (isInfinite(ticks)) return ticks;
  let moved = ticks;
  if (months !== 0) {
    const from = partsOf(ticks, type);
    const count = from.year * 12 + from.month - 1 + months;
    const year = Math.floor(count / 12);
    const month = count - year * 12 + 1;
    const date = daysFromCivil(year, month, Math.min(from.day, daysInMonth(year, month)));
    moved = fitTimestamp(BigInt(date) * ticksPerDay(type) + from.ticks, type);
  }
  moved = fitTimestamp(moved + BigInt(days) * ticksPerDay(type), type);
  return fitTimestamp(moved + inTicks(microseconds, type), type);
}

/** The timestamps that stay in their type's range when they are moved by each of these amounts. */
export function movable(type: ClockType, ...amounts: bigint[]): TickRange {
  const { low, high } = timestampRange(type);
  const back = amounts.reduce((least, amount) => (amount < least ? amount : least), 0n);
  const on = amounts.reduce((most, amount) => (amount > most ? amount : most), 0n);
  return { low: low - back, high: high - on };
}

/** From the start of one year to the start of another. */
export function years(first: number, last: number, type: SqlType): TickRange {
  const perDay = type.kind === "date" ? 1n : ticksPerDay(clockOf(type));
  return { low: BigInt(daysFromCivil(first, 1, 1)) * perDay, high: BigInt(daysFromCivil(last, 1, 1)) * perDay };
}

const signed = (sign: Sign, by: Value): Interval => (sign === "+" ? (by as Interval) : negated(by as Interval));

function lowerShift(sign: Sign, { term }: Operand, by: Operand, type: ClockType, host: () => Term): Term {
  const fixed = by.constant as Interval | null | undefined;
  const ticks = ticksOf(term, type);
  if (fixed?.months === 0) {
    const direction = sign === "+" ? 1n : -1n;
    const days = direction * BigInt(fixed.days) * ticksPerDay(type);
    const all = days + direction * inTicks(fixed.microseconds, type);
    if (BigInt.asIntN(63, all) !== all) return host();
    return inRange(term, type, movable(type, days, all), fromTicks(add(ticks, int64(all)), type));
  }
  const micros = hasNanos(type) ? floorQuotient(ticks, 1000n) : ticks;
  const moved = ticksOf(call(sign, fromTicks(micros, TIMESTAMP), by.term), TIMESTAMP);
  const result = fromTicks(hasNanos(type) ? add(multiply(moved, 1000), floorRemainder(ticks, 1000n)) : moved, type);
  // Three parts of this many years each cannot take these timestamps out of range.
  const [usual, most] = hasNanos(type) ? [years(1830, 2110, type), 48] : [years(1, 9999, type), 1000];
  return when(or(not(within(term, type, usual)), isLonger(by.term, most)), host(), result);
}

/** Adding months keeps the order of days, but 30 January at noon ends up after 31 January at dawn. */
function shiftBounds(moments: Bounds, by: Interval, type: ClockType): Bounds {
  let [low, high] = [moments.low as bigint, moments.high as bigint];
  const perDay = ticksPerDay(type);
  if (by.months !== 0 && high - floorModulo(high, perDay) > low) {
    if (!isInfinite(low)) low = fitTimestamp(low - floorModulo(low, perDay), type);
    if (!isInfinite(high)) high = fitTimestamp(high - floorModulo(high, perDay) + perDay - 1n, type);
  }
  return { low: addInterval(low, by, type), high: addInterval(high, by, type) };
}

export const isFixed = ({ low, high }: Bounds): boolean => compareValues(low, high) === 0;

const asTimestamp = (expr: Expr): Expr => (expr.type.kind === "date" ? coerce(expr, TIMESTAMP) : expr);

function shift(sign: Sign, kind: "date" | "timestamp" | "timestamptz"): ScalarRoutine {
  return scalar(sign, [kind, "interval"], ([moment]) => unbounded(moment.type), {
    prepare: (args) => args.map(asTimestamp),
    evaluate: ([moment, by], { type }) => addInterval(moment as bigint, signed(sign, by), clockOf(type)),
    lower: ([moment, by], { type, host }) => lowerShift(sign, moment, by, clockOf(type), () => host() as Term),
    bounds: ([moments, by], { type }) =>
      isFixed(by) ? shiftBounds(moments, signed(sign, by.low), clockOf(type)) : undefined,
  });
}

function shiftDate(sign: Sign): ScalarRoutine {
  return scalar(sign, ["date", "integer"], DATE, {
    rising: 0,
    evaluate: ([date, days]) =>
      infinitySign(date) ? date : fitDate((date as number) + (sign === "+" ? 1 : -1) * (days as number)),
    lower: ([date, days]) => {
      const moved = call(sign, daysOf(date.term), days.term);
      return cases(
        [
          [not(call("isfinite", date.term)), when(notNull(days.term), date.term)],
          [or(lt(moved, FIRST_DATE), gt(moved, LAST_DATE)), raise("22008", "date out of range")],
        ],
        call("make_date", cast(moved, INTEGER)),
      );
    },
  });
}

function shiftTime(sign: Sign): ScalarRoutine {
  return scalar(sign, ["time", "interval"], ([time]) => unbounded(time.type), {
    evaluate: ([time, by], { type }) => {
      const ticks = inTicks((by as Interval).microseconds, type);
      return floorModulo((time as bigint) + (sign === "+" ? ticks : -ticks), ticksPerDay(clockOf(type)));
    },
    lower: ([time, by], { type }) => {
      const perDay = int64(ticksPerDay(clockOf(type)));
      const ticks = multiply(remainder(clockPartOf(by.term), int64(MICROS_PER_DAY)), int64(inTicks(1n, type)));
      return fromTicks(remainder(call(sign, add(ticksOf(time.term, type), perDay), ticks), perDay), clockOf(type));
    },
  });
}

const DATE_AND_TIME = scalar(
  "+",
  ["date", "time"],
  ([, time]) => unbounded({ ...clockOf(time.type), kind: "timestamp" }),
  {
    rising: 0,
    evaluate: ([date, time], { type }) => {
      if (infinitySign(date)) return castValue(date, DATE, type);
      return fitTimestamp(BigInt(date as number) * ticksPerDay(clockOf(type)) + (time as bigint), clockOf(type));
    },
    lower: ([date, time], { type, host }) => {
      const ticks = add(multiply(daysOf(date.term), int64(ticksPerDay(clockOf(type)))), ticksOf(time.term, type));
      const usual = hasNanos(type) ? years(1678, 2262, DATE) : years(1, 9999, DATE);
      return when(not(within(date.term, DATE, usual)), host() as Term, fromTicks(ticks, clockOf(type)));
    },
  },
);

/** The same sum, written the other way round. */
function commuted(routine: ScalarRoutine): ScalarRoutine {
  const prepare = (args: readonly Expr[]): readonly Expr[] => {
    const swapped = args.toReversed();
    return routine.prepare?.(swapped) ?? swapped;
  };
  return { ...routine, params: routine.params.toReversed(), prepare };
}

const eitherInfinite = (a: Operand, b: Operand): Term =>
  and(notNull(a.term), notNull(b.term), not(and(call("isfinite", a.term), call("isfinite", b.term))));

export function requireFinite(what: string, ...values: Value[]): void {
  if (values.some(infinitySign)) throw new DaybookError("22008", `cannot subtract infinite ${what}`);
}

const DATE_DIFFERENCE = scalar("-", ["date", "date"], INTEGER, {
  evaluate: ([a, b]) => {
    requireFinite("dates", a, b);
    return (a as number) - (b as number);
  },
  lower: ([a, b]) =>
    when(eitherInfinite(a, b), raise("22008", "cannot subtract infinite dates"), subtract(a.term, b.term)),
  bounds: ([a, b]) => {
    requireFinite("dates", a.low, a.high, b.low, b.high);
    return { low: (a.low as number) - (b.high as number), high: (a.high as number) - (b.low as number) };
  },
});

/** In days and less, unless they are times. */
function between(a: Value, b: Value, type: SqlType): Interval {
  requireFinite("timestamps", a, b);
  const { microseconds } = intervalOf(0, 0, inMicros((a as bigint) - (b as bigint), type));
  if (type.kind === "time") return intervalOf(0, 0, microseconds);
  return intervalOf(0, Number(microseconds / MICROS_PER_DAY), microseconds % MICROS_PER_DAY);
}

function difference(kind: ClockType["kind"]): ScalarRoutine {
  return scalar("-", [kind, kind], INTERVAL, {
    prepare: (args) => unify(args, "-"),
    evaluate: ([a, b], { args }) => between(a, b, args[0]),
    bounds: ([a, b], { args }) => ({ low: between(a.low, b.high, args[0]), high: between(a.high, b.low, args[0]) }),
    lower: ([a, b], { host }) => {
      const { type } = a;
      const ticks = subtract(ticksOf(a.term, type), ticksOf(b.term, type));
      const micros = hasNanos(type) ? roundedQuotient(ticks, 1000n) : ticks;
      if (kind === "time") return call("to_microseconds", micros);
      const days = call("to_days", cast(quotient(micros, int64(MICROS_PER_DAY)), INTEGER));
      const usual = hasNanos(type) ? years(1900, 2190, type) : years(1, 9999, type);
      const odd = or(not(within(a.term, type, usual)), not(within(b.term, type, usual)));
      return when(odd, host() as Term, add(days, call("to_microseconds", remainder(micros, int64(MICROS_PER_DAY)))));
    },
  });
}

const moves = (sign: Sign): ScalarRoutine[] => [
  ...(["date", ...TIMESTAMPS] as const).map((kind) => shift(sign, kind)),
  shiftDate(sign),
  shiftTime(sign),
];

export const momentOperators: readonly Routine[] = [
  ...[...moves("+"), DATE_AND_TIME].flatMap((sum) => [sum, commuted(sum)]),
  ...moves("-"),
  DATE_DIFFERENCE,
  ...(["time", ...TIMESTAMPS] as const).map(difference),
];
