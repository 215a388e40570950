/** The size of an engine's batches could tell how many rows a filter took out. These cuts depend on the result alone. */
import type { Data } from "apache-arrow";
import type { Batch } from "../../storage/batch.js";
import { childOf, isValid, offsetsOf } from "../buffers.js";

export const BATCH_ROWS = 16_384;
/** Long values end a batch early, at the first multiple of `STEP_ROWS` by which it holds this much of them. */
const BATCH_BYTES = 8 * 1024 * 1024;
const STEP_ROWS = 128;
const BYTES_PER_ITEM = 8;

export interface Piece {
  readonly batch: Batch;
  readonly start: number;
  readonly count: number;
}

/** The rows of each new batch, as pieces of the old ones. */
export async function* recut(batches: AsyncIterable<Batch>): AsyncGenerator<Piece[], void> {
  let pieces: Piece[] = [];
  let rows = 0;
  let bytes = 0;
  for await (const batch of batches) {
    let start = 0;
    for (let row = 0; row < batch.length;) {
      const end = Math.min(batch.length, row + STEP_ROWS - (rows % STEP_ROWS));
      for (const { values } of batch.columns) bytes += variableBytes(values, row, end);
      rows += end - row;
      row = end;
      if (rows < BATCH_ROWS && (bytes < BATCH_BYTES || rows % STEP_ROWS !== 0)) continue;
      yield [...pieces, { batch, start, count: end - start }];
      [pieces, rows, bytes, start] = [[], 0, 0, end];
    }
    if (start < batch.length) pieces.push({ batch, start, count: batch.length - start });
  }
  if (rows > 0) yield pieces;
}

/** The size of the strings and lists in these rows, with nothing counted for a NULL. */
function variableBytes(data: Data, start: number, end: number): number {
  if (data.valueOffsets === undefined || start === end) return 0;
  const offsets = offsetsOf(data);
  const step = data.nullCount === 0 ? end - start : 1;
  let bytes = 0;
  for (let row = start; row < end; row += step) {
    if (!isValid(data, row)) continue;
    const first = offsets[row] ?? 0;
    const last = offsets[row + step] ?? 0;
    if (data.children.length === 0) bytes += last - first;
    else bytes += (last - first) * BYTES_PER_ITEM + variableBytes(childOf(data), first, last);
  }
  return bytes;
}
