/** A Parquet file's footer, which holds its schema and says where its columns lie. */
import type { ByteSource } from "../objects/objects.js";
import { integerAt, readThrift, structAt, structsAt, textAt, type ThriftStruct, writeThrift } from "./thrift.js";

export const MAGIC = Buffer.from("PAR1");
/** The footer's length, and the magic again. */
const TRAILER_BYTES = 8;

/** Field numbers from parquet.thrift. `positions` are those that count bytes from the start of the file. */
export const FILE = { schema: 2, rows: 3, rowGroups: 4 };
export const ROW_GROUP = { columns: 1, ordinal: 7, positions: [5] };
export const COLUMN = { metadata: 3, pageIndexes: [4, 5, 6, 7], positions: [2] };
export const COLUMN_METADATA = { bytes: 7, dataPage: 9, dictionaryPage: 11, positions: [9, 10, 11, 14] };
export const ELEMENT = { type: 1, typeLength: 2, name: 4, children: 5, fieldId: 9, logicalType: 10 };
export const LOGICAL_TYPE = { time: 7, timestamp: 8 };
/** TIME and TIMESTAMP have the same fields. */
export const TIME = { isAdjustedToUtc: 1, unit: 2 };

/** `start` is where the footer begins, and so where the pages end. */
export async function readFooter(source: ByteSource): Promise<{ footer: ThriftStruct; start: number }> {
  const length = Buffer.from(await source.read(source.size - TRAILER_BYTES, 4)).readUInt32LE();
  const start = source.size - TRAILER_BYTES - length;
  return { footer: readThrift(await source.read(start, length)), start };
}

/** All that follows a file's pages. */
export function encodeFooter(footer: ThriftStruct): Buffer {
  const bytes = writeThrift(footer);
  const length = Buffer.alloc(4);
  length.writeUInt32LE(bytes.length);
  return Buffer.concat([bytes, length, MAGIC]);
}

/** The fields at the top of the schema, which lists its tree depth first. Each leaf has a chunk in every row group. */
export function topFields(footer: ThriftStruct): { id: number | undefined; name: string; leaves: ThriftStruct[] }[] {
  const fields: ReturnType<typeof topFields> = [];
  let pending = 0;
  for (const element of structsAt(footer, FILE.schema).slice(1)) {
    if (pending > 0) pending--;
    else fields.push({ id: integerAt(element, ELEMENT.fieldId), name: textAt(element, ELEMENT.name), leaves: [] });
    const children = integerAt(element, ELEMENT.children) ?? 0;
    if (children === 0) fields.at(-1)?.leaves.push(element);
    pending += children;
  }
  return fields;
}

/** By field id, where in the file the field's chunks lie. */
export function fieldSpans(footer: ThriftStruct): Map<number | undefined, [offset: number, length: number][]> {
  const groups = structsAt(footer, FILE.rowGroups).map((group) => structsAt(group, ROW_GROUP.columns));
  const spanOf = (chunk: ThriftStruct): [number, number] => {
    const number = (id: number): number => integerAt(structAt(chunk, COLUMN.metadata), id) ?? 0;
    return [number(COLUMN_METADATA.dictionaryPage) || number(COLUMN_METADATA.dataPage), number(COLUMN_METADATA.bytes)];
  };
  return new Map(
    topFields(footer).map(({ id, leaves }) => [
      id,
      groups.flatMap((chunks) => chunks.splice(0, leaves.length)).map(spanOf),
    ]),
  );
}
