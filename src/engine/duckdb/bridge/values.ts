/** Between Arrow columns and single values, for host functions. Rows in bulk never come this way. */
import { Data } from "apache-arrow";
import type { PhysicalType, PhysicalValue } from "../../../query/lowered/physical-type.js";
import { BIGINT, INTEGER } from "../../../types/sql-type.js";
import { isList } from "../spelling.js";
import { physicalArrowType } from "./column-reader.js";
import { childOf } from "./column-writer.js";
import { joinPieces } from "./strings.js";
import { hasBit, setBit } from "./vector-rows.js";

const INTERVAL_FIELDS = { months: INTEGER, days: INTEGER, microseconds: BIGINT };

/** The values of a column that a `ColumnReader` made. */
export function valuesOf(data: Data, type: PhysicalType): PhysicalValue[] {
  const read = valueReader(data, type);
  const values = new Array<PhysicalValue>(data.length);
  for (let row = 0; row < data.length; row++) values[row] = data.getValid(row) ? read(row) : null;
  return values;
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
      const items = valuesOf(childOf(data, 0), type.element);
      return (row) => items.slice(offsets[row], offsets[row + 1]);
    }
    case "interval":
    case "struct": {
      const fields = fieldsOf(type).map(([name, field], at) => [name, valuesOf(childOf(data, at), field)] as const);
      return (row) => Object.fromEntries(fields.map(([name, values]) => [name, values[row] ?? null]));
    }
    default:
      return (row) => (data.values as ArrayLike<number | bigint>)[row] ?? null;
  }
}

function fieldsOf(type: PhysicalType): [string, PhysicalType][] {
  return Object.entries(type.kind === "struct" ? type.fields : INTERVAL_FIELDS);
}

/** The column of `physicalArrowType(type)` that holds these values. */
export function columnOf(values: readonly PhysicalValue[], type: PhysicalType): Data {
  const arrowType = physicalArrowType(type);
  const make = (offsets?: Int32Array, bytes?: ArrayBufferView, children?: Data[]): Data =>
    new Data(arrowType, 0, values.length, -1, [offsets, bytes, bitsOf(values, (value) => value !== null)], children);
  switch (type.kind) {
    case "boolean":
      return make(undefined, bitsOf(values, Boolean));
    case "text":
    case "json":
    case "jsonb":
    case "bytea": {
      const { offsets, bytes } = joinPieces(values.map((value) => Buffer.from((value ?? "") as string)));
      return make(offsets, bytes);
    }
    case "uuid": {
      const digits = values.map((value) => (typeof value === "string" ? value.replaceAll("-", "") : "0".repeat(32)));
      return make(undefined, Buffer.from(digits.join(""), "hex"));
    }
    case "numeric":
    case "wide": {
      const halves = new BigInt64Array(values.length * 2);
      values.forEach((value, row) => halves.set(typeof value === "bigint" ? [value, value >> 64n] : [], row * 2));
      return make(undefined, new Uint32Array(halves.buffer));
    }
    case "list": {
      const lists = values.map((value) => (isList(value) ? value : []));
      const offsets = new Int32Array(lists.length + 1);
      lists.forEach((list, row) => (offsets[row + 1] = (offsets[row] ?? 0) + list.length));
      return make(offsets, undefined, [columnOf(lists.flat(), type.element)]);
    }
    case "interval":
    case "struct": {
      const structs = values as readonly (Readonly<Record<string, PhysicalValue>> | null)[];
      const fieldValues = (name: string): PhysicalValue[] => structs.map((struct) => struct?.[name] ?? null);
      const children = fieldsOf(type).map(([name, field]) => columnOf(fieldValues(name), field));
      return make(undefined, undefined, children);
    }
    default: {
      const Numbers = arrowType.ArrayType as new (length: number) => ArrayBufferView & PhysicalValue[];
      const numbers = new Numbers(values.length);
      values.forEach((value, row) => value !== null && (numbers[row] = value));
      return make(undefined, numbers);
    }
  }
}

function bitsOf(values: readonly PhysicalValue[], isSet: (value: PhysicalValue) => boolean): Uint8Array {
  const bits = new Uint8Array(Math.ceil(values.length / 64) * 8);
  values.forEach((value, row) => isSet(value) && setBit(bits, row));
  return bits;
}
