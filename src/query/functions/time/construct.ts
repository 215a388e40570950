/** Dates, times and intervals made from numbers. */
import { daysFromCivil, daysInMonth, SECONDS_PER_DAY } from "../../../types/calendar.js";
import { DaybookError } from "../../../types/errors.js";
import { BIGINT, DATE, DOUBLE, INTEGER, INTERVAL, TIME, TIMESTAMP, TIMESTAMPTZ } from "../../../types/sql-type.js";
import { roundHalfEven } from "../../../types/text/clocks.js";
import { fixedZone, timeZone, type TimeZone } from "../../../types/time-zones.js";
import { INFINITE_TIMESTAMP, type Interval, type Value } from "../../../types/value.js";
import { fitTimestamp, floatOutOfRange } from "../../casts/evaluate.js";
import {
  add,
  anyOf,
  call,
  cases,
  cast,
  gt,
  literal,
  lt,
  multiply,
  ne,
  or,
  subtract,
  when,
} from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { fromTicks, int64 } from "../../ir/lowered/ticks.js";
import { constant } from "../../ir/expr.js";
import { scalar, type Routine } from "../../ir/routine.js";
import { intervalTerm } from "./intervals.js";
import { fitDate, intervalOf, MICROS_PER_DAY, outOfRange } from "./parts.js";
import { convert } from "./zones.js";

const MILLION = literal(1e6, DOUBLE);
const inMicroseconds = (seconds: number): bigint => BigInt(roundHalfEven(seconds * 1e6));
const twoDigits = (part: number): string => String(part).padStart(2, "0");

/** A negative year is BC. */
function makeDate(args: readonly Value[]): number {
  const [told = 0, month = 0, day = 0] = args as number[];
  const year = told < 0 ? told + 1 : told;
  if (told === 0 || month < 1 || month > 12 || day < 1 || day > daysInMonth(year, month)) {
    throw new DaybookError("22008", `date field value out of range: ${told}-${twoDigits(month)}-${twoDigits(day)}`);
  }
  return fitDate(daysFromCivil(year, month, day));
}

function makeTime(args: readonly Value[]): bigint {
  const [hour = 0, minute = 0, second = 0] = args as number[];
  const micros = roundHalfEven(second * 1e6);
  if (hour >= 0 && minute >= 0 && minute < 60 && micros >= 0 && micros <= 60e6) {
    const ticks = BigInt(hour * 60 + minute) * 60_000_000n + BigInt(micros);
    if (ticks <= MICROS_PER_DAY) return ticks;
  }
  throw new DaybookError("22008", `time field value out of range: ${hour}:${twoDigits(minute)}:${twoDigits(second)}`);
}

function makeTimestamp(args: readonly Value[]): bigint {
  return fitTimestamp(BigInt(makeDate(args)) * MICROS_PER_DAY + makeTime(args.slice(3)), TIMESTAMP);
}

/** Here, unlike in AT TIME ZONE, a bare offset counts eastward. */
function zoneOrOffset(name: string): TimeZone {
  if (/^\d/.test(name)) {
    const hint = 'A numeric time zone must start with "-" or "+".';
    throw new DaybookError("22023", `invalid input syntax for type numeric time zone: "${name}"`, { hint });
  }
  const [, sign, hours, minutes = "0", seconds = "0"] = /^([-+])(\d\d?)(?::?(\d\d)(?::(\d\d))?)?$/.exec(name) ?? [];
  if (hours === undefined) return timeZone(name);
  if (Number(hours) > 15 || Number(minutes) > 59 || Number(seconds) > 59) {
    throw new DaybookError("22023", `numeric time zone "${name}" out of range`);
  }
  return fixedZone((sign === "-" ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)));
}

function makeInterval(args: readonly Value[]): Interval {
  const [years = 0, months = 0, weeks = 0, days = 0, hours = 0, minutes = 0, seconds = 0] = args as number[];
  if (!Number.isFinite(seconds)) throw outOfRange("interval");
  if (!Number.isFinite(seconds * 1e6)) throw floatOutOfRange("overflow");
  const large = intervalOf(years * 12, weeks * 7, inMicroseconds(seconds));
  const clock = BigInt(hours * 60 + minutes) * 60_000_000n;
  return intervalOf(large.months + months, large.days + days, large.microseconds + clock);
}

