/** From single values to Arrow columns, for host functions. Rows in bulk never come this way. */
import { Data } from "apache-arrow";
import type { PhysicalType, PhysicalValue } from "../../../query/ir/lowered/physical-type.js";
import { setBit } from "../../bits.js";
import { fieldsOf, physicalArrowType } from "../../column-values.js";
import { isList } from "../spelling.js";
import { joinPieces } from "./strings.js";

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
