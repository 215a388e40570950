import { readdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { tableFromIPC } from "apache-arrow";
import fc from "fast-check";
import parquetjs from "parquetjs-lite";
import { afterAll, beforeAll, expect, test } from "vitest";
import { quoteText } from "../../src/engine/duckdb/spelling.js";
import { Workbench } from "../../src/engine/duckdb/workbench.js";
import { BATCH_ROWS } from "../../src/formats/arrow/recut.js";
import { formatResult, toArrowTable } from "../../src/formats/index.js";
import { declaredTypeOf } from "../../src/storage/arrow-schema.js";
import { INTEGER, TEXT } from "../../src/types/sql-type.js";
import { parseTypeName } from "../../src/types/type-names.js";
import { arrowValues, SCALAR_TYPES, SEED } from "../types/values.js";
import { batchesOf, bytesIn, collect, column, type TestColumn, textIn } from "./results.js";

let bench: Workbench;
beforeAll(async () => void (bench = await Workbench.open()));
afterAll(() => bench.close());
const workbench = async () => bench;

const everyType = SCALAR_TYPES.flatMap((name) => [name, `${name}[][]`]).map((name, at) => {
  const type = parseTypeName(name);
  return { name: `c${at}`, type, values: fc.sample(fc.option(arrowValues(type, true)), { seed: SEED, numRuns: 70 }) };
});
const firstValue = (column: TestColumn) => column.values.find((value) => value !== null) ?? null;
const plain = (value: unknown) => JSON.parse(JSON.stringify(value));

async function withFile<T>(bytes: Uint8Array, use: (source: string) => Promise<T>) {
  const path = join(bench.folder, "given.parquet");
  await writeFile(path, bytes);
  return use(quoteText(path)).finally(() => rm(path));
}

test("an exact Arrow stream holds every type's values and says what type they are", async () => {
  const table = tableFromIPC(await bytesIn("arrow", everyType, { arrays: "exact", batchRows: 9, hidden: firstValue }));
  const dataOf = (name: string) => table.getChild(name)?.data[0];
  async function* readBack() {
    const columns = everyType.map(({ name }) => ({ values: dataOf(name)!, shape: dataOf(`${name}__shape`) }));
    yield { length: table.numRows, columns };
  }
  const csv = await collect(formatResult("csv-exact", everyType, readBack()));
  expect(csv.toString()).toBe(await textIn("csv-exact", everyType));
  expect(table.schema.fields.map(declaredTypeOf).filter(Boolean)).toEqual(everyType.map(({ type }) => type));
});

test.each([
  ["arrow", undefined],
  ["arrow", "exact"],
  ["parquet", undefined],
] as const)(
  "%s bytes with arrays=%s show nothing of batch sizes or of what lay under NULLs",
  async (format, arrays) => {
    const tidy = await bytesIn(format, everyType, { arrays, workbench });
    const awkward = await bytesIn(format, everyType, { arrays, workbench, batchRows: 11, hidden: firstValue });
    expect(awkward.equals(tidy)).toBe(true);
  },
);

test.each([
  ["arrow", "time", "24:00"],
  ["arrow-file", "time(9)", "24:00"],
  ["parquet", "time[][]", "{{01:00,24:00}}"],
] as const)("%s refuses the end of the day in a %s, but not under a NULL", async (format, type, text) => {
  const given = column("t", type, null, text);
  await expect(bytesIn(format, [given], { workbench })).rejects.toMatchObject({ code: "22008" });
  const nulls = [column("t", type, null)];
  expect(await bytesIn(format, nulls, { workbench, hidden: () => given.values[1] })).toEqual(
    await bytesIn(format, nulls, { workbench }),
  );
});

test("batches have a fixed number of rows, or fewer where values are long", async () => {
  const sizes = async (column: TestColumn, batchRows: number) =>
    (await toArrowTable([column], batchesOf([column], { batchRows }))).batches.map(({ numRows }) => numRows);
  const short = { name: "n", type: INTEGER, values: Array(2 * BATCH_ROWS + 5).fill(1) };
  const long = { name: "t", type: TEXT, values: Array(500).fill("x".repeat(40_000)) };
  for (const batchRows of [77, 20_000]) {
    expect(await sizes(short, batchRows)).toEqual([BATCH_ROWS, BATCH_ROWS, 5]);
    expect(await sizes(long, batchRows)).toEqual([256, 244]);
  }
});

const cube = column("m", "int[][][]", "[0:1][1:1][1:2]={{{1,2}},{{3,NULL}}}", null, "{}", "{{{5},{6}}}");
const nested = [[[[1, 2]], [[3, null]]], null, [], [[[5], [6]]]].map((m) => ({ m }));

test("arrays nest to their declared dimensions and drop their bounds", async () => {
  expect(plain(tableFromIPC(await bytesIn("arrow", [cube])).toArray())).toEqual(nested);
  expect(await withFile(await bytesIn("parquet", [cube]), (file) => bench.rows(`FROM ${file}`))).toEqual(nested);
});

test.each([
  ["arrow", "int[]", "{{1},{2}}"],
  ["arrow", "int[][]", "{1}"],
  ["parquet", "int[][]", "{{{1}}}"],
] as const)("%s refuses a column of %s that holds %s, and names the way out", async (format, type, text) => {
  await expect(bytesIn(format, [column("m", type, text)], { workbench })).rejects.toMatchObject({
    code: "2202E",
    message: expect.stringMatching(/"m".*arrays=exact/),
  });
});

test("the exact form has its sibling whatever the data, and no name is used twice", async () => {
  const columns = [column("a", "int[]", "{1}"), column("A", "int[]", "[0:0]={2}"), column("a__shape", "int", "3")];
  expect(plain(tableFromIPC(await bytesIn("arrow", columns, { arrays: "exact" })).toArray())).toEqual([
    { a: [1], a__shape: null, A_2: [2], A_2__shape: { dims: [1], lower: [0] }, a__shape_2: 3 },
  ]);
});

test("a result with no rows still has its columns", async () => {
  const columns = [column("a", "date"), column("b", "text[]")];
  for (const table of [
    tableFromIPC(await bytesIn("arrow", columns)),
    await toArrowTable(columns, batchesOf(columns)),
  ]) {
    expect([table.numRows, table.schema.names]).toEqual([0, ["a", "b"]]);
  }
  const described = await withFile(await bytesIn("parquet", columns, { workbench }), (file) => {
    return bench.rows(`DESCRIBE FROM ${file}`);
  });
  expect(described.map((row) => row.column_type)).toEqual(["DATE", "VARCHAR[]"]);
});

test("a long Parquet result is sent a row group at a time, and two readers find it whole", async () => {
  const numbers = Array.from({ length: 16 * BATCH_ROWS }, (_, n) => n);
  const columns = [
    { name: "n", type: INTEGER, values: numbers },
    { name: "t", type: TEXT, values: numbers.map((n) => (n % 7 === 0 ? null : `k${Math.floor(n / 50_000)}`)) },
  ];
  const bytes = await bytesIn("parquet", columns, { workbench, batchRows: 50_000 });
  const found = await withFile(bytes, (file) => {
    return bench.rows(`
      SELECT count(*)::int AS rows, bool_and(n = file_row_number) AS ordered,
             (SELECT count(*)::int FROM ${file} WHERE t = 'k5') AS last
      FROM read_parquet(${file}, file_row_number = true)`);
  });
  const last = columns[1].values.filter((text) => text === "k5").length;
  expect(found).toEqual([{ rows: numbers.length, ordered: true, last }]);

  const { metadata } = await parquetjs.ParquetReader.openBuffer(bytes);
  expect(Number(metadata.num_rows)).toBe(numbers.length);
  expect(metadata.row_groups.map((group) => Number(group.num_rows) / BATCH_ROWS)).toEqual([7, 7, 2]);
});

test("a reader who leaves a Parquet result early stops its batches and leaves no scratch file", async () => {
  const { value: batch } = await batchesOf([{ name: "n", type: INTEGER, values: Array(1000).fill(1) }]).next();
  let closed = false;
  async function* endless() {
    try {
      for (;;) yield batch;
    } finally {
      closed = true;
    }
  }
  const chunks = formatResult("parquet", [column("n", "int")], endless(), { workbench });
  await chunks.next();
  await chunks.return();
  expect(closed).toBe(true);
  expect((await readdir(bench.folder)).filter((name) => name.endsWith(".parquet"))).toEqual([]);
});