const INTERVAL_PARAMS = ["integer", "integer", "integer", "integer", "integer", "integer", "double"] as const;

const MAKE_INTERVAL = scalar("make_interval", INTERVAL_PARAMS, INTERVAL, {
  named: ["years", "months", "weeks", "days", "hours", "mins", "secs"].map((name) => ({
    name,
    otherwise: constant(0, name === "secs" ? DOUBLE : INTEGER),
  })),
  evaluate: makeInterval,
  lower: (args, { host }) => {
    const [years, months, weeks, days, hours, minutes, seconds] = args;
    const large = args.map(({ term }, i) => gt(call("abs", cast(term, DOUBLE)), literal(i < 5 ? 1e8 : 1e12, DOUBLE)));
    const clock = multiply(add(multiply(cast(hours.term, BIGINT), 60), minutes.term), 60_000_000);
    const usual = intervalTerm(
      add(multiply(years.term, 12), months.term),
      add(multiply(weeks.term, 7), days.term),
      add(clock, cast(multiply(seconds.term, MILLION), BIGINT)),
    );
    return when(anyOf(large), host() as Term, usual);
  },
});

/** PostgreSQL rounds seconds that are counted from here. */
const YEAR_2000 = daysFromCivil(2000, 1, 1) * SECONDS_PER_DAY;

const FROM_EPOCH = scalar("to_timestamp", ["double"], TIMESTAMPTZ, {
  rising: 0,
  evaluate: ([value]) => {
    const seconds = value as number;
    if (Number.isNaN(seconds)) throw new DaybookError("22008", "timestamp cannot be NaN");
    if (!Number.isFinite(seconds)) return BigInt(Math.sign(seconds)) * INFINITE_TIMESTAMP;
    if (Math.abs(seconds) > 1e14) throw outOfRange("timestamp");
    return fitTimestamp(inMicroseconds(seconds - YEAR_2000) + inMicroseconds(YEAR_2000), TIMESTAMPTZ);
  },
  lower: ([{ term }], { host }) => {
    const micros = add(cast(multiply(subtract(term, YEAR_2000), MILLION), BIGINT), int64(inMicroseconds(YEAR_2000)));
    return when(gt(call("abs", term), literal(2e11, DOUBLE)), host() as Term, fromTicks(micros, TIMESTAMPTZ));
  },
});

const names = (...all: string[]): { name: string }[] => all.map((name) => ({ name }));
const MOMENT_PARAMS = ["integer", "integer", "integer", "integer", "integer", "double"] as const;
const MOMENT_NAMES = names("year", "month", "mday", "hour", "min", "sec");

export const constructionRoutines: readonly Routine[] = [
  scalar("make_date", ["integer", "integer", "integer"], DATE, {
    named: names("year", "month", "day"),
    evaluate: makeDate,
    lower: ([year, month, day], { host }) => {
      const outside = (term: Term, most: number): Term => or(lt(term, 1), gt(term, most));
      const date = add(call("make_date", year.term, month.term, 1), subtract(day.term, 1));
      const odd = or(outside(year.term, 9999), outside(month.term, 12), outside(day.term, 31));
      return cases(
        [odd, ne(call("day", date), day.term)].map((fault) => [fault, host() as Term]),
        date,
      );
    },
  }),
  scalar("make_time", ["integer", "integer", "double"], TIME, { named: MOMENT_NAMES.slice(3), evaluate: makeTime }),
  scalar("make_timestamp", MOMENT_PARAMS, TIMESTAMP, { named: MOMENT_NAMES, evaluate: makeTimestamp }),
  scalar("make_timestamptz", MOMENT_PARAMS, TIMESTAMPTZ, { named: MOMENT_NAMES, evaluate: makeTimestamp }),
  scalar("make_timestamptz", [...MOMENT_PARAMS, "text"], TIMESTAMPTZ, {
    named: [...MOMENT_NAMES, ...names("timezone")],
    evaluate: (args) => convert(makeTimestamp(args), TIMESTAMP, zoneOrOffset(args[6] as string)),
  }),
  MAKE_INTERVAL,
  FROM_EPOCH,
];
