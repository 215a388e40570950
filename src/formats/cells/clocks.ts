/** Dates and times, as PostgreSQL prints them or in ISO 8601. Years outside 1 to 9999 take the slow, general way. */
import type { Data } from "apache-arrow";
import { civilFromDays, daysFromCivil, SECONDS_PER_DAY } from "../../types/calendar.js";
import type { ClockType } from "../../types/sql-type.js";
import { hasNanos } from "../../types/sql-type.js";
import { printDate, printTimestamp } from "../../types/text/clocks.js";
import { printInterval } from "../../types/text/intervals.js";
import { childOf, numbersOf, wordsOf } from "../buffers.js";
import { putFraction, putPadded, putPair } from "./digits.js";
import { int64At } from "./numbers.js";
import { type CellWriter, Phrase, type Sink } from "./sink.js";

const COLON = 0x3a;
const FIRST_DAY = daysFromCivil(1, 1, 1);
const LAST_DAY = daysFromCivil(9999, 12, 31);

/** Rows come by date, so the last day's text is nearly always the next one's. */
function dayWriter(sink: Sink): (days: number) => void {
  const text = new Phrase("0000-00-00");
  let last: number | undefined;
  return (days) => {
    if (days !== last) {
      const { year, month, day } = civilFromDays((last = days));
      putPadded(text.bytes, 0, year, 4);
      putPadded(text.bytes, 5, month, 2);
      putPadded(text.bytes, 8, day, 2);
    }
    sink.phrase(text);
  };
}

export function dateWriter(data: Data, sink: Sink): CellWriter {
  const values = numbersOf(data);
  const writeDay = dayWriter(sink);
  return (row) => {
    const days = values[row] ?? 0;
    if (days >= FIRST_DAY && days <= LAST_DAY) writeDay(days);
    else sink.ascii(printDate(days));
  };
}

export function clockWriter(data: Data, type: ClockType, sink: Sink, style: "postgres" | "iso"): CellWriter {
  const words = wordsOf(data);
  const places = hasNanos(type) ? 9 : 6;
  const perSecond = 10 ** places;
  const writeDay = type.kind === "time" ? undefined : dayWriter(sink);
  const separator = style === "iso" ? "T" : " ";
  const zone = type.kind !== "timestamptz" ? "" : style === "iso" ? "Z" : "+00";
  return (row) => {
    // The double may be out by a second. The remainder is exact, since it is small and is taken modulo 2^32.
    let seconds = Math.floor(int64At(words, row) / perSecond);
    let fraction = ((words[2 * row] ?? 0) - Math.imul(seconds, perSecond)) | 0;
    const slip = fraction < 0 ? -1 : fraction >= perSecond ? 1 : 0;
    seconds += slip;
    fraction -= slip * perSecond;
    if (writeDay) {
      const days = Math.floor(seconds / SECONDS_PER_DAY);
      if (days < FIRST_DAY || days > LAST_DAY || Math.abs(words[2 * row + 1] ?? 0) >= 2 ** 31 - 1) {
        sink.ascii(printTimestamp(bigintAt(words, row), type).replace(" ", separator).replace("+00", zone));
        return;
      }
      writeDay(days);
      sink.byte(separator.charCodeAt(0));
      seconds -= days * SECONDS_PER_DAY;
    }
    const bytes = sink.reserve(18);
    const { at } = sink;
    const minutes = (seconds / 60) | 0;
    bytes[putPair(bytes, at, (minutes / 60) | 0)] = COLON;
    bytes[putPair(bytes, at + 3, minutes % 60)] = COLON;
    sink.at = putFraction(bytes, putPair(bytes, at + 6, (seconds | 0) % 60), fraction, places);
    if (zone !== "") sink.ascii(zone);
  };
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
