import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from "vitest";
import { openStore } from "../../src/index.js";
import { daybook } from "../cli/in-process.js";
import { scratchFolder } from "./scratch.js";

const folder = scratchFolder();
const opened = [];
afterAll(() => Promise.all(opened.map((store) => store.close())));
afterEach(() => vi.useRealTimers());

async function open(name, instances = {}) {
  const config = folder.write(
    `${name}/daybook.json`,
    JSON.stringify({ store: "store", secret: "s".repeat(32), instances }),
  );
  const store = await openStore({ config });
  opened.push(store);
  return { store, config };
}

const rows = async (instance, sql, options) => (await instance.query(sql, [], options)).rows();

describe("older versions", () => {
  let store, config;
  beforeAll(async () => {
    const tables = { t: { columns: "all" } };
    ({ store, config } = await open("older", {
      past: { public: true, history: true, tables },
      present: { public: true, tables: "all" },
    }));
    const statements = [
      "CREATE TABLE t (day date, id int) PARTITION BY RANGE (day)",
      "INSERT INTO t VALUES ('2024-01-01', 1), ('2024-01-01', 2), ('2024-01-02', 3)",
      "DELETE FROM t WHERE id = 2",
      "CREATE TABLE u AS SELECT 1 AS id",
      "DROP TABLE u",
    ];
    for (const [i, sql] of statements.entries()) {
      vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(2025, 0, 1, i + 1) });
      await store.owner.query(sql);
    }
    vi.useRealTimers();
  });

  it("are listed newest first, with what each added and removed", async () => {
    const commits = await store.history();
    expect(commits.map((c) => [c.version, c.tables, c.rowsAdded, c.rowsRemoved, c.filesAdded, c.filesRemoved])).toEqual(
      [
        [5, ["u"], 0, 1, 0, 1],
        [4, ["u"], 1, 0, 1, 0],
        [3, ["t"], 1, 2, 1, 1],
        [2, ["t"], 3, 0, 2, 0],
        [1, ["t"], 0, 0, 0, 0],
      ],
    );
    for (const limit of [0, 3, 9]) expect(await store.history({ limit })).toEqual(commits.slice(0, limit));
    expect((await daybook("history", "--config", config, "-n", "1", "--format", "csv")).stdout).toBe(
      `version,time,operation,tables,rows_added,rows_removed,files_added,files_removed\n5,2025-01-01T05:00:00.000Z,${commits[0].operation},u,0,1,0,1\n`,
    );
  });

  it.each([
    [1, 0],
    ["2", 3],
    ["2025-01-01 01:59:59.999", 0],
    ["2025-01-01T02:00:00", 3],
    ["2025-01-01T04:30:00+02:00", 3],
    [new Date("2025-01-01T03:00:00Z"), 2],
    ["2999-01-01", 2],
  ])("as of %s there are %i rows", async (asOf, n) => {
    for (const instance of [store.owner, store.instance("past")]) {
      expect(await rows(instance, "SELECT count(*)::int AS n FROM t", { asOf })).toEqual([{ n }]);
    }
  });

  it("are read on the command line", async () => {
    const { stdout } = await daybook("query", "TABLE u", "--as-of", "4", "--config", config, "--format", "csv");
    expect(stdout).toBe("id\n1\n");
  });

  it.each([0, 6, 1.5, true, "", "soon", "2024-12-31"])(
    "%j is refused, and without history as any version is",
    async (asOf) => {
      await expect(rows(store.owner, "SELECT 1", { asOf })).rejects.toMatchObject({
        code: expect.stringMatching(/^22/),
      });
      const refusal = (asOf) => rows(store.instance("present"), "SELECT 1", { asOf }).catch((failure) => failure);
      expect(await refusal(asOf)).toEqual(await refusal(2));
      expect(await refusal(asOf)).toMatchObject({ code: "42501" });
    },
  );

  it("cannot be written to", async () => {
    await expect(rows(store.owner, "SELECT 1; DELETE FROM t", { asOf: 5 })).rejects.toMatchObject({ code: "25006" });
    expect(await store.history()).toHaveLength(5);
  });

  it("begin where vacuum trimmed the log", async () => {
    await store.vacuum({ olderThan: "1 day" });
    expect(await store.history()).toMatchObject([{ version: 5, rowsRemoved: null }]);
    for (const asOf of [4, "2025-01-01 04:30"]) {
      await expect(rows(store.owner, "TABLE t", { asOf })).rejects.toThrow(/no longer kept/);
      const failure = await rows(store.instance("past"), "TABLE t", { asOf }).catch((failure) => failure);
      expect([failure.code, failure.message + failure.hint]).toEqual(["22023", expect.not.stringContaining("5")]);
    }
  });

  it.each(["parquet", "arrow"])(
    "have today's wider types for a view, and their own for the owner, on %s",
    async (storage) => {
      const tables = { w: { columns: "all", rows: "x / 2 > 1.2" } };
      const { store } = await open(`wide-${storage}`, { past: { public: true, history: true, tables } });
      await store.load("w", [folder.write("narrow.csv", "day,x\n2024-01-01,3\n2024-01-01,2\n")], { storage });
      await store.load("w", [folder.write("wide.csv", "day,x\n2024-01-02,7.5\n")]);
      expect(await rows(store.instance("past"), "SELECT x / 2 AS half FROM w", { asOf: 1 })).toEqual([{ half: 1.5 }]);
      expect(await rows(store.owner, "SELECT x / 2 AS half FROM w", { asOf: 1 })).toEqual([{ half: 1 }, { half: 1 }]);
    },
  );
});

