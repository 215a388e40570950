/** date_trunc and date_bin. */
import { daysFromCivil } from "../../../types/calendar.js";
import { DaybookError, notSupported } from "../../../types/errors.js";
import { INTERVAL, type ClockType } from "../../../types/sql-type.js";
import type { Interval, Value } from "../../../types/value.js";
import { unify } from "../../casts/coerce.js";
import { fitTimestamp, isInfinite, ticksPerDay, timestampRange } from "../../casts/evaluate.js";
import { unbounded } from "../../casts/rules.js";
import { call, multiply, not, subtract, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { dateOf, daysOf, floorRemainder, fromTicks, inRange, int64, ticksOf, within } from "../../ir/lowered/ticks.js";
import { spanOf } from "../compare-values.js";
import { scalar, type Routine } from "../../ir/routine.js";
import { movable, TIMESTAMPS } from "./arithmetic.js";
import { clockOf, floorModulo, inTicks, intervalOf, MICROS_PER_DAY, outOfRange, partsOf } from "./parts.js";
import { badUnit, findUnit, UNIT_LENGTHS, type Unit } from "./units.js";

const MONTHS_IN: Readonly<Partial<Record<Unit, number>>> = {
  month: 1,
  quarter: 3,
  year: 12,
  decade: 120,
  century: 1200,
  millennium: 12_000,
};

/** 1970-01-05, on which weeks are lined up. */
const A_MONDAY = 4n * MICROS_PER_DAY;

/** The start of the bin that holds a finite timestamp. Bins are `stride` ticks long, and one starts at `origin`. */
export function binStart(ticks: bigint, stride: bigint, origin: bigint): bigint {
  return ticks - floorModulo(ticks - origin, stride);
}

/** The same on primitives, for a stride that leaves the type some range. An infinity stays. */
export function lowerBinStart(term: Term, type: ClockType, stride: bigint, origin: bigint): Term {
  const { low, high } = timestampRange(type);
  const first = binStart(low + stride - 1n, stride, origin);
  const phase = floorModulo(origin, stride);
  const ticks = ticksOf(term, type);
  const past = floorRemainder(phase === 0n ? ticks : subtract(floorRemainder(ticks, stride), int64(phase)), stride);
  return inRange(term, type, { low: first, high }, fromTicks(subtract(ticks, past), type));
}

/** The start of the unit that holds a finite timestamp. It may lie outside the type's range. */
export function unitStart(unit: Unit, ticks: bigint, type: ClockType): bigint {
  const length = UNIT_LENGTHS[unit];
  if (length) return binStart(ticks, inTicks(length, type), inTicks(A_MONDAY, type));
  const months = MONTHS_IN[unit] ?? 1;
  const { year, month } = partsOf(ticks, type);
  // Centuries and millennia start with their year 1, and decades with their year 0.
  const origin = months > 120 ? 12 : 0;
  const start = Math.floor((year * 12 + month - 1 - origin) / months) * months + origin;
  const startYear = Math.floor(start / 12);
  return BigInt(daysFromCivil(startYear, start - startYear * 12 + 1, 1)) * ticksPerDay(type);
}

export function requireUnit(text: Value, type: ClockType | typeof INTERVAL): Unit {
  const unit = findUnit(text);
  if (unit && !unit.startsWith("timezone")) return unit;
  throw badUnit(text, type, unit !== undefined);
}

export function truncate(unit: Unit, ticks: bigint, type: ClockType): bigint {
  return isInfinite(ticks) ? ticks : fitTimestamp(unitStart(unit, ticks, type), type);
}

/** Nothing for the units that are left to the host. */
export function lowerTruncate(unit: Unit | undefined, term: Term, type: ClockType): Term | undefined {
  const length = unit && UNIT_LENGTHS[unit];
  if (length) return lowerBinStart(term, type, inTicks(length, type), inTicks(A_MONDAY, type));
  if (unit !== "month" && unit !== "quarter" && unit !== "year") return undefined;
  const date = dateOf(term, type);
  const days =
    unit === "quarter"
      ? daysOf(call("make_date", call("year", date), subtract(multiply(call("quarter", date), 3), 2), 1))
      : subtract(daysOf(date), subtract(call(unit === "month" ? "day" : "dayofyear", date), 1));
  const { low, high } = timestampRange(type);
  const longest = BigInt((MONTHS_IN[unit] ?? 1) * 31) * ticksPerDay(type);
  const first = unitStart(unit, unitStart(unit, low, type) + longest, type);
  return inRange(term, type, { low: first, high }, fromTicks(multiply(days, int64(ticksPerDay(type))), type));
}

function truncateInterval(text: Value, { months, days, microseconds }: Interval): Interval {
  const unit = requireUnit(text, INTERVAL);
  if (unit === "week") throw badUnit(text, INTERVAL, true);
  const length = UNIT_LENGTHS[unit];
  if (!length) return intervalOf(months - (months % (MONTHS_IN[unit] ?? 1)), 0, 0n);
  return intervalOf(months, days, unit === "day" ? 0n : microseconds - (microseconds % length));
}

/** The ticks in a bin of this length. */
export function strideOf(interval: Interval, type: ClockType): bigint {
  if (interval.months !== 0) throw notSupported("binning timestamps into intervals that contain months or years");
  const { microseconds } = intervalOf(0, 0, spanOf(interval));
  if (microseconds <= 0n) throw new DaybookError("22008", "stride must be greater than zero");
  return inTicks(microseconds, type);
}

const dateBin = (kind: ClockType["kind"]): Routine =>
  scalar("date_bin", ["interval", kind, kind], ([, moment]) => unbounded(moment.type), {
    rising: 1,
    prepare: (args) => [...args.slice(0, 1), ...unify(args.slice(1), "date_bin")],
    evaluate: ([stride, moment, origin], { type }) => {
      if (isInfinite(moment as bigint)) return moment;
      if (isInfinite(origin as bigint)) throw outOfRange("origin");
      const clock = clockOf(type);
      return fitTimestamp(binStart(moment as bigint, strideOf(stride as Interval, clock), origin as bigint), clock);
    },
    lower: ([stride, { term }, origin], { type, host }) => {
      const clock = clockOf(type);
      const length = stride.constant as Interval | null | undefined;
      const ticks = length?.months === 0 ? inTicks(spanOf(length), clock) : 0n;
      if (ticks <= 0n || ticks >= 2n ** 61n) return host();
      if (typeof origin.constant === "bigint") {
        return isInfinite(origin.constant) ? host() : lowerBinStart(term, clock, ticks, origin.constant);
      }
      const [own, phase] = [ticksOf(term, clock), floorRemainder(ticksOf(origin.term, clock), ticks)];
      const start = subtract(own, floorRemainder(subtract(floorRemainder(own, ticks), phase), ticks));
      const odd = call("or", not(within(term, clock, movable(clock, -ticks))), not(call("isfinite", origin.term)));
      return when(odd, host() as Term, fromTicks(start, clock));
    },
  });

export const truncationRoutines: readonly Routine[] = [
  ...TIMESTAMPS.map((kind) =>
    scalar("date_trunc", ["text", kind], ([, moment]) => unbounded(moment.type), {
      rising: 1,
      evaluate: ([unit, moment], { type }) =>
        truncate(requireUnit(unit, clockOf(type)), moment as bigint, clockOf(type)),
      lower: ([unit, moment], { type, host }) =>
        lowerTruncate(findUnit(unit.constant), moment.term, clockOf(type)) ?? host(),
    }),
  ),
  scalar("date_trunc", ["text", "interval"], INTERVAL, {
    evaluate: ([unit, interval]) => truncateInterval(unit, interval as Interval),
  }),
  ...TIMESTAMPS.map(dateBin),
];
