/** From the Arrow that Spark sends to batches and values. */
import { type Data, RecordBatchReader } from "apache-arrow";
import type { LoweredQuery } from "../../query/ir/lowered/query.js";
import { type PhysicalType, type PhysicalValue, SHAPE, storedType } from "../../query/ir/lowered/physical-type.js";
import type { Batch, BatchColumn } from "../../storage/batch.js";
import { valuesOf } from "../column-values.js";
import { ResultColumn, strangeResult } from "./result-column.js";

/** A batch can end only after a multiple of this many rows. */
const STEP_ROWS = 2048;
const BATCH_ROWS = 16_384;
const BATCH_BYTES = 1 << 20;

/**
 * Reads a result that has each distinct `values` and `shape` of the columns, in order. Where a batch ends depends on the
 * rows alone, and not on Spark's batches, whose sizes would tell of files and of the rows that a filter took out.
 */
export async function* batchesOf(
  ipc: AsyncIterable<Uint8Array>,
  columns: LoweredQuery["columns"],
): AsyncIterable<Batch> {
  const byName = new Map<string, ResultColumn>();
  const named = (name: string, type: PhysicalType): ResultColumn => {
    const column = byName.get(name) ?? new ResultColumn(type);
    byName.set(name, column);
    return column;
  };
  const pairs = columns.map(({ values, shape, type }) => ({
    values: named(values, storedType(type)),
    shape: shape === undefined ? undefined : named(shape, SHAPE),
  }));
  const sent = [...byName.values()];
  let length = 0;

  const isFull = (): boolean =>
    length >= BATCH_ROWS || pairs.reduce((bytes, { values }) => bytes + values.size, 0) >= BATCH_BYTES;
  const take = (): Batch => {
    const taken = new Map<ResultColumn, Data>();
    const dataOf = (column: ResultColumn): Data => {
      const data = taken.get(column) ?? column.take();
      taken.set(column, data);
      return data;
    };
    const batch = {
      length,
      columns: pairs.map((pair): BatchColumn => {
        const [values, shape] = [dataOf(pair.values), pair.shape && dataOf(pair.shape)];
        return shape && shape.nullCount < shape.length ? { values, shape } : { values };
      }),
    };
    length = 0;
    return batch;
  };

  for await (const part of partsOf(ipc, sent.length)) {
    for (let start = 0; start < part.length;) {
      const count = Math.min(part.length - start, STEP_ROWS - (length % STEP_ROWS));
      sent.forEach((column, at) => column.add(part.children[at], start, count));
      start += count;
      length += count;
      if (length % STEP_ROWS === 0 && isFull()) yield take();
    }
  }
  if (length > 0) yield take();
}

/** A whole result, which must be small, as single values. */
export async function rowsOf(
  ipc: AsyncIterable<Uint8Array>,
  types: readonly PhysicalType[],
): Promise<PhysicalValue[][]> {
  const rows: PhysicalValue[][] = [];
  for await (const { length, children } of partsOf(ipc, types.length)) {
    const columns = types.map((type, at) => {
      const column = new ResultColumn(type);
      column.add(children[at], 0, length);
      return valuesOf(column.take(), type);
    });
    for (let row = 0; row < length; row++) rows.push(columns.map((values) => values[row] ?? null));
  }
  return rows;
}

/** Spark's record batches, as structs. A result of no columns comes with one that means nothing. */
async function* partsOf(ipc: AsyncIterable<Uint8Array>, width: number): AsyncGenerator<Data> {
  for await (const stream of ipc) {
    // Typed arrays are laid over the bytes, so those must start on a boundary.
    const aligned = stream.byteOffset % 8 === 0 ? stream : new Uint8Array(stream);
    for (const { data } of RecordBatchReader.from(aligned)) {
      if (data.length === 0) continue;
      if (width > 0 && data.children.length !== width) throw strangeResult(`${data.children.length} columns`, width);
      yield data;
    }
  }
}
