/** AT TIME ZONE, and date_trunc in a zone. */
import { daysFromCivil, floorDivide, SECONDS_PER_DAY } from "../../../types/calendar.js";
import { BIGINT, type ClockType, type SqlType } from "../../../types/sql-type.js";
import { printInterval } from "../../../types/text/intervals.js";
import { DaybookError } from "../../../types/errors.js";
import { ticksPerSecond } from "../../../types/text/clocks.js";
import { findTimeZone, timeZone, type TimeZone } from "../../../types/time-zones.js";
import { INFINITE_TIMESTAMP, type Interval, type Value } from "../../../types/value.js";
import { coerce } from "../../casts/coerce.js";
import { fitTimestamp, isInfinite, ticksPerDay } from "../../casts/evaluate.js";
import { unbounded } from "../../casts/rules.js";
import { add, cast, element, ge, literal, not, quotient, remainder, subtract, when } from "../../ir/lowered/build.js";
import { listOf } from "../../ir/lowered/physical-type.js";
import { share } from "../../ir/lowered/share.js";
import type { Term } from "../../ir/lowered/term.js";
import { fromTicks, inRange, int64, ticksOf, within } from "../../ir/lowered/ticks.js";
import { scalar, type Bounds, type Operand, type Routine } from "../../ir/routine.js";
import { isFixed, movable, TIMESTAMPS, years } from "./arithmetic.js";
import { clockOf, inTicks } from "./parts.js";
import { lowerTruncate, requireUnit, truncate } from "./truncate.js";
import { findUnit, UNIT_LENGTHS, type Unit } from "./units.js";

/** From `at` on, in seconds, the offset is `after`. */
interface Change {
  readonly at: number;
  readonly after: number;
}

/** The years whose offsets are written into a query. The host answers for the others. */
const [FIRST_YEAR, END_YEAR] = [1970, 2050];
const startOf = (year: number): number => daysFromCivil(year, 1, 1) * SECONDS_PER_DAY;

/** In those years no offset was kept for less than six days. */
const STEP = 5 * SECONDS_PER_DAY;

const knownChanges = new WeakMap<TimeZone, readonly Change[]>();

function changesBetween(zone: TimeZone, first: number, last: number, step: number): Change[] {
  const changes: Change[] = [];
  for (let from = first; from < last; from += step) {
    let [early, late] = [from, from + step];
    const [before, after] = [zone.offsetAt(early), zone.offsetAt(late)];
    if (before === after) continue;
    while (late - early > 1) {
      const middle = Math.floor((early + late) / 2);
      if (zone.offsetAt(middle) === before) early = middle;
      else late = middle;
    }
    changes.push({ at: late, after });
  }
  return changes;
}

function changesOf(zone: TimeZone): readonly Change[] {
  const changes =
    knownChanges.get(zone) ?? changesBetween(zone, startOf(FIRST_YEAR) - STEP, startOf(END_YEAR) + STEP, STEP);
  knownChanges.set(zone, changes);
  return changes;
}

/** A `timestamptz` as the zone's clocks show it, or a `timestamp` on those clocks as an instant. */
export function convert(ticks: bigint, from: ClockType, zone: TimeZone): bigint {
  if (isInfinite(ticks)) return ticks;
  const seconds = Number(floorDivide(ticks, ticksPerSecond(from)));
  const shift = from.kind === "timestamptz" ? zone.offsetAt(seconds) : zone.instantOf(seconds) - seconds;
  return fitTimestamp(ticks + BigInt(shift) * ticksPerSecond(from), from);
}

const converted = (type: SqlType): ClockType =>
  clockOf(unbounded({ ...clockOf(type), kind: type.kind === "timestamptz" ? "timestamp" : "timestamptz" }));

/** Where a change takes effect among the values of this type. */
function threshold({ at, after }: Change, from: ClockType): bigint {
  return BigInt(from.kind === "timestamptz" ? at : at + after) * ticksPerSecond(from);
}

