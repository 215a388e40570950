import { type Data, DataType, type Field, MetadataVersion, type Schema } from "apache-arrow";
import type { FileBlock } from "apache-arrow/ipc/metadata/file";
import type { BufferRegion, RecordBatch } from "apache-arrow/ipc/metadata/message";
import { CompressedVectorLoader } from "apache-arrow/visitor/vectorloader";
import { DaybookError } from "../types/errors.js";
import { arrowCompressor, type Compressor } from "./arrow-codecs.js";
import { decodeBatchHeader, decodeFooter } from "./arrow-metadata.js";
import { fieldIdOf, shapeFieldId, type StoredColumn, storedColumnsOf, valuesFieldId } from "./arrow-schema.js";
import type { Batch } from "./batch.js";
import { diskError, isSystemError, quietly } from "./disk-errors.js";
import type { ByteSource } from "./objects/objects.js";

/** Where a field's nodes and buffers lie among those of a record batch. */
interface FieldPlace {
  readonly field: Field<DataType>;
  readonly nodes: readonly [start: number, end: number];
  readonly buffers: readonly [start: number, end: number];
}

const MAGIC = "ARROW1";
const TAIL_BYTES = 4 + MAGIC.length;
const MESSAGE_PREFIX_BYTES = 8;

/** An open data file. Opening reads its footer alone. A batch costs one read, and one for each field that is wanted. */
export class ArrowFile {
  /** With the types that they have in this file, which may be narrower than the table's. */
  readonly columns: readonly StoredColumn[];
  private readonly places: ReadonlyMap<number | undefined, FieldPlace>;

  private constructor(
    private readonly name: string,
    private readonly source: ByteSource,
    schema: Schema,
    private readonly blocks: readonly FileBlock[],
  ) {
    this.columns = storedColumnsOf(schema);
    this.places = placesOf(schema.fields);
  }

  /** Errors call the file `name`. */
  static async from(source: ByteSource, name: string): Promise<ArrowFile> {
    try {
      return await reading(name, async () => {
        const tail = Buffer.from(await source.read(source.size - TAIL_BYTES, TAIL_BYTES));
        if (tail.toString("latin1", 4) !== MAGIC) throw new Error("it does not end as an Arrow file does");
        const length = tail.readUInt32LE(0);
        const footer = decodeFooter(await source.read(source.size - TAIL_BYTES - length, length));
        return new ArrowFile(name, source, footer.schema, [...footer.recordBatches()]);
      });
    } catch (error) {
      await quietly(source.close());
      throw error;
    }
  }

  get batchCount(): number {
    return this.blocks.length;
  }

  async *batches(columnIds: readonly number[]): AsyncGenerator<Batch> {
    for (let index = 0; index < this.blocks.length; index++) yield await this.batch(index, columnIds);
  }

  /** These columns in this order, each with its sibling if the file has one. With no columns, just the length. */
  batch(index: number, columnIds: readonly number[]): Promise<Batch> {
    return reading(this.name, async () => {
      const block = this.blocks[index];
      if (!block) throw new Error(`it has no batch ${index}`);
      const header = await this.headerOf(block);
      const columns = columnIds.map(async (id) => {
        const [values, shape] = [this.places.get(valuesFieldId(id)), this.places.get(shapeFieldId(id))];
        if (!values) throw new Error(`it lacks the column with id ${id}`);
        return {
          values: await this.readField(values, block, header),
          ...(shape && { shape: await this.readField(shape, block, header) }),
        };
      });
      return { length: header.length, columns: await Promise.all(columns) };
    });
  }

  close(): Promise<void> {
    return this.source.close();
  }

  /** By field id, where in the file the field lies in each batch, with its padding. */
  async fieldSpans(): Promise<Map<number | undefined, [offset: number, length: number][]>> {
    const spans = new Map([...this.places.keys()].map((id) => [id, new Array<[number, number]>()]));
    for (const block of this.blocks) {
      const { buffers } = await this.headerOf(block);
      for (const [id, place] of this.places) {
        const [start = 0, end = block.bodyLength] = place.buffers.map((index) => buffers[index]?.offset);
        spans.get(id)?.push([block.offset + block.metaDataLength + start, end - start]);
      }
    }
    return spans;
  }

