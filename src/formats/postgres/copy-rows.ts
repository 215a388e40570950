/** A row as a CopyData message, in each of COPY's formats. */
import type { Field } from "../../types/sql-type.js";
import { columnOf, isValid } from "../buffers.js";
import { byteSet, type CellWriter, escapes, Phrase, Sink } from "../cells/sink.js";
import { dataRows, outputWriter } from "./data-rows.js";
import type { RowLayout } from "./row-messages.js";

export interface CopyOptions {
  readonly format: "text" | "csv" | "binary";
  readonly header: boolean;
  /** This, the quote and the escape are each one character of ASCII. */
  readonly delimiter: string;
  readonly null: string;
  readonly quote: string;
  readonly escape: string;
  readonly forceQuote: "all" | readonly string[];
}

export interface CopyLayout {
  /** The data before and after the rows, if there is any. */
  readonly head?: Buffer;
  readonly tail?: Buffer;
  readonly rows: RowLayout;
}

/** Makes safe what was written since `start`, in place. */
type Guard = (sink: Sink, start: number, forced: boolean) => void;

const COPY_DATA = 0x64;
const NEW_LINE = 0x0a;
const BINARY_HEAD = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
const BINARY_TAIL = Buffer.of(0xff, 0xff);
/** No other type's text can be empty, or hold a backslash, a control or one of the usual marks. */
const FREE_TEXT = ["text", "json", "jsonb", "bytea", "array"];
const LETTERS: Readonly<Record<string, string>> = { "\b": "b", "\f": "f", "\n": "n", "\r": "r", "\t": "t", "\v": "v" };

export function copyLayout(fields: readonly Field[], options: CopyOptions): CopyLayout {
  if (options.format === "binary") {
    const binary = fields.map(() => true);
    return { head: BINARY_HEAD, tail: BINARY_TAIL, rows: dataRows(fields, binary, 6, COPY_DATA) };
  }
  const { forceQuote } = options;
  const guard = options.format === "csv" ? csvGuard(options, fields.length === 1) : textGuard(options);
  const [delimiter, nothing] = [options.delimiter.charCodeAt(0), new Phrase(options.null)];
  const usualMarks = /^[,\t|;"]{2}(\\N)?$/.test(options.delimiter + options.quote + options.null);
  const rows: RowLayout = (batch, sink) => {
    const cells = fields.map(({ name, type }, index): CellWriter => {
      const column = columnOf(batch, index);
      const [write, forced] = [outputWriter(column, type, sink, 9), forceQuote === "all" || forceQuote.includes(name)];
      const [mayBeNull, guarded] = [
        column.values.nullCount !== 0,
        forced || !usualMarks || FREE_TEXT.includes(type.kind),
      ];
      return (row) => {
        if (index > 0) sink.byte(delimiter);
        const start = sink.at;
        if (!mayBeNull || isValid(column.values, row)) {
          write(row);
          if (guarded) guard(sink, start, forced);
        } else sink.phrase(nothing);
      };
    });
    return (row) => {
      const start = sink.at;
      sink.reserve(5)[start] = COPY_DATA;
      sink.at = start + 5;
      for (const write of cells) write(row);
      sink.byte(NEW_LINE);
      sink.view.setInt32(start + 1, sink.at - start - 1);
    };
  };
  return { head: options.header ? headerLine(fields, delimiter, guard) : undefined, rows };
}

function headerLine(fields: readonly Field[], delimiter: number, guard: Guard): Buffer {
  const sink = new Sink();
  for (const [index, { name }] of fields.entries()) {
    if (index > 0) sink.byte(delimiter);
    const start = sink.at;
    sink.text(name);
    guard(sink, start, false);
  }
  sink.byte(NEW_LINE);
  return sink.take();
}

function textGuard({ delimiter }: CopyOptions): Guard {
  const characters = `${Object.keys(LETTERS).join("")}\\${delimiter}`;
  const specials = byteSet(characters);
  const escaped = escapes((each) => (characters.includes(each) ? `\\${LETTERS[each] ?? each}` : each));
  return (sink, start) => {
    if (!sink.holdsAny(start, specials)) return;
    sink.quote(start, escaped);
    sink.bytes.copyWithin(start, start + 1, sink.at - 1);
    sink.at -= 2;
  };
}

function csvGuard({ delimiter, quote, escape, null: nothing }: CopyOptions, alone: boolean): Guard {
  const specials = byteSet(`${delimiter}${quote}\r\n`);
  const escaped = escapes((each) => (each === quote || each === escape ? escape + each : each));
  const reserved = [nothing, ...(alone ? ["\\."] : [])].map((text) => Buffer.from(text));
  const isReserved = ({ bytes, at }: Sink, start: number): boolean => {
    for (const word of reserved) if (word.length === at - start && word.compare(bytes, start, at) === 0) return true;
    return false;
  };
  return (sink, start, forced) => {
    if (!forced && !sink.holdsAny(start, specials) && !isReserved(sink, start)) return;
    sink.quote(start, escaped);
    sink.bytes[start] = sink.bytes[sink.at - 1] = quote.charCodeAt(0);
  };
}
