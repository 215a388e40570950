import { join } from "node:path";
import * as arrow from "apache-arrow";
import { afterAll, describe, expect, test } from "vitest";
import { literalSql, quoteName, quoteText, typeSql } from "../../../src/engine/duckdb/spelling.js";
import { Workbench } from "../../../src/engine/duckdb/workbench.js";
import { SHAPE, storedType, WIDE } from "../../../src/query/ir/lowered/physical-type.js";
import { arrowType } from "../../../src/storage/arrow-schema.js";
import { DaybookError } from "../../../src/types/errors.js";
import { arrayOf, BIGINT, DOUBLE, INTEGER, TEXT, UUID } from "../../../src/types/sql-type.js";
import { batchOf, collect, output } from "../plans.js";
import { repeated, SAMPLES } from "../sample-values.js";

const bench = await Workbench.open();
afterAll(() => bench.close());

async function read(select, type) {
  const columns = [output("x", type)];
  return (await collect(bench.stream(select, columns), columns))[0];
}

async function batchesOf(select, ...columns) {
  const batches = [];
  for await (const batch of bench.stream(select, columns)) batches.push(batch);
  return batches;
}

describe.each(SAMPLES.map((sample, index) => ({ ...sample, index, sql: typeSql(storedType(sample.type)) })))(
  "$sql ($index)",
  ({ type, values, index }) => {
    const stored = storedType(type);
    const literals = `SELECT * FROM (VALUES ${values.map((value) => `(${literalSql(value, stored)})`)}) t(x)`;

    test("literals have exactly their value and type", async () => {
      expect(await read(literals, type)).toEqual(values);
      const [{ same }] = await bench.rows(
        `SELECT typeof(${literalSql(values[0], stored)}) = typeof(CAST(NULL AS ${typeSql(stored)})) AS same`,
      );
      expect(same).toBe(true);
      const [batch] = await batchesOf(literals, output("x", type));
      expect(arrow.util.compareTypes(arrowType(type), batch.columns[0].values.type)).toBe(true);
    });

    test("a sliced column of several chunks goes in and comes back", async () => {
      const many = repeated(values, 4200);
      const sliced = batchOf([{ type, values: many }]).columns[0].values.slice(3, 4190);
      await bench.append(`t${index}`, [output("x", type)], [{ length: 4190, columns: [{ values: sliced }] }]);
      expect(await read(`FROM t${index} OFFSET 5`, type)).toEqual(many.slice(8, 4193));
      expect(await bench.rows(`FROM t${index} EXCEPT ${literals}`)).toEqual([]);
    });

    test("a host function takes and gives it", async () => {
      const same = bench.host({ key: `same${index}`, parameters: [stored], returns: stored, run: ([value]) => value });
      expect(await read(`SELECT ${same}(x) AS x FROM (${literals})`, type)).toEqual(values);
    });
  },
);

test("names and text stay names and text", async () => {
  const nasty = `"'); DROP TABLE x; -- \\`;
  expect(await bench.rows(`SELECT ${quoteText(nasty)} AS ${quoteName(nasty)}`)).toEqual([{ [nasty]: nasty }]);
  expect(() => literalSql("1); DROP", INTEGER)).toThrow(DaybookError);
});

test("a UUID has its bytes in the order that they are written", async () => {
  const [batch] = await batchesOf("SELECT '00112233-4455-6677-8899-aabbccddeeff' AS x", output("x", UUID));
  expect(Buffer.from(batch.columns[0].values.values).toString("hex")).toBe("00112233445566778899aabbccddeeff");
});

test("long strings of every length come out whole, in any order", async () => {
  const select = "SELECT repeat(chr((97 + i % 26)::INT), i * 7 % 90) AS x FROM range(9000) t(i) ORDER BY i * 31 % 9001";
  const expected = (await bench.rows(select)).map(({ x }) => x);
  expect(await read(select, TEXT)).toEqual(expected);
});

test("a host function reads lists that share and skip items, and structs and wide integers", async () => {
  const describeRow = bench.host({
    key: "describe",
    parameters: [storedType(arrayOf(TEXT)), SHAPE, WIDE],
    returns: TEXT,
    run: ([list, shape, wide]) => `${list} ${shape?.dims} ${wide}`,
  });
  await bench.run("CREATE TABLE lists AS SELECT i, ['a rather long item ' || i, 'b'] AS l FROM range(6) t(i)");
  const shape = "CASE WHEN i > 1 THEN {dims: [2, 3], lower: [0, 1]} END";
  const select = `SELECT ${describeRow}(l, ${shape}, -(i::HUGEINT << 70)) AS x FROM lists WHERE i % 2 = 1`;
  expect(await read(select, TEXT)).toEqual(
    [1n, 3n, 5n].map((i) => `a rather long item ${i},b ${i > 1n ? "2,3" : undefined} ${-(i << 70n)}`),
  );
});

test("nothing is left under a NULL", async () => {
  await bench.run("CREATE TABLE secrets AS SELECT i, 777 + i AS secret FROM range(10) t(i)");
  const [batch] = await batchesOf("SELECT secret + nullif(i, 4) AS x FROM secrets", output("x", BIGINT));
  expect(batch.columns[0].values.getValid(4)).toBe(false);
  expect(batch.columns[0].values.values[4]).toBe(0n);
});

