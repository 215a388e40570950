/** to_date and to_timestamp: text read by a template. */
import { daysFromCivil, daysInMonth } from "../../../types/calendar.js";
import { DaybookError, notSupported } from "../../../types/errors.js";
import { fieldOutOfRange } from "../../../types/text/clock-fields.js";
import { findTimeZone } from "../../../types/time-zones.js";
import { isoDayOfWeek, JULIAN_1970 } from "../time/parts.js";
import {
  DAYS,
  isField,
  MONTHS,
  type DateField,
  type DateTemplate,
  type Literal,
  type Pattern,
} from "./date-template.js";
import { fractionDigits } from "./write-date.js";

type Slot =
  | "year"
  | "bc"
  | "month"
  | "day"
  | "yearDay"
  | "week"
  | "weekDay"
  | "julian"
  | "quarter"
  | "hour"
  | "twelveHours"
  | "pm"
  | "minute"
  | "second"
  | "daySecond"
  | "millis"
  | "micros"
  | "places"
  | "zoneSign"
  | "zoneHour"
  | "zoneMinute"
  | "zoneSecond";

type Found = Partial<Record<Slot, number>>;

/** Where each pattern's number goes, and its digits when another number follows with nothing between. */
// prettier-ignore
const NUMBERS: Readonly<Partial<Record<Pattern, readonly [Slot, number]>>> = {
  YYYY: ["year", 4], YYY: ["year", 3], YY: ["year", 2], Y: ["year", 1], IYYY: ["year", 4],
  MM: ["month", 2], DD: ["day", 2], DDD: ["yearDay", 3], IW: ["week", 2], ID: ["weekDay", 1], D: ["weekDay", 1],
  J: ["julian", 1], Q: ["quarter", 1], HH24: ["hour", 2], HH12: ["hour", 2], HH: ["hour", 2],
  MI: ["minute", 2], SS: ["second", 2], SSSS: ["daySecond", 4], SSSSS: ["daySecond", 5], TZM: ["zoneMinute", 2],
};

const short = (names: readonly string[]): string[] => names.map((name) => name.slice(0, 3));

/** Where each pattern's word goes, the number of the first word, and the words. */
// prettier-ignore
const WORDS: Readonly<Partial<Record<Pattern, readonly [Slot, number, readonly string[]]>>> = {
  MONTH: ["month", 1, MONTHS], MON: ["month", 1, short(MONTHS)], DAY: ["weekDay", 1, DAYS], DY: ["weekDay", 1, short(DAYS)],
  AM: ["pm", 0, ["AM", "PM"]], PM: ["pm", 0, ["AM", "PM"]], "A.M.": ["pm", 0, ["A.M.", "P.M."]], "P.M.": ["pm", 0, ["A.M.", "P.M."]],
  AD: ["bc", 0, ["AD", "BC"]], BC: ["bc", 0, ["AD", "BC"]], "A.D.": ["bc", 0, ["A.D.", "B.C."]], "B.C.": ["bc", 0, ["A.D.", "B.C."]],
};

