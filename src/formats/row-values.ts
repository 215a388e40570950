/** Single rows as JavaScript values, exactly as the `json` format gives them. */
import type { ResultOptions } from "../api/result.js";
import type { Batch } from "../storage/batch.js";
import type { Field } from "../types/sql-type.js";
import { columnOf } from "./buffers.js";
import { jsonWriter } from "./cells/json.js";
import { COMMA, Sink, type CellWriter } from "./cells/sink.js";

const [OPEN, CLOSE] = [0x5b, 0x5d];

export type RowReader = (batch: Batch, row: number) => unknown[];

/** Reads a batch's first columns. What it makes for a batch is reused, and keeps no batch alive. */
export function rowReader(columns: readonly Field[], options: ResultOptions): RowReader {
  const sink = new Sink();
  const known = new WeakMap<Batch, CellWriter[]>();
  return (batch, row) => {
    let writers = known.get(batch);
    if (!writers) {
      writers = columns.map(({ type }, index) => jsonWriter(columnOf(batch, index), type, sink, options));
      known.set(batch, writers);
    }
    sink.at = 0;
    sink.byte(OPEN);
    for (const write of writers) {
      if (sink.at > 1) sink.byte(COMMA);
      write(row);
    }
    sink.byte(CLOSE);
    return JSON.parse(sink.bytes.toString("utf8", 0, sink.at)) as unknown[];
  };
}
