/**
 * apache-arrow lays out buffers and encodes metadata. The framing is done here, because its own writer queues output
 * without bound, leaves the schema out of a file's stream, and mislabels compressed buffers.
 */
import { type FileHandle, open } from "node:fs/promises";
import { CompressionType, type Data, Int32, makeData, MetadataVersion, type Schema, util, Vector } from "apache-arrow";
import { FileBlock, Footer } from "apache-arrow/ipc/metadata/file";
import { BodyCompression, BufferRegion, Message, RecordBatch } from "apache-arrow/ipc/metadata/message";
import { VectorAssembler } from "apache-arrow/visitor/vectorassembler";
import { DaybookError } from "../types/errors.js";
import { type ArrowCodec, arrowCompressor, type Compressor } from "./arrow-codecs.js";
import { ARROW_SHAPE, arrowList, arrowSchema, type StoredColumn } from "./arrow-schema.js";
import type { Batch } from "./batch.js";
import { onDisk } from "./disk-errors.js";

const MAGIC = Buffer.from("ARROW1");
const CONTINUATION = -1;
const NOT_COMPRESSED = -1n;
const COMPRESSION = { none: undefined, lz4: CompressionType.LZ4_FRAME, zstd: CompressionType.ZSTD } as const;

/** Writes batches, whose columns are in the order of `columns`, and gives the number of rows. Holds one batch at a time. */
export async function writeArrowFile(
  path: string,
  columns: readonly StoredColumn[],
  batches: AsyncIterable<Batch> | Iterable<Batch>,
  codec: ArrowCodec = "none",
): Promise<number> {
  const writer = await ArrowFileWriter.create(path, columns, codec);
  try {
    for await (const batch of batches) await writer.write(batch);
    return await writer.finish();
  } finally {
    await writer.close();
  }
}

/** Each batch becomes one record batch, and a reader pays a few reads for each: tens of thousands of rows suit it. */
export class ArrowFileWriter {
  private readonly schema: Schema;
  private readonly blocks: FileBlock[] = [];
  private position = 0;
  private rows = 0;

  private constructor(
    private readonly path: string,
    private readonly handle: FileHandle,
    private readonly columns: readonly StoredColumn[],
    private readonly compression: CompressionType | undefined,
  ) {
    this.schema = arrowSchema(columns);
  }

  /** Overwrites the file. Call `close` however the writing ends. */
  static async create(path: string, columns: readonly StoredColumn[], codec: ArrowCodec): Promise<ArrowFileWriter> {
    return new ArrowFileWriter(path, await onDisk(`write ${path}`, () => open(path, "w")), columns, COMPRESSION[codec]);
  }

  async write(batch: Batch): Promise<void> {
    if (batch.length === 0) return;
    await this.begin();
    const { nodes, buffers } = VectorAssembler.assemble(this.fieldsOf(batch).map((data) => new Vector([data])));
    const compressor = this.compression === undefined ? undefined : await arrowCompressor(this.compression);
    const body: Uint8Array[] = [];
    let bodyLength = 0;
    const regions = buffers.map((buffer) => {
      const parts = packed(new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.byteLength), compressor);
      const region = new BufferRegion(bodyLength, totalLength(parts));
      body.push(...parts, padding(region.length));
      bodyLength += aligned(region.length);
      return region;
    });
    const compression = this.compression === undefined ? null : new BodyCompression(this.compression);
    const head = framed(Message.from(new RecordBatch(batch.length, nodes, regions, compression), bodyLength));
    this.blocks.push(new FileBlock(totalLength(head), bodyLength, this.position));
    await this.append([...head, ...body]);
    this.rows += batch.length;
  }

  /** Completes and closes the file, and gives the number of its rows. */
  async finish(): Promise<number> {
    await this.begin();
    const footer = Footer.encode(new Footer(this.schema, MetadataVersion.V5, this.blocks, []));
    await this.append([int32(CONTINUATION), int32(0), footer, int32(footer.length), MAGIC]);
    await this.close();
    return this.rows;
  }

  close(): Promise<void> {
    return onDisk(`write ${this.path}`, () => this.handle.close());
  }

  private async begin(): Promise<void> {
    if (this.position === 0) await this.append([MAGIC, padding(MAGIC.length), ...framed(Message.from(this.schema))]);
  }

  private fieldsOf(batch: Batch): Data[] {
    const fields = this.columns.flatMap((column, index) => {
      const { values, shape } = batch.columns[index] ?? {};
      if (column.shaped) return [values, shape ?? plainShapes(batch.length)];
      if (shape && shape.nullCount < shape.length) throw misfit(column.name, "has shapes that the file would lose");
      return [values];
    });
    return this.schema.fields.map(({ name, type }, index) => {
      const data = fields[index];
      if (data?.length === batch.length && util.compareTypes(type, data.type)) return data;
      throw misfit(name, `is not ${batch.length} values of ${String(type)}`);
    });
  }

  private async append(parts: readonly Uint8Array[]): Promise<void> {
    const bytes = Buffer.concat(parts);
    // Unlike `write`, this carries on after a short write, and so reports a full disk.
    await onDisk(`write ${this.path}`, () => this.handle.writeFile(bytes));
    this.position += bytes.length;
  }
}

/** The sibling of values that are all plain: NULL throughout. */
function plainShapes(length: number): Data {
  const nulls = { length, nullCount: length, nullBitmap: new Uint8Array(Math.ceil(length / 8)) };
  const children = ARROW_SHAPE.children.map(({ type }: { type: ReturnType<typeof arrowList> }) =>
    makeData({ type, ...nulls, valueOffsets: new Int32Array(length + 1), child: makeData({ type: new Int32() }) }),
  );
  return makeData({ type: ARROW_SHAPE, ...nulls, children });
}

function packed(bytes: Uint8Array, compressor: Compressor | undefined): Uint8Array[] {
  if (!compressor || bytes.length === 0) return [bytes];
  const compressed = compressor.encode(bytes);
  const length = Buffer.alloc(8);
  const isSmaller = compressed.length < bytes.length;
  length.writeBigInt64LE(isSmaller ? BigInt(bytes.length) : NOT_COMPRESSED);
  return [length, isSmaller ? compressed : bytes];
}

function framed(message: Message): Uint8Array[] {
  const bytes = Message.encode(message);
  return [int32(CONTINUATION), int32(aligned(bytes.length)), bytes, padding(bytes.length)];
}

function int32(value: number): Uint8Array {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32LE(value);
  return bytes;
}

function aligned(length: number): number {
  return Math.ceil(length / 8) * 8;
}

function padding(length: number): Uint8Array {
  return new Uint8Array(aligned(length) - length);
}

function totalLength(parts: readonly Uint8Array[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}

function misfit(column: string, fault: string): DaybookError {
  return new DaybookError("XX000", `column "${column}" of a batch ${fault}`);
}
