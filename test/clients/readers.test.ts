/** The files that Daybook writes, in the readers that people use. */
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { parseTypeName } from "../../src/types/type-names.js";
import { daybook } from "../cli/in-process.js";
import { bytesIn } from "../formats/results.js";
import { scratchFolder } from "../instance/scratch.js";
import { arrowValues, SCALAR_TYPES, SEED } from "../types/values.js";
import { fromPython, requirePython } from "./programs.js";

const folder = scratchFolder();
const inStore = (...args) => daybook(...args, "--store", join(folder.path, "store"));
const IMPORTS = "import json, sys, duckdb, pandas, polars, pyarrow, pyarrow.parquet";

/** Runs a command that writes to the path after it, and gives that path. */
async function written(name, ...args) {
  const { status, stderr } = await inStore(...args, join(folder.path, name));
  expect(status, stderr).toBe(0);
  return join(folder.path, name);
}

beforeAll(async () => {
  await requirePython("duckdb", "pandas", "polars", "pyarrow");
  const { status, stderr } = await inStore(
    "query",
    `CREATE TABLE trade (date date, sym text, at timestamptz(9), local timestamp(9)) PARTITION BY RANGE (date);
    INSERT INTO trade VALUES ('2024-01-01', 'A', '2024-01-01 00:00:00.123456789Z', '2024-01-01 01:00:00.000000001'),
      ('2024-01-02', 'B', NULL, NULL);
    CREATE TABLE quote (at timestamptz(9), sym text) PARTITION BY RANGE (at);
    INSERT INTO quote VALUES ('2024-01-01 00:00:00.123456789Z', 'A'), ('2024-01-02Z', 'B');
    CREATE TABLE hours AS SELECT time '24:00' AS closes`,
  );
  expect(status, stderr).toBe(0);
});

test.each([
  ["trade", { date: ["2024-01-01", "2024-01-02"], sym: ["A", "B"] }, ["at", "date", "local", "sym"]],
  ["quote", { daybook_partition: ["2024-01-01", "2024-01-02"], sym: ["A", "B"] }, ["at", "daybook_partition", "sym"]],
])("pandas, Polars and DuckDB get the same columns from the export of %s", async (table, values, names) => {
  const code = `${IMPORTS}
tree, *wanted = sys.argv[1:]
frames = [pandas.read_parquet(tree), polars.read_parquet(tree),
    polars.read_parquet(tree + "/**/*.parquet", hive_partitioning=True), duckdb.sql(f"FROM '{tree}/**/*.parquet'").pl()]
print(json.dumps({
    "read": [[sorted(frame.columns), {name: [str(each) for each in frame[name]] for name in wanted}] for frame in frames],
    "dates": [str(frame[wanted[0]].dtype) for frame in frames],
    "at": str(frames[0]["at"][0])}))`;
  expect(await fromPython(code, await written(table, "export", table), ...Object.keys(values))).toEqual({
    read: Array(4).fill([names, values]),
    dates: ["category", "Date", "Date", "Date"],
    at: "2024-01-01 00:00:00.123456789+00:00",
  });
});

test("pandas and Polars read --out x.arrow and x.feather, of many batches and of none", async () => {
  const files = [
    await written("x.arrow", "query", "SELECT i, i::text AS s FROM generate_series(1, 40000) i", "--out"),
    await written("x.feather", "query", "SELECT 1 AS i, 'a' AS s WHERE false", "--out"),
  ];
  const code = `${IMPORTS}
frames = [read(path) for path in sys.argv[1:] for read in [pandas.read_feather, polars.read_ipc]]
print(json.dumps([[*frame.columns, int(frame["i"].sum()), *list(frame["s"])[-1:]] for frame in frames]))`;
  const [many, none] = [
    ["i", "s", 800_020_000, "40000"],
    ["i", "s", 0],
  ];
  expect(await fromPython(code, ...files)).toEqual([many, many, none, none]);
});

test("a Parquet result has a zone on its instants, at any depth, and on no other timestamp", async () => {
  const sql = "SELECT interval '1 day' AS span, ARRAY[ARRAY[at]] AS ats, local, at FROM trade WHERE sym = 'A'";
  const code = `${IMPORTS}
frame, table = polars.read_parquet(sys.argv[1]), pyarrow.parquet.read_table(sys.argv[1])
print(json.dumps([str(table["ats"][0][0][0]), str(table["local"][0]), str(table["at"][0]),
    frame["at"].dtype.time_zone, frame["local"].dtype.time_zone, frame["at"].dt.nanosecond()[0],
    duckdb.sql(f"SELECT epoch_ns(\\"at\\") % 1000 FROM '{sys.argv[1]}'").fetchall()[0][0]]))`;
  const instant = "2024-01-01 00:00:00.123456789+00:00";
  expect(await fromPython(code, await written("zones.parquet", "query", sql, "--out"))).toEqual([
    ...[instant, "2024-01-01 01:00:00.000000001", instant],
    ...["UTC", null, 123_456_789, 789],
  ]);
});

test("the time 24:00 is refused, and is read once it is cast as the hint says", async () => {
  const refusal = { status: 1, stderr: expect.stringMatching(/22008.*"closes".*hint: Cast the column to text /s) };
  expect(await inStore("query", "TABLE hours", "--out", join(folder.path, "hours.arrow"))).toMatchObject(refusal);
  expect(await inStore("export", "hours", join(folder.path, "hours"))).toMatchObject(refusal);
  await inStore("query", "CREATE VIEW spelled AS SELECT closes::text FROM hours");
  const code = `${IMPORTS}\nprint(json.dumps(list(pandas.read_parquet(sys.argv[1]).closes)))`;
  expect(await fromPython(code, await written("hours", "export", "spelled"))).toEqual(["24:00:00"]);
});

test.each([undefined, "exact"])("every type is valid, and equal in each format, with arrays=%s", async (arrays) => {
  const columns = [...SCALAR_TYPES, "numeric(1,0)", "numeric(18,18)", "varchar(200)", "time(0)", "timestamptz(7)"]
    .flatMap((name) => [name, `${name}[]`, `${name}[][]`])
    .map((name) => {
      const type = parseTypeName(name);
      return { name, type, values: fc.sample(fc.option(arrowValues(type, !arrays)), { seed: SEED, numRuns: 200 }) };
    });
  const files = [];
  for (const format of ["arrow", "arrow-file", "parquet"]) {
    files.push(folder.write(`${arrays}.${format}`, await bytesIn(format, columns, { arrays })));
  }
  const code = `${IMPORTS}
stream, file, parquet = sys.argv[1:]
tables = [pyarrow.ipc.open_stream(stream).read_all(), pyarrow.ipc.open_file(file).read_all(), pyarrow.parquet.read_table(parquet)]
for table in tables: table.validate(full=True)
def same(a, b):
    # NaN equals nothing, so floats are compared by their text.
    return a.type == b.type and (a.equals(b) or "float" in str(a.type).replace("double", "float") and repr(a.to_pylist()) == repr(b.to_pylist()))
first = tables[0]
print(json.dumps({
    "unequal": [name for table in tables[1:] for name in first.column_names if not same(first[name], table[name])],
    "rows": [len(each) for each in [*tables, polars.read_ipc_stream(stream), polars.read_ipc(file), polars.read_parquet(parquet)]]}))`;
  expect(await fromPython(code, ...files)).toEqual({ unequal: [], rows: Array(6).fill(200) });
});
