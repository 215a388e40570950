/** to_char of a timestamp, a time or an interval. */
import { DaybookError, notSupported } from "../../../types/errors.js";
import type { SqlType } from "../../../types/sql-type.js";
import type { Interval, Value } from "../../../types/value.js";
import { dayOfWeek, dayOfYear, eraOf, isoDayOfWeek, isoWeek, JULIAN_1970, partsOf } from "../time/parts.js";
import {
  DAYS,
  isField,
  MONTHS,
  ROMAN_MONTHS,
  type DateField,
  type DateTemplate,
  type Pattern,
} from "./date-template.js";

/** What timestamps and intervals both have. */
interface Amounts {
  readonly year: number;
  readonly month: number;
  readonly day: number;
  readonly yearDay: number;
  readonly seconds: number;
  readonly nanos: number;
}

/** What only a timestamp has. Its year is astronomical. */
interface Place {
  readonly year: number;
  readonly days: number;
  readonly zone: string;
}

/** With zeros up to the width, which a minus sign counts toward unless it is `beside` it. */
function padded(value: number, width: number, beside = true): string {
  const digits = String(Math.abs(value)).padStart(value < 0 && !beside ? width - 1 : width, "0");
  return value < 0 ? `-${digits}` : digits;
}

const inEra = (year: number): number => (year > 0 ? year : 1 - year);

function ordinalOf(digits: string): string {
  return /1\d$/.test(digits) ? "th" : (["th", "st", "nd", "rd"][Number(digits.at(-1))] ?? "th");
}

function yearDigits(year: number, count: number, bare: boolean): string {
  return padded(count === 4 ? year : year % 10 ** count, bare ? 0 : count);
}

export function fractionDigits(pattern: Pattern): number | undefined {
  return pattern === "MS" ? 3 : pattern === "US" ? 6 : pattern.startsWith("FF") ? Number(pattern[2]) : undefined;
}

function amount({ pattern, bare }: DateField, of: Amounts): string | undefined {
  const width = bare ? 0 : 2;
  const hours = Math.trunc(of.seconds / 3600);
  const places = fractionDigits(pattern);
  if (places) return padded(Math.trunc(of.nanos / 10 ** (9 - places)), places, false);
  if (/^Y+$/.test(pattern)) return yearDigits(of.year, pattern.length, bare);
  switch (pattern) {
    case "Y,YYY":
      return `${Math.trunc(of.year / 1000)},${padded(of.year % 1000, 3, false)}`;
    case "MM":
      return padded(of.month, width);
    case "DD":
      return padded(of.day, width, false);
    case "DDD":
      return padded(of.yearDay, bare ? 0 : 3, false);
    case "HH24":
      return padded(hours, width);
    case "HH":
    case "HH12":
      return padded(hours % 12 || 12, hours < 0 && hours % 12 === 0 && !bare ? 3 : width);
    case "MI":
      return padded(Math.trunc(of.seconds / 60) % 60, width);
    case "SS":
      return padded(of.seconds % 60, width);
    case "SSSS":
    case "SSSSS":
      return String(of.seconds);
    default:
      return undefined;
  }
}

function calendarNumber({ pattern, bare }: DateField, of: Amounts, { year, days }: Place): string | undefined {
  const width = bare ? 0 : 2;
  if (/^IY*$/.test(pattern)) return yearDigits(inEra(isoWeek(days).year), pattern.length, bare);
  switch (pattern) {
    case "CC":
      return padded(eraOf(year, 100), width);
    case "Q":
      return String(Math.ceil(of.month / 3));
    case "W":
      return String(Math.ceil(of.day / 7));
    case "WW":
      return padded(Math.ceil(of.yearDay / 7), width);
    case "IW":
      return padded(isoWeek(days).week, width);
    case "IDDD":
      return padded((isoWeek(days).week - 1) * 7 + isoDayOfWeek(days), bare ? 0 : 3);
    case "ID":
      return String(isoDayOfWeek(days));
    case "D":
      return String(dayOfWeek(days) + 1);
    case "J":
      return String(days + JULIAN_1970);
    default:
      return undefined;
  }
}

const dotted = (word: string, pattern: Pattern): string => (pattern.includes(".") ? word.replace(/./g, "$&.") : word);

function calendarName({ pattern, bare }: DateField, of: Amounts, { year, days, zone }: Place): string {
  const [month = "", day = "", roman = ""] = [MONTHS[of.month - 1], DAYS[dayOfWeek(days)], ROMAN_MONTHS[of.month - 1]];
  const names: Partial<Record<Pattern, string>> = {
    MONTH: month.padEnd(bare ? 0 : 9),
    MON: month.slice(0, 3),
    DAY: day.padEnd(bare ? 0 : 9),
    DY: day.slice(0, 3),
    RM: roman.padEnd(bare ? 0 : 4),
    TZ: zone,
    TZH: "+00",
    TZM: "00",
    OF: bare ? "+0" : "+00",
  };
  return names[pattern] ?? dotted(year > 0 ? "AD" : "BC", pattern);
}

function inCaseOf(written: string, name: string): string {
  if (written === written.toUpperCase()) return name.toUpperCase();
  return written === written.toLowerCase() ? name.toLowerCase() : name;
}

function writeField(field: DateField, of: Amounts, place: Place | undefined): string {
  const { pattern, written, ordinal } = field;
  if (pattern === "FX") return "";
  if (/^[AP]\.?M/.test(pattern)) return inCaseOf(written, dotted(of.seconds % 86_400 >= 43_200 ? "PM" : "AM", pattern));
  const digits = amount(field, of) ?? (place && calendarNumber(field, of, place));
  if (digits !== undefined) return ordinal ? digits + inCaseOf(ordinal, ordinalOf(digits)) : digits;
  if (place) return inCaseOf(written, calendarName(field, of, place));
  if (/^(I(?!D$)|[CQWJR])/.test(pattern)) throw notSupported(`the pattern "${written}" for an interval`);
  throw new DaybookError("22007", "invalid format specification for an interval value", {
    hint: "Intervals are not tied to specific calendar dates.",
  });
}

function clockAmounts(ticks: bigint, perSecond: bigint): Pick<Amounts, "seconds" | "nanos"> {
  return { seconds: Number(ticks / perSecond), nanos: Number((ticks % perSecond) * (1_000_000_000n / perSecond)) };
}

function takeApart(value: Value, type: SqlType): readonly [Amounts, Place?] {
  if (type.kind === "interval") {
    const { months, days, microseconds } = value as Interval;
    const calendar = { year: Math.trunc(months / 12), month: months % 12, day: days, yearDay: months * 30 + days };
    return [{ ...calendar, ...clockAmounts(microseconds, 1_000_000n) }];
  }
  const parts = partsOf(value, type);
  const { seconds, nanos } = clockAmounts(parts.ticks, parts.perSecond);
  if (type.kind === "time") return [{ year: 0, month: 0, day: 0, yearDay: 0, seconds, nanos }];
  const { year, month, day, days } = parts;
  return [
    { year: inEra(year), month, day, yearDay: dayOfYear(parts), seconds, nanos },
    { year, days, zone: type.kind === "timestamptz" ? "UTC" : "" },
  ];
}

/** The value is finite. */
export function writeDate(value: Value, type: SqlType, template: DateTemplate): string {
  const [amounts, place] = takeApart(value, type);
  return template.map((token) => (isField(token) ? writeField(token, amounts, place) : token.text)).join("");
}
