import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Bool, Float64, Int32, Table, tableFromIPC, tableToIPC, Utf8, vectorFromArray } from "apache-arrow";
import fc from "fast-check";
import parquet from "parquetjs-lite";
import { expect, it } from "vitest";
import { FLAT, loading } from "./loading.js";
import { rowsOf, workbook } from "./writers.js";

const { newStore, file } = loading();
const row = fc.record(
  {
    n: fc.integer(),
    x: fc.option(fc.integer().map((n) => n / 64)),
    s: fc.option(fc.stringMatching(/^[a-z][a-z ,;<&"é€]{0,6}[a-z]$/)),
    b: fc.option(fc.boolean()),
  },
  { noNullPrototype: true },
);
const rows = fc.sample(row, { seed: 6, numRuns: 300 });
const TYPES = { n: new Int32(), x: new Float64(), s: new Utf8(), b: new Bool() };
const arrow = new Table(
  Object.fromEntries(
    Object.entries(TYPES).map(([name, type]) => [
      name,
      vectorFromArray(
        rows.map((each) => each[name]),
        type,
      ),
    ]),
  ),
);

async function byParquetjs(options) {
  const optional = (type) => ({ type, optional: true });
  const schema = new parquet.ParquetSchema({
    n: { type: "INT32" },
    x: optional("DOUBLE"),
    s: optional("UTF8"),
    b: optional("BOOLEAN"),
  });
  const path = file("");
  const writer = await parquet.ParquetWriter.openFile(schema, path, options);
  writer.setRowGroupSize(128);
  for (const each of rows) await writer.appendRow(each);
  await writer.close();
  return path;
}

const cells = (each) => Object.values(each).map((value) => (typeof value === "boolean" ? String(value) : value));

it.each([
  ["parquetjs-lite", () => byParquetjs({})],
  ["parquetjs-lite, in pages of version 1", () => byParquetjs({ useDataPageV2: false })],
  ["an apache-arrow file", () => file(tableToIPC(arrow, "file"))],
  ["an apache-arrow stream", () => file(tableToIPC(arrow, "stream"))],
  ["a workbook", () => file(workbook({ A: [Object.keys(TYPES), ...rows.map(cells)] }))],
])("random rows load equal from %s", async (_, write) => {
  const store = newStore();
  await store.load(await write(), FLAT);
  expect(await rowsOf(store)).toEqual(rows);
});

async function stored(storage) {
  const store = newStore();
  await store.load(file(tableToIPC(arrow)), { ...FLAT, storage });
  return join(store.log.root, (await store.table()).partitions[0].files[0].path);
}

it("apache-arrow reads random rows from a store's file", async () => {
  expect(
    tableFromIPC(readFileSync(await stored("arrow")))
      .toArray()
      .map((each) => each.toJSON()),
  ).toEqual(rows);
});

it("parquetjs-lite reads random rows from a store's file", async () => {
  const reader = await parquet.ParquetReader.openFile(await stored("parquet"));
  const read = [];
  for (let cursor = reader.getCursor(), next; (next = await cursor.next());)
    read.push({ x: null, s: null, b: null, ...next });
  await reader.close();
  expect(read).toEqual(rows);
});
