/**
 * Typed views of Arrow's buffers, without loading its library.
 * In a sliced `Data`, values and offsets start at row 0, but bitmaps still start `offset` bits earlier.
 */
import type { Data } from "apache-arrow";
import { hasBit } from "../engine/bits.js";
import type { Batch, BatchColumn } from "../storage/batch.js";

/** A `Buffer`, as the writers' other bytes are: a hot loop that meets only one class of array is faster. */
export function bytesOf(data: Data): Buffer {
  const { buffer, byteOffset, byteLength } = data.values as ArrayBufferView;
  return Buffer.from(buffer, byteOffset, byteLength);
}

/** Wider integers as signed 32-bit words, lowest first, which spares making a bigint for each. */
export function wordsOf(data: Data): Int32Array {
  const { buffer, byteOffset, byteLength } = data.values as ArrayBufferView;
  return new Int32Array(buffer, byteOffset, byteLength >> 2);
}

/** For the types whose values are JavaScript numbers. */
export function numbersOf(data: Data): ArrayLike<number> {
  return data.values as ArrayLike<number>;
}

export function offsetsOf(data: Data): Int32Array {
  return data.valueOffsets as Int32Array;
}

export function childOf(data: Data, index = 0): Data {
  const child = data.children[index];
  if (!child) throw new Error(`an Arrow column lacks child ${index}`);
  return child;
}

export function columnOf(batch: Batch, index: number): BatchColumn {
  const column = batch.columns[index];
  if (!column) throw new Error(`a batch lacks column ${index}`);
  return column;
}

export function isValid(data: Data, row: number): boolean {
  return data.nullCount === 0 || hasBit(data.nullBitmap, data.offset + row);
}

export interface Shape {
  readonly dims: readonly number[];
  readonly lower: readonly number[];
}

/** Undefined for a plain value, however the sibling spells that. */
export function shapeAt({ values, shape }: BatchColumn, row: number): Shape | undefined {
  if (!shape || !isValid(shape, row) || !isValid(values, row)) return undefined;
  const dims = integersAt(childOf(shape, 0), row);
  const lower = integersAt(childOf(shape, 1), row);
  const empty = offsetsOf(values)[row] === offsetsOf(values)[row + 1];
  return empty || dims.length === 0 || (dims.length === 1 && lower[0] === 1) ? undefined : { dims, lower };
}

function integersAt(lists: Data, row: number): number[] {
  const offsets = offsetsOf(lists);
  const items = numbersOf(childOf(lists));
  const integers: number[] = [];
  for (let at = offsets[row] ?? 0; at < (offsets[row + 1] ?? 0); at++) integers.push(items[at] ?? 0);
  return integers;
}
