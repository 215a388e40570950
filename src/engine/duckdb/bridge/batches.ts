/** From the chunks of a result to batches. */
import duckdb from "@duckdb/node-bindings";
import type { OutputColumn } from "../../../query/ir/lowered/query.js";
import { type PhysicalType, SHAPE, storedType } from "../../../query/ir/lowered/physical-type.js";
import type { Batch, BatchColumn } from "../../../storage/batch.js";
import { quoteName, typeSql } from "../spelling.js";
import { columnReader } from "./column-reader.js";
import { rowRange } from "./vector-rows.js";

/** The most rows in a DuckDB chunk. */
export const CHUNK_ROWS = duckdb.vector_size();

const BATCH_ROWS = 16_384;
const BATCH_BYTES = 1 << 20;

/** The vectors behind these columns: each column's values, then its shape if it has one. */
export function vectorsOf(columns: readonly OutputColumn[]): { name: string; type: PhysicalType }[] {
  return columns.flatMap(({ values, shape, type }) => [
    { name: values, type: storedType(type) },
    ...(shape === undefined ? [] : [{ name: shape, type: SHAPE }]),
  ]);
}

/** The bridge reads memory by the types that it expects, so a result is always cast to exactly those. */
export function selectColumns(select: string, columns: readonly OutputColumn[]): string {
  const picked = vectorsOf(columns).map(
    ({ name, type }, index) => `CAST(${quoteName(name)} AS ${typeSql(type)}) AS o${index}`,
  );
  return `SELECT ${picked.join(", ") || "true AS o0"} FROM (\n${select}\n)`;
}

/**
 * Reads the result of `selectColumns`. Where a batch ends depends on the result's rows alone, and not on the chunks,
 * whose sizes would tell how many rows a filter took out.
 */
export async function* readBatches(
  chunks: AsyncIterable<duckdb.DataChunk>,
  columns: readonly OutputColumn[],
): AsyncGenerator<Batch> {
  const pairs = columns.map(({ type, shape }) => ({
    values: columnReader(storedType(type)),
    shape: shape === undefined ? undefined : columnReader(SHAPE),
  }));
  const readers = pairs.flatMap(({ values, shape }) => (shape ? [values, shape] : [values]));
  let length = 0;

  const isFull = (): boolean =>
    length >= BATCH_ROWS || pairs.reduce((bytes, { values }) => bytes + values.size, 0) >= BATCH_BYTES;
  const take = (): Batch => {
    const taken = pairs.map((pair): BatchColumn => {
      const [values, shape] = [pair.values.take(), pair.shape?.take()];
      return shape && shape.nullCount < shape.length ? { values, shape } : { values };
    });
    const batch = { length, columns: taken };
    length = 0;
    return batch;
  };

  for await (const chunk of chunks) {
    const size = duckdb.data_chunk_get_size(chunk);
    for (let start = 0; start < size;) {
      const rows = rowRange(start, Math.min(size - start, CHUNK_ROWS - (length % CHUNK_ROWS)));
      readers.forEach((reader, index) => reader.add(duckdb.data_chunk_get_vector(chunk, index), rows));
      start = rows.end;
      length += rows.count;
      if (length % CHUNK_ROWS === 0 && isFull()) yield take();
    }
    // The chunk itself waits for the garbage collector, which cannot see its size. This frees its strings now.
    duckdb.data_chunk_reset(chunk);
  }
  if (length > 0) yield take();
}
