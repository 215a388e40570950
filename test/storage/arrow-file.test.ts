import { mkdtempSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { makeBuilder, tableFromIPC, Vector } from "apache-arrow";
import { afterAll, describe, expect, it } from "vitest";
import { openArrowFile } from "../../src/engine/duckdb/scan/arrow-cursor.js";
import { registerArrowCodecs } from "../../src/storage/arrow-codecs.js";
import { ArrowFile } from "../../src/storage/arrow-file-reader.js";
import { writeArrowFile } from "../../src/storage/arrow-file-writer.js";
import { ARROW_SHAPE, arrowType } from "../../src/storage/arrow-schema.js";
import { parseStoredType } from "../../src/storage/stored-type.js";
import * as types from "../../src/types/sql-type.js";
import { readArrowFile } from "./read-arrow-file.js";

const folder = mkdtempSync(join(tmpdir(), "daybook-arrow-"));
afterAll(() => rmSync(folder, { recursive: true }));
let made = 0;
const newPath = () => join(folder, `${++made}.arrow`);

const SAMPLES = [
  [types.BOOLEAN, (i) => i % 3 === 0],
  [types.SMALLINT, (i) => -i],
  [types.INTEGER, (i) => i * 1000],
  [types.BIGINT, (i) => 2n ** 62n + BigInt(i)],
  [types.REAL, (i) => i / 4],
  [types.DOUBLE, (i) => i / 3],
  [types.NUMERIC, (i) => Uint32Array.of(i, 1, 2, 3)],
  [{ kind: "numeric", precision: 7, scale: 2 }, (i) => Uint32Array.of(i, 0, 0, 0)],
  [{ kind: "text", length: 40 }, (i) => "é".repeat(i % 20)],
  [types.JSONB, (i) => `{"a": ${i}}`],
  [types.BYTEA, (i) => Uint8Array.of(0, i)],
  [types.UUID, (i) => new Uint8Array(16).fill(i)],
  [types.DATE, (i) => new Date(i * 86_400_000)],
  [{ kind: "time", precision: 9 }, (i) => BigInt(i)],
  [types.TIMESTAMP, (i) => i * 1000],
  [{ kind: "timestamptz", precision: 9 }, (i) => i * 1000],
  [types.INTERVAL, (i) => ({ months: i, days: -i, microseconds: BigInt(i) })],
  [types.arrayOf(types.TEXT, 2), (i) => ["a", null, String(i)].slice(i % 4)],
  [types.arrayOf(types.BOOLEAN), (i) => [true, null, false].slice(i % 4)],
];
const COLUMNS = SAMPLES.map(([type], i) => ({ id: 2 * i + 1, name: `c${i}`, type, shaped: type.dimensions === 2 }));
const IDS = COLUMNS.map(({ id }) => id);

function dataOf(type, length, valueAt) {
  const builder = makeBuilder({ type, nullValues: [null] });
  for (let i = 0; i < length; i++) builder.append(i % 7 === 3 ? null : valueAt(i));
  return builder.finish().flush();
}

function batchOf(length) {
  const columns = SAMPLES.map(([type, valueAt], i) => ({
    values: dataOf(arrowType(type), length, valueAt),
    ...(COLUMNS[i].shaped && { shape: dataOf(ARROW_SHAPE, length, (n) => ({ dims: [1, n], lower: [0, 1] })) }),
  }));
  return { length, columns };
}

const cells = (...data) => [...new Vector(data)].map((value) => (ArrayBuffer.isView(value) ? [...value] : `${value}`));
const contents = ({ length, columns }) => ({
  length,
  columns: columns.map(({ values, shape }) => [cells(values), shape && cells(shape)]),
});

async function readAll(path, ids = IDS) {
  const batches = [];
  for await (const batch of readArrowFile(path, ids)) batches.push(batch);
  return batches;
}

describe.each(["none", "lz4", "zstd"])("an Arrow file with codec %s", (codec) => {
  it("gives back every type, with its NULLs and shapes", async () => {
    const [path, batches] = [newPath(), [batchOf(500), batchOf(1)]];
    expect(await writeArrowFile(path, COLUMNS, batches, codec)).toBe(501);
    expect((await readAll(path)).map(contents)).toEqual(batches.map(contents));
  });

  it("stores just the rows of a slice", async () => {
    const path = newPath();
    const columns = batchOf(100).columns.map((c) => ({
      values: c.values.slice(11, 30),
      shape: c.shape?.slice(11, 30),
    }));
    await writeArrowFile(path, COLUMNS, [{ length: 30, columns }], codec);
    expect((await readAll(path)).map(contents)).toEqual([contents({ length: 30, columns })]);
  });

  it("is opened by a plain Arrow reader, as a file and as the stream inside it", async () => {
    const [path, batch] = [newPath(), batchOf(300)];
    await writeArrowFile(path, COLUMNS, [batch], codec);
    await registerArrowCodecs();
    const bytes = new Uint8Array(readFileSync(path));
    for (const table of [tableFromIPC(bytes), tableFromIPC(bytes.slice(8))]) {
      expect(COLUMNS.map(({ name }) => cells(...table.getChild(name).data))).toEqual(
        batch.columns.map(({ values }) => cells(values)),
      );
      expect(table.getChild("c17__shape").length).toBe(300);
    }
  });

  it("reads only the bytes of the wanted columns", async () => {
    const [path, batch] = [newPath(), batchOf(5000)];
    await writeArrowFile(path, COLUMNS, [batch], codec);
    const bytes = new Uint8Array(readFileSync(path));
    let read = 0;
    const source = {
      size: bytes.length,
      read: async (at, length) => ((read += length), bytes.slice(at, at + length)),
      close: async () => {},
    };
    const file = await ArrowFile.from(source, "f");
    read = 0;
    const found = await file.batch(0, [3, 1]);
    expect(contents(found)).toEqual(contents({ length: 5000, columns: [batch.columns[1], batch.columns[0]] }));
    // 10,000 bytes of smallint, three bitmaps of 625, and the batch's metadata.
    expect(read).toBeLessThan(15_000);
    expect(bytes.length).toBeGreaterThan(60_000);
  });
});

describe("an Arrow file", () => {
  it("knows its columns' ids and exact types, even with no rows", async () => {
    const path = newPath();
    await writeArrowFile(path, COLUMNS, []);
    const file = await openArrowFile("", { path });
    await file.close();
    expect([file.columns, file.batchCount]).toEqual([COLUMNS, 0]);
  });

  it("has NULL shapes for a batch of plain arrays", async () => {
    const path = newPath();
    await writeArrowFile(path, [COLUMNS[17]], [{ length: 9, columns: [{ values: batchOf(9).columns[17].values }] }]);
    const [{ columns }] = await readAll(path, [COLUMNS[17].id]);
    expect(cells(columns[0].shape)).toEqual(Array(9).fill("null"));
  });

  it("refuses a batch of another type, or with shapes that it has no place for", async () => {
    const { columns } = batchOf(2);
    const write = (column, given) => writeArrowFile(newPath(), [column], [{ length: 2, columns: [given] }]);
    await expect(write(COLUMNS[2], columns[3])).rejects.toThrow("is not 2 values of Int32");
    await expect(write({ ...COLUMNS[17], shaped: false }, columns[17])).rejects.toThrow("would lose");
  });

  it("is named when it is missing, cut short, or has offsets that leave its text", async () => {
    const path = newPath();
    await expect(readAll(path)).rejects.toMatchObject({ code: "58P01", message: expect.stringContaining(path) });
    const values = dataOf(arrowType(types.TEXT), 1, () => "x".repeat(0x1234));
    await writeArrowFile(path, [{ id: 1, name: "t", type: types.TEXT }], [{ length: 1, columns: [{ values }] }]);
    const bytes = readFileSync(path);
    bytes[bytes.indexOf("xxxx") - 2] = 0x7f;
    writeFileSync(path, bytes);
    const damaged = { code: "XX001", message: expect.stringContaining(path) };
    await expect(readAll(path, [1])).rejects.toMatchObject(damaged);
    for (const size of [500, 3, 0]) {
      truncateSync(path, size);
      await expect(readAll(path, [1])).rejects.toMatchObject(damaged);
    }
  });

  it.each(["", "null", '{"kind":"x"}', '{"kind":"numeric","scale":99}', '{"kind":"array","dimensions":1}'])(
    "does not take %j for a type",
    (text) => expect(parseStoredType(text)).toBeUndefined(),
  );
});
