/** date, time, timestamp and timestamptz. */
import { civilFromDays, daysFromCivil, floorDivide, SECONDS_PER_DAY } from "../calendar.js";
import { DaybookError } from "../errors.js";
import { type ClockType, hasNanos } from "../sql-type.js";
import { INFINITE_DATE, INFINITE_TIMESTAMP } from "../value.js";
import { readClockFields } from "./clock-fields.js";
import { invalidInput, quoted, trimSpace } from "./input.js";

export const FIRST_DATE = daysFromCivil(-4713, 11, 24);
export const LAST_DATE = daysFromCivil(5_874_897, 12, 31);
const YEAR_2000 = BigInt(daysFromCivil(2000, 1, 1) * SECONDS_PER_DAY);

/** The words that stand for a whole value, as multiples of infinity. */
const LANDMARKS = new Map([
  ["epoch", 0],
  ["infinity", 1],
  ["+infinity", 1],
  ["-infinity", -1],
]);

export function ticksPerSecond(type: ClockType): bigint {
  return hasNanos(type) ? 1_000_000_000n : 1_000_000n;
}

export function parseDate(text: string): number {
  const landmark = LANDMARKS.get(trimSpace(text).toLowerCase());
  if (landmark !== undefined) return landmark * INFINITE_DATE;
  const { days } = readClockFields(text, "date");
  if (days === undefined) throw invalidInput("date", text, "22007");
  if (days < FIRST_DATE || days > LAST_DATE) throw new DaybookError("22008", `date out of range: ${quoted(text)}`);
  return days;
}

export function parseTime(text: string, type: ClockType): bigint {
  const { seconds, fraction } = readClockFields(text, "time");
  if (seconds === undefined) throw invalidInput("time", text, "22007");
  return roundClock(toTicks(seconds, fraction, type), type);
}

export function parseTimestamp(text: string, type: ClockType): bigint {
  const landmark = LANDMARKS.get(trimSpace(text).toLowerCase());
  if (landmark !== undefined) return BigInt(landmark) * INFINITE_TIMESTAMP;
  const name = type.kind === "timestamptz" ? "timestamp with time zone" : "timestamp";
  const { days, seconds = 0, fraction, zone } = readClockFields(text, name);
  if (days === undefined) throw invalidInput(name, text, "22007");
  if (days <= LAST_DATE) {
    const local = days * SECONDS_PER_DAY + seconds;
    const instant = zone && type.kind === "timestamptz" ? zone.instantOf(local) : local;
    const ticks = roundClock(toTicks(instant, fraction, type), type);
    const fits = ticks > -INFINITE_TIMESTAMP && ticks < INFINITE_TIMESTAMP;
    if (fits && instant >= FIRST_DATE * SECONDS_PER_DAY) return ticks;
  }
  throw new DaybookError("22008", `timestamp out of range: ${quoted(text)}`, {
    hint: hasNanos(type) ? "A timestamp with nanoseconds holds the years 1678 to 2261." : undefined,
  });
}

function toTicks(seconds: number, fraction: string, type: ClockType): bigint {
  const perSecond = ticksPerSecond(type);
  return BigInt(seconds) * perSecond + BigInt(roundHalfEven(Number(`0.${fraction}`) * Number(perSecond)));
}

export function roundHalfEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

/** Rounds a finite value to the type's precision. As in PostgreSQL, a timestamp's halves go away from the year 2000. */
export function roundClock(ticks: bigint, type: ClockType): bigint {
  const spare = (hasNanos(type) ? 9 : 6) - (type.precision ?? 6);
  if (spare === 0) return ticks;
  const unit = 10n ** BigInt(spare);
  const origin = type.kind === "time" ? 0n : YEAR_2000 * ticksPerSecond(type);
  return origin + ((ticks - origin + (ticks < origin ? -unit : unit) / 2n) / unit) * unit;
}

export function printDate(days: number): string {
  if (Math.abs(days) >= INFINITE_DATE) return days > 0 ? "infinity" : "-infinity";
  return printDay(days, "");
}

export function printTime(ticks: bigint, type: ClockType): string {
  return printDuration(ticks, ticksPerSecond(type));
}

export function printTimestamp(ticks: bigint, type: ClockType): string {
  if (ticks >= INFINITE_TIMESTAMP) return "infinity";
  if (ticks <= -INFINITE_TIMESTAMP) return "-infinity";
  const perDay = ticksPerSecond(type) * BigInt(SECONDS_PER_DAY);
  const days = floorDivide(ticks, perDay);
  return printDay(
    Number(days),
    ` ${printTime(ticks - days * perDay, type)}${type.kind === "timestamptz" ? "+00" : ""}`,
  );
}

/** The era comes last, after any time of day. */
function printDay(days: number, time: string): string {
  const { year, month, day } = civilFromDays(days);
  return `${pad(year > 0 ? year : 1 - year, 4)}-${pad(month, 2)}-${pad(day, 2)}${time}${year > 0 ? "" : " BC"}`;
}

/** `HH:MM:SS` and the fraction that it needs, for ticks that are not negative. */
export function printDuration(ticks: bigint, perSecond: bigint): string {
  const seconds = Number(ticks / perSecond);
  const rest = ticks % perSecond;
  const fraction = rest === 0n ? "" : `.${(perSecond + rest).toString().slice(1).replace(/0+$/, "")}`;
  return `${pad(Math.floor(seconds / 3600), 2)}:${pad(Math.floor(seconds / 60) % 60, 2)}:${pad(seconds % 60, 2)}${fraction}`;
}

function pad(value: number, width: number): string {
  return String(value).padStart(width, "0");
}
