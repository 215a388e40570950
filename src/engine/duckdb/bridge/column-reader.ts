/** From DuckDB's vectors to Arrow columns of the stored types. */
import duckdb from "@duckdb/node-bindings";
import { Data, type DataType, Field } from "apache-arrow";
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { hasBit, setBit } from "../../bits.js";
import { physicalArrowType, viewAs } from "../../column-values.js";
import { checkOffset, GrowingBytes, GrowingOffsets, GrowingValidity } from "../../growing-buffers.js";
import type { FixedType } from "./entries.js";
import { entryWidth, INTERVAL_ENTRY, LIST_ENTRY, resizeIntegers, STRING_ENTRY, turnUuids } from "./entries.js";
import { readStrings } from "./strings.js";
import { copyEntries, copyValidity, rowRange, type VectorRows, words } from "./vector-rows.js";

/** Gathers rows of vectors into one Arrow column. */
export abstract class ColumnReader {
  private readonly validity = new GrowingValidity();
  protected readonly arrowType: DataType;

  constructor(type: PhysicalType) {
    this.arrowType = physicalArrowType(type);
  }

  /** `outer` is the validity of the struct that this column is a field of. */
  add(vector: duckdb.Vector, rows: VectorRows, outer?: Uint8Array): void {
    if (rows.count === 0) return;
    const own = copyValidity(vector, rows);
    const valid = own && outer ? own.map((byte, at) => byte & (outer[at] ?? 0)) : (own ?? outer);
    this.validity.add(valid, rows.count);
    this.addValues(vector, rows, valid);
  }

  /** The rows added since the last call. */
  take(): Data {
    const { length, nullCount, nullBitmap } = this.validity.take();
    const { offsets, values, children = [] } = this.takeValues(length);
    return new Data(this.arrowType, 0, length, nullCount, [offsets, values, nullBitmap], children);
  }

  /** Roughly the bytes gathered. */
  abstract get size(): number;
  protected abstract addValues(vector: duckdb.Vector, rows: VectorRows, valid: Uint8Array | undefined): void;
  protected abstract takeValues(length: number): Buffers;
}

interface Buffers {
  readonly offsets?: Int32Array;
  readonly values?: ArrayBufferView;
  readonly children?: Data[];
}

export function columnReader(type: PhysicalType): ColumnReader {
  switch (type.kind) {
    case "text":
    case "json":
    case "jsonb":
    case "bytea":
      return new StringReader(type);
    case "list":
      return new ListReader(type, columnReader(type.element));
    case "struct":
      return new StructReader(type, Object.values(type.fields).map(columnReader));
    default:
      return new FixedReader(type);
  }
}

/** Under a NULL, DuckDB leaves whatever was in memory, perhaps a value that the caller may not see: so it is zeroed. */
function cleanEntries(vector: duckdb.Vector, rows: VectorRows, width: number, valid?: Uint8Array): Uint8Array {
  const entries = copyEntries(vector, rows, width);
  if (valid === undefined) return entries;
  const [parts, step] = width % 4 === 0 ? [words(entries), width / 4] : [entries, width];
  for (let row = 0; row < rows.count; row++) {
    if (!hasBit(valid, row)) for (let part = 0; part < step; part++) parts[row * step + part] = 0;
  }
  return entries;
}

class FixedReader extends ColumnReader {
  private readonly bytes = new GrowingBytes();
  private readonly width: number;

  constructor(private readonly type: FixedType) {
    super(type);
    this.width = entryWidth(type);
  }

  get size(): number {
    return this.bytes.size;
  }

  protected addValues(vector: duckdb.Vector, rows: VectorRows, valid: Uint8Array | undefined): void {
    this.bytes.add(cleanEntries(vector, rows, this.width, valid));
  }

