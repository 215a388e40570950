/** Dates and times, as PostgreSQL prints them or in ISO 8601. Years outside 1 to 9999 take the slow, general way. */
import type { Data } from "apache-arrow";
import { civilFromDays, daysFromCivil, SECONDS_PER_DAY } from "../../types/calendar.js";
import { type ClockType, hasNanos } from "../../types/sql-type.js";
import { printDate, printTimestamp } from "../../types/text/clocks.js";
import { printInterval } from "../../types/text/intervals.js";
import { childOf, numbersOf, wordsOf } from "../buffers.js";
import { pairOf, putBillionths, putMillionths, putPadded } from "./digits.js";
import { int64At } from "./numbers.js";
import { type CellWriter, Phrase, QUOTE, type Sink } from "./sink.js";

type Mark = "" | '"';

/** The most digits of a second to write. The rest are cut, since rounding could move a value to the next day. */
export type SecondDigits = 6 | 9;

const COLON = 0x3a;
const FIRST_DAY = daysFromCivil(1, 1, 1);
const LAST_DAY = daysFromCivil(9999, 12, 31);

/** A day's text between fixed bytes, twelve at most. Rows come by date, so it is nearly always the last row's. */
class DayText {
  private readonly text: Phrase;
  private days = FIRST_DAY - 1;

  constructor(
    private readonly before: string,
    after: string,
  ) {
    this.text = new Phrase(`${before}0000-00-00${after}`);
  }

  /** Gives where it stopped. The caller has reserved twelve bytes. */
  put(view: DataView, at: number, days: number): number {
    if (days !== this.days) this.change(days);
    const { words, length } = this.text;
    view.setInt32(at, words[0] ?? 0, true);
    view.setInt32(at + 4, words[1] ?? 0, true);
    view.setInt32(at + 8, words[2] ?? 0, true);
    return at + length;
  }

  private change(days: number): void {
    const { year, month, day } = civilFromDays((this.days = days));
    const [{ bytes }, at] = [this.text, this.before.length];
    putPadded(bytes, at, year, 4);
    putPadded(bytes, at + 5, month, 2);
    putPadded(bytes, at + 8, day, 2);
  }
}

/** `mark` goes around each value. */
export function dateWriter(data: Data, sink: Sink, mark: Mark = ""): CellWriter {
  const values = numbersOf(data);
  const day = new DayText(mark, mark);
  return (row) => {
    const days = values[row] ?? 0;
    if (days < FIRST_DAY || days > LAST_DAY) {
      sink.ascii(mark + printDate(days) + mark);
      return;
    }
    sink.reserve(12);
    sink.at = day.put(sink.view, sink.at, days | 0);
  };
}

export function clockWriter(
  data: Data,
  type: ClockType,
  sink: Sink,
  style: "postgres" | "iso",
  mark: Mark = "",
  digits: SecondDigits = 9,
): CellWriter {
  const words = wordsOf(data);
  const nanos = hasNanos(type);
  const perSecond = nanos ? 1e9 : 1e6;
  const cut = nanos && digits === 6;
  const separator = style === "iso" ? "T" : " ";
  const day = type.kind === "time" ? undefined : new DayText(mark, separator);
  const zone = type.kind !== "timestamptz" ? "" : style === "iso" ? "Z" : "+00";
  const ending = new Phrase(zone + mark);
  const [endWord, endLength, markLength] = [ending.words[0] ?? 0, ending.length, mark.length];
  return (row) => {
    // The double may be out by a second. The remainder is exact, since it is small and is taken modulo 2^32.
    let seconds = Math.floor(int64At(words, row) / perSecond);
    let fraction = ((words[2 * row] ?? 0) - Math.imul(seconds, perSecond)) | 0;
    const slip = fraction < 0 ? -1 : fraction >= perSecond ? 1 : 0;
    seconds += slip;
    fraction = (fraction - slip * perSecond) | 0;
    const bytes = sink.reserve(36);
    const { view } = sink;
    let { at } = sink;
    if (day) {
      const days = Math.floor(seconds / SECONDS_PER_DAY);
      if (days < FIRST_DAY || days > LAST_DAY || Math.abs(words[2 * row + 1] ?? 0) >= 2 ** 31 - 1) {
        const text = printTimestamp(bigintAt(words, row), type).replace(" ", separator).replace("+00", zone);
        sink.ascii(mark + (cut ? withoutNanoseconds(text) : text) + mark);
        return;
      }
      at = day.put(view, at, days | 0);
      seconds -= days * SECONDS_PER_DAY;
    } else {
      bytes[at] = QUOTE;
      at += markLength;
    }
    const minutes = ((seconds | 0) / 60) | 0;
    const hours = (minutes / 60) | 0;
    const minute = pairOf(minutes - hours * 60);
    view.setInt32(at, pairOf(hours) | (COLON << 16) | (minute << 24), true);
    view.setInt32(at + 4, (minute >> 8) | (COLON << 8) | (pairOf((seconds | 0) - minutes * 60) << 16), true);
    if (cut) fraction = (fraction / 1000) | 0;
    at = nanos && !cut ? putBillionths(view, at + 8, fraction) : putMillionths(view, at + 8, fraction);
    view.setInt32(at, endWord, true);
    sink.at = at + endLength;
  };
}

function withoutNanoseconds(text: string): string {
  return text.replace(/\.\d+/, (fraction) => fraction.slice(0, 7).replace(/\.?0*$/, ""));
}

export function intervalWriter(data: Data, sink: Sink): CellWriter {
  const [months, days, words] = [numbersOf(childOf(data, 0)), numbersOf(childOf(data, 1)), wordsOf(childOf(data, 2))];
  return (row) => {
    sink.ascii(printInterval({ months: months[row] ?? 0, days: days[row] ?? 0, microseconds: bigintAt(words, row) }));
  };
}

function bigintAt(words: Int32Array, row: number): bigint {
  return (BigInt(words[2 * row + 1] ?? 0) << 32n) + BigInt((words[2 * row] ?? 0) >>> 0);
}
