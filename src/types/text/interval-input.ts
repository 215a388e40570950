/** Reads an interval in PostgreSQL's own spelling, the SQL standard's, or that of ISO 8601. */
import { DaybookError, notSupported } from "../errors.js";
import type { Interval } from "../value.js";
import { roundHalfEven } from "./clocks.js";
import { invalidInput, quoted, trimSpace } from "./input.js";

interface Unit {
  readonly field: "years" | "months" | "days" | "microseconds";
  readonly size: number;
}

const MICROSECOND: Unit = { field: "microseconds", size: 1 };
const MILLISECOND: Unit = { field: "microseconds", size: 1e3 };
const SECOND: Unit = { field: "microseconds", size: 1e6 };
const MINUTE: Unit = { field: "microseconds", size: 60e6 };
const HOUR: Unit = { field: "microseconds", size: 3600e6 };
const DAY: Unit = { field: "days", size: 1 };
const WEEK: Unit = { field: "days", size: 7 };
const MONTH: Unit = { field: "months", size: 1 };
const YEAR: Unit = { field: "years", size: 1 };

/** PostgreSQL reads only the first ten letters of a unit. */
const SPELLINGS: readonly (readonly [Unit, string])[] = [
  [MICROSECOND, "us usec usecs usecond useconds microsecon"],
  [MILLISECOND, "ms msec msecs msecond mseconds millisecon"],
  [SECOND, "s sec secs second seconds"],
  [MINUTE, "m min mins minute minutes"],
  [HOUR, "h hr hrs hour hours"],
  [DAY, "d day days"],
  [WEEK, "w week weeks"],
  [MONTH, "mon mons month months"],
  [YEAR, "y yr yrs year years"],
  [{ field: "years", size: 10 }, "dec decs decade decades"],
  [{ field: "years", size: 100 }, "c cent century centuries"],
  [{ field: "years", size: 1000 }, "mil mils millennia millennium"],
];
const UNITS = new Map(SPELLINGS.flatMap(([unit, words]) => words.split(" ").map((word) => [word, unit] as const)));

const TOKEN = /(?:[-+] *)?\d[\d:.-]*|\.\d+|[a-z]+|[^ \t-\r@,]/g;
const ISO_NUMBER = String.raw`-?(?:\d+(?:\.\d*)?|\.\d+)`;
const ISO_DESIGNATED = new RegExp(`^P((?:${ISO_NUMBER}[YMWD])*)(?:T((?:${ISO_NUMBER}[HMS])*))?$`);
const ISO_EXTENDED = /^P(?:(\d+)(?:-(\d+)(?:-(\d+))?)?)?(?:T(\d+)(?::(\d+)(?::(\d+(?:\.\d*)?))?)?)?$/;
const ISO_BASIC = /^P(?:(\d{4})(\d\d)(\d\d))?(?:T(\d\d)(\d\d)(\d\d))?$/;

export function parseInterval(text: string): Interval {
  if (/^[-+]?infinity$/i.test(trimSpace(text))) throw notSupported("an infinite interval");
  const sum = new IntervalSum(text);
  if (text.length > 256) throw sum.invalid();
  if (text.startsWith("P") && text.length > 1) readIso(text, sum);
  else readWords(text, sum);
  return sum.total();
}

function readIso(text: string, sum: IntervalSum): void {
  const positional = ISO_BASIC.exec(text) ?? ISO_EXTENDED.exec(text);
  if (positional) {
    [YEAR, MONTH, DAY, HOUR, MINUTE, SECOND].forEach((unit, index) => {
      sum.add(positional[index + 1] ?? "0", unit);
    });
    return;
  }
  const [, date, time = ""] = ISO_DESIGNATED.exec(text) ?? [];
  if (date === undefined) throw sum.invalid();
  for (const [part, month] of [
    [date, MONTH],
    [time, MINUTE],
  ] as const) {
    for (const [, amount = "", letter = ""] of part.matchAll(/([^A-Z]+)([A-Z])/g)) {
      sum.add(amount, letter === "M" ? month : (UNITS.get(letter.toLowerCase()) ?? SECOND));
    }
  }
}

