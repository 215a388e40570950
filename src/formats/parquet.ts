/** DuckDB writes Parquet only to a path, so the result goes through a scratch file, and is whole before any is sent. */
import { randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { ResultOptions } from "../api/result.js";
import { Workbench } from "../engine/duckdb/workbench.js";
import type { Batch } from "../storage/batch.js";
import { notSupported } from "../types/errors.js";
import type { Field } from "../types/sql-type.js";
import { arrowResult } from "./arrow/record-batches.js";

export interface ParquetOptions {
  /** Gives a workbench that the caller keeps open. Without it, one is opened and closed for the result. */
  readonly workbench?: () => Promise<Workbench>;
  readonly signal?: AbortSignal;
}

export async function* parquetBytes(
  columns: readonly Field[],
  batches: AsyncIterable<Batch>,
  options: ResultOptions & ParquetOptions,
): AsyncGenerator<Uint8Array, void> {
  if (columns.length === 0) {
    throw notSupported("a Parquet file with no columns", { hint: "Select a column, or use another format." });
  }
  const result = arrowResult(columns, batches, options);
  const workbench = await (options.workbench?.() ?? Workbench.open());
  const path = join(workbench.folder, `result-${randomUUID()}.parquet`);
  try {
    await workbench.writeParquet(path, result.schema, result.batches, { signal: options.signal });
    yield* createReadStream(path, { highWaterMark: 256 * 1024 }) as AsyncIterable<Uint8Array>;
  } finally {
    await rm(path, { force: true });
    if (!options.workbench) await workbench.close();
  }
}
