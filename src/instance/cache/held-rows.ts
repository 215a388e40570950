import type { Data } from "apache-arrow";
import type { Batch } from "../../storage/batch.js";
import { firstIndex } from "../../types/binary-search.js";

/** One row of a batch. */
export interface RowRef {
  readonly batch: Batch;
  readonly row: number;
}

/** What the objects around one column's buffers take. */
const DATA_OVERHEAD = 512;

/** A query's rows in memory, in the batches in which they came. They count from 0. */
export class HeldRows {
  readonly length: number;
  readonly #starts: number[] = [];

  private constructor(
    readonly batches: readonly Batch[],
    readonly bytes: number,
  ) {
    let length = 0;
    for (const batch of batches) {
      this.#starts.push(length);
      length += batch.length;
    }
    this.length = length;
  }

  /** Stops the query, and gives nothing, once the rows take more than `limit` bytes with `spare` more for each. */
  static async collect(source: AsyncIterable<Batch>, limit: number, spare = 0): Promise<HeldRows | undefined> {
    const batches: Batch[] = [];
    let [bytes, rows] = [0, 0];
    for await (const batch of source) {
      bytes += batchBytes(batch);
      rows += batch.length;
      if (bytes + rows * spare > limit) return undefined;
      if (batch.length > 0) batches.push(batch);
    }
    return new HeldRows(batches, bytes);
  }

  at(index: number): RowRef {
    const starts = this.#starts;
    const which = firstIndex(0, starts.length, (i) => (starts[i] ?? 0) > index) - 1;
    const batch = this.batches[which];
    if (!batch || index >= this.length) throw new Error(`there is no held row ${index}`);
    return { batch, row: index - (starts[which] ?? 0) };
  }

  /** The rows from `start` to before `end`. Nothing is copied. */
  *slice(start: number, end: number): Generator<Batch> {
    for (let index = start; index < Math.min(end, this.length);) {
      const { batch, row } = this.at(index);
      const length = Math.min(batch.length - row, end - index);
      const columns = batch.columns.map(({ values, shape }) => ({
        values: values.slice(row, length),
        shape: shape?.slice(row, length),
      }));
      yield length === batch.length ? batch : { length, columns };
      index += length;
    }
  }
}

/** By whole buffers, since a view of one keeps all of it alive. */
export function batchBytes({ columns }: Batch): number {
  const buffers = new Set<ArrayBufferLike>();
  let bytes = 0;
  const add = (data: Data): void => {
    bytes += DATA_OVERHEAD;
    for (const view of [data.values, data.valueOffsets, data.nullBitmap] as (ArrayBufferView | undefined)[]) {
      if (view) buffers.add(view.buffer);
    }
    data.children.forEach(add);
  };
  for (const { values, shape } of columns) (shape ? [values, shape] : [values]).forEach(add);
  for (const buffer of buffers) bytes += buffer.byteLength;
  return bytes;
}
