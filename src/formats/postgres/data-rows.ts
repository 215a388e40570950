/** A row as a DataRow message. */
import { hasBit } from "../../engine/bits.js";
import type { BatchColumn } from "../../storage/batch.js";
import type { Field, SqlType } from "../../types/sql-type.js";
import { bytesOf, columnOf } from "../buffers.js";
import type { SecondDigits } from "../cells/clocks.js";
import type { CellWriter, Sink } from "../cells/sink.js";
import { textWriter } from "../cells/text.js";
import { binaryWriter, withLength } from "./binary-cells.js";
import type { RowLayout } from "./row-messages.js";

const DATA_ROW = 0x44;

/** The output function's text, in which a boolean is `t` or `f`. For rows that are not NULL. */
export function outputWriter(column: BatchColumn, type: SqlType, sink: Sink, digits: SecondDigits): CellWriter {
  if (type.kind !== "boolean") return textWriter(column, type, sink, digits);
  const [bits, { offset }] = [bytesOf(column.values), column.values];
  return (row) => sink.byte(hasBit(bits, offset + row) ? 0x74 : 0x66);
}

/** `binary` has a flag for each column. Binary COPY lays a row out in the same way, under another `tag`. */
export function dataRows(
  fields: readonly Field[],
  binary: readonly boolean[],
  digits: SecondDigits,
  tag = DATA_ROW,
): RowLayout {
  return (batch, sink) => {
    const cells = fields.map(({ type }, index) => {
      const column = columnOf(batch, index);
      const write = binary[index] ? binaryWriter(column, type, sink) : outputWriter(column, type, sink, digits);
      return withLength(column.values, write, sink);
    });
    return (row) => {
      const start = sink.at;
      sink.reserve(7)[start] = tag;
      sink.view.setInt16(start + 5, cells.length);
      sink.at = start + 7;
      for (const write of cells) write(row);
      sink.view.setInt32(start + 1, sink.at - start - 1);
    };
  };
}
