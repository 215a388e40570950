import type { Data } from "apache-arrow";
import { hasBit } from "../../engine/bits.js";
import { bytesOf, childOf, isValid, offsetsOf, shapeAt } from "../../formats/buffers.js";
import type { BatchColumn } from "../../storage/batch.js";
import type { ScalarType, SqlType } from "../../types/sql-type.js";
import { parseValue } from "../../types/text-form.js";
import { plainArray, type Scalar, type Value } from "../../types/value.js";

/** One cell as a value. For the few cells that a binary search meets, never for rows in bulk. */
export function cellValue(column: BatchColumn, type: SqlType, row: number): Value {
  const { values } = column;
  if (type.kind !== "array") return scalarAt(values, type, row);
  if (!isValid(values, row)) return null;
  const [start = 0, end = 0] = offsetsOf(values).subarray(row, row + 2);
  const items = Array.from({ length: end - start }, (_, i) => scalarAt(childOf(values), type.element, start + i));
  return { ...plainArray(items), ...shapeAt(column, row) };
}

/** A cell of a column of dates, or of integers of any width. */
export function cellNumber({ values }: BatchColumn, row: number): number {
  return Number(numberAt(values, row));
}

const numberAt = (data: Data, row: number): number | bigint => (data.values as ArrayLike<number | bigint>)[row] ?? 0;

function scalarAt(data: Data, type: ScalarType, row: number): Scalar | null {
  if (!isValid(data, row)) return null;
  switch (type.kind) {
    case "boolean":
      return hasBit(bytesOf(data), data.offset + row);
    case "text":
    case "json":
    case "jsonb":
      return bytesOf(data).toString("utf8", offsetsOf(data)[row], offsetsOf(data)[row + 1]);
    case "bytea":
      return bytesOf(data).subarray(offsetsOf(data)[row], offsetsOf(data)[row + 1]);
    case "uuid":
      return parseValue(bytesOf(data).toString("hex", row * 16, row * 16 + 16), type);
    case "numeric":
      return (bytesOf(data).readBigInt64LE(row * 16 + 8) << 64n) | bytesOf(data).readBigUInt64LE(row * 16);
    case "interval": {
      const field = (index: number): number | bigint => numberAt(childOf(data, index), row);
      return { months: Number(field(0)), days: Number(field(1)), microseconds: BigInt(field(2)) };
    }
    default:
      return numberAt(data, row);
  }
}
