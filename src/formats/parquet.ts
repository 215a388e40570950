/**
 * DuckDB writes Parquet only to a path, and holds the rows in memory meanwhile. So each row group is written as a
 * scratch file of its own and sent at once, and one footer for them all comes last.
 */
import { randomUUID } from "node:crypto";
import { readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { type Field as ArrowField, type RecordBatch, Schema } from "apache-arrow";
import type { ResultOptions } from "../api/result.js";
import { PLACE_KEY_PREFIX } from "../engine/duckdb/data-files/parquet-types.js";
import { Workbench } from "../engine/duckdb/workbench.js";
import { declaredTypeOf } from "../storage/arrow-schema.js";
import type { Batch } from "../storage/batch.js";
import { notSupported } from "../types/errors.js";
import type { Field } from "../types/sql-type.js";
import { type ArrowResult, arrowResult } from "./arrow/record-batches.js";
import { ParquetJoiner } from "./parquet-joiner.js";

/** A part fits one of DuckDB's row groups. */
const PART_BATCHES = 7;
const PART_BYTES = 32 * 1024 * 1024;

export interface ParquetOptions {
  /** Gives a workbench that the caller keeps open. Without it, one is opened and closed for the result. */
  readonly workbench?: () => Promise<Workbench>;
  readonly signal?: AbortSignal;
  /** The column to leave out, since the name of the file's folder gives it. The file notes its place. */
  readonly folderColumn?: string | undefined;
}

export async function* parquetBytes(
  columns: readonly Field[],
  batches: AsyncIterable<Batch>,
  options: ResultOptions & ParquetOptions,
): AsyncGenerator<Uint8Array, void> {
  if (columns.length === 0) {
    throw notSupported("a Parquet file with no columns", { hint: "Select a column, or use another format." });
  }
  const result = without(arrowResult(columns, batches, options), options.folderColumn, columns);
  const workbench = await (options.workbench?.() ?? Workbench.open());
  const path = join(workbench.folder, `result-${randomUUID()}.parquet`);
  const joiner = new ParquetJoiner(result.schema.fields.map(holdsInstants));
  try {
    for await (const part of parts(result.batches)) {
      await workbench.writeParquet(path, result.schema, part, { signal: options.signal });
      const file = await readFile(path);
      await rm(path);
      yield await joiner.add(file);
    }
    yield joiner.finish();
  } finally {
    await rm(path, { force: true });
    if (!options.workbench) await workbench.close();
  }
}

function without(result: ArrowResult, name: string | undefined, columns: readonly Field[]): ArrowResult {
  if (name === undefined) return result;
  const kept = result.schema.fields.flatMap((field, index) => (field.name === name ? [] : index));
  const place = columns.findIndex((column) => column.name === name);
  const { fields } = result.schema.selectAt(kept);
  async function* batches(): AsyncGenerator<RecordBatch, void> {
    for await (const batch of result.batches) yield batch.selectAt(kept);
  }
  return { schema: new Schema(fields, new Map([[PLACE_KEY_PREFIX + name, String(place)]])), batches: batches() };
}

function holdsInstants(field: ArrowField): boolean {
  const type = declaredTypeOf(field);
  return (type?.kind === "array" ? type.element : type)?.kind === "timestamptz";
}

/** At least one, which is empty only for a result with no rows. */
async function* parts(batches: AsyncIterable<RecordBatch>): AsyncGenerator<RecordBatch[], void> {
  let part: RecordBatch[] = [];
  let bytes = 0;
  for await (const batch of batches) {
    if (part.length === PART_BATCHES || bytes >= PART_BYTES) {
      yield part;
      [part, bytes] = [[], 0];
    }
    part.push(batch);
    bytes += batch.data.byteLength;
  }
  yield part;
}
