/** What array literals and JSON arrays share: NULLs, and the walk over an array's dimensions. */
import type { Data } from "apache-arrow";
import { hasBit } from "../../engine/bits.js";
import type { BatchColumn } from "../../storage/batch.js";
import { offsetsOf, type Shape, shapeAt } from "../buffers.js";
import { type CellWriter, COMMA, type Sink } from "./sink.js";

export function orNull(data: Data, write: CellWriter, sink: Sink, nullText: string): CellWriter {
  if (data.nullCount === 0) return write;
  const { nullBitmap, offset } = data;
  return (row) => {
    if (hasBit(nullBitmap, offset + row)) write(row);
    else sink.ascii(nullText);
  };
}

export function nestedWriter(
  column: BatchColumn,
  writeItem: CellWriter,
  sink: Sink,
  brackets: "[]" | "{}",
  writeBounds?: (shape: Shape) => void,
): CellWriter {
  const offsets = offsetsOf(column.values);
  const [open, close] = [brackets.charCodeAt(0), brackets.charCodeAt(1)];
  const flat: readonly number[] = [];

  function writeList(start: number, end: number, dims: readonly number[], axis: number): void {
    const innermost = axis >= dims.length - 1;
    const step = innermost ? 1 : (end - start) / (dims[axis] ?? 1);
    sink.byte(open);
    for (let at = start; at < end; at += step) {
      if (at > start) sink.byte(COMMA);
      if (innermost) writeItem(at);
      else writeList(at, at + step, dims, axis + 1);
    }
    sink.byte(close);
  }

  return (row) => {
    const shape = shapeAt(column, row);
    if (shape) writeBounds?.(shape);
    writeList(offsets[row] ?? 0, offsets[row + 1] ?? 0, shape?.dims ?? flat, 0);
  };
}