  protected takeValues(length: number): Buffers {
    const bytes = this.bytes.take();
    switch (this.type.kind) {
      case "boolean": {
        const bits = new Uint8Array(Math.ceil(length / 64) * 8);
        for (let row = 0; row < length; row++) if (bytes[row] !== 0) setBit(bits, row);
        return { values: bits };
      }
      case "uuid":
        return { values: turnUuids(bytes, "arrow") };
      case "interval":
        return { children: splitIntervals(bytes, this.arrowType) };
      case "numeric":
        return { values: viewAs(this.arrowType, resizeIntegers(bytes, this.width, 16)) };
      default:
        return { values: viewAs(this.arrowType, bytes) };
    }
  }
}

function splitIntervals(bytes: Uint8Array, type: DataType): Data[] {
  const source = words(bytes);
  const length = bytes.length / INTERVAL_ENTRY;
  return type.children.map((field: Field<DataType>, first) => {
    const step = first === 2 ? 2 : 1;
    const target = new Int32Array(length * step);
    for (let row = 0; row < length; row++) {
      for (let part = 0; part < step; part++) target[row * step + part] = source[row * 4 + first + part] ?? 0;
    }
    return new Data(field.type, 0, length, 0, [undefined, viewAs(field.type, new Uint8Array(target.buffer))]);
  });
}

class StringReader extends ColumnReader {
  private readonly offsets = new GrowingOffsets();
  private readonly bytes = new GrowingBytes();

  get size(): number {
    return this.bytes.size;
  }

  protected addValues(vector: duckdb.Vector, rows: VectorRows, valid: Uint8Array | undefined): void {
    this.bytes.add(readStrings(cleanEntries(vector, rows, STRING_ENTRY, valid), this.offsets.extend(rows.count)));
  }

  protected takeValues(): Buffers {
    return { offsets: this.offsets.take(), values: this.bytes.take() };
  }
}

class ListReader extends ColumnReader {
  private readonly offsets = new GrowingOffsets();

  constructor(
    type: PhysicalType,
    private readonly items: ColumnReader,
  ) {
    super(type);
  }

  get size(): number {
    return this.items.size;
  }

  protected addValues(vector: duckdb.Vector, rows: VectorRows, valid: Uint8Array | undefined): void {
    const entries = words(cleanEntries(vector, rows, LIST_ENTRY, valid));
    this.items.add(duckdb.list_vector_get_child(vector), itemRows(entries, this.offsets.extend(rows.count)));
  }

  protected takeValues(): Buffers {
    return { offsets: this.offsets.take(), children: [this.items.take()] };
  }
}

/** Where the lists' items are in the child vector: nearly always one range, though lists may share or skip items. */
function itemRows(entries: Int32Array, offsets: Int32Array): VectorRows {
  const base = offsets[0] ?? 0;
  let [start, count, end, inOrder] = [0, 0, 0, true];
  for (let row = 0; row < offsets.length - 1; row++) {
    const offset = entries[row * 4] ?? 0;
    const length = entries[row * 4 + 2] ?? 0;
    if (length > 0) {
      if (count === 0) start = offset;
      inOrder &&= offset === start + count;
      count += length;
      end = Math.max(end, offset + length);
    }
    offsets[row + 1] = base + count;
  }
  checkOffset(base + count);
  if (inOrder) return rowRange(start, count);
  const picks = new Uint32Array(count);
  for (let row = 0, at = 0; at < count; row++) {
    const offset = entries[row * 4] ?? 0;
    for (let item = 0; item < (entries[row * 4 + 2] ?? 0); item++) picks[at++] = offset + item;
  }
  return { start: 0, count, end, picks };
}

class StructReader extends ColumnReader {
  constructor(
    type: PhysicalType,
    private readonly fields: readonly ColumnReader[],
  ) {
    super(type);
  }

  get size(): number {
    return this.fields.reduce((sum, field) => sum + field.size, 0);
  }

  protected addValues(vector: duckdb.Vector, rows: VectorRows, valid: Uint8Array | undefined): void {
    this.fields.forEach((field, index) => field.add(duckdb.struct_vector_get_child(vector, index), rows, valid));
  }

  protected takeValues(): Buffers {
    return { children: this.fields.map((field) => field.take()) };
  }
}
