/** Arrow's two IPC formats: the stream, and the file, which is also called Feather. */
import { AsyncByteQueue, MetadataVersion, RecordBatchStreamWriter } from "apache-arrow";
import { FileBlock, Footer } from "apache-arrow/ipc/metadata/file";
import type { ResultOptions } from "../../api/result.js";
import type { Batch } from "../../storage/batch.js";
import type { Field } from "../../types/sql-type.js";
import { arrowResult } from "./record-batches.js";

const MAGIC = Buffer.from("ARROW1");
const PADDED_MAGIC = Buffer.from("ARROW1\0\0");
/** Before a message's metadata come a marker and its length. */
const PREFIX_BYTES = 8;

/** Arrow's own queue has no back-pressure. This one is emptied after each batch. */
class Collector extends AsyncByteQueue {
  private readonly parts: Uint8Array[] = [];

  override write(part: Uint8Array): void {
    this.parts.push(part);
  }

  get size(): number {
    return this.parts.reduce((sum, part) => sum + part.length, 0);
  }

  take(): Buffer {
    return Buffer.concat(this.parts.splice(0));
  }
}

export async function* arrowStreamBytes(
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

/**
 * A file is the stream between two marks, with a footer that says where each batch is. Arrow's own file writer leaves
 * the schema out of that stream.
 */
export async function* arrowFileBytes(
  columns: readonly Field[],
  batches: AsyncIterable<Batch>,
  options: ResultOptions,
): AsyncGenerator<Uint8Array, void> {
  const result = arrowResult(columns, batches, options);
  const collector = new Collector();
  collector.write(PADDED_MAGIC);
  const writer = new RecordBatchStreamWriter().reset(collector, result.schema);
  const blocks: FileBlock[] = [];
  let position = collector.size;
  for await (const batch of result.batches) {
    const start = collector.size;
    writer.write(batch);
    const chunk = collector.take();
    const metadata = PREFIX_BYTES + chunk.readInt32LE(start + 4);
    blocks.push(new FileBlock(metadata, chunk.length - start - metadata, position));
    position += chunk.length - start;
    yield chunk;
  }
  writer.finish();
  const footer = Footer.encode(new Footer(result.schema, MetadataVersion.V5, blocks, []));
  const length = Buffer.alloc(4);
  length.writeInt32LE(footer.length);
  yield Buffer.concat([collector.take(), footer, length, MAGIC]);
}
