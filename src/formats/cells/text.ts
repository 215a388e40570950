/** Values in PostgreSQL's text form, as `printValue` gives them, but for a boolean on its own: `true` or `false`. */
import type { Data } from "apache-arrow";
import { hasBit } from "../../engine/bits.js";
import type { BatchColumn } from "../../storage/batch.js";
import { isNumber, type ScalarType, type SqlType } from "../../types/sql-type.js";
import { printBounds } from "../../types/text/arrays.js";
import { bytesOf, childOf, offsetsOf } from "../buffers.js";
import { clockWriter, dateWriter, intervalWriter, type SecondDigits } from "./clocks.js";
import { MINUS } from "./digits.js";
import { nestedWriter, orNull } from "./nesting.js";
import { bigintWriter, floatWriter, integerWriter, numericWriter } from "./numbers.js";
import { byteSet, type CellWriter, escapes, type Sink } from "./sink.js";
import { verbatimWriter } from "./strings.js";

const HEX = "0123456789abcdef";
const ITEM_SPECIALS = byteSet('{}",\\ \t\n\v\f\r');
const ITEM_ESCAPES = escapes((character) => ('"\\'.includes(character) ? `\\${character}` : character));

/** For rows that are not NULL. */
export function textWriter(column: BatchColumn, type: SqlType, sink: Sink, digits?: SecondDigits): CellWriter {
  if (type.kind !== "array") return scalarTextWriter(column.values, type, sink, digits);
  const items = childOf(column.values);
  const writeItem = orNull(items, itemWriter(items, type.element, sink, digits), sink, "NULL");
  return nestedWriter(column, writeItem, sink, "{}", ({ dims, lower }) => {
    if (lower.some((bound) => bound !== 1)) sink.ascii(`${printBounds(dims, lower)}=`);
  });
}

export function scalarTextWriter(data: Data, type: ScalarType, sink: Sink, digits?: SecondDigits): CellWriter {
  switch (type.kind) {
    case "boolean":
      return booleanWriter(data, sink, "true", "false");
    case "smallint":
    case "integer":
      return integerWriter(data, sink);
    case "bigint":
      return bigintWriter(data, sink);
    case "real":
    case "double":
      return floatWriter(data, type.kind, sink);
    case "numeric":
      return numericWriter(data, type, sink);
    case "text":
    case "json":
    case "jsonb":
      return verbatimWriter(data, sink);
    case "bytea":
      return byteaWriter(data, sink);
    case "uuid":
      return uuidWriter(data, sink);
    case "date":
      return dateWriter(data, sink);
    case "time":
    case "timestamp":
    case "timestamptz":
      return clockWriter(data, type, sink, "postgres", "", digits);
    case "interval":
      return intervalWriter(data, sink);
  }
}

function itemWriter(data: Data, type: ScalarType, sink: Sink, digits?: SecondDigits): CellWriter {
  if (type.kind === "boolean") return booleanWriter(data, sink, "t", "f");
  const write = scalarTextWriter(data, type, sink, digits);
  if (isNumber(type)) return write;
  return (row) => {
    const start = sink.at;
    write(row);
    if (sink.at === start || sink.holdsAny(start, ITEM_SPECIALS) || spellsNull(sink, start)) {
      sink.quote(start, ITEM_ESCAPES);
    }
  };
}

function spellsNull({ bytes, at }: Sink, start: number): boolean {
  // "null" in any letter case, as one word.
  return at - start === 4 && (bytes.readUInt32BE(start) | 0x20202020) === 0x6e756c6c;
}

function booleanWriter(data: Data, sink: Sink, yes: string, no: string): CellWriter {
  const bits = bytesOf(data);
  return (row) => sink.ascii(hasBit(bits, data.offset + row) ? yes : no);
}

function byteaWriter(data: Data, sink: Sink): CellWriter {
  const [source, offsets] = [bytesOf(data), offsetsOf(data)];
  return (row) => {
    sink.ascii("\\x");
    writeHex(sink, source, offsets[row] ?? 0, offsets[row + 1] ?? 0);
  };
}

function uuidWriter(data: Data, sink: Sink): CellWriter {
  const source = bytesOf(data);
  const groups = [4, 2, 2, 2, 6];
  return (row) => {
    let at = 16 * row;
    for (const size of groups) {
      if (at > 16 * row) sink.byte(MINUS);
      writeHex(sink, source, at, (at += size));
    }
  };
}

function writeHex(sink: Sink, source: Uint8Array, start: number, end: number): void {
  const bytes = sink.reserve(2 * (end - start));
  for (let from = start; from < end; from++) {
    const byte = source[from] ?? 0;
    bytes[sink.at++] = HEX.charCodeAt(byte >> 4);
    bytes[sink.at++] = HEX.charCodeAt(byte & 15);
  }
}
