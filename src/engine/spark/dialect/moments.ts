/** Casts and sums on dates, clocks and intervals, in the integer forms that Spark holds them in. */
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { SECONDS_PER_DAY } from "../../../types/calendar.js";
import { BIGINT, DATE, hasNanos, INTERVAL, type ClockType } from "../../../types/sql-type.js";
import { ticksPerSecond } from "../../../types/text/clocks.js";
import { INFINITE_DATE, INFINITE_TIMESTAMP } from "../../../types/value.js";
import { bind } from "./bind.js";
import { isTimestamp } from "./common-type.js";
import { constantOf, literalSql } from "./literals.js";
import { unlessNull } from "./nested.js";
import type { Typed } from "./typed.js";

const perDay = (type: ClockType): string => `${ticksPerSecond(type) * BigInt(SECONDS_PER_DAY)}L`;

function infinity(type: PhysicalType, sign: 1 | -1): string {
  return literalSql(type.kind === "date" ? sign * INFINITE_DATE : BigInt(sign) * INFINITE_TIMESTAMP, type);
}

/** `finite`, or the same infinity in the other type. The moment must be bound. */
function keepingInfinity({ sql, type: from }: Typed, type: PhysicalType, finite: string): Typed {
  const ends = ([1, -1] as const).map((sign) => `WHEN ${infinity(from, sign)} THEN ${infinity(type, sign)}`);
  return { sql: `CASE ${sql} ${ends.join(" ")} ELSE ${finite} END`, type };
}

function dayOf(ticks: string, type: ClockType): string {
  return `CAST(${ticks} DIV ${perDay(type)} - CAST(${ticks} % ${perDay(type)} < 0L AS BIGINT) AS INT)`;
}

/** Nothing for a cast that would drop digits of a second: lowering rounds those itself. */
export function castMoment(value: Typed, to: PhysicalType): Typed | undefined {
  const from = value.type;
  const each = (finite: (sql: string) => string): Typed =>
    bind([value], (moment) => keepingInfinity(moment, to, finite(moment.sql)));
  if (from.kind === "date" && isTimestamp(to)) return each((days) => `CAST(${days} AS BIGINT) * ${perDay(to)}`);
  if (isTimestamp(from) && to.kind === "date") return each((ticks) => dayOf(ticks, from));
  if (!isTimestamp(from) && from.kind !== "time") return undefined;
  if (!isTimestamp(to) && to.kind !== "time") return undefined;
  if (hasNanos(from) && !hasNanos(to)) return undefined;
  const scaled = (ticks: string): string => (hasNanos(from) === hasNanos(to) ? ticks : `(${ticks} * 1000L)`);
  if (to.kind !== "time") return from.kind === "time" ? undefined : each(scaled);
  return { sql: scaled(from.kind === "time" ? value.sql : `pmod(${value.sql}, ${perDay(from)})`), type: to };
}

function mapParts(intervals: readonly Typed[], part: (name: string) => string): Typed {
  const parts = ["months", "days", "microseconds"].map((name) => `'${name}', ${part(name)}`);
  return unlessNull(intervals, { sql: `named_struct(${parts.join(", ")})`, type: INTERVAL });
}

export function negateInterval(value: Typed): Typed {
  return bind([value], (interval) => mapParts([interval], (name) => `- ${interval.sql}.${name}`));
}

export function shiftDate(sign: "+" | "-", given: Typed, by: Typed): Typed {
  return bind([given, by], (date, days) =>
    unlessNull([days], keepingInfinity(date, DATE, `${date.sql} ${sign} ${days.sql}`)),
  );
}

/** `+` or `-`, if the operands are among these types. */
export function momentSum(sign: "+" | "-", a: Typed, b: Typed): Typed | undefined {
  if (a.type.kind === "date" && b.type.kind === "date" && sign === "-") {
    const days = `CAST(${a.sql} AS BIGINT)`;
    return { sql: constantOf(b) === 0 ? days : `(${days} - CAST(${b.sql} AS BIGINT))`, type: BIGINT };
  }
  if (b.type.kind !== "interval") return undefined;
  const { type } = a;
  if (type.kind === "interval") {
    return bind([a, b], (x, y) => mapParts([x, y], (name) => `${x.sql}.${name} ${sign} ${y.sql}.${name}`));
  }
  if (!isTimestamp(type) || hasNanos(type)) return undefined;
  return bind([a, b], (moment, by) => {
    const moved = bind([{ sql: dayOf(moment.sql, type), type: DATE }], (day) => {
      const inMonth = `unix_date(add_months(date_from_unix_date(${day.sql}), ${sign} ${by.sql}.months))`;
      const days = `CAST(${inMonth} AS BIGINT) - ${day.sql} ${sign} ${by.sql}.days`;
      return { sql: `(${moment.sql} + (${days}) * ${perDay(type)} ${sign} ${by.sql}.microseconds)`, type };
    });
    return unlessNull([by], keepingInfinity(moment, type, moved.sql));
  });
}
