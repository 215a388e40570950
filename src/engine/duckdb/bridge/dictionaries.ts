import { Binary, Data, DataType, Utf8, type Vector } from "apache-arrow";
import { notSupported } from "../../../types/errors.js";
import { hasBit, setBit } from "../../bits.js";
import { malformed } from "../../column-values.js";
import { offsetsOf, valueBytes } from "./column-writer.js";
import { INLINE_BYTES } from "./entries.js";
import { joinPieces } from "./strings.js";
import { words } from "./vector-rows.js";

const NOTHING = new Uint8Array(0);
const entriesByDictionary = new WeakMap<Vector, (Uint8Array | null)[]>();

/** Some rows of a dictionary-encoded column, as a column of the values that they stand for. */
export function decodeDictionary(data: Data, start: number, count: number, valid: Uint8Array | undefined): Data {
  const { dictionary } = data;
  if (dictionary === undefined) throw malformed();
  const type = decodedType(dictionary.type as DataType);
  const entries = entriesOf(dictionary);
  const keys = data.values as ArrayLike<number | bigint>;
  const width = widthOf(type);
  const absent = width === undefined ? NOTHING : new Uint8Array(width);
  const present = new Uint8Array(Math.ceil(count / 8));
  const pieces = Array.from({ length: count }, (_, row) => {
    const entry = valid && !hasBit(valid, row) ? null : entries[Number(keys[start + row])];
    if (entry === undefined) throw malformed();
    if (entry !== null) setBit(present, row);
    return entry ?? absent;
  });
  const { bytes, offsets } = joinPieces(pieces);
  if (width === undefined) return new Data(type, 0, count, -1, [offsets, bytes, present]);
  const Values = type.ArrayType as new (buffer: ArrayBufferLike) => ArrayBufferView;
  return new Data(type, 0, count, -1, [undefined, new Values(new Uint8Array(bytes).buffer), present]);
}

/** Views, in which Polars keeps its categories, are decoded to plain strings. */
export function decodedType(values: DataType): DataType {
  return DataType.isUtf8View(values) ? new Utf8() : DataType.isBinaryView(values) ? new Binary() : values;
}

/** A view is a length, then the bytes in place, or else a prefix, the number of a buffer and an offset in it. */
export function viewedBytes(data: Data, start: number, count: number): Uint8Array[] {
  const views = new Uint8Array(valueBytes(data, start, count, 16));
  const fields = words(views);
  return Array.from({ length: count }, (_, row) => {
    const [length = 0, , buffer = 0, offset = 0] = data.getValid(start + row)
      ? fields.subarray(row * 4, row * 4 + 4)
      : [];
    const piece =
      length <= INLINE_BYTES
        ? views.subarray(row * 16 + 4, row * 16 + 4 + length)
        : data.variadicBuffers[buffer]?.subarray(offset, offset + length);
    if (piece?.length !== length) throw malformed();
    return piece;
  });
}

/** The bytes of one value; undefined for strings and blobs. */
function widthOf(type: DataType): number | undefined {
  if (DataType.isUtf8(type) || DataType.isLargeUtf8(type)) return undefined;
  if (DataType.isBinary(type) || DataType.isLargeBinary(type)) return undefined;
  if (DataType.isFixedSizeBinary(type)) return type.byteWidth;
  if (DataType.isInt(type) || DataType.isDecimal(type) || DataType.isTime(type)) return type.bitWidth / 8;
  if (DataType.isFloat(type) || DataType.isDate(type) || DataType.isTimestamp(type) || DataType.isDuration(type)) {
    return (type.ArrayType as { BYTES_PER_ELEMENT: number }).BYTES_PER_ELEMENT;
  }
  throw notSupported("an Arrow dictionary of anything but numbers, times, text or bytes");
}

function entriesOf(dictionary: Vector): (Uint8Array | null)[] {
  let entries = entriesByDictionary.get(dictionary);
  if (entries !== undefined) return entries;
  const type = decodedType(dictionary.type as DataType);
  const width = widthOf(type);
  entries = dictionary.data.flatMap((part: Data) =>
    Array.from({ length: part.length }, (_, row) => {
      if (!part.getValid(row)) return null;
      if (width !== undefined) return valueBytes(part, row, 1, width);
      if (type !== dictionary.type) return viewedBytes(part, row, 1)[0] ?? NOTHING;
      const bytes = part.values as Uint8Array;
      return bytes.subarray(...offsetsOf(part, row, 1, bytes.length));
    }),
  );
  entriesByDictionary.set(dictionary, entries);
  return entries;
}
