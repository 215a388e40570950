import * as arrow from "apache-arrow";
import { expect, test } from "vitest";
import { columnOf } from "../../../src/engine/duckdb/bridge/values.js";
import { batchesOf, rowsOf } from "../../../src/engine/spark/results.js";
import { listOf, SHAPE, storedType, WIDE } from "../../../src/query/ir/lowered/physical-type.js";
import { arrowType } from "../../../src/storage/arrow-schema.js";
import { arrayOf, BIGINT, BYTEA, INTEGER, TEXT, UUID } from "../../../src/types/sql-type.js";
import { collect, output } from "../plans.js";
import { repeated, SAMPLES } from "../sample-values.js";

const HELD_AS = { date: INTEGER, time: BIGINT, timestamp: BIGINT, timestamptz: BIGINT, uuid: BYTEA };
const heldType = (type) => (type.kind === "list" ? listOf(heldType(type.element)) : (HELD_AS[type.kind] ?? type));

function heldValue(value, type) {
  if (value === null) return null;
  if (type.kind === "list") return value.map((item) => heldValue(item, type.element));
  return type.kind === "uuid" ? Buffer.from(value.replaceAll("-", ""), "hex") : value;
}

/** Columns of `{ type, values }` as Spark sends them: a whole stream for each batch, wherever its message put it. */
async function* sent(columns, sizes = [columns[0].values.length]) {
  let start = 0;
  for (const length of sizes) {
    const children = columns.map(({ type, values }) =>
      columnOf(
        values.slice(start, start + length).map((value) => heldValue(value, type)),
        heldType(type),
      ),
    );
    const batch = new arrow.RecordBatch(Object.fromEntries(children.map((child, at) => [`c${at}`, child])));
    yield Buffer.concat([Buffer.of(0), arrow.tableToIPC(new arrow.Table([batch]), "stream")]).subarray(1);
    start += length;
  }
}

async function all(batches) {
  const gathered = [];
  for await (const batch of batches) gathered.push(batch);
  return gathered;
}

const OUTPUTS = SAMPLES.map(({ type }, at) => output(`c${at}`, type));
const samples = (length) =>
  SAMPLES.map(({ type, values }) => ({ type: storedType(type), values: repeated(values, length) }));

test("every type arrives whole and as its stored type, across batches that end anywhere", async () => {
  const columns = samples(2100);
  const batches = await all(batchesOf(sent(columns, [3, 0, 2070, 27]), OUTPUTS));
  expect(await collect(batches, OUTPUTS)).toEqual(columns.map(({ values }) => values));
  expect(batches[0].columns.map(({ values }) => values.type)).toEqual(SAMPLES.map(({ type }) => arrowType(type)));
});

test("the batches are the same, byte for byte, however Spark cut the rows", async () => {
  const columns = samples(50);
  const bytesOf = (data) => [data.nullCount, data.buffers, data.children.map(bytesOf)];
  const cut = async (sizes) =>
    (await all(batchesOf(sent(columns, sizes), OUTPUTS))).map((batch) => batch.columns.map((c) => bytesOf(c.values)));
  expect(await cut([1, 9, 33, 7])).toEqual(await cut([50]));
});

test("a batch ends by its rows or its bytes", async () => {
  const lengths = async (type, value, sizes) => {
    const ipc = sent([{ type, values: repeated([value], 20_000) }], sizes);
    return (await all(batchesOf(ipc, [output("x", type)]))).map(({ length }) => length);
  };
  expect(await lengths(INTEGER, 1, [20_000])).toEqual([16_384, 3616]);
  expect(await lengths(INTEGER, 1, [5, 9995, 10_000])).toEqual([16_384, 3616]);
  expect(await lengths(TEXT, "x".repeat(130), [10_000, 10_000])).toEqual([8192, 8192, 3616]);
});

test("a column that is sent once can be given twice, and a shape only where a value has one", async () => {
  const type = arrayOf(INTEGER);
  const shape = { dims: [1, 2], lower: [1, 1] };
  const columns = [{ name: "a", values: "v", shape: "s", type }, output("v", type), output("n", INTEGER)];
  const read = async (shapes) => {
    const given = [
      { type: listOf(INTEGER), values: [[1, 2], [3]] },
      { type: SHAPE, values: shapes },
      { type: INTEGER, values: [7, 8] },
    ];
    return all(batchesOf(sent(given), columns));
  };
  const shaped = await read([shape, null]);
  expect(await collect(shaped, columns)).toEqual([
    [[1, 2], [3]],
    [[1, 2], [3]],
    [7, 8],
  ]);
  expect(shaped[0].columns.map((column) => column.shape?.nullCount)).toEqual([1, undefined, undefined]);
  expect((await read([null, null]))[0].columns[0].shape).toBeUndefined();
});

test("a result of no columns still has its rows, and one of no rows has no batch", async () => {
  expect(await all(batchesOf(sent([{ type: INTEGER, values: [1, 1] }]), []))).toEqual([{ length: 2, columns: [] }]);
  expect(await all(batchesOf(sent([{ type: INTEGER, values: [] }]), [output("x", INTEGER)]))).toEqual([]);
});

test("rows come as single values, of the types that no column has too", async () => {
  const types = [WIDE, { kind: "struct", fields: { id: INTEGER, names: listOf(TEXT) } }, UUID];
  const rows = [
    [-(10n ** 30n), { id: 1, names: ["a", null] }, null],
    [null, null, "00112233-4455-6677-8899-aabbccddeeff"],
  ];
  const columns = types.map((type, at) => ({ type, values: rows.map((row) => row[at]) }));
  expect(await rowsOf(sent(columns, [1, 1]), types)).toEqual(rows);
});

test.each([
  [INTEGER, 1, [BIGINT], "Int32 in place of Int64"],
  [listOf(TEXT), ["a"], [listOf(BYTEA)], "Utf8 in place of Binary"],
  [{ kind: "numeric", scale: 2 }, 1n, [{ kind: "numeric", scale: 3 }], "in place of Decimal"],
  [BYTEA, Uint8Array.of(1), [UUID], "1 bytes in place of a uuid"],
  [INTEGER, 1, [INTEGER, INTEGER], "1 columns in place of 2"],
])("a result of other types than were asked for is an error: %j", async (type, value, wanted, message) => {
  await expect(rowsOf(sent([{ type, values: [value] }]), wanted)).rejects.toMatchObject({
    code: "XX000",
    message: expect.stringContaining(message),
  });
});
