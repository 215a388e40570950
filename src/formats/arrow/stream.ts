import { AsyncByteQueue, RecordBatchStreamWriter } from "apache-arrow";
import type { ResultOptions } from "../../api/result.js";
import type { Batch } from "../../storage/batch.js";
import type { Field } from "../../types/sql-type.js";
import { arrowResult } from "./record-batches.js";

/** Arrow's own queue has no back-pressure. This one is emptied after each batch. */
class Collector extends AsyncByteQueue {
  private readonly parts: Uint8Array[] = [];

  override write(part: Uint8Array): void {
    this.parts.push(part);
  }

  take(): Uint8Array {
    return Buffer.concat(this.parts.splice(0));
  }
}

/** An IPC stream. */
export async function* arrowBytes(
  columns: readonly Field[],
  batches: AsyncIterable<Batch>,
  options: ResultOptions,
): AsyncGenerator<Uint8Array, void> {
  const result = arrowResult(columns, batches, options);
  const collector = new Collector();
  const writer = new RecordBatchStreamWriter().reset(collector, result.schema);
  for await (const batch of result.batches) {
    writer.write(batch);
    yield collector.take();
  }
  writer.finish();
  yield collector.take();
}
