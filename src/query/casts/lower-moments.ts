/** Casts among dates, times, timestamps and intervals. */
import { floorDivide } from "../../types/calendar.js";
import { hasNanos, isClock, sameType, TIME, type ClockType, type ScalarType } from "../../types/sql-type.js";
import type { SqlType } from "../../types/sql-type.js";
import { add, call, eq, literal, multiply, quotient, when } from "../ir/lowered/build.js";
import type { Term } from "../ir/lowered/term.js";
import { dateOf, daysOf, floorQuotient, floorRemainder, fromTicks, infinityAs } from "../ir/lowered/ticks.js";
import { inRange, int64, roundedQuotient, ticksOf } from "../ir/lowered/ticks.js";
import { ticksPerDay, timestampRange } from "./evaluate.js";
import { unbounded } from "./rules.js";

/** Nothing for the casts that round to a declared precision, and the others that are left to the host. */
export function lowerMomentCast(term: Term, from: SqlType, to: ScalarType): Term | undefined {
  if (to.kind === "date") {
    if (from.kind === "timestamp" && !hasNanos(from)) return term;
    return when(call("isfinite", term), dateOf(term, from), infinityAs(term, from, to));
  }
  if (to.kind === "interval" && isClock(from)) {
    const ticks = ticksOf(term, from);
    return call("to_microseconds", hasNanos(from) ? roundedQuotient(ticks, 1000n) : ticks);
  }
  if (!isClock(to) || !sameType(unbounded(to), to)) return undefined;
  if (from.kind === "date") return scaledUp(term, from, daysOf(term), ticksPerDay(to), to);
  if (from.kind === "interval") {
    return hasNanos(to) ? undefined : fromTicks(floorRemainder(clockPartOf(term), ticksPerDay(TIME)), to);
  }
  if (!isClock(from) || from.kind === "time") return undefined;
  return to.kind === "time" ? timeOfDay(term, from, to) : betweenTimestamps(term, from, to);
}

/** An interval's microseconds, apart from its months and days. */
export function clockPartOf(interval: Term): Term {
  const minutes = add(multiply(call("hour", interval), 60), call("minute", interval));
  return add(multiply(minutes, 60_000_000), call("microsecond", interval));
}

function scaledUp(term: Term, from: SqlType, count: Term, factor: bigint, to: ClockType): Term {
  const { low, high } = timestampRange(to);
  const range = { low: -floorDivide(-low, factor), high: high / factor };
  return inRange(term, from, range, fromTicks(multiply(count, int64(factor)), to), to);
}

function timeOfDay(term: Term, from: ClockType, to: ClockType): Term {
  const ticks = floorRemainder(ticksOf(term, from), ticksPerDay(from));
  if (hasNanos(from) && !hasNanos(to)) {
    // Rounding can reach 24:00, which no timestamp has as its time.
    const micros = quotient(add(ticks, 500), 1000);
    const time = when(eq(micros, int64(ticksPerDay(to))), literal(ticksPerDay(to), to), fromTicks(micros, to));
    return when(call("isfinite", term), time);
  }
  return when(call("isfinite", term), fromTicks(hasNanos(from) === hasNanos(to) ? ticks : multiply(ticks, 1000), to));
}

function betweenTimestamps(term: Term, from: ClockType, to: ClockType): Term {
  if (hasNanos(to)) return hasNanos(from) ? term : scaledUp(term, from, ticksOf(term, from), 1000n, to);
  const ticks = ticksOf(term, from);
  const micros = hasNanos(from) ? call(">>", add(floorQuotient(ticks, 500n), 1), 1) : ticks;
  return when(call("isfinite", term), fromTicks(micros, to), infinityAs(term, from, to));
}
