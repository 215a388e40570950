/** Reads an array column of one data file, and writes its index files. */
import type { Data } from "apache-arrow";
import { childOf, valuesOf } from "../../engine/column-values.js";
import { StatementContext } from "../../query/ir/context.js";
import { compile } from "../../query/compile.js";
import { keyOf, keyOfBytes, keyOfFloat, keyOfHalves } from "../../query/arrays/index-keys.js";
import { encodePostings } from "../../storage/postings/encode.js";
import type { DataFile, FileIndex, IndexFile, TableSchema } from "../../storage/snapshot.js";
import type { Write } from "../../storage/write.js";
import { type ArrayType, isClock, isFloat, type ScalarType } from "../../types/sql-type.js";
import type { Scalar } from "../../types/value.js";
import { openTable, tableOfFiles, type RunQuery } from "../rules/read-rows.js";
import { wordsOf } from "../../formats/buffers.js";

/** Elements in one index file. They are sorted in memory, at 16 bytes each, and on the main thread. */
const MOST_ELEMENTS = 4 * 2 ** 20;

export async function buildIndex(
  write: Write,
  run: RunQuery,
  file: DataFile,
  columnId: number,
  type: ArrayType,
): Promise<FileIndex> {
  const schema: TableSchema = {
    ...{ id: 0, name: "", folder: "", columns: [{ id: columnId, name: "items", type }], nextColumnId: columnId + 1 },
    ...{ partitioning: null, storage: file.format, codec: "none", sortBy: [], constraints: [], indexes: [] },
  };
  const { plan, columns } = openTable(tableOfFiles(schema, [{ date: null, file }]), new StatementContext());
  const files: IndexFile[] = [];
  const pairs = new Pairs();
  const flush = async (): Promise<void> => {
    if (pairs.length === 0) return;
    const { content, ...facts } = encodePostings(...pairs.take());
    files.push({ path: await write.addIndexFile(file, content), bytes: content.length, ...facts });
  };
  let rowsBefore = 0;
  for await (const batch of run(compile({ plan, columns }))) {
    for (const { values } of batch.columns) pairs.add(values, type.element, rowsBefore);
    rowsBefore += batch.length;
    if (pairs.length >= MOST_ELEMENTS) await flush();
  }
  await flush();
  return { element: type.element, files };
}

/** The key of each element other than NULL, and its row. */
class Pairs {
  length = 0;
  #keys: Uint32Array = new Uint32Array();
  #rows: Uint32Array = new Uint32Array();

  add(lists: Data, element: ScalarType, firstRow: number): void {
    const [items, offsets] = [childOf(lists, 0), lists.valueOffsets as Int32Array];
    const needed = this.length + items.length;
    if (needed > this.#keys.length) [this.#keys, this.#rows] = [grown(this.#keys, needed), grown(this.#rows, needed)];
    const [keyAt, hasNulls] = [keysOf(items, element), items.nullCount > 0];
    for (let row = 0; row < lists.length; row++) {
      for (let item = offsets[row] ?? 0; item < (offsets[row + 1] ?? 0); item++) {
        if (hasNulls && !items.getValid(item)) continue;
        this.#keys[this.length] = keyAt(item);
        this.#rows[this.length++] = firstRow + row;
      }
    }
  }

  take(): [keys: Uint32Array, rows: Uint32Array] {
    const { length } = this;
    this.length = 0;
    return [this.#keys.subarray(0, length), this.#rows.subarray(0, length)];
  }
}

function grown(numbers: Uint32Array, needed: number): Uint32Array {
  const larger = new Uint32Array(Math.max(needed, numbers.length * 2));
  larger.set(numbers);
  return larger;
}

/** `keyOf`, straight from the buffers for the commonest types. */
function keysOf(items: Data, type: ScalarType): (item: number) => number {
  const numbers = items.values as ArrayLike<number>;
  if (isFloat(type)) return (item) => keyOfFloat(numbers[item] ?? 0);
  if (type.kind === "smallint" || type.kind === "integer" || type.kind === "date") {
    return (item) => keyOfHalves(numbers[item] ?? 0, (numbers[item] ?? 0) >> 31);
  }
  if (type.kind === "bigint" || isClock(type)) {
    const halves = wordsOf(items);
    return (item) => keyOfHalves(halves[item * 2] ?? 0, halves[item * 2 + 1] ?? 0);
  }
  if (type.kind === "text" || type.kind === "bytea") {
    const [bytes, offsets] = [items.values as Uint8Array, items.valueOffsets as Int32Array];
    return (item) => keyOfBytes(bytes, offsets[item], offsets[item + 1]);
  }
  const values = valuesOf(items, type);
  return (item) => keyOf(values[item] as Scalar, type);
}