  private async headerOf(block: FileBlock): Promise<RecordBatch> {
    const metadata = await this.source.read(block.offset, block.metaDataLength);
    return decodeBatchHeader(metadata.subarray(MESSAGE_PREFIX_BYTES));
  }

  /** A field's buffers lie side by side, so one read gets them all. */
  private async readField(place: FieldPlace, block: FileBlock, header: RecordBatch): Promise<Data> {
    const regions = header.buffers.slice(...place.buffers);
    const start = Math.min(...regions.map(({ offset }) => offset));
    const end = Math.max(...regions.map(({ offset, length }) => offset + length));
    if (start < 0 || end > block.bodyLength) throw new Error("a column lies outside its batch");
    const bytes = await this.source.read(block.offset + block.metaDataLength + start, end - start);
    const compressor = header.compression ? await arrowCompressor(header.compression.type) : undefined;
    const buffers = regions.map(({ offset, length }: BufferRegion) =>
      unpacked(bytes.subarray(offset - start, offset - start + length), compressor),
    );
    const nodes = header.nodes.slice(...place.nodes);
    const data = new CompressedVectorLoader(buffers, nodes, regions, new Map(), MetadataVersion.V5).visit(place.field);
    if (data.length !== header.length || !isWhole(data)) throw new Error(`a column's lengths do not agree`);
    return data;
  }
}

function placesOf(fields: readonly Field<DataType>[]): Map<number | undefined, FieldPlace> {
  let [nodes, buffers] = [0, 0];
  const count = (type: DataType): void => {
    nodes += 1;
    buffers += DataType.isStruct(type) ? 1 : DataType.isUtf8(type) || DataType.isBinary(type) ? 3 : 2;
    if (DataType.isStruct(type) || DataType.isList(type))
      for (const child of type.children) count(child.type as DataType);
  };
  return new Map(
    fields.map((field) => {
      const [firstNode, firstBuffer] = [nodes, buffers];
      count(field.type);
      return [fieldIdOf(field), { field, nodes: [firstNode, nodes], buffers: [firstBuffer, buffers] }];
    }),
  );
}

function unpacked(bytes: Uint8Array, compressor: Compressor | undefined): Uint8Array {
  if (!compressor || bytes.length === 0) return bytes;
  const length = Number(new DataView(bytes.buffer, bytes.byteOffset, bytes.length).getBigInt64(0, true));
  if (length === -1) return bytes.subarray(8);
  const plain = compressor.decode(bytes.subarray(8), length);
  if (plain.length !== length) throw new Error("a compressed column has the wrong length");
  return plain;
}

/** Whether every offset and length stays inside its buffer, since native code will copy by them. */
function isWhole(data: Data): boolean {
  const { type, length, children } = data;
  if (data.nullCount > 0 && data.nullBitmap.length * 8 < length) return false;
  if (DataType.isStruct(type)) return children.every((child) => child.length === length && isWhole(child));
  const held = (data.values as ArrayLike<unknown> | undefined)?.length ?? 0;
  if (DataType.isBool(type)) return held * 8 >= length;
  if (!DataType.isList(type) && !DataType.isUtf8(type) && !DataType.isBinary(type)) return held >= length * data.stride;
  const offsets = data.valueOffsets as Int32Array;
  let last = 0;
  for (let index = 0; length > 0 && index <= length; index++) {
    const offset = offsets[index] ?? -1;
    if (offset < last) return false;
    last = offset;
  }
  return last <= (children[0]?.length ?? held) && children.every(isWhole);
}

async function reading<T>(name: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof DaybookError || isSystemError(error)) throw diskError(`read the data file ${name}`, error);
    const why = error instanceof Error ? `: ${error.message}` : "";
    throw new DaybookError("XX001", `the data file ${name} is damaged${why}`, {
      hint: "Restore it from a backup, or load its partition again with --replace.",
      cause: error,
    });
  }
}