const SPACES = /^[ \t-\r]*/;
/** A space, or a mark in ASCII that is no letter or digit. */
const SEPARATOR = /^[\t-\r -/:-@[-`{-~]/;

const malformed = (message: string, hint?: string): DaybookError => new DaybookError("22007", message, { hint });

/** A year of fewer than four digits is the one nearest to 2020. */
function fullYear(year: number): number {
  return year + (year < 70 ? 2000 : year < 100 ? 1900 : year < 520 ? 2000 : year < 1000 ? 1000 : 0);
}

class Reader {
  readonly found: Found = {};
  /** FX: spaces count. */
  private exact = false;
  /** The characters skipped since the last field that the template has not accounted for. */
  private spare = 0;
  private taken = "";

  constructor(public rest: string) {}

  literal({ text, quoted }: Literal): void {
    const separates = !quoted && SEPARATOR.test(text);
    if (this.exact || (!separates && this.spare <= 0)) this.take(/^./su);
    else if (!separates || !this.take(SEPARATOR)) this.spare--;
  }

  skipSpaces(): void {
    if (!this.exact) this.spare += this.take(SPACES).length;
  }

  /** With `open`, no number follows directly, so this one may have any number of digits. */
  field(field: DateField, open: boolean): void {
    const { pattern, written } = field;
    const [number, words, places] = [NUMBERS[pattern], WORDS[pattern], fractionDigits(pattern)];
    if (pattern === "FX") this.exact = true;
    else if (number) {
      const [value, length] = this.integer(written, number[1], open);
      this.set(number[0], /^Y{1,3}$/.test(pattern) && length < 4 ? fullYear(value) : value, written);
      if (pattern === "HH" || pattern === "HH12") this.found.twelveHours = 1;
    } else if (words) this.word(written, ...words);
    else if (places && places <= 6) {
      const [value, length] = this.integer(written, places, open);
      const [slot, width] = pattern === "MS" ? (["millis", 3] as const) : (["micros", 6] as const);
      this.set(slot, value * 10 ** Math.max(width - length, 0), written);
      if (pattern.startsWith("FF")) this.found.places = places;
    } else if (pattern === "TZH" || pattern === "OF" || pattern === "TZ") this.zone(field, open);
    else {
      const hint = places ? "To read nanoseconds, cast the text to timestamp(9)." : undefined;
      throw notSupported(`the pattern "${written}" in to_date and to_timestamp`, { hint });
    }
    if (field.ordinal && !words) this.take(/^.{0,2}/su);
    this.spare = 0;
    this.skipSpaces();
  }

  private take(pattern: RegExp): string {
    const [text = ""] = pattern.exec(this.rest) ?? [];
    this.rest = this.rest.slice(text.length);
    this.taken = text || this.taken;
    return text;
  }

  private set(slot: Slot, value: number, written: string): void {
    if (this.found[slot] && this.found[slot] !== value) {
      throw malformed(`conflicting values for "${written}" field in formatting string`);
    }
    this.found[slot] = value;
  }

  /** The number, and the characters that it took. */
  private integer(written: string, width: number, open: boolean): [number, number] {
    const spaces = this.take(SPACES).length;
    const ahead = this.rest.slice(0, width);
    if (!open && ahead.length < width) throw malformed(`source string too short for "${written}" formatting field`);
    const [digits] = /^[-+]?\d+/.exec(open ? this.rest : ahead) ?? [];
    if (digits === undefined || (!open && digits.length < width)) {
      throw malformed(`invalid value "${ahead}" for "${written}"`, `It needs a whole number of ${width} digits.`);
    }
    this.rest = this.rest.slice(digits.length);
    const value = Number(digits);
    if ((value | 0) !== value)
      throw new DaybookError("22008", `value for "${written}" in source string is out of range`);
    return [value, spaces + digits.length];
  }

  private word(written: string, slot: Slot, first: number, words: readonly string[]): void {
    const index = words.findIndex((word) => this.rest.slice(0, word.length).toUpperCase() === word.toUpperCase());
    if (index < 0) throw malformed(`invalid value "${this.take(/^\S*/)}" for "${written}"`);
    this.rest = this.rest.slice(words[index]?.length);
    this.set(slot, first + index, written);
    if (slot === "pm") this.found.twelveHours = 1;
  }

  private zone({ pattern, written }: DateField, open: boolean): void {
    const name = pattern === "TZ" ? this.take(/^[a-z]+/i) : "";
    if (name) {
      const zone = name.length <= 4 ? findTimeZone(name) : undefined;
      if (!zone) throw malformed(`invalid value "${name}" for "${written}"`, "Use an abbreviation such as UTC or EST.");
      this.found.zoneSecond = zone.offsetAt(0);
      return;
    }
    // A separator in the template may have taken the sign.
    const sign = this.take(/^[-+ ]/) || (this.spare > 0 ? this.taken : "");
    this.found.zoneSign = sign === "-" ? -1 : 1;
    this.set("zoneHour", this.integer(written, 2, open)[0], written);
    if (pattern !== "TZH" && this.take(/^:/)) this.set("zoneMinute", this.integer(written, 2, open)[0], written);
  }
}

function startsWithDigit(token: DateField | Literal | undefined): boolean {
  if (!token) return false;
  if (!isField(token)) return /\d/.test(token.text);
  return !WORDS[token.pattern] && !["FX", "OF", "TZ", "TZH"].includes(token.pattern);
}

function findFields(text: string, template: DateTemplate): Found {
  const reader = new Reader(text);
  const calendars = new Set<string>();
  for (const [i, token] of template.entries()) {
    if (reader.rest === "") break;
    if (isField(token) ? token.pattern !== "FX" : i === 0) reader.skipSpaces();
    if (!isField(token)) reader.literal(token);
    else {
      if (/^(I|Y|MM|MON|D+$)/.test(token.pattern)) calendars.add(token.pattern.startsWith("I") ? "ISO" : "Gregorian");
      if (calendars.size > 1) {
        throw malformed("invalid combination of date conventions", "Do not mix Gregorian and ISO week date patterns.");
      }
      reader.field(token, token.bare || token.ordinal !== undefined || !startsWithDigit(template[i + 1]));
    }
  }
  const { found } = reader;
  const namesDay = template.some((token) => isField(token) && (token.pattern === "DAY" || token.pattern === "DY"));
  return namesDay && found.weekDay ? { ...found, weekDay: found.weekDay - 1 || 7 } : found;
}

function dayOf(found: Found, text: string): number {
  const { year: told = 0, bc, month, day, yearDay, week, weekDay, julian } = found;
  const signed = bc ? -told : told;
  const year = signed < 0 ? signed + 1 : signed;
  if (julian) return julian - JULIAN_1970;
  if (week) {
    const fourth = daysFromCivil(year, 1, 4);
    return fourth - isoDayOfWeek(fourth) + (week - 1) * 7 + (weekDay || 1);
  }
  if (yearDay) {
    if (month || day) throw notSupported("a day of the year beside a month or a day of the month");
    if (year === 0 && !bc) throw malformed("cannot calculate day of year without year information");
    const days = daysFromCivil(year, 1, yearDay);
    if (yearDay < 1 || days >= daysFromCivil(year + 1, 1, 1)) throw fieldOutOfRange(text);
    return days;
  }
  const [m, d] = [month || 1, day || 1];
  if (m < 1 || m > 12 || d < 1 || d > daysInMonth(year, m)) throw fieldOutOfRange(text);
  return daysFromCivil(year, m, d);
}

export interface ReadMoment {
  readonly days: number;
  /** From that day's midnight in UTC. */
  readonly microseconds: number;
  /** The digits of a second to round to. */
  readonly precision?: number;
}

export function readDate(text: string, template: DateTemplate): ReadMoment {
  const found = findFields(text, template);
  const { daySecond = 0, millis = 0, micros = 0, zoneSign = 1, zoneHour = 0, zoneMinute = 0, zoneSecond = 0 } = found;
  let hour = found.hour || Math.trunc(daySecond / 3600);
  if (found.twelveHours) {
    if (hour < 1 || hour > 12) {
      throw malformed(`hour "${hour}" is invalid for the 12-hour clock`, "Use HH24, or give an hour from 1 to 12.");
    }
    hour = (hour % 12) + (found.pm ? 12 : 0);
  }
  const [minute, second] = [found.minute || Math.trunc(daySecond / 60) % 60, found.second || daySecond % 60];
  const days = dayOf(found, text);
  const fraction = millis * 1000 + micros;
  const outside = (value: number, end: number): boolean => value < 0 || value >= end;
  if (outside(hour, 24) || outside(minute, 60) || outside(second, 60) || outside(fraction, 1e6))
    throw fieldOutOfRange(text);
  if (outside(zoneHour, 16) || outside(zoneMinute, 60)) {
    throw new DaybookError("22009", `time zone displacement out of range: "${text}"`);
  }
  const offset = zoneSign * (zoneHour * 3600 + zoneMinute * 60) + zoneSecond;
  return {
    days,
    microseconds: (hour * 3600 + minute * 60 + second - offset) * 1e6 + fraction,
    precision: found.places,
  };
}
