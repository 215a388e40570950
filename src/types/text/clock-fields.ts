/** Splits the text of a date, time or timestamp into fields, by PostgreSQL's rules with the month before the day. */
import { present } from "../present.js";
import { daysFromCivil, daysInMonth, SECONDS_PER_DAY } from "../calendar.js";
import { DaybookError } from "../errors.js";
import { findTimeZone, fixedZone, type TimeZone, timeZone } from "../time-zones.js";
import { invalidInput, quoted } from "./input.js";

export interface ClockFields {
  /** From 1970-01-01. */
  readonly days: number | undefined;
  /** From midnight, up to and including 24:00. */
  readonly seconds: number | undefined;
  /** The digits after the seconds' point. */
  readonly fraction: string;
  readonly zone: TimeZone | undefined;
}

const MONTH =
  /^(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)$/;
const WEEKDAY = /^(sun(day)?|mon(day)?|tue(s|sday)?|wed(s|nesday)?|thu(r|rs|rsday)?|fri(day)?|sat(urday)?)$/;
const RELATIVE_DAYS = new Map([
  ["yesterday", -1],
  ["today", 0],
  ["tomorrow", 1],
]);

const TOKEN = new RegExp(
  [
    String.raw`(?<time>\d+:[\d:.]*)`,
    String.raw`(?<date>\d+(?<mark>[-/.])(?:\d+|[a-z]+)\k<mark>\d+(?:\k<mark>\d+)*|\d+[a-z]{3,9}\d{2,}(?![\d:])|\d+[-/]\d+|[a-z]+[-/.]\d+[-/.]\d+)`,
    String.raw`(?<number>\d+(?:\.\d*)?)`,
    String.raw`(?<offset>[-+] *\d[\d:]*)`,
    String.raw`(?<word>t(?=\d)|j\d+|[a-z]+(?:[-/_+\d][\w/+:-]*)?)`,
    String.raw`[ \t-\r,;()"'/]+|\.(?!\d)`,
  ].join("|"),
  "y",
);

/** `typeName` is for messages, but for "time", where a run of digits is a time of day rather than a date. */
export function readClockFields(text: string, typeName: string): ClockFields {
  return new FieldReader(text, typeName).read();
}

export function fieldOutOfRange(text: string, hint?: string): DaybookError {
  return new DaybookError("22008", `date/time field value out of range: ${quoted(text)}`, { hint });
}

class FieldReader {
  private year: string | undefined;
  private month: number | undefined;
  private day: number | undefined;
  private dayOfYear: number | undefined;
  private namedMonth = false;
  /** A date that was given whole, by a word or a Julian day. */
  private days: number | undefined;
  private clock: readonly [hour: number, minute: number, second: number] | undefined;
  private fraction = "";
  private zone: TimeZone | undefined;
  private weekday: string | undefined;
  private era: string | undefined;
  private meridiem: string | undefined;
  private awaitsTime = false;

  constructor(
    private readonly text: string,
    private readonly typeName: string,
  ) {}

  read(): ClockFields {
    const lower = this.text.toLowerCase();
    if (lower.length > 200) throw this.invalid();
    for (let at = 0; at < lower.length;) {
      TOKEN.lastIndex = at;
      const match = TOKEN.exec(lower);
      if (!match) throw this.invalid();
      at += match[0].length;
      const { time, date, number, offset, word } = match.groups ?? {};
      if (time !== undefined) this.readTime(time);
      else if (date !== undefined) this.readDate(date);
      else if (number !== undefined) this.readNumber(number);
      else if (offset !== undefined) this.readOffset(offset);
      else if (word !== undefined) this.readWord(word);
    }
    if (this.awaitsTime) throw this.invalid();
    return { seconds: this.seconds(), days: this.date(), fraction: this.fraction, zone: this.zone };
  }

  private invalid(): DaybookError {
    return invalidInput(this.typeName, this.text, "22007");
  }