/** From right to left, since a number takes its unit from what follows it. */
function readWords(text: string, sum: IntervalSum): void {
  const tokens = (text.toLowerCase().match(TOKEN) ?? []).map((token) => token.replaceAll(" ", ""));
  const ago = tokens.at(-1) === "ago";
  if (ago) tokens.pop();
  const seen = new Set<Unit>();
  const claim = (...units: Unit[]): void => {
    if (units.some((unit) => seen.has(unit))) throw sum.invalid();
    for (const unit of units) seen.add(unit);
  };
  let unit = ago ? undefined : SECOND;
  let awaitsNumber = false;
  for (const token of tokens.reverse()) {
    if (/^[a-z]/.test(token)) {
      unit = UNITS.get(token.slice(0, 10));
      if (!unit || awaitsNumber) throw sum.invalid();
    } else if (token.includes(":")) {
      readTime(token, sum);
      claim(HOUR, MINUTE, SECOND, MILLISECOND, MICROSECOND);
      unit = DAY;
    } else if (/^[-+]?\d+-\d+$/.test(token)) {
      readYearsAndMonths(token, sum);
      claim((unit = MONTH));
    } else {
      if (!unit || !/^[-+]?(\d+(\.\d*)?|\.\d+)$/.test(token)) throw sum.invalid();
      sum.add(token, unit);
      claim(...(unit === SECOND && /\.\d*[1-9]/.test(token) ? [SECOND, MILLISECOND, MICROSECOND] : [unit]));
      if (unit === HOUR) unit = DAY;
    }
    awaitsNumber = /^[a-z]/.test(token);
  }
  if (seen.size === 0 || awaitsNumber) throw sum.invalid();
  if (ago) sum.negate();
}

function readTime(token: string, sum: IntervalSum): void {
  const [, sign, first = "", second = "", third, fraction] =
    /^([-+]?)(\d+):(\d*)(?::(\d*))?(\.\d*)?$/.exec(token) ?? [];
  if (sign === undefined) throw sum.invalid();
  const [hours, minutes, seconds = ""] =
    third === undefined && fraction !== undefined ? ["0", first, second] : [first, second, third];
  if (Number(minutes) > 59 || Number(seconds) > 60) throw sign === "" ? sum.overflow() : sum.invalid();
  // PostgreSQL does so too: in "4:05 1.1 weeks", the time replaces the hours left over from the weeks.
  sum.clearTime();
  sum.add(sign + hours, HOUR);
  sum.add(sign + minutes, MINUTE);
  sum.add(sign + seconds, SECOND);
  sum.add(sign + String(roundHalfEven(Number(`0${fraction ?? ""}`) * 1e6)), MICROSECOND);
}

function readYearsAndMonths(token: string, sum: IntervalSum): void {
  const [years = 0n, months = 0n] = token.match(/\d+/g)?.map(BigInt) ?? [];
  if (months > 11n) throw sum.overflow();
  sum.add(`${token.startsWith("-") ? "-" : ""}${years * 12n + months}`, MONTH);
}

class IntervalSum {
  private readonly fields = { years: 0n, months: 0n, days: 0n, microseconds: 0n };

  constructor(private readonly text: string) {}

  invalid(): DaybookError {
    return invalidInput("interval", this.text, "22007");
  }

  overflow(): DaybookError {
    return new DaybookError("22015", `interval field value out of range: ${quoted(this.text)}`);
  }

  /** A fraction of a year becomes whole months; that of a month or week becomes days, and what remains, time. */
  add(amount: string, { field, size }: Unit): void {
    const sign = amount.startsWith("-") ? -1 : 1;
    const [whole = "", digits = ""] = amount.replace(/^[-+]/, "").split(".");
    const fraction = sign * Number(`0.${digits}`);
    this.increase(field, BigInt(whole) * BigInt(sign * size));
    if (field === "years") {
      this.increase("months", BigInt(roundHalfEven(fraction * size * 12)));
    } else if (field === "microseconds") {
      this.addMicroseconds(fraction * size);
    } else {
      const days = fraction * (field === "months" ? 30 : size);
      this.increase("days", BigInt(Math.trunc(days)));
      this.addMicroseconds((days % 1) * 24 * HOUR.size);
    }
  }

  clearTime(): void {
    this.fields.microseconds = 0n;
  }

  negate(): void {
    for (const field of ["years", "months", "days", "microseconds"] as const) {
      this.increase(field, -2n * this.fields[field]);
    }
  }

  total(): Interval {
    const { years, months, days, microseconds } = this.fields;
    const all = years * 12n + months;
    if (BigInt.asIntN(32, all) !== all) throw new DaybookError("22008", "interval out of range");
    return { months: Number(all), days: Number(days), microseconds };
  }

  private addMicroseconds(amount: number): void {
    this.increase("microseconds", BigInt(Math.trunc(amount) + roundHalfEven(amount % 1)));
  }

  private increase(field: Unit["field"], amount: bigint): void {
    const value = this.fields[field] + amount;
    if (BigInt.asIntN(field === "microseconds" ? 64 : 32, value) !== value) throw this.overflow();
    this.fields[field] = value;
  }
}
