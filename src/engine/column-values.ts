/** The Arrow columns that engines give, and their single values. Rows in bulk never become those. */
import { type Data, type DataType, Decimal, Field, Struct } from "apache-arrow";
import type { PhysicalType, PhysicalValue } from "../query/ir/lowered/physical-type.js";
import { arrowList, arrowType } from "../storage/arrow-schema.js";
import type { BatchColumn } from "../storage/batch.js";
import { DaybookError } from "../types/errors.js";
import { BIGINT, INTEGER, MAX_DIGITS } from "../types/sql-type.js";
import { hasBit } from "./bits.js";

const INTERVAL_FIELDS = { months: INTEGER, days: INTEGER, microseconds: BIGINT };

export function physicalArrowType(type: PhysicalType): DataType {
  switch (type.kind) {
    case "wide":
      return new Decimal(0, MAX_DIGITS, 128);
    case "list":
      return arrowList(physicalArrowType(type.element));
    case "struct":
      return new Struct(
        Object.entries(type.fields).map(([name, field]) => new Field(name, physicalArrowType(field), true)),
      );
    default:
      return arrowType(type);
  }
}

/** The values of a column of `physicalArrowType(type)` that has not been sliced. */
export function valuesOf(data: Data, type: PhysicalType): PhysicalValue[] {
  const read = valueReader(data, type);
  const values = new Array<PhysicalValue>(data.length);
  for (let row = 0; row < data.length; row++) values[row] = data.getValid(row) ? read(row) : null;
  return values;
}

/** One value of such a column. */
export function valueAt(data: Data, type: PhysicalType, row: number): PhysicalValue {
  return data.getValid(row) ? valueReader(data, type)(row) : null;
}

function valueReader(data: Data, type: PhysicalType): (row: number) => PhysicalValue {
  const offsets = data.valueOffsets as Int32Array;
  const buffer = (): Buffer => {
    const values = data.values as ArrayBufferView;
    return Buffer.from(values.buffer, values.byteOffset, values.byteLength);
  };
  switch (type.kind) {
    case "boolean":
      return (row) => hasBit(data.values as Uint8Array, row);
    case "text":
    case "json":
    case "jsonb": {
      const bytes = buffer();
      return (row) => bytes.toString("utf8", offsets[row], offsets[row + 1]);
    }
    case "bytea":
      return (row) => (data.values as Uint8Array).slice(offsets[row], offsets[row + 1]);
    case "uuid": {
      const bytes = buffer();
      return (row) =>
        bytes.toString("hex", row * 16, row * 16 + 16).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
    }
    case "numeric":
    case "wide": {
      const bytes = buffer();
      return (row) => (bytes.readBigInt64LE(row * 16 + 8) << 64n) | bytes.readBigUInt64LE(row * 16);
    }
    case "list": {
      const items = childOf(data, 0);
      const read = valueReader(items, type.element);
      return (row) => {
        const list: PhysicalValue[] = [];
        for (let at = offsets[row] ?? 0; at < (offsets[row + 1] ?? 0); at++)
          list.push(items.getValid(at) ? read(at) : null);
        return list;
      };
    }
    case "interval":
    case "struct": {
      const fields = fieldsOf(type).map(([name, field], at) => {
        const child = childOf(data, at);
        return { name, child, read: valueReader(child, field) };
      });
      return (row) =>
        Object.fromEntries(fields.map(({ name, child, read }) => [name, child.getValid(row) ? read(row) : null]));
    }
    default:
      return (row) => (data.values as ArrayLike<number | bigint>)[row] ?? null;
  }
}

/** The memory that the columns keep alive. One may be a view of a larger buffer. */
export function arrowBytes(columns: readonly BatchColumn[]): number {
  const buffers = new Set<ArrayBufferLike>();
  const note = (data: Data | undefined): void => {
    if (!data) return;
    for (const view of [data.values, data.valueOffsets, data.nullBitmap] as (ArrayBufferView | undefined)[]) {
      if (view) buffers.add(view.buffer);
    }
    data.children.forEach(note);
  };
  for (const { values, shape } of columns) [values, shape].forEach(note);
  return [...buffers].reduce((sum, { byteLength }) => sum + byteLength, 0);
}

export function fieldsOf(type: PhysicalType): [string, PhysicalType][] {
  return Object.entries(type.kind === "struct" ? type.fields : INTERVAL_FIELDS);
}

export function childOf(data: Data, index: number): Data {
  const child = data.children[index];
  if (child === undefined) throw malformed();
  return child;
}

export function malformed(): DaybookError {
  return new DaybookError("XX001", "an Arrow column does not hold the values that it declares");
}

interface ViewConstructor {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): ArrayBufferView;
}

export function viewAs(type: DataType, bytes: Uint8Array): ArrayBufferView {
  const View = type.ArrayType as ViewConstructor;
  return new View(bytes.buffer, bytes.byteOffset, bytes.length / View.BYTES_PER_ELEMENT);
}
