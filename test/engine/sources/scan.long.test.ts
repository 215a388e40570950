import { copyFileSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { valuesOf } from "../../../src/engine/column-values.js";
import { openLoweredDuckDb } from "../../../src/engine/duckdb/engine.js";
import { parquetScan } from "../../../src/engine/duckdb/scan/parquet-scan.js";
import { Workbench } from "../../../src/engine/duckdb/workbench.js";
import { SHAPE } from "../../../src/query/ir/lowered/physical-type.js";
import * as types from "../../../src/types/sql-type.js";
import { scratchFolder } from "../../instance/scratch.js";
import { answer, call, column, literal, output, scan, writeFile } from "../plans.js";
import { repeated, SAMPLES } from "../sample-values.js";
import { scannedFiles } from "../scanned-files.js";

const { arrayOf, BIGINT, DATE, DOUBLE, INTEGER, TEXT } = types;
const scratch = scratchFolder().path;
const root = join(scratch, "store");
const [bench, engine] = await Promise.all([Workbench.open(), openLoweredDuckDb({ root })]);
afterAll(() => Promise.all([bench.close(), engine.close()]));

const values = (columnId, type) => ({ kind: "values", columnId, type });
const counting = (from, length) => Array.from({ length }, (_, at) => from + at);
const numbers = (format, from, length, at = root) =>
  writeFile(bench, at, format, [{ id: 1, type: INTEGER, values: counting(from, length) }]);
const allNumbers = (files) => ({ relation: scan(files, { n: values(1, INTEGER) }), columns: [output("n", INTEGER)] });

function count(files) {
  const folds = [{ name: "c", primitive: "count", args: [] }];
  return { relation: { kind: "aggregate", input: scan(files, {}), keys: [], folds }, columns: [output("c", BIGINT)] };
}

describe.each(["parquet", "arrow"])("%s files", (format) => {
  test("give back every type", async () => {
    const columns = SAMPLES.map(({ type, values }, at) => ({ id: at + 1, type, values: repeated(values, 2100) }));
    const file = await writeFile(bench, root, format, columns);
    const relation = scan([file], Object.fromEntries(columns.map(({ id, type }) => [`c${id}`, values(id, type)])));
    const read = await answer(engine, { relation, columns: columns.map(({ id, type }) => output(`c${id}`, type)) });
    columns.forEach(({ type, values }, at) => expect(read[at], JSON.stringify(type)).toEqual(values));
  });

  test("are read by column id, whatever the names, and a later column is NULL", async () => {
    const older = await writeFile(bench, root, format, [
      { id: 1, name: "file_row_number", type: INTEGER, values: [70] },
      { id: 2, name: "file_index", type: INTEGER, values: [80] },
    ]);
    const newer = await writeFile(bench, root, format, [
      { id: 3, name: "f1", type: TEXT, values: ["new"] },
      { id: 1, name: "renamed", type: INTEGER, values: [71] },
    ]);
    const sources = { a: values(1, INTEGER), b: values(3, TEXT), again: values(1, INTEGER), r: { kind: "row" } };
    const columns = [output("a", INTEGER), output("b", TEXT), output("again", INTEGER), output("r", BIGINT)];
    expect(await answer(engine, { relation: scan([older, newer], sources), columns })).toEqual([
      [70, 71],
      [null, "new"],
      [70, 71],
      [1n, 1n],
    ]);
    expect(await answer(engine, count([older, newer]))).toEqual([[2n]]);
  });

  const nanos = (kind) => ({ kind, precision: 9 });
  test.each([
    [INTEGER, 7, BIGINT, 7n],
    [BIGINT, 7n, DOUBLE, 7],
    [BIGINT, 7n, types.NUMERIC, 7_000_000_000_000n],
    [{ kind: "numeric", precision: 5, scale: 1 }, 15n, { kind: "numeric", precision: 20, scale: 3 }, 1500n],
    [types.REAL, 1.5, DOUBLE, 1.5],
    [DATE, 1, types.TIMESTAMP, 86_400_000_000n],
    [DATE, 1, nanos("timestamp"), 86_400_000_000_000n],
    [types.TIME, 5n, nanos("time"), 5000n],
    [types.TIMESTAMP, 5n, nanos("timestamp"), 5000n],
    [types.TIMESTAMPTZ, 5n, nanos("timestamptz"), 5000n],
    [arrayOf(INTEGER), [1, null], arrayOf(DOUBLE), [1, null]],
  ])("widen %j", async (narrow, value, wide, widened) => {
    const older = await writeFile(bench, root, format, [{ id: 1, type: narrow, values: [value] }]);
    const newer = await writeFile(bench, root, format, [{ id: 1, type: wide, values: [widened] }]);
    const relation = scan([older, newer, older], { x: values(1, wide) });
    expect(await answer(engine, { relation, columns: [output("x", wide)] })).toEqual([[widened, widened, widened]]);
    const filtered = {
      kind: "filter",
      input: relation,
      condition: call(
        "=",
        column("x"),
        literal(widened, wide.element ? { kind: "list", element: wide.element } : wide),
      ),
    };
    expect((await answer(engine, { relation: filtered, columns: [output("x", wide)] }))[0]).toHaveLength(3);
  });

  test("are not skipped by a filter for holding NaN, which is the greatest number", async () => {
    const file = await writeFile(bench, root, format, [{ id: 1, type: DOUBLE, values: [1, NaN, 2] }]);
    const input = scan([file], { x: values(1, DOUBLE) });
    const relation = { kind: "filter", input, condition: call(">", column("x"), literal(5, DOUBLE)) };
    expect(await answer(engine, { relation, columns: [output("x", DOUBLE)] })).toEqual([[NaN]]);
  });

  test("fail on a value that the wider type cannot hold, without being called damaged", async () => {
    const file = await writeFile(bench, root, format, [{ id: 1, type: types.TIMESTAMP, values: [2n ** 56n] }]);
    const type = nanos("timestamp");
    const query = { relation: scan([file], { x: values(1, type) }), columns: [output("x", type)] };
    await expect(answer(engine, query)).rejects.toMatchObject({ code: expect.stringMatching(/^2200[38]$/) });
  });

  test("give shapes, which are NULL in a file without the sibling", async () => {
    const type = arrayOf(INTEGER);
    const square = { dims: [1, 1], lower: [0, 5] };
    const plain = await writeFile(bench, root, format, [{ id: 1, type, values: [[1]] }]);
    const shaped = await writeFile(bench, root, format, [{ id: 1, type, values: [[2], [3]], shapes: [square, null] }]);
    const relation = scan([plain, shaped], { a: values(1, type), s: { kind: "shape", columnId: 1 } });
    const shapes = [];
    for await (const batch of engine.run({ relation, columns: [{ ...output("a", type), shape: "s" }] })) {
      shapes.push(...valuesOf(batch.columns[0].shape, SHAPE));
    }
    expect(shapes).toEqual([null, square, null]);
  });

  test("are read in order by the thousand", async () => {
    const pair = [await numbers(format, 0, 1), await numbers(format, 1, 1)];
    const files = counting(0, 2000).map((at) => {
      const path = `t/copy-${at}.${format}`;
      copyFileSync(join(root, pair[at % 2].path), join(root, path));
      return { file: { ...pair[at % 2], path }, partition: "2024-01-01", rowsBefore: at };
    });
    const relation = scan(files, { n: values(1, INTEGER), r: { kind: "row" } });
    const read = await answer(engine, { relation, columns: [output("n", INTEGER), output("r", INTEGER)] });
    expect(read).toEqual([repeated([0, 1], 2000), counting(1, 2000)]);
  });

  test("are counted when scanned, and no other file is needed", async () => {
    const [wanted, other] = [await numbers(format, 0, 2), await numbers(format, 2, 2)];
    expect(await scannedFiles(() => answer(engine, allNumbers([wanted, other])))).toEqual([wanted.path, other.path]);
    rmSync(join(root, other.path));
    expect(await scannedFiles(() => answer(engine, allNumbers([wanted])))).toEqual([wanted.path]);
    await expect(answer(engine, allNumbers([wanted, other]))).rejects.toMatchObject({
      code: "58P01",
      message: `the data file ${other.path} is missing`,
    });
  });

  test.each([
    ["cut short", (bytes) => bytes.subarray(0, bytes.length >> 1)],
    ["empty", () => ""],
    ["overwritten at the start", (bytes) => bytes.fill(0xff, 4, 700)],
    ["overwritten in the footer", (bytes) => bytes.fill(0xff, bytes.length - 150, bytes.length - 12)],
  ])("are named when %s, even after rows were sent", async (_, damage) => {
    const [good, bad] = [await numbers(format, 0, 150_000), await numbers(format, 0, 1000)];
    writeFileSync(join(root, bad.path), damage(readFileSync(join(root, bad.path))));
    const error = await answer(engine, allNumbers([good, good, good, bad])).catch((failure) => failure);
    expect(error).toMatchObject({ code: "XX001", message: expect.stringContaining(`${bad.path} is damaged`) });
    expect(error.message).not.toContain(scratch);
  });

  test("are read from a folder with any name, made after the engine opened, and not from its look-alike", async () => {
    const odd = join(scratch, `${format} it's [a]*?"{x}/k=1`);
    const oddEngine = await openLoweredDuckDb({ root: odd });
    const file = await numbers(format, 5, 1, odd);
    const alike = join(scratch, `${format} it's ab"{x}/k=1`);
    copyFileSync(join(alike, (await numbers(format, 9, 1, alike)).path), join(alike, file.path));
    expect(await answer(oddEngine, allNumbers([file]))).toEqual([[5]]);
    await oddEngine.close();
  });

  test("are read from a store that is reached by a link", async () => {
    const file = await numbers(format, 5, 1);
    symlinkSync(scratch, join(scratch, `link-${format}`));
    const linked = await openLoweredDuckDb({ root: join(scratch, `link-${format}`, "store") });
    expect(await answer(linked, allNumbers([file]))).toEqual([[5]]);
    await linked.close();
  });

  test("are not read from outside the store", async () => {
    const file = await numbers(format, 0, 1, join(scratch, "other"));
    const outside = allNumbers([{ ...file, path: `../other/${file.path}` }]);
    await expect(answer(engine, outside)).rejects.toMatchObject({ code: "XX001" });
  });

  test("are closed when the reader leaves early", async () => {
    const file = await numbers(format, 0, 100_000);
    const query = allNumbers(repeated([file], 50));
    const openFiles = () => readdirSync("/dev/fd").length;
    const before = openFiles();
    for (let round = 0; round < 5; round++) for await (const batch of engine.run(query)) if (batch) break;
    expect(openFiles()).toBeLessThanOrEqual(before);
  });
});

test("a table of both formats is read in stored order, with each row's partition and place", async () => {
  const layout = [
    ["arrow", "1969-12-31", 0, 30_000],
    ["parquet", "1969-12-31", 30_000, 130_000],
    ["parquet", "2024-02-29", 0, 3],
    ["arrow", "2024-02-29", 3, 5000],
    ["arrow", "2024-03-01", 0, 1],
    ["parquet", "2024-03-02", 0, 7],
  ];
  const files = [];
  let total = 0;
  for (const [format, partition, rowsBefore, rows] of layout) {
    files.push({ file: await numbers(format, total, rows), partition, rowsBefore });
    total += rows;
  }
  const sources = { n: values(1, INTEGER), p: { kind: "partition" }, r: { kind: "row" }, o: { kind: "ordinal" } };
  const columns = [output("n", INTEGER), output("p", DATE), output("r", INTEGER), output("o", BIGINT)];
  const relation = scan(files, sources);
  const [n, p, r, o] = await answer(engine, { relation, columns });
  expect(n).toEqual(counting(0, total));
  expect(p).toEqual(layout.flatMap(([, date, , rows]) => repeated([Date.parse(date) / 86_400_000], rows)));
  expect(r).toEqual(layout.flatMap(([, , before, rows]) => counting(before + 1, rows)));
  expect(o.every((ordinal, at) => at === 0 || ordinal > o[at - 1])).toBe(true);

  const where = (condition) => answer(engine, { relation: { kind: "filter", input: relation, condition }, columns });
  expect((await where(call("=", column("r"), literal(2n, BIGINT))))[0]).toEqual([1, 160_001, 165_005]);
  expect((await where(call("=", column("p"), literal(19782, DATE))))[0]).toEqual(counting(160_000, 5003));
  const limited = { kind: "limit", input: relation, count: literal(4n, BIGINT), offset: literal(159_998n, BIGINT) };
  expect((await answer(engine, { relation: limited, columns }))[0]).toEqual(counting(159_998, 4));
});

test("the formats may alternate more often than SQL may nest", async () => {
  const pair = [await numbers("arrow", 0, 1), await numbers("parquet", 1, 1)];
  expect(await answer(engine, allNumbers(repeated(pair, 1200)))).toEqual([repeated([0, 1], 1200)]);
});

test("no files are no rows", async () => {
  expect(await answer(engine, allNumbers([]))).toEqual([[]]);
  expect(await answer(engine, count([]))).toEqual([[0n]]);
});

test("a filter reaches the Parquet reader, beside the row's place too", async () => {
  const { files, columns } = scan([await numbers("parquet", 0, 9), await numbers("parquet", 9, 9)], {
    n: values(1, INTEGER),
    r: { kind: "row" },
    o: { kind: "ordinal" },
  });
  const select = `FROM (${parquetScan(root, { files, first: 0 }, columns)}) WHERE n = 3`;
  const [{ explain_value: plan }] = await bench.rows(`EXPLAIN (FORMAT json) ${select}`);
  expect(plan).toMatch(/"Filters": "f1=3"/);
});
