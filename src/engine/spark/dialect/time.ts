/** Dates and clocks are integers, and become Spark's own types only to ask its calendar, which is Gregorian for all years. */
import type { TimePrimitive } from "../../../query/ir/lowered/primitives.js";
import { BIGINT, DATE, INTEGER, INTERVAL, TIMESTAMP, TIMESTAMPTZ } from "../../../types/sql-type.js";
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { quoteText } from "./literals.js";
import { reusing } from "./reuse.js";
import { constantText, count, sqlAs, text, type Spelling } from "./scalar-spelling.js";
import type { Typed } from "./typed.js";
import { typeSql } from "./types.js";
import { unsupported } from "./unsupported.js";

const MICROS_PER_DAY = 86_400_000_000n;

export function ticksPerMicro(type: PhysicalType): bigint {
  const isClock = type.kind === "time" || type.kind === "timestamp" || type.kind === "timestamptz";
  return isClock && (type.precision ?? 6) > 6 ? 1000n : 1n;
}

export const ticksInDay = (type: PhysicalType): bigint => MICROS_PER_DAY * ticksPerMicro(type);

export const floorDivided = (ticks: string, divisor: bigint): string =>
  `(${ticks} DIV ${divisor}L - IF(${ticks} % ${divisor}L < 0L, 1L, 0L))`;

function calendarDate({ sql, type }: Typed): string {
  if (type.kind === "date") return `date_from_unix_date(${sql})`;
  return `date_from_unix_date(CAST(${reusing([sql], (ticks) => floorDivided(ticks, ticksInDay(type)))} AS INT))`;
}

function microsOf({ sql, type }: Typed): string {
  if (type.kind === "date") return `(CAST(${sql} AS BIGINT) * ${MICROS_PER_DAY}L)`;
  return ticksPerMicro(type) === 1n ? sql : `(${sql} DIV 1000L)`;
}

const dateField =
  (ofDate: (date: string) => string, ofInterval?: (interval: string) => string): Spelling =>
  ([value]) => {
    if (value.type.kind !== "interval") return count(ofDate(calendarDate(value)));
    if (ofInterval) return count(ofInterval(value.sql));
    throw unsupported("this field of an interval");
  };

const clockField =
  (ofMicros: (micros: string) => string): Spelling =>
  ([value]) => {
    const isInterval = value.type.kind === "interval";
    const micros = isInterval ? `${value.sql}.microseconds` : microsOf(value);
    const whole = isInterval || value.type.kind === "time";
    return { sql: ofMicros(whole ? micros : `pmod(${micros}, ${MICROS_PER_DAY}L)`), type: BIGINT };
  };

const intervalOf =
  (part: "months" | "days" | "microseconds"): Spelling =>
  ([value]) => {
    const sql = reusing([sqlAs(value, part === "microseconds" ? BIGINT : INTEGER)], (amount) => {
      const fields = Object.entries({ months: "0", days: "0", microseconds: "0L", [part]: amount });
      const interval = `named_struct(${fields.map(([name, field]) => `'${name}', ${field}`).join(", ")})`;
      return `CAST(IF(${amount} IS NULL, NULL, ${interval}) AS ${typeSql(INTERVAL)})`;
    });
    return { sql, type: INTERVAL };
  };

const momentOf =
  (type: PhysicalType): Spelling =>
  ([ticks]) => ({ sql: sqlAs(ticks, BIGINT), type });

// prettier-ignore
const JAVA_PATTERNS: Readonly<Record<string, string>> = {
  "%Y": "yyyy", "%y": "yy", "%m": "MM", "%-m": "M", "%d": "dd", "%-d": "d", "%j": "DDD", "%-j": "D",
  "%H": "HH", "%-H": "H", "%I": "hh", "%-I": "h", "%M": "mm", "%-M": "m", "%S": "ss", "%-S": "s",
  "%g": "SSS", "%f": "SSSSSS", "%b": "MMM", "%B": "MMMM", "%a": "EEE", "%A": "EEEE", "%p": "a",
};

