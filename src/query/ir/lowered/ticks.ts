/** Dates and times as integers. Working on these keeps every digit, and never asks the engine's slow calendar of zones. */
import { SECONDS_PER_DAY } from "../../../types/calendar.js";
import { BIGINT, DATE, hasNanos, INTEGER, TIMESTAMP, type ClockType, type SqlType } from "../../../types/sql-type.js";
import { ticksPerSecond } from "../../../types/text/clocks.js";
import { INFINITE_DATE, INFINITE_TIMESTAMP } from "../../../types/value.js";
import { add, and, call, cases, cast, ge, gt, le, literal, lt, quotient, raise, remainder } from "./build.js";
import { subtract, when } from "./build.js";
import type { Term } from "./term.js";

/** Both ends are included. They are days for a date, and otherwise ticks. */
export interface TickRange {
  readonly low: bigint;
  readonly high: bigint;
}

export const int64 = (value: bigint): Term => literal(value, BIGINT);

/** A finite timestamp's micro- or nanoseconds from 1970, or a time's from midnight, as its type counts them. */
export function ticksOf(term: Term, type: SqlType): Term {
  return call(hasNanos(type) ? "epoch_ns" : "epoch_us", term);
}

/** The timestamp of these ticks, or the time of fewer than a day's. */
export function fromTicks(ticks: Term, type: ClockType): Term {
  const micros = type.kind === "timestamptz" ? "make_timestamptz" : "make_timestamp";
  const moment = call(hasNanos(type) ? "make_timestamp_ns" : micros, ticks);
  return type.kind === "time" ? cast(moment, type) : moment;
}

/** A finite date's days from 1970. */
export const daysOf = (date: Term): Term => subtract(date, literal(0, DATE));

/** From 0 to just below the divisor, which is positive. */
export function floorRemainder(ticks: Term, divisor: bigint): Term {
  const rest = remainder(ticks, int64(divisor));
  return when(lt(ticks, 0), remainder(add(rest, int64(divisor)), int64(divisor)), rest);
}

export function floorQuotient(ticks: Term, divisor: bigint): Term {
  return when(lt(ticks, 0), subtract(quotient(add(ticks, 1), int64(divisor)), 1), quotient(ticks, int64(divisor)));
}

/** To the nearest, with halves away from zero. The divisor is even. */
export function roundedQuotient(ticks: Term, divisor: bigint): Term {
  const halves = quotient(ticks, int64(divisor / 2n));
  return quotient(add(halves, call("sign", ticks)), 2);
}

/** The date of a finite date or timestamp. */
export function dateOf(term: Term, type: SqlType): Term {
  if (type.kind === "date") return term;
  if (!hasNanos(type)) return cast(type.kind === "timestamp" ? term : fromTicks(ticksOf(term, type), TIMESTAMP), DATE);
  const perDay = ticksPerSecond(type as ClockType) * BigInt(SECONDS_PER_DAY);
  return call("make_date", cast(floorQuotient(ticksOf(term, type), perDay), INTEGER));
}

export function momentLiteral(value: bigint, type: SqlType): Term {
  return type.kind === "date" ? literal(Number(value), DATE) : literal(value, type as ClockType);
}

export function within(term: Term, type: SqlType, { low, high }: TickRange): Term {
  return and(ge(term, momentLiteral(low, type)), le(term, momentLiteral(high, type)));
}

/** For a date or timestamp that is not finite: the same infinity in another such type, or NULL. */
export function infinityAs(term: Term, from: SqlType, to: SqlType): Term {
  if (from.kind === to.kind && hasNanos(from) === hasNanos(to)) return term;
  const infinity = to.kind === "date" ? BigInt(INFINITE_DATE) : INFINITE_TIMESTAMP;
  return cases([
    [gt(term, momentLiteral(0n, from)), momentLiteral(infinity, to)],
    [lt(term, momentLiteral(0n, from)), momentLiteral(-infinity, to)],
  ]);
}

/** `usual` for a date or timestamp within the range. Any other finite one has no result, and an infinity stays. */
export function inRange(term: Term, from: SqlType, range: TickRange, usual: Term, to: SqlType = from): Term {
  const failure = raise("22008", `${to.kind === "date" ? "date" : "timestamp"} out of range`);
  return cases(
    [
      [range.low <= range.high && within(term, from, range), usual],
      [call("isfinite", term), failure],
    ],
    infinityAs(term, from, to),
  );
}
