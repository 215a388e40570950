/** From Arrow columns into DuckDB's vectors. */
import duckdb from "@duckdb/node-bindings";
import { type Data, DataType } from "apache-arrow";
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { DaybookError } from "../../../types/errors.js";
import { hasNanos, MAX_DIGITS } from "../../../types/sql-type.js";
import { hasBit, setBit } from "../../bits.js";
import { childOf, malformed } from "../../column-values.js";
import { quoteName, typeSql } from "../spelling.js";
import { entryWidth, type FixedType, resizeIntegers, STRING_ENTRY, turnUuids } from "./entries.js";
import { allUtf8, stringEntries, withoutNullBytes } from "./strings.js";
import { bufferOf, bytesOf, words } from "./vector-rows.js";

/** A DuckDB type, and the way into a vector of it from one Arrow type. */
export interface ColumnWriter {
  readonly sql: string;
  /** `fill` marks the NULLs itself, since it knows of more than the column's own. */
  readonly marksNulls?: true;
  logicalType(): duckdb.LogicalType;
  /** Fills a fresh vector with `count` rows from `start`. The copies are raw, so nothing out of bounds may pass. */
  fill(vector: duckdb.Vector, data: Data, start: number, count: number, valid: Uint8Array | undefined): void;
}

/** `outer` is the validity of the struct that the column is a field of: DuckDB wants its fields NULL along with it. */
export function writeVector(
  writer: ColumnWriter,
  vector: duckdb.Vector,
  data: Data,
  start: number,
  count: number,
  outer?: Uint8Array,
): void {
  if (count === 0) return;
  if (start < 0 || start + count > data.length) throw malformed();
  const own = validityOf(data, start, count);
  const valid = own && outer ? own.map((byte, at) => byte & (outer[at] ?? 0)) : (own ?? outer);
  writer.fill(vector, data, start, count, valid);
  if (valid && !writer.marksNulls) writeValidity(vector, valid);
}

function writeValidity(vector: duckdb.Vector, bits: Uint8Array): void {
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, bufferOf(bits), bits.byteOffset, bits.byteLength);
}

export function writeEntries(vector: duckdb.Vector, entries: ArrayBufferView): void {
  duckdb.copy_data_to_vector(vector, 0, bufferOf(entries), entries.byteOffset, entries.byteLength);
}

const MOST_SCRATCH_BYTES = 4 * 2 ** 20;
let scratch = new Uint8Array(0);

/** Good until the next call. Clearing the same memory takes far less time than being given fresh pages. */
function zeroed(length: number): Uint8Array {
  if (length > MOST_SCRATCH_BYTES) return new Uint8Array(length);
  return length > scratch.length ? (scratch = new Uint8Array(length)) : scratch.subarray(0, length).fill(0);
}

/** A sliced `Data` has had its values and offsets cut, but its bitmaps still start `offset` bits earlier. */
function validityOf(data: Data, start: number, count: number): Uint8Array | undefined {
  if (DataType.isNull(data.type)) return new Uint8Array(Math.ceil(count / 8));
  if (data.nullCount === 0) return undefined;
  const first = data.offset + start;
  const bits = new Uint8Array(Math.ceil(count / 8));
  if (first % 8 === 0) bits.set(data.nullBitmap.subarray(first / 8, first / 8 + bits.length));
  else for (let row = 0; row < count; row++) if (hasBit(data.nullBitmap, first + row)) setBit(bits, row);
  return bits;
}

/** The bytes of `count` values of `width` bytes each. */
export function valueBytes(data: Data, start: number, count: number, width: number): Uint8Array {
  const bytes = bytesOf(data.values as ArrayBufferView).subarray(start * width, (start + count) * width);
  if (bytes.length !== count * width) throw malformed();
  return bytes;
}

/** The `count + 1` offsets from `start`, checked to rise and to stay within `limit`. */
export function offsetsOf(data: Data, start: number, count: number, limit: number): Int32Array {
  const given = (data.valueOffsets as Int32Array | BigInt64Array).subarray(start, start + count + 1);
  const offsets = given instanceof Int32Array ? given : Int32Array.from(given, Number);
  let last = 0;
  for (let row = 0; row <= count; row++) {
    const offset = offsets[row] ?? -1;
    if (offset < last) throw malformed();
    last = offset;
  }
  if (last > limit) throw malformed();
  return offsets;
}

/** The writer for columns of `physicalArrowType(type)`. */
export function columnWriter(type: PhysicalType): ColumnWriter {
  switch (type.kind) {
    case "text":
    case "json":
    case "jsonb":
      return stringWriter("VARCHAR");
    case "bytea":
      return stringWriter("BLOB");
    case "list":
      return listWriter(columnWriter(type.element));
    case "struct":
      return structWriter(Object.entries(type.fields).map(([name, field]) => [name, columnWriter(field)]));
    default:
      return {
        sql: typeSql(type),
        logicalType: () => fixedLogicalType(type),
        fill: (vector, data, start, count) => writeEntries(vector, fixedEntries(type, data, start, count)),
      };
  }
}

