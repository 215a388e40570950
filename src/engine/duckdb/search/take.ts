/** Copies scattered rows out of the Arrow columns that the bridge made. */
import { Data, type DataType } from "apache-arrow";
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { BIGINT, INTEGER } from "../../../types/sql-type.js";
import { hasBit, setBit } from "../../bits.js";
import { childOf, physicalArrowType } from "../../column-values.js";
import { bufferOf } from "../bridge/vector-rows.js";

/** These rows of a column; without one, as many NULLs. */
export interface Taken {
  readonly data: Data | undefined;
  readonly rows: readonly number[];
}

export function take(type: PhysicalType, taken: readonly Taken[]): Data {
  const arrowType: DataType = physicalArrowType(type);
  const length = taken.reduce((sum, { rows }) => sum + rows.length, 0);
  const hasNulls = taken.some(({ data }) => !data || data.nullCount > 0);
  const valid = hasNulls ? bitsOf(taken, length, (data, row) => data.getValid(row)) : undefined;
  const make = (offsets?: Int32Array, values?: ArrayBufferView, children?: Data[]): Data =>
    new Data(arrowType, 0, length, hasNulls ? -1 : 0, [offsets, values, valid], children);
  const field = (each: PhysicalType, index: number): Data =>
    take(
      each,
      taken.map(({ data, rows }) => ({ data: data && childOf(data, index), rows })),
    );
  switch (type.kind) {
    case "boolean":
      return make(
        undefined,
        bitsOf(taken, length, (data, row) => hasBit(data.values as Uint8Array, data.offset + row)),
      );
    case "struct":
      return make(undefined, undefined, Object.values(type.fields).map(field));
    case "interval":
      return make(undefined, undefined, [INTEGER, INTEGER, BIGINT].map(field));
    case "list": {
      const items = taken.flatMap(({ data, rows }) =>
        data ? { data: childOf(data, 0), rows: itemsOf(data, rows) } : [],
      );
      return make(offsetsOf(taken, length), undefined, [take(type.element, items)]);
    }
    case "text":
    case "json":
    case "jsonb":
    case "bytea": {
      const offsets = offsetsOf(taken, length);
      return make(offsets, stringsOf(taken, offsets[length] ?? 0));
    }
    default: {
      const Values = arrowType.ArrayType as {
        new (buffer: ArrayBufferLike): ArrayBufferView;
        BYTES_PER_ELEMENT: number;
      };
      return make(undefined, new Values(fixedOf(taken, length, make().stride * Values.BYTES_PER_ELEMENT)));
    }
  }
}

function bitsOf(taken: readonly Taken[], length: number, isSet: (data: Data, row: number) => boolean): Uint8Array {
  const bits = new Uint8Array(Math.ceil(length / 64) * 8);
  let at = 0;
  for (const { data, rows } of taken) {
    for (const row of rows) {
      if (data && isSet(data, row)) setBit(bits, at);
      at++;
    }
  }
  return bits;
}

function offsetsOf(taken: readonly Taken[], length: number): Int32Array {
  const offsets = new Int32Array(length + 1);
  let [at, end] = [0, 0];
  for (const { data, rows } of taken) {
    const from = data?.valueOffsets as Int32Array | undefined;
    for (const row of rows) offsets[++at] = end += from ? (from[row + 1] ?? 0) - (from[row] ?? 0) : 0;
  }
  return offsets;
}

function itemsOf(list: Data, rows: readonly number[]): number[] {
  const offsets = list.valueOffsets as Int32Array;
  const items: number[] = [];
  for (const row of rows) for (let item = offsets[row] ?? 0; item < (offsets[row + 1] ?? 0); item++) items.push(item);
  return items;
}

function stringsOf(taken: readonly Taken[], size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  let at = 0;
  for (const { data, rows } of taken) {
    if (!data) continue;
    const [from, offsets] = [data.values as Uint8Array, data.valueOffsets as Int32Array];
    for (const row of rows) {
      for (let byte = offsets[row] ?? 0, end = offsets[row + 1] ?? 0; byte < end; byte++) bytes[at++] = from[byte] ?? 0;
    }
  }
  return bytes;
}

/** Every width is a multiple of two bytes. */
function fixedOf(taken: readonly Taken[], length: number, width: number): ArrayBuffer {
  const Units = width % 4 === 0 ? Int32Array : Int16Array;
  const step = width / Units.BYTES_PER_ELEMENT;
  const units = new Units(length * step);
  let at = 0;
  for (const { data, rows } of taken) {
    if (!data) {
      at += rows.length * step;
      continue;
    }
    const view = data.values as ArrayBufferView;
    const from = new Units(bufferOf(view), view.byteOffset, view.byteLength / Units.BYTES_PER_ELEMENT);
    for (const row of rows) for (let unit = 0; unit < step; unit++) units[at++] = from[row * step + unit] ?? 0;
  }
  return units.buffer;
}