test("batches end at the same rows whatever a filter took out, and sooner for wide rows", async () => {
  const lengths = async (select, type) => (await batchesOf(select, output("x", type))).map(({ length }) => length);
  const plain = await lengths("FROM range(50000) t(x)", BIGINT);
  expect(await lengths("FROM range(350000) t(x) WHERE x % 7 = 0", BIGINT)).toEqual(plain);
  expect(await lengths("SELECT repeat('x', 1000) AS x FROM range(5000)", TEXT)).toEqual([2048, 2048, 904]);
});

test("a shape is there only in a batch that needs it", async () => {
  const columns = [{ ...output("x", arrayOf(INTEGER)), shape: "s" }];
  const plain = batchOf([{ type: arrayOf(INTEGER), values: [[1]] }]);
  const shaped = batchOf([{ type: arrayOf(INTEGER), values: [[1, 2]], shapes: [{ dims: [1, 2], lower: [1, 0] }] }]);
  expect(await bench.append("shapes", columns, [plain, shaped])).toBe(2);
  expect((await batchesOf("FROM shapes LIMIT 1", ...columns))[0].columns[0].shape).toBeUndefined();
  const [both] = await batchesOf("FROM shapes", ...columns);
  expect(JSON.stringify([...new arrow.Vector([both.columns[0].shape])])).toBe('[null,{"dims":[1,2],"lower":[1,0]}]');
});

describe("Arrow columns from elsewhere", () => {
  const field = (name, type) => new arrow.Field(name, type, true);
  const nested = new arrow.List(field("item", new arrow.List(field("item", new arrow.Utf8()))));
  const pair = new arrow.Struct([new arrow.Field("key", new arrow.Utf8()), field("value", new arrow.Int32())]);
  const cases = [
    [new arrow.Uint8(), 255, "255"],
    [new arrow.Uint64(), 2n ** 64n - 1n, "18446744073709551615"],
    [new arrow.Float16(), 1.5, "1.5"],
    [new arrow.LargeUtf8(), "more than twelve bytes", "more than twelve bytes"],
    [new arrow.Utf8View(), "more than twelve bytes", "more than twelve bytes"],
    [new arrow.FixedSizeBinary(2), Uint8Array.of(97, 0), "a\\x00"],
    [new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()), "word", "word"],
    [new arrow.Dictionary(new arrow.Float64(), new arrow.Int32()), 2.5, "2.5"],
    [new arrow.DateMillisecond(), -86_400_000, "1969-12-31"],
    [new arrow.TimeMillisecond(), 1500, "00:00:01.5"],
    [new arrow.TimestampSecond("Asia/Tokyo"), 60_000, "1970-01-01 00:01:00+00"],
    [new arrow.DurationMillisecond(), 1500n, "00:00:01.5"],
    [new arrow.FixedSizeList(2, field("item", new arrow.Int16())), [1, 2], "[1, 2]"],
    [nested, [["a"], [], ["b", null]], "[[a], [], [b, NULL]]"],
    [new arrow.Map_(new arrow.Field("entries", pair)), new Map([["k", 1]]), "{k=1}"],
    [new arrow.Null(), null, null],
  ];

  test.each(cases.map(([type, value, text], index) => ({ type, value, text, index, name: String(type) })))(
    "$name is written to Parquet",
    async ({ type, value, text, index }) => {
      const table = new arrow.Table({ x: arrow.vectorFromArray([value, value, null, value], type) }).slice(1);
      const path = join(bench.folder, `it's ${index}.parquet`);
      await bench.writeParquet(path, table.schema, table.batches);
      expect(await read(`FROM read_parquet(${quoteText(path)})`, TEXT)).toEqual([text, null, text]);
    },
  );

  test.each([
    ["text that is not UTF-8", [0, 1, 2], [0xc3, 0xa9], "22021"],
    ["offsets past the end", [0, 1, 900], [97, 98], "XX001"],
  ])("%s is refused", async (_, offsets, bytes, code) => {
    const data = arrow.makeData({ type: new arrow.Utf8(), valueOffsets: offsets, data: bytes, length: 2 });
    const table = new arrow.Table({ x: new arrow.Vector([data]) });
    await expect(bench.appendArrow("bad", table.schema, table.batches)).rejects.toMatchObject({ code });
  });
});

test("a Parquet file keeps 0 and -0 apart", async () => {
  const zeros = repeated([-0, 0], 1000);
  const table = arrow.tableFromArrays({ x: Float64Array.from(zeros) });
  const path = join(bench.folder, "zeros.parquet");
  await bench.writeParquet(path, table.schema, table.batches);
  expect(await read(`FROM read_parquet(${quoteText(path)})`, DOUBLE)).toEqual(zeros);
});

test("a statement gives its count of rows, tells its progress and can be stopped", async () => {
  expect(await bench.run("CREATE TABLE counted AS FROM range(7)")).toBe(7);
  expect(await bench.run("INSERT INTO counted FROM range(3)")).toBe(3);
  const stopper = new AbortController();
  const onProgress = (fraction) => fraction > 0 && fraction < 1 && stopper.abort();
  await bench.run("CREATE TABLE long AS FROM range(5000000) t(i)");
  const slow = "SELECT max(md5(repeat(i::VARCHAR, 100))) FROM long";
  const endless = bench.run(slow, { signal: stopper.signal, onProgress });
  await expect(endless).rejects.toMatchObject({ code: "57014" });
});
