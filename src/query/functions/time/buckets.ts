/** time_bucket: date_bin with an origin of its own, that also takes months, dates and times. */
import { daysFromCivil } from "../../../types/calendar.js";
import { DaybookError, notSupported } from "../../../types/errors.js";
import { DATE, INTEGER, TIMESTAMP, type ClockType } from "../../../types/sql-type.js";
import type { Interval } from "../../../types/value.js";
import { coerce } from "../../casts/coerce.js";
import { fitTimestamp, isInfinite, ticksPerDay } from "../../casts/evaluate.js";
import { unbounded } from "../../casts/rules.js";
import { add, call, cast, multiply, not, quotient, remainder, subtract, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { dateOf, daysOf, floorRemainder, fromTicks, int64, ticksOf, within } from "../../ir/lowered/ticks.js";
import type { Expr } from "../../ir/expr.js";
import { callOf } from "../call.js";
import { spanOf } from "../compare-values.js";
import { functionIn } from "../overloads.js";
import { scalar, type Routine, type ScalarRoutine } from "../../ir/routine.js";
import { TIMESTAMPS } from "./arithmetic.js";
import { clockOf, inTicks, MICROS_PER_DAY, partsOf } from "./parts.js";
import { binStart, lowerBinStart, strideOf } from "./truncate.js";

/** 2000-01-03, so that weeks start on Monday. Months count from January of that year. */
const ORIGIN_DAY = BigInt(daysFromCivil(2000, 1, 3));
const ORIGIN_MONTH = 2000 * 12;

const startOfYear = (year: number, type: ClockType): bigint => BigInt(daysFromCivil(year, 1, 1)) * ticksPerDay(type);
const originOf = (type: ClockType): bigint => (type.kind === "time" ? 0n : ORIGIN_DAY * ticksPerDay(type));

function bucketStart(width: Interval, ticks: bigint, type: ClockType): bigint {
  const { months, days, microseconds } = width;
  if (months === 0 || type.kind === "time") {
    const stride = strideOf(width, type);
    return isInfinite(ticks) ? ticks : fitTimestamp(binStart(ticks, stride, originOf(type)), type);
  }
  if (days !== 0 || microseconds !== 0n) throw notSupported("a bucket of both months and days or hours");
  if (months < 0) throw new DaybookError("22008", "stride must be greater than zero");
  if (isInfinite(ticks)) return ticks;
  const { year, month } = partsOf(ticks, type);
  const start = Math.floor((year * 12 + month - 1 - ORIGIN_MONTH) / months) * months + ORIGIN_MONTH;
  const startYear = Math.floor(start / 12);
  return fitTimestamp(BigInt(daysFromCivil(startYear, start - startYear * 12 + 1, 1)) * ticksPerDay(type), type);
}

/** For up to a century of months, from 1800 to 2200, where no type's range is near. */
function lowerMonths(moment: Term, months: number, type: ClockType, otherwise: Term): Term {
  const date = dateOf(moment, type);
  const month = add(multiply(call("year", date), 12), subtract(call("month", date), 1));
  const start = cast(subtract(month, floorRemainder(subtract(month, ORIGIN_MONTH), BigInt(months))), INTEGER);
  const day = daysOf(call("make_date", quotient(start, 12), add(remainder(start, 12), 1), 1));
  const usual = within(moment, type, { low: startOfYear(1800, type), high: startOfYear(2200, type) });
  return when(not(usual), otherwise, fromTicks(multiply(day, int64(ticksPerDay(type))), type));
}

function ofClock(kind: ClockType["kind"]): ScalarRoutine {
  return scalar("time_bucket", ["interval", kind], ([, moment]) => unbounded(moment.type), {
    rising: 1,
    evaluate: ([width, moment], { type }) => bucketStart(width as Interval, moment as bigint, clockOf(type)),
    lower: ([{ constant }, { term }], { type, host }) => {
      const [width, clock] = [constant as Interval | null | undefined, clockOf(type)];
      const span = width ? spanOf(width) : 0n;
      if (!width || span <= 0n || span > 36_000n * MICROS_PER_DAY) return host();
      if (width.months === 0) {
        const stride = inTicks(span, clock);
        if (kind !== "time") return lowerBinStart(term, clock, stride, originOf(clock));
        const ticks = ticksOf(term, clock);
        return when(
          call(">=", ticks, int64(ticksPerDay(clock))),
          host() as Term,
          fromTicks(subtract(ticks, remainder(ticks, int64(stride))), clock),
        );
      }
      const onlyMonths = kind !== "time" && width.days === 0 && width.microseconds === 0n;
      return onlyMonths ? lowerMonths(term, width.months, clock, host() as Term) : host();
    },
  });
}

const OF_TIMESTAMP = ofClock("timestamp");

/** A date's bucket is the date on which its midnight's bucket starts. */
function ofDate(width: Expr, date: Expr): Expr {
  return coerce(callOf(OF_TIMESTAMP, [width, coerce(date, TIMESTAMP)]), DATE, "explicit");
}

export const bucketRoutines: readonly Routine[] = [
  OF_TIMESTAMP,
  ofClock("timestamptz"),
  ofClock("time"),
  scalar("time_bucket", ["interval", "date"], DATE, { replace: ([width, date]) => ofDate(width, date) }),
  ...TIMESTAMPS.map((kind) =>
    scalar("time_bucket", ["interval", kind, kind], 1, {
      replace: (args, _, { catalog }) => functionIn(catalog.routines, "date_bin", args),
    }),
  ),
];
