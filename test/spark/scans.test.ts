import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { openLoweredDuckDb } from "../../src/engine/duckdb/engine.js";
import { Workbench } from "../../src/engine/duckdb/workbench.js";
import { openLoweredSpark } from "../../src/engine/spark/engine.js";
import * as types from "../../src/types/sql-type.js";
import { INFINITE_DATE, INFINITE_TIMESTAMP } from "../../src/types/value.js";
import { answer, column, output, scan, writeFile } from "../engine/plans.js";
import { repeated, SAMPLES } from "../engine/sample-values.js";
import { scratchFolder } from "../instance/scratch.js";
import { openSparkStore, sparkUrl } from "./cluster.js";

const { arrayOf, BIGINT, DATE, DOUBLE, INTEGER } = types;
const scratch = scratchFolder();
const bench = await Workbench.open();
afterAll(() => bench.close());

const values = (columnId, type) => ({ kind: "values", columnId, type });
const typeOf = ({ kind, type }) => type ?? (kind === "partition" ? DATE : BIGINT);

/** The sources, in the order of the scan's ordinal. */
function inOrder(files, sources) {
  const input = scan(files, { ...sources, place: { kind: "ordinal" } });
  return {
    relation: { kind: "sort", input, keys: [{ term: column("place"), descending: false, nullsFirst: false }] },
    columns: Object.entries(sources).map(([name, source]) => output(name, typeOf(source))),
  };
}

describe("a scan", async () => {
  const root = join(scratch.path, "_a b", "date=2020-01-01", ".[x]{y,z}*?%41#é'\\");
  const spark = await openLoweredSpark({ url: sparkUrl(), root });
  afterAll(() => spark.close());
  const numbers = (...given) => writeFile(bench, root, "parquet", [{ id: 1, type: INTEGER, values: given }]);

  test("gives back every type, from plain and dictionary pages, in a folder of any name", async () => {
    const columns = SAMPLES.map(({ type, values }, at) => ({ id: at + 1, type, values: repeated(values, 300) }));
    // A dictionary would lose the sign of a zero before Spark saw it.
    const unsigned = (value) => (Array.isArray(value) ? value.map(unsigned) : Object.is(value, -0) ? 0 : value);
    const repeats = columns.map((each) => ({ ...each, values: unsigned(each.values) }));
    const files = [
      await writeFile(bench, root, "parquet", columns),
      await writeFile(bench, root, "parquet", repeats, { dictionaries: true }),
    ];
    const sources = Object.fromEntries(columns.map(({ id, type }) => [`c${id}`, values(id, type)]));
    const read = await answer(spark, inOrder(files, sources));
    columns.forEach(({ type, values }, at) =>
      expect(read[at], JSON.stringify(type)).toEqual([...values, ...repeats[at].values]),
    );
  });

  test("widens what older files hold, as DuckDB does", async () => {
    const nanos = (kind) => ({ kind, precision: 9 });
    const widenings = [
      [INTEGER, [7, -(2 ** 31)], BIGINT],
      [BIGINT, [7n, 2n ** 53n], DOUBLE],
      [BIGINT, [7n, -(2n ** 63n)], types.NUMERIC],
      [{ kind: "numeric", precision: 5, scale: 1 }, [15n, -1n], { kind: "numeric", precision: 20, scale: 3 }],
      [{ kind: "numeric", precision: 18, scale: 2 }, [10n, -1999n], DOUBLE],
      [types.REAL, [Math.fround(0.1), NaN], DOUBLE],
      [DATE, [-800_000, INFINITE_DATE], types.TIMESTAMP],
      [DATE, [1, -INFINITE_DATE], nanos("timestamp")],
      [types.TIME, [5n, null], nanos("time")],
      [types.TIMESTAMP, [-5n, INFINITE_TIMESTAMP], nanos("timestamp")],
      [types.TIMESTAMPTZ, [5n, -INFINITE_TIMESTAMP], nanos("timestamptz")],
      [arrayOf(INTEGER), [[1, null], null], arrayOf(DOUBLE)],
      [arrayOf(DATE), [[1, null], []], arrayOf(types.TIMESTAMP)],
    ];
    const narrow = widenings.map(([type, values], at) => ({ id: at + 1, type, values }));
    const written = await writeFile(bench, root, "parquet", narrow);
    const older = { ...written, columns: Object.fromEntries(narrow.map(({ id, type }) => [id, { nulls: 0, type }])) };
    const wide = widenings.map(([, , type], at) => ({ id: at + 1, type, values: [null] }));
    const files = [older, await writeFile(bench, root, "parquet", wide)];
    const query = inOrder(files, Object.fromEntries(wide.map(({ id, type }) => [`c${id}`, values(id, type)])));
    const duckdb = await openLoweredDuckDb({ root: join(scratch.path, "plain") });
    for (const { path } of files) {
      mkdirSync(dirname(join(scratch.path, "plain", path)), { recursive: true });
      copyFileSync(join(root, path), join(scratch.path, "plain", path));
    }
    const expected = await answer(duckdb, query).finally(() => duckdb.close());
    expect(await answer(spark, query)).toEqual(expected);
  });

  test("knows each row's partition, place and file, among many files and namesakes", async () => {
    const source = await numbers(10, 20);
    const files = Array.from({ length: 40 }, (_, at) => {
      const path = `t/${at}/w-${at % 37}.parquet`;
      mkdirSync(dirname(join(root, path)));
      copyFileSync(join(root, source.path), join(root, path));
      return { file: { ...source, path }, partition: `1970-01-${10 + (at >> 1)}`, rowsBefore: (at % 2) * 2 };
    });
    const sources = { n: values(1, INTEGER), day: { kind: "partition" }, row: { kind: "row" }, file: { kind: "file" } };
    const each = (value) => Array.from({ length: 80 }, (_, row) => value(row));
    expect(await answer(spark, inOrder(files, sources))).toEqual([
      each((row) => 10 + (row % 2) * 10),
      each((row) => 9 + (row >> 2)),
      each((row) => BigInt(1 + (row % 4))),
      each((row) => BigInt(row >> 1)),
    ]);
  });

  test("of no files has no rows, and one of no columns has all of them", async () => {
    expect(await answer(spark, inOrder([], { n: values(1, INTEGER), day: { kind: "partition" } }))).toEqual([[], []]);
    const blind = inOrder([], { n: values(1, INTEGER), day: { kind: "partition" } });
    blind.relation.input.assumedRows = 1000;
    expect(await answer(spark, blind)).toEqual([[], []]);
    const folds = [{ name: "c", primitive: "count", args: [] }];
    const relation = { kind: "aggregate", input: scan([await numbers(1, 2, 3)], {}), keys: [], folds };
    expect(await answer(spark, { relation, columns: [output("c", BIGINT)] })).toEqual([[3n]]);
  });

  test.each([
    ["missing", "58P01", (path) => rmSync(path)],
    ["empty", "XX001", (path) => writeFileSync(path, "")],
    ["changed", "XX001", (path) => writeFileSync(path, readFileSync(path, "latin1").replace("AAAA", "BAAA"), "latin1")],
  ])("fails on a file that is %s", async (_, code, harm) => {
    const files = [await numbers(1), await numbers(0x41414141)];
    harm(join(root, files[1].path));
    await expect(answer(spark, inOrder(files, { n: values(1, INTEGER) }))).rejects.toMatchObject({
      code,
      message: expect.stringContaining(files[1].path),
    });
  });
});