  /** Each field may be given once. */
  private once<T>(old: unknown, value: T): T {
    if (old !== undefined) throw this.invalid();
    return value;
  }

  private hasDate(): boolean {
    return (this.days ?? this.dayOfYear) !== undefined || ![this.year, this.month, this.day].includes(undefined);
  }

  private setClock(hour: number, minute: number, second: number, fraction = ""): void {
    this.clock = this.once(this.clock, [hour, minute, second] as const);
    this.fraction = fraction;
    this.awaitsTime = false;
  }

  private readTime(token: string): void {
    const [, first, second, third, fraction] = /^(\d+):(\d*)(?::(\d*))?(?:\.(\d*))?$/.exec(token) ?? [];
    if (first === undefined) throw this.invalid();
    if (third === undefined && fraction !== undefined) this.setClock(0, Number(first), Number(second), fraction);
    else this.setClock(Number(first), Number(second), Number(third ?? 0), fraction);
  }

  private readDate(token: string): void {
    const [, digits, offset] = /^(\d+)(-\d+)$/.exec(token) ?? [];
    if (digits !== undefined && offset !== undefined && (this.hasDate() || this.typeName === "time")) {
      this.readNumber(digits);
      this.readOffset(offset);
      return;
    }
    if (this.clock !== undefined || this.awaitsTime || this.hasDate()) throw this.invalid();
    const parts = token.match(/\d+|[a-z]+/g) ?? [];
    for (const part of parts) if (/^[a-z]/.test(part)) this.readMonth(part);
    for (const part of parts) if (/^\d/.test(part)) this.readDatePart(part);
    if (!this.hasDate()) throw this.invalid();
  }

  private readNumber(token: string): void {
    const [digits = "", fraction] = token.split(".");
    if (this.hasDate() || this.awaitsTime || this.typeName === "time") {
      if (digits.length !== 4 && digits.length !== 6) throw this.invalid();
      this.setClock(Number(digits.slice(0, 2)), Number(digits.slice(2, 4)), Number(digits.slice(4)), fraction);
    } else if (fraction !== undefined) {
      this.readDate(token.replace(/\.$/, ""));
    } else if (digits.length >= 6 && (this.year ?? this.month) === undefined) {
      this.year = digits.slice(0, -4);
      this.month = Number(digits.slice(-4, -2));
      this.day = Number(digits.slice(-2));
    } else {
      this.readDatePart(digits);
    }
  }

  private readDatePart(digits: string): void {
    const value = Number(digits);
    if (this.hasDate()) throw this.invalid();
    if (value >= 2 ** 31) throw fieldOutOfRange(this.text);
    if (this.month === undefined) {
      if (this.year === undefined && digits.length >= 3) this.year = digits;
      else if (digits.length === 3 && value >= 1 && value <= 366) this.dayOfYear = value;
      else this.month = value;
    } else if (this.day !== undefined || (this.year === undefined && this.namedMonth && digits.length >= 3)) {
      this.year = digits;
    } else {
      this.day = value;
    }
  }

  private readMonth(word: string): void {
    if (!MONTH.test(word) || this.namedMonth || this.hasDate()) throw this.invalid();
    // In "27 May", the number was first taken for the month.
    if (this.month !== undefined) {
      if (this.month < 1 || this.month > 31) throw this.invalid();
      this.day = this.once(this.day, this.month);
    }
    this.month = "janfebmaraprmayjunjulaugsepoctnovdec".indexOf(word.slice(0, 3)) / 3 + 1;
    this.namedMonth = true;
  }

  private readOffset(token: string): void {
    const digits = token.slice(1).trim();
    const parts = /^\d{3,}$/.test(digits) ? [digits.slice(0, -2), digits.slice(-2)] : digits.split(":");
    const [hours = 0, minutes = 0, seconds = 0] = parts.map(Number);
    if (hours > 15 || minutes > 59 || seconds > 59) {
      throw new DaybookError("22009", `time zone displacement out of range: ${quoted(this.text)}`);
    }
    if (parts.length > 3) throw this.invalid();
    const size = hours * 3600 + minutes * 60 + seconds;
    this.zone = this.once(this.zone, fixedZone(token.startsWith("-") ? -size : size));
  }