const OTHER_FIELDS: Readonly<Record<string, (moment: string) => string>> = {
  "%-y": (moment) => `CAST(year(${moment}) % 100 AS STRING)`,
  "%V": (moment) => `lpad(CAST(weekofyear(${moment}) AS STRING), 2, '0')`,
  "%u": (moment) => `CAST(weekday(${moment}) + 1 AS STRING)`,
};

/** Fields that only plain punctuation parts share one call of date_format. */
function formatted(moment: string, format: string): string {
  const pieces: (string | { pattern: string })[] = [];
  for (const [token] of format.matchAll(/%-?.|[^%]+/gsu)) {
    const last = pieces.at(-1);
    const pattern = JAVA_PATTERNS[token.startsWith("%") ? token : ""];
    if (typeof last === "object" && /^[-:/., ]+$/.test(token)) last.pattern += token;
    else if (pattern && typeof last === "object" && /\W$/.test(last.pattern)) last.pattern += pattern;
    else if (pattern) pieces.push({ pattern });
    else if (token === "%%" || !token.startsWith("%")) pieces.push(quoteText(token.replace("%%", "%")));
    else if (OTHER_FIELDS[token]) pieces.push(OTHER_FIELDS[token](moment));
    else throw unsupported(`the date format ${token}`);
  }
  const parts = pieces.map((piece) =>
    typeof piece === "string" ? piece : `date_format(${moment}, '${piece.pattern}')`,
  );
  const joined = `concat(${parts.join(", ")})`;
  return pieces.some((piece) => typeof piece === "object") ? joined : `IF(${moment} IS NULL, NULL, ${joined})`;
}

export const TIME_SPELLINGS: Record<TimePrimitive, Spelling> = {
  year: dateField(
    (date) => `year(${date})`,
    (interval) => `${interval}.months DIV 12`,
  ),
  quarter: dateField((date) => `quarter(${date})`),
  month: dateField(
    (date) => `month(${date})`,
    (interval) => `${interval}.months % 12`,
  ),
  day: dateField(
    (date) => `day(${date})`,
    (interval) => `${interval}.days`,
  ),
  dayofweek: dateField((date) => `dayofweek(${date}) - 1`),
  isodow: dateField((date) => `weekday(${date}) + 1`),
  dayofyear: dateField((date) => `dayofyear(${date})`),
  week: dateField((date) => `weekofyear(${date})`),
  isoyear: dateField((date) => `extract(YEAROFWEEK FROM ${date})`),
  hour: clockField((micros) => `(${micros} DIV 3600000000L)`),
  minute: clockField((micros) => `(${micros} DIV 60000000L % 60L)`),
  microsecond: clockField((micros) => `(${micros} % 60000000L)`),
  epoch_us: ([value]) => ({ sql: microsOf(value), type: BIGINT }),
  epoch_ns: ([value]) => ({
    sql: ticksPerMicro(value.type) === 1n ? `(${microsOf(value)} * 1000L)` : value.sql,
    type: BIGINT,
  }),
  make_date: ([days], { args }) => {
    if (args.length === 1) return { sql: sqlAs(days, INTEGER), type: DATE };
    return { sql: `unix_date(make_date(${args.map((arg) => sqlAs(arg, INTEGER)).join(", ")}))`, type: DATE };
  },
  make_timestamp: momentOf(TIMESTAMP),
  make_timestamp_ns: momentOf({ kind: "timestamp", precision: 9 }),
  make_timestamptz: momentOf(TIMESTAMPTZ),
  to_months: intervalOf("months"),
  to_days: intervalOf("days"),
  to_microseconds: intervalOf("microseconds"),
  strftime: ([value], call) =>
    text(reusing([`timestamp_micros(${microsOf(value)})`], (moment) => formatted(moment, constantText(call, 1)))),
};