describe("a store on Spark", async () => {
  const { store, spark, duckdb, close } = await openSparkStore(join(scratch.path, "tables"));
  afterAll(close);
  const rows = async (instance, sql, options) =>
    (await (await instance.query(sql, [], options)).rows()).map(Object.values);
  async function sameOnBoth(sql) {
    const expected = await rows(duckdb, sql);
    expect(expected).not.toEqual([]);
    expect(await rows(spark, sql), sql).toEqual(expected);
  }

  test("gives arrays their shapes, beside files that have none", async () => {
    await duckdb.query(`CREATE TABLE grid (a int[], spans interval[]);
      INSERT INTO grid VALUES ('{1,2}', '{1 mon 2 days,NULL}');
      INSERT INTO grid VALUES ('{{1,2},{3,4}}', NULL), ('[0:1]={7,8}', '{}'), (NULL, '{{-1 s}}'), ('{}', NULL)`);
    await sameOnBoth("SELECT a, array_dims(a), spans FROM grid");
  });

  test("reads the parts of a shape or an interval alone", async () => {
    await duckdb.query(
      `CREATE TABLE parts (a int[], span interval); INSERT INTO parts VALUES ('[0:1]={7,8}', '3 days')`,
    );
    expect(await rows(spark, "SELECT a[1], extract(day FROM span)::int FROM parts")).toEqual([[8, 3]]);
  });

  test("reads and filters columns that were renamed, swapped, dropped and added", async () => {
    await duckdb.query(`CREATE TABLE moved (a int, b int, c int, f1 int, _metadata int, "x.y" int, s text);
      INSERT INTO moved VALUES (1, 10, 100, 5, 6, 7, 'p'), (2, 20, 200, NULL, 6, 7, 'q');
      ALTER TABLE moved RENAME a TO t; ALTER TABLE moved RENAME b TO a; ALTER TABLE moved RENAME t TO b;
      ALTER TABLE moved DROP COLUMN c; ALTER TABLE moved ADD COLUMN c int;
      INSERT INTO moved (a, b, c) VALUES (30, 3, 1)`);
    await sameOnBoth("SELECT * FROM moved");
    const tests = ["a = 10", "b = 2", "c IS NULL", "c = 1", "f1 = 5", "_metadata = 6", `"x.y" = 7`, "s = 'q'"];
    await sameOnBoth(
      `${tests.map((test, at) => `SELECT ${at}, a FROM moved WHERE ${test}`).join(" UNION ALL ")} ORDER BY 1, 2`,
    );
  });

  test("loses no row to the filters of Parquet's reader", async () => {
    await duckdb.query(`CREATE TABLE kinds AS SELECT (g % 3 - 1)::smallint AS s, g % 3 - 1 AS i, (g % 3 - 1)::bigint AS b,
        (g % 3 - 1.5)::numeric(4, 1) AS n4, (g % 3 - 1.5)::numeric(15, 1) AS n15, (g % 3 - 1.5)::numeric(30, 1) AS n30,
        (ARRAY['a', 'é', repeat('😀', 200)])[g % 3 + 1] AS t, g % 3 = 0 AS yes, (ARRAY[0, 'NaN', 1]::float8[])[g % 3 + 1] AS x
      FROM generate_series(1, 3000) g`);
    const tests = [
      "s = '-1'",
      "i = -1",
      "b IN (-1, 5)",
      "n4 = -1.5",
      "n15 = -0.5",
      "n30 = -1.5",
      "n30 < -1",
      "t = 'é'",
    ];
    tests.push("t > 'é'", "t = repeat('😀', 200)", "t LIKE '😀%'", "yes", "x = '-0'", "x > 1");
    const kept = tests.map((test, at) => `SELECT ${at} AS test FROM kinds WHERE ${test}`).join(" UNION ALL ");
    const counts = await rows(spark, `SELECT test, count(*) FROM (${kept}) k GROUP BY 1 ORDER BY 1`);
    expect(counts).toEqual(tests.map((_, at) => [at, 1000]));
  });

  test("reads a column that a load has widened", async () => {
    await store.load("wide", [scratch.write("1.csv", "date,n\n2024-01-01,1\n")]);
    await store.load("wide", [scratch.write("2.csv", "date,n\n2024-01-02,1.5\n")]);
    expect(await rows(spark, "SELECT n::float8 FROM wide WHERE n < 1.7")).toEqual([[1], [1.5]]);
  });

  test("keeps stored order, though Spark takes the largest files first", async () => {
    const insert = (day, count) =>
      `INSERT INTO tick SELECT '2024-01-0${day}', (g * 7919) % 10007 FROM generate_series(1, ${count}) g`;
    await duckdb.query("CREATE TABLE tick (day date, n int) PARTITION BY RANGE (day)");
    for (const sql of [insert(2, 3), insert(1, 2), insert(2, 9000), insert(3, 500), insert(1, 40)]) {
      await duckdb.query(sql);
    }
    await sameOnBoth("SELECT _partition, _row, n FROM tick");
    await sameOnBoth("SELECT n FROM tick WHERE n % 2 = 0 LIMIT 5 OFFSET 19");
    const read = async (instance) => (await instance.partition("tick", "2024-01-02", { offset: 1, limit: 4 })).rows();
    expect(await read(spark)).toEqual(await read(duckdb));
  });

  test("needs only the files that fill a LIMIT", async () => {
    await duckdb.query(`CREATE TABLE long (day date, n int) PARTITION BY RANGE (day);
      INSERT INTO long VALUES ('2024-01-01', 1), ('2024-01-01', 2), ('2024-01-02', 3)`);
    rmSync(join(scratch.path, "tables", "long", "2024-01-02"), { recursive: true });
    expect(await rows(spark, "SELECT n FROM long LIMIT 2")).toEqual([[1], [2]]);
    await expect(spark.query("SELECT n FROM long LIMIT 3")).rejects.toMatchObject({ code: "58P01" });
  });

  test("reads an older version's files, and no others in their folder", async () => {
    const { version } = await duckdb.query("CREATE TABLE past (n int); INSERT INTO past VALUES (1), (2)");
    await duckdb.query("UPDATE past SET n = n * 10 WHERE n = 2; INSERT INTO past VALUES (3)");
    expect(await rows(spark, "SELECT n FROM past")).toEqual([[1], [20], [3]]);
    expect(await rows(spark, "SELECT n FROM past", { asOf: version })).toEqual([[1], [2]]);
  });

  test("refuses Arrow partitions until they are compacted", async () => {
    await duckdb.query("CREATE TABLE quick (n int) WITH (storage = 'arrow'); INSERT INTO quick VALUES (2), (1)");
    await expect(spark.query("SELECT n FROM quick")).rejects.toMatchObject({
      code: "0A000",
      message: expect.stringContaining("compact --storage parquet"),
    });
    await store.compact({ table: "quick", storage: "parquet" });
    expect(await rows(spark, "SELECT n FROM quick")).toEqual([[2], [1]]);
  });
});
