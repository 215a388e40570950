/** Values in PostgreSQL's binary form, as its `send` functions give them. */
import type { Data } from "apache-arrow";
import { hasBit } from "../../engine/bits.js";
import type { BatchColumn } from "../../storage/batch.js";
import { DaybookError } from "../../types/errors.js";
import { hasNanos, type ClockType, type ScalarType, type SqlType } from "../../types/sql-type.js";
import { typeOid } from "../../types/type-names.js";
import { INFINITE_DATE, INFINITE_TIMESTAMP } from "../../types/value.js";
import { bytesOf, childOf, isValid, numbersOf, offsetsOf, shapeAt, wordsOf } from "../buffers.js";
import { numericWriter } from "../cells/numbers.js";
import { type CellWriter, type Sink, viewOf } from "../cells/sink.js";
import { verbatimWriter } from "../cells/strings.js";

/** PostgreSQL counts from 2000-01-01. */
export const EPOCH_DAYS = 10_957;
export const EPOCH_MICROSECONDS = BigInt(EPOCH_DAYS) * 86_400_000_000n;
export const NEGATIVE_NUMERIC = 0x4000;
export const JSONB_VERSION = 1;

export function putInt16(sink: Sink, value: number): void {
  sink.reserve(2);
  sink.view.setInt16(sink.at, value);
  sink.at += 2;
}

export function putInt32(sink: Sink, value: number): void {
  sink.reserve(4);
  sink.view.setInt32(sink.at, value);
  sink.at += 4;
}

/** Puts a value's length before it, or -1 for NULL. */
export function withLength(data: Data, write: CellWriter, sink: Sink): CellWriter {
  const { nullBitmap, offset } = data;
  const mayBeNull = data.nullCount !== 0;
  return (row) => {
    const start = sink.at;
    putInt32(sink, -1);
    if (mayBeNull && !hasBit(nullBitmap, offset + row)) return;
    write(row);
    sink.view.setInt32(start, sink.at - start - 4);
  };
}

/** For rows that are not NULL. */
export function binaryWriter(column: BatchColumn, type: SqlType, sink: Sink): CellWriter {
  if (type.kind !== "array") return scalarWriter(column.values, type, sink);
  const [items, offsets, oid] = [childOf(column.values), offsetsOf(column.values), typeOid(type.element)];
  const writeItem = withLength(items, scalarWriter(items, type.element, sink), sink);
  return (row) => {
    const [start, end] = [offsets[row] ?? 0, offsets[row + 1] ?? 0];
    const { dims, lower } = shapeAt(column, row) ?? { dims: end > start ? [end - start] : [], lower: [1] };
    let holdsNull = false;
    for (let at = start; at < end && !holdsNull; at++) holdsNull = !isValid(items, at);
    putInt32(sink, dims.length);
    putInt32(sink, Number(holdsNull));
    putInt32(sink, oid);
    for (const [axis, length] of dims.entries()) {
      putInt32(sink, length);
      putInt32(sink, lower[axis] ?? 1);
    }
    for (let at = start; at < end; at++) writeItem(at);
  };
}

function scalarWriter(data: Data, type: ScalarType, sink: Sink): CellWriter {
  switch (type.kind) {
    case "boolean": {
      const bits = bytesOf(data);
      return (row) => sink.byte(Number(hasBit(bits, data.offset + row)));
    }
    case "smallint": {
      const values = numbersOf(data);
      return (row) => putInt16(sink, values[row] ?? 0);
    }
    case "integer":
    case "real":
      return wordWriter(data, sink);
    case "bigint":
    case "double":
      return twoWordWriter(data, sink);
    case "numeric":
      return base10000Writer(numericWriter(data, type, sink), sink);
    case "text":
    case "json":
    case "bytea":
      return verbatimWriter(data, sink);
    case "jsonb": {
      const write = verbatimWriter(data, sink);
      return (row) => {
        sink.byte(JSONB_VERSION);
        write(row);
      };
    }
    case "uuid": {
      const bytes = bytesOf(data);
      return (row) => sink.copy(bytes, 16 * row, 16 * row + 16);
    }
    case "date": {
      const values = numbersOf(data);
      return (row) => {
        const days = values[row] ?? 0;
        putInt32(sink, days >= INFINITE_DATE ? days : days <= -INFINITE_DATE ? -(2 ** 31) : days - EPOCH_DAYS);
      };
    }
    case "time":
    case "timestamp":
    case "timestamptz":
      return microsecondWriter(data, type, sink);
    case "interval": {
      const parts = [
        twoWordWriter(childOf(data, 2), sink),
        wordWriter(childOf(data, 1), sink),
        wordWriter(childOf(data, 0), sink),
      ];
      return (row) => {
        for (const write of parts) write(row);
      };
    }
  }
}

function wordWriter(data: Data, sink: Sink): CellWriter {
  const words = wordsOf(data);
  return (row) => putInt32(sink, words[row] ?? 0);
}

function twoWordWriter(data: Data, sink: Sink): CellWriter {
  const words = wordsOf(data);
  return (row) => {
    putInt32(sink, words[2 * row + 1] ?? 0);
    putInt32(sink, words[2 * row] ?? 0);
  };
}

/** The binary form has no room for nanoseconds. They are cut, since rounding could move a value to the next day. */
function microsecondWriter(data: Data, type: ClockType, sink: Sink): CellWriter {
  const source = viewOf(bytesOf(data));
  const [nanos, origin] = [hasNanos(type), type.kind === "time" ? 0n : EPOCH_MICROSECONDS];
  return (row) => {
    let ticks = source.getBigInt64(8 * row, true);
    if (ticks <= -INFINITE_TIMESTAMP) ticks = -INFINITE_TIMESTAMP - 1n;
    else if (ticks < INFINITE_TIMESTAMP) {
      ticks = (nanos ? (ticks < 0n ? ticks - 999n : ticks) / 1000n : ticks) - origin;
      if (ticks < -INFINITE_TIMESTAMP) throw new DaybookError("22008", "timestamp out of range");
    }
    sink.reserve(8);
    sink.view.setBigInt64(sink.at, ticks);
    sink.at += 8;
  };
}

/** Regroups a numeric's text in fours around the point, so the two forms cannot differ in scale. */
function base10000Writer(writeText: CellWriter, sink: Sink): CellWriter {
  return (row) => {
    const start = sink.at;
    writeText(row);
    const text = sink.takeText(start);
    const negative = text.startsWith("-");
    const [whole = "", fraction = ""] = text.slice(Number(negative)).split(".");
    const wholeGroups = Math.ceil(whole.length / 4);
    const digits = whole.padStart(4 * wholeGroups, "0") + fraction;
    const groups: number[] = [];
    for (let at = 0; at < digits.length; at += 4) groups.push(Number(digits.slice(at, at + 4).padEnd(4, "0")));
    const first = groups.findIndex((group) => group > 0);
    const kept = first < 0 ? [] : groups.slice(first, groups.findLastIndex((group) => group > 0) + 1);
    putInt16(sink, kept.length);
    putInt16(sink, first < 0 ? 0 : wholeGroups - 1 - first);
    putInt16(sink, negative ? NEGATIVE_NUMERIC : 0);
    putInt16(sink, fraction.length);
    for (const group of kept) putInt16(sink, group);
  };
}