describe("an export", () => {
  let store,
    config,
    made = 0;
  const fresh = () => join(folder.path, "exports", String(made++));
  const tree = (dir) =>
    readdirSync(dir, { recursive: true })
      .filter((name) => name.endsWith(".parquet"))
      .sort();
  const text = async (table) => {
    const result = await store.owner.query(`TABLE ${table}`);
    let csv = "";
    for await (const chunk of result.bytes("csv-exact")) csv += Buffer.from(chunk).toString();
    return [result.columns, csv];
  };
  async function inDuckDb(dir, select) {
    const database = await DuckDBInstance.create();
    const sql = `SELECT ${select} FROM read_parquet('${dir}/**/*.parquet', hive_partitioning = true)`;
    const found = (await (await database.connect()).runAndReadAll(sql)).getRowsJson();
    database.closeSync();
    return found;
  }

  beforeAll(async () => {
    const instance = (grant, limits) => ({ public: true, limits, tables: { t: grant } });
    ({ store, config } = await open("exporting", {
      few: instance({ columns: ["day", "id"], rows: "id < 4" }, { rows: 2 }),
      hidden: instance({ columns: ["id"] }),
      blurred: instance({
        columns: ["day", "id", "px", "note"],
        rows: "id <> 2",
        mask: { id: { bucket: 2 }, px: "nullify", note: "hash" },
      }),
      nothing: instance({ columns: ["day", "id"], rows: "id > 9" }),
      totals: { public: true, tables: { daily: { columns: "all" } } },
      masked: instance({ columns: ["day", "id"], mask: { day: { truncate: "year" } } }),
    }));
    await store.owner.query(`
      CREATE TABLE t (id int, day date, px numeric(9,2), n numeric, note text, m int[][], at timestamptz(9), span interval,
        doc jsonb, u uuid, raw bytea, clock time, x real, ok bool) PARTITION BY RANGE (day);
      INSERT INTO t VALUES (3, '2024-01-01', 1.5, 0.25, '', '{{1,2},{3,NULL}}', '2024-01-01 00:00:00.123456789Z',
        '-1 month 0.000001 s', '{"a": 1}', gen_random_uuid(), '\\x00ff', '09:30', 'NaN', true);
      INSERT INTO t (id, day) VALUES (1, '2024-01-01'), (2, '2024-01-02'), (4, '2024-02-01');
      CREATE VIEW daily AS SELECT day, count(*)::int AS n FROM t GROUP BY day ORDER BY day;
      CREATE TABLE bounds AS SELECT '[0:1]={7,8}'::int[] AS a;
      CREATE TABLE ragged (day date, a int[]) PARTITION BY RANGE (day);
      INSERT INTO ragged VALUES ('2024-01-01', '{1}'), ('2024-01-02', '{{1},{2}}')`);
  });

  it("is a Hive tree that DuckDB reads in stored order, and that loads back equal", async () => {
    const [dir, onProgress] = [fresh(), vi.fn()];
    expect(await store.export("t", dir, { onProgress })).toMatchObject({ rows: 4, files: 3, notes: [] });
    expect(onProgress).toHaveBeenLastCalledWith({ phase: "exporting", done: 4, total: 4 });
    expect(tree(dir)).toEqual(["01-01", "01-02", "02-01"].map((day) => join(`day=2024-${day}`, "part-0.parquet")));
    expect(await inDuckDb(dir, "id, day")).toEqual([
      [3, "2024-01-01"],
      [1, "2024-01-01"],
      [2, "2024-01-02"],
      [4, "2024-02-01"],
    ]);
    await store.load("back", [dir]);
    expect(await text("back")).toEqual(await text("t"));
  });

  it.each([
    ["day", "date", "month", "daybook_partition=2024-02-01"],
    ["day", "date", "year", "daybook_partition=2024-01-01"],
    ["ts", "timestamp", "day", "daybook_partition=2024-02-03"],
    ["../a=b/%2F", "date", "day", "daybook_partition=2024-02-03"],
    ["day", "date", "day", "daybook_partition=2024-02-03"],
    ["daybook_partition", "timestamptz", "day", "daybook_partition_=2024-02-03"],
  ])("keeps the values of %s %s, by %s", async (name, type, unit, key) => {
    const [dir, table] = [fresh(), `t${made}`];
    await store.owner
      .query(`CREATE TABLE ${table} ("${name}" ${type}) PARTITION BY RANGE ("${name}") WITH (unit = '${unit}');
      INSERT INTO ${table} VALUES ('2024-02-03 12:00'::timestamp)`);
    await store.export(table, dir);
    expect(tree(dir)).toEqual([join(key, "part-0.parquet")]);
    expect(await inDuckDb(dir, `"${name}"::text LIKE '2024-02-0%' AND "${name}"::text > '2024-02-02'`)).toEqual([
      [true],
    ]);
    await store.load(`${table}_back`, [dir]);
    expect(await text(`${table}_back`)).toEqual(await text(table));
  });

  it.each([
    ["first", "d date, a int[], other date", "d"],
    ["amid", "a int[], d date, other date", "d"],
    ["named", "a int[], daybook_partition date, other date", "daybook_partition"],
  ])("loads back with its partition column in its place: %s", async (table, columns, key) => {
    const dir = fresh();
    await store.owner.query(`CREATE TABLE ${table} (${columns}) PARTITION BY RANGE (${key});
      INSERT INTO ${table} (${key}, a, other) VALUES ('0001-01-01', '{{1},{2}}', '2020-01-01'), ('9999-12-31', '{}', NULL)`);
    await store.export(table, dir, { arrays: "exact" });
    await store.load(`${table}_back`, [dir]);
    expect(await text(`${table}_back`)).toEqual(await text(table));
  });

  it("holds what an instance sees, and says that it passed the row limit", async () => {
    const dir = fresh();
    const { status, stdout, stderr } = await daybook("export", "t", dir, "--as", "few", "--config", config);
    expect([status, stdout, stderr]).toEqual([
      0,
      expect.stringContaining("3 rows of t to 2 files"),
      expect.stringMatching(/^note: .*limit/),
    ]);
    expect(await inDuckDb(dir, "*")).toEqual([
      [3, "2024-01-01"],
      [1, "2024-01-01"],
      [2, "2024-01-02"],
    ]);
    await expect(store.export("bounds", fresh(), { as: "few" })).rejects.toMatchObject({ code: "42P01" });
  });

  it("holds masked values, and no folder for a day with no visible row", async () => {
    const [dir, empty] = [fresh(), fresh()];
    expect(await store.export("t", dir, { as: "blurred" })).toMatchObject({ rows: 3, files: 2 });
    expect(readdirSync(dir)).toEqual(["day=2024-01-01", "day=2024-02-01"]);
    expect(await inDuckDb(dir, "id, px, note")).toEqual([
      [2, null, expect.stringMatching(/^[0-9a-f]{32}$/)],
      [0, null, null],
      [4, null, null],
    ]);
    expect(await store.export("t", empty, { as: "nothing" })).toMatchObject({ rows: 0 });
    expect([readdirSync(empty), await inDuckDb(empty, "id")]).toEqual([["part-0.parquet"], []]);
  });

  it("writes a SQL view as one file", async () => {
    const dir = fresh();
    expect(await store.export("daily", dir, { as: "totals" })).toMatchObject({ rows: 3, files: 1 });
    expect((await inDuckDb(dir, "n")).flat()).toEqual([2, 1, 1]);
  });

  it("reads one version, whatever is committed meanwhile", async () => {
    const { store } = await open("moving");
    await store.owner.query(`CREATE TABLE t (day date) PARTITION BY RANGE (day);
      INSERT INTO t SELECT date '2024-01-01' + n FROM generate_series(0, 9) n`);
    const dir = fresh();
    let dropping;
    const onProgress = () => (dropping ??= store.dropPartitions("t", { since: "2024-01-01" }));
    expect(await store.export("t", dir, { onProgress })).toMatchObject({ rows: 10, version: 2 });
    expect([await dropping, await inDuckDb(dir, "count(*)::int")]).toMatchObject([{ rows: 10 }, [[10]]]);
  });

  it.each([
    [{ since: "2025-01-01", until: "2024-01-01" }, /since .* is after until/],
    [{ until: "2024-02-30" }, /2024-02-30/],
    [{ as: "nobody" }, /no instance/],
    [{ onProgress: true }, /must be a function/],
  ])("refuses %j, and makes no folder", async (options, message) => {
    const dir = fresh();
    await expect(store.export("t", dir, options)).rejects.toThrow(message);
    expect(existsSync(dir)).toBe(false);
  });

  it.each(["hidden", "masked"])("gives no dates away where the partition column is %s", async (as) => {
    const dir = fresh();
    await store.export("t", dir, { as });
    expect(readdirSync(dir)).toEqual(["part-0.parquet"]);
    expect(await inDuckDb(dir, "*")).toEqual([3, 1, 2, 4].map((id) => (as === "hidden" ? [id] : [id, "2024-01-01"])));
    await expect(store.export("t", fresh(), { as, since: "2024-01-02" })).rejects.toMatchObject({ code: "22023" });
  });

  it("takes a range of dates, and keeps the columns of an empty one", async () => {
    const [some, none] = [fresh(), fresh()];
    mkdirSync(some);
    await store.export("t", some, { since: "2024-01-02", until: "2024-01-31" });
    await store.export("t", none, { since: "2030-01-01" });
    expect([await inDuckDb(some, "id"), await inDuckDb(none, "id")]).toEqual([[[2]], []]);
  });

  it("says when arrays lose their bounds, and keeps any array in the exact form", async () => {
    expect((await store.export("bounds", fresh())).notes).toEqual([expect.stringContaining("lower bounds")]);
    for (const table of ["bounds", "ragged"]) {
      const dir = fresh();
      await store.export(table, dir, { arrays: "exact" });
      await store.load(`${table}_back`, [dir], table === "bounds" ? { noPartition: true } : {});
      expect(await text(`${table}_back`)).toEqual(await text(table));
    }
  });

  it("overwrites nothing, and stays out of the store", async () => {
    const file = folder.write("taken/mine.txt", "mine");
    for (const dir of [file, join(file, "..")])
      await expect(store.export("t", dir)).rejects.toMatchObject({ code: "58P02" });
    expect(readFileSync(file, "utf8")).toBe("mine");
    await expect(store.export("t", join(config, "../store/out"))).rejects.toThrow(/inside the store/);
  });

  it("leaves nothing when it fails or is stopped midway", async () => {
    const [parent, controller] = [fresh(), new AbortController()];
    await expect(store.export("ragged", join(parent, "out"))).rejects.toMatchObject({ code: "2202E" });
    const stopped = store.export("t", join(parent, "out"), {
      signal: controller.signal,
      onProgress: () => controller.abort(),
    });
    await expect(stopped).rejects.toMatchObject({ code: "57014" });
    expect(existsSync(parent)).toBe(false);
  });
});
