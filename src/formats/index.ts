/**
 * Results in every format. Nothing is read until the first pull, and leaving a loop stops the batches too.
 * A format's heavy libraries are loaded when it is first used.
 */
import type { RecordBatch, Table } from "apache-arrow";
import type { Outcome, ResultFormat, ResultOptions, Row } from "../api/result.js";
import type { Batch } from "../storage/batch.js";
import type { Field } from "../types/sql-type.js";
import { csvBytes } from "./csv.js";
import { jsonBytes, ndjsonBytes } from "./json.js";
import type { ParquetOptions } from "./parquet.js";

export type FormatOptions = ResultOptions & ParquetOptions & { readonly outcome?: Outcome };

/** Each chunk is the caller's to keep. No chunk is given before the first batch has come, or the batches have ended. */
export async function* formatResult(
  format: ResultFormat,
  columns: readonly Field[],
  batches: AsyncIterable<Batch>,
  options: FormatOptions = {},
): AsyncGenerator<Uint8Array, void> {
  switch (format) {
    case "json":
      yield* jsonBytes(columns, batches, options, options.outcome);
      break;
    case "ndjson":
      yield* ndjsonBytes(columns, batches, options);
      break;
    case "csv":
    case "csv-exact":
      yield* csvBytes(columns, batches, { disarmFormulas: format === "csv" });
      break;
    case "table":
      yield* (await import("./table.js")).tableBytes(columns, batches);
      break;
    case "arrow":
      yield* (await import("./arrow/ipc.js")).arrowStreamBytes(columns, batches, options);
      break;
    case "arrow-file":
      yield* (await import("./arrow/ipc.js")).arrowFileBytes(columns, batches, options);
      break;
    case "parquet":
      yield* (await import("./parquet.js")).parquetBytes(columns, batches, options);
      break;
  }
}

/** Rows are read back from JSON text: they cannot differ from that format, and V8 has no faster way to make objects. */
export async function toRowObjects(
  columns: readonly Field[],
  batches: AsyncIterable<Batch>,
  options: ResultOptions = {},
): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const chunk of ndjsonBytes(columns, batches, options)) {
    const lines = chunk.toString("utf8", 0, chunk.length - 1);
    for (const row of JSON.parse(`[${lines.replaceAll("\n", ",")}]`) as Row[]) rows.push(row);
  }
  return rows;
}

/** The record batches of the `arrow` format. A result with no rows has none. */
export async function* toRecordBatches(
  columns: readonly Field[],
  batches: AsyncIterable<Batch>,
  options: ResultOptions = {},
): AsyncGenerator<RecordBatch, void> {
  const { arrowResult } = await import("./arrow/record-batches.js");
  yield* arrowResult(columns, batches, options).batches;
}

export async function toArrowTable(
  columns: readonly Field[],
  batches: AsyncIterable<Batch>,
  options: ResultOptions = {},
): Promise<Table> {
  const { arrowResult, collectTable } = await import("./arrow/record-batches.js");
  return collectTable(arrowResult(columns, batches, options));
}
