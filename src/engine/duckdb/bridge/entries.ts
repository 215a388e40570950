/** Where DuckDB's fixed-width entries differ from Arrow's, and the way from one to the other. */
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { MAX_DIGITS } from "../../../types/sql-type.js";
import { words } from "./vector-rows.js";

/** A string or blob: its length, then up to 12 bytes in place, or else the first 4 and a pointer to them all. */
export const STRING_ENTRY = 16;
export const INLINE_BYTES = 12;
/** A list: its offset and length in the child vector, of 64 bits each. */
export const LIST_ENTRY = 16;
export const INTERVAL_ENTRY = 16;

export type FixedType = Exclude<PhysicalType, { kind: "list" | "struct" | "text" }>;

/** The bytes of one value in a vector. */
export function entryWidth(type: FixedType): number {
  switch (type.kind) {
    case "boolean":
      return 1;
    case "smallint":
      return 2;
    case "integer":
    case "real":
    case "date":
      return 4;
    case "bigint":
    case "double":
    case "time":
    case "timestamp":
    case "timestamptz":
      return 8;
    case "numeric": {
      const digits = type.precision ?? MAX_DIGITS;
      return digits <= 4 ? 2 : digits <= 9 ? 4 : digits <= 18 ? 8 : 16;
    }
    default:
      return 16;
  }
}

/** Signed little-endian integers of 2, 4, 8, 16 or 32 bytes at another such width, which must hold them. */
export function resizeIntegers(bytes: Uint8Array, from: number, to: number): Uint8Array {
  if (from === to) return bytes;
  const count = bytes.length / from;
  if (from === 2) {
    const widened = Int32Array.from(new Int16Array(bytes.buffer, bytes.byteOffset, count));
    return resizeIntegers(new Uint8Array(widened.buffer), 4, to);
  }
  if (to === 2) return new Uint8Array(Int16Array.from(words(resizeIntegers(bytes, from, 4))).buffer);
  const [source, target] = [words(bytes), new Int32Array((count * to) / 4)];
  const [have, want] = [from / 4, to / 4];
  for (let row = 0; row < count; row++) {
    const sign = (source[row * have + have - 1] ?? 0) >> 31;
    for (let part = 0; part < want; part++) {
      target[row * want + part] = part < have ? (source[row * have + part] ?? 0) : sign;
    }
  }
  return new Uint8Array(target.buffer);
}

/** DuckDB holds a UUID as a little-endian integer with its top bit flipped; Arrow holds the bytes as written. */
export function turnUuids(bytes: Uint8Array, toward: "arrow" | "duckdb"): Uint8Array {
  const turned = new Uint8Array(bytes.length);
  const flipped = toward === "arrow" ? 0 : 15;
  for (let at = 0; at < bytes.length; at += 16) {
    for (let part = 0; part < 16; part++) {
      turned[at + part] = (bytes[at + 15 - part] ?? 0) ^ (part === flipped ? 0x80 : 0);
    }
  }
  return turned;
}