/** The offset in ticks, from a table of periods so short that none holds two changes: two look-ups a row. */
function offsetTerm(term: Term, from: ClockType, zone: TimeZone): Term {
  const inUnit = (seconds: number): bigint => BigInt(seconds) * ticksPerSecond(from);
  const changes = changesOf(zone);
  const first = inUnit(zone.offsetAt(startOf(FIRST_YEAR) - STEP));
  if (changes.length === 0) return int64(first);
  const edges = changes.map((change) => threshold(change, from));
  const end = inUnit(startOf(END_YEAR));
  const gaps = edges.map((edge, i) => edge - (edges[i - 1] ?? edge - end));
  const period = gaps.reduce((least, gap) => (gap < least ? gap : least));
  // For each period, the last change before it.
  const latest = Array.from({ length: Number(end / period) + 2 }, (_, i) =>
    edges.findLastIndex((edge) => edge < BigInt(i) * period),
  );
  const offsets = latest.map((i) => (changes[i] ? inUnit(changes[i].after) : first));
  const turns = latest.map((i) => edges[i + 1] ?? INFINITE_TIMESTAMP);
  const ticks = ticksOf(term, from);
  const position = add(quotient(ticks, int64(period)), 1);
  const turned = cast(ge(ticks, element(literal(turns, listOf(BIGINT)), position)), BIGINT);
  return element(literal(offsets, listOf(BIGINT)), add(position, turned));
}

function convertTerm(term: Term, from: ClockType, zone: TimeZone): Term {
  const move = from.kind === "timestamptz" ? add : subtract;
  return fromTicks(move(ticksOf(term, from), offsetTerm(term, from, zone)), converted(from));
}

/** Between two changes the order is kept, so the extremes are at the ends or beside a change. */
function convertBounds({ low, high }: Bounds, from: ClockType, zone: TimeZone): Bounds | undefined {
  const [first, last] = [low as bigint, high as bigint];
  const slack = 2n * ticksPerDay(from);
  if (isInfinite(first) || isInfinite(last)) return undefined;
  if (last - first > 400n * ticksPerDay(from)) {
    const [least, most] = [convert(first, from, zone) - slack, convert(last, from, zone) + slack];
    return { low: fitTimestamp(least, from), high: fitTimestamp(most, from) };
  }
  const seconds = (ticks: bigint): number => Number(ticks / ticksPerSecond(from));
  const edges = changesBetween(zone, seconds(first - slack), seconds(last + slack), SECONDS_PER_DAY)
    .map((change) => threshold(change, from))
    .filter((edge) => edge > first && edge <= last)
    .flatMap((edge) => [edge - 1n, edge]);
  const results = [first, last, ...edges].map((ticks) => convert(ticks, from, zone));
  return { low: results.reduce((a, b) => (b < a ? b : a)), high: results.reduce((a, b) => (b > a ? b : a)) };
}

const knownZone = ({ constant }: Operand): TimeZone | undefined =>
  typeof constant === "string" ? findTimeZone(constant) : undefined;

const inNamedZone = (kind: ClockType["kind"]): Routine =>
  scalar("timezone", ["text", kind], ([, moment]) => converted(moment.type), {
    evaluate: ([zone, moment], { args }) => convert(moment as bigint, clockOf(args[1]), timeZone(zone as string)),
    bounds: ([zone, moments], { args }) =>
      isFixed(zone) ? convertBounds(moments, clockOf(args[1]), timeZone(zone.low as string)) : undefined,
    lower: ([name, { term, type }], { host }) => {
      const zone = knownZone(name);
      if (!zone) return host();
      const odd = not(within(term, type, years(FIRST_YEAR, END_YEAR, type)));
      return when(odd, host() as Term, convertTerm(term, clockOf(type), zone));
    },
  });

/** The ticks that an offset east of Greenwich adds to a value of this type. */
function shiftOf(offset: Value, from: SqlType): bigint {
  const { months, days, microseconds } = offset as Interval;
  if (months !== 0 || days !== 0) {
    const message = `interval time zone "${printInterval(offset as Interval)}" must not include months or days`;
    throw new DaybookError("22023", message);
  }
  return (microseconds / 1_000_000n) * ticksPerSecond(clockOf(from)) * (from.kind === "timestamptz" ? 1n : -1n);
}

