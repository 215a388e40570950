import type { Outcome, ResultOptions } from "../api/result.js";
import type { Batch } from "../storage/batch.js";
import type { Field } from "../types/sql-type.js";
import { typeName } from "../types/type-names.js";
import { jsonWriter } from "./cells/json.js";
import { withDistinctNames } from "./column-names.js";
import { textRows } from "./text-rows.js";

export function jsonBytes(
  columns: readonly Field[],
  batches: AsyncIterable<Batch>,
  options: ResultOptions,
  outcome: Outcome = {},
): AsyncIterable<Buffer, void> {
  const described = columns.map(({ name, type }) => ({ name, type: typeName(type) }));
  return textRows(columns, batches, {
    head: `{"columns":${JSON.stringify(described)},"rows":[`,
    rowStart: "[",
    rowEnd: "]",
    betweenRows: ",",
    cell: (column, type, sink) => jsonWriter(column, type, sink, options),
    tail: (rows) => `],${JSON.stringify({ ...outcome, rowCount: outcome.rowCount ?? rows }).slice(1)}\n`,
  });
}

/** Every chunk is whole lines. */
export function ndjsonBytes(
  columns: readonly Field[],
  batches: AsyncIterable<Batch>,
  options: ResultOptions,
): AsyncIterable<Buffer, void> {
  return textRows(withDistinctNames(columns), batches, {
    rowStart: "{",
    rowEnd: "}\n",
    label: ({ name }) => `${JSON.stringify(name)}:`,
    cell: (column, type, sink) => jsonWriter(column, type, sink, options),
  });
}