  private readWord(word: string): void {
    const relative = RELATIVE_DAYS.get(word);
    if (word === "t") {
      if (!this.hasDate() && this.typeName !== "time") throw this.invalid();
      this.awaitsTime = true;
    } else if (MONTH.test(word)) this.readMonth(word);
    else if (word === "am" || word === "pm") this.meridiem = this.once(this.meridiem, word);
    else if (word === "ad" || word === "bc") this.era = this.once(this.era, word);
    else if (word === "allballs") this.setClock(0, 0, 0);
    else if (word === "now") this.readNow();
    else if (relative !== undefined) this.setDays(Math.floor(present() / 1000 / SECONDS_PER_DAY) + relative);
    else if (/^j\d+$/.test(word)) this.setDays(Number(word.slice(1)) - 2_440_588);
    else if (WEEKDAY.test(word)) this.weekday = this.once(this.weekday, word);
    else if (word !== "at" && word !== "on") this.readZone(word);
  }

  private setDays(days: number): void {
    this.days = this.once(this.days ?? this.year ?? this.month, days);
  }

  private readNow(): void {
    const now = new Date(present());
    const milliseconds = String(now.getUTCMilliseconds()).padStart(3, "0");
    this.setDays(Math.floor(now.getTime() / 1000 / SECONDS_PER_DAY));
    this.setClock(now.getUTCHours(), now.getUTCMinutes(), now.getUTCSeconds(), milliseconds);
  }

  private readZone(word: string): void {
    const mustBeZone = /[^a-z]/.test(word) && (this.hasDate() || this.clock !== undefined);
    const zone = mustBeZone ? timeZone(word) : findTimeZone(word);
    if (!zone) throw this.invalid();
    this.zone = this.once(this.zone, zone);
  }

  private seconds(): number | undefined {
    if (!this.clock && this.meridiem === undefined) return undefined;
    const [given, minute, second] = this.clock ?? [0, 0, 0];
    const hour = this.meridiem === undefined ? given : (given % 12) + (this.meridiem === "pm" ? 12 : 0);
    const seconds = hour * 3600 + minute * 60 + second;
    const pastMidnight = seconds + Number(`0.${this.fraction}`) > SECONDS_PER_DAY;
    if (minute > 59 || second > 60 || pastMidnight || (this.meridiem !== undefined && given > 12)) {
      throw fieldOutOfRange(this.text);
    }
    return this.clock || this.typeName !== "time" ? seconds : undefined;
  }

  private date(): number | undefined {
    if (this.days !== undefined) return this.days;
    const { month, day } = this;
    const year = this.year === undefined ? undefined : this.fullYear(this.year);
    if ((month !== undefined && (month < 1 || month > 12)) || (day !== undefined && (day < 1 || day > 31))) {
      throw fieldOutOfRange(this.text, "Write the date as YYYY-MM-DD. Without the year first, the month comes first.");
    }
    if (year === undefined && month === undefined) return undefined;
    if (year !== undefined && this.dayOfYear !== undefined) return daysFromCivil(year, 1, this.dayOfYear);
    if (year === undefined || month === undefined || day === undefined) throw this.invalid();
    if (day > daysInMonth(year, month)) throw fieldOutOfRange(this.text);
    return daysFromCivil(year, month, day);
  }

  private fullYear(digits: string): number {
    const year = Number(digits);
    if (digits.length <= 2 && this.era !== "bc") return year + (year < 70 ? 2000 : 1900);
    if (year === 0 || year >= 2 ** 31) throw fieldOutOfRange(this.text);
    return this.era === "bc" ? 1 - year : year;
  }
}