function fixedLogicalType(type: FixedType): duckdb.LogicalType {
  const { Type } = duckdb;
  if (type.kind === "numeric") return duckdb.create_decimal_type(type.precision ?? MAX_DIGITS, type.scale);
  if (type.kind !== "wide" && hasNanos(type)) {
    return duckdb.create_logical_type(type.kind === "time" ? Type.TIME_NS : Type.TIMESTAMP_NS);
  }
  const ids = {
    boolean: Type.BOOLEAN,
    smallint: Type.SMALLINT,
    integer: Type.INTEGER,
    bigint: Type.BIGINT,
    wide: Type.HUGEINT,
    real: Type.FLOAT,
    double: Type.DOUBLE,
    uuid: Type.UUID,
    date: Type.DATE,
    time: Type.TIME,
    timestamp: Type.TIMESTAMP,
    timestamptz: Type.TIMESTAMP_TZ,
    interval: Type.INTERVAL,
    bytea: Type.BLOB,
    json: Type.VARCHAR,
    jsonb: Type.VARCHAR,
  };
  return duckdb.create_logical_type(ids[type.kind]);
}

function fixedEntries(type: FixedType, data: Data, start: number, count: number): ArrayBufferView {
  switch (type.kind) {
    case "boolean": {
      const [bits, entries] = [data.values as Uint8Array, new Uint8Array(count)];
      for (let row = 0; row < count; row++) entries[row] = hasBit(bits, data.offset + start + row) ? 1 : 0;
      return entries;
    }
    case "numeric":
      return resizeIntegers(valueBytes(data, start, count, 16), 16, entryWidth(type));
    case "uuid":
      return turnUuids(valueBytes(data, start, count, 16), "duckdb");
    case "interval": {
      const entries = new Int32Array(count * 4);
      [1, 1, 2].forEach((step, first) => {
        const source = words(valueBytes(childOf(data, first), start, count, step * 4));
        for (let row = 0; row < count; row++) {
          for (let part = 0; part < step; part++) entries[row * 4 + first + part] = source[row * step + part] ?? 0;
        }
      });
      return entries;
    }
    default:
      return valueBytes(data, start, count, entryWidth(type));
  }
}

export type Strings = (data: Data, start: number, count: number) => { bytes: Uint8Array; offsets: Int32Array };

const plainStrings: Strings = (data, start, count) => {
  const bytes = data.values as Uint8Array;
  return { bytes, offsets: offsetsOf(data, start, count, bytes.length) };
};

export function stringWriter(sql: "VARCHAR" | "BLOB", stringsOf: Strings = plainStrings): ColumnWriter {
  return {
    sql,
    logicalType: () => duckdb.create_logical_type(duckdb.Type[sql]),
    fill(vector, data, start, count, valid) {
      let { bytes, offsets } = stringsOf(data, start, count);
      if (sql === "VARCHAR" && !allUtf8(bytes, offsets)) {
        if (valid) ({ bytes, offsets } = withoutNullBytes(bytes, offsets, valid));
        if (!allUtf8(bytes, offsets)) throw new DaybookError("22021", "a text value is not valid UTF-8");
      }
      writeEntries(vector, stringEntries(vector, bytes, offsets, zeroed(count * STRING_ENTRY)));
    },
  };
}

export function listWriter(items: ColumnWriter, listOffsets = offsetsOf): ColumnWriter {
  return {
    sql: `${items.sql}[]`,
    logicalType: () => duckdb.create_list_type(items.logicalType()),
    fill(vector, data, start, count) {
      const child = childOf(data, 0);
      const offsets = listOffsets(data, start, count, child.length);
      const first = offsets[0] ?? 0;
      const entries = new Int32Array(zeroed(count * 16).buffer, 0, count * 4);
      for (let row = 0; row < count; row++) {
        entries[row * 4] = (offsets[row] ?? 0) - first;
        entries[row * 4 + 2] = (offsets[row + 1] ?? 0) - (offsets[row] ?? 0);
      }
      writeEntries(vector, entries);
      writeItems(items, vector, child, first, (offsets[count] ?? 0) - first);
    },
  };
}

/** Makes the first row of a list vector hold the whole column, or nothing. */
export function writeList(items: ColumnWriter, vector: duckdb.Vector, column: Data | undefined): void {
  writeEntries(vector, Int32Array.of(0, 0, column?.length ?? 0, 0));
  if (column) writeItems(items, vector, column, 0, column.length);
}

function writeItems(items: ColumnWriter, list: duckdb.Vector, data: Data, start: number, count: number): void {
  duckdb.list_vector_reserve(list, count);
  duckdb.list_vector_set_size(list, count);
  writeVector(items, duckdb.list_vector_get_child(list), data, start, count);
}

export function structWriter(fields: readonly (readonly [string, ColumnWriter])[]): ColumnWriter {
  return {
    sql: `STRUCT(${fields.map(([name, field]) => `${quoteName(name)} ${field.sql}`).join(", ")})`,
    logicalType: () =>
      duckdb.create_struct_type(
        fields.map(([, field]) => field.logicalType()),
        fields.map(([name]) => name),
      ),
    fill(vector, data, start, count, valid) {
      fields.forEach(([, field], index) =>
        writeVector(field, duckdb.struct_vector_get_child(vector, index), childOf(data, index), start, count, valid),
      );
    },
  };
}