const atOffset = (kind: ClockType["kind"]): Routine =>
  scalar("timezone", ["interval", kind], ([, moment]) => converted(moment.type), {
    rising: 1,
    evaluate: ([offset, moment], { args }) =>
      isInfinite(moment as bigint)
        ? moment
        : fitTimestamp((moment as bigint) + shiftOf(offset, args[1]), clockOf(args[1])),
    lower: ([{ constant }, { term, type }], { type: to, host }) => {
      const offset = constant as Interval | null | undefined;
      if (offset?.months !== 0 || offset.days !== 0 || BigInt.asIntN(48, offset.microseconds) !== offset.microseconds) {
        return host();
      }
      const shift = shiftOf(offset, type);
      const moved = fromTicks(add(ticksOf(term, type), int64(shift)), clockOf(to));
      return inRange(term, type, movable(clockOf(type), shift), moved, to);
    },
  });

/** The length of a unit that is shorter than a day, which keeps the offset of the instant that is cut. */
function lengthWithinDay(unit: Unit, type: ClockType): bigint | undefined {
  const length = unit === "day" || unit === "week" ? undefined : UNIT_LENGTHS[unit];
  return length && inTicks(length, type);
}

function truncateInZone(unit: Unit, ticks: bigint, type: ClockType, zone: TimeZone): bigint {
  const local = convert(ticks, type, zone);
  const start = truncate(unit, local, type);
  return lengthWithinDay(unit, type) ? ticks - (local - start) : convert(start, converted(type), zone);
}

const TRUNCATE_IN_ZONE = scalar("date_trunc", ["text", "timestamptz", "text"], ([, { type }]) => unbounded(type), {
  evaluate: ([unit, moment, zone], { type }) =>
    truncateInZone(requireUnit(unit, clockOf(type)), moment as bigint, clockOf(type), timeZone(zone as string)),
  bounds: ([text, moments, name], { type }) => {
    if (!isFixed(text) || !isFixed(name)) return undefined;
    const [clock, zone] = [clockOf(type), timeZone(name.low as string)];
    const unit = requireUnit(text.low, clock);
    const local = convertBounds(moments, clock, zone);
    if (!local) return undefined;
    const length = lengthWithinDay(unit, clock);
    if (length) return { low: (moments.low as bigint) - length + 1n, high: moments.high };
    const starts = {
      low: truncate(unit, local.low as bigint, clock),
      high: truncate(unit, local.high as bigint, clock),
    };
    return convertBounds(starts, converted(clock), zone);
  },
  lower: ([text, { term }, name], { type, host }) => {
    const [clock, unit, zone] = [clockOf(type), findUnit(text.constant), knownZone(name)];
    if (!unit || !zone || !lowerTruncate(unit, term, clock)) return host();
    const length = lengthWithinDay(unit, clock);
    const odd = not(within(term, type, years(FIRST_YEAR + 2, END_YEAR, type)));
    if (length) {
      const ticks = ticksOf(term, clock);
      const past = remainder(add(ticks, offsetTerm(term, clock, zone)), int64(length));
      return when(odd, host() as Term, fromTicks(subtract(ticks, past), clock));
    }
    const wall = converted(clock);
    const start = share([convertTerm(term, clock, zone)], ([local]) => lowerTruncate(unit, local, wall) ?? local);
    const usual = share([start], ([local]) => convertTerm(local, wall, zone));
    return when(odd, host() as Term, usual);
  },
});

export const zoneRoutines: readonly Routine[] = [
  ...TIMESTAMPS.map(inNamedZone),
  ...TIMESTAMPS.map(atOffset),
  ...TIMESTAMPS.map((kind) =>
    scalar("timezone", [kind], ([moment]) => converted(moment.type), {
      replace: ([moment]) => coerce(moment, converted(moment.type), "assignment"),
    }),
  ),
  TRUNCATE_IN_ZONE,
];
