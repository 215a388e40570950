import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { openStore } from "../../../src/index.js";
import { FAST_PATHS, goWithout } from "../../../src/types/fast-paths.js";
import { BIGINT, DOUBLE } from "../../../src/types/sql-type.js";
import { scannedFiles } from "../../engine/scanned-files.js";
import { scratchFolder } from "../../instance/scratch.js";
import { widen } from "./world.js";

const CONFIG = `store: store
secret: env:FAST_PATHS_SECRET
instances:
  whole: { public: true, tables: all }
  narrow: { public: true, tables: { t: { columns: all, hide: [px] } } }
  filtered: { public: true, tables: { t: { columns: all, rows: "n % 2 = 0" } } }
  masked: { public: true, tables: { t: { columns: all, mask: { n: { sql: "coalesce(n, 0)" } } } } }
  fragile: { public: true, tables: { t: { columns: all, mask: { long: { sql: "case when n = 3 then long::int::text end" } } } } }
  undated: { public: true, tables: { t: { columns: all, hide: [d] } } }
`;

/** Ten days of two files, each of five rows. `n` counts from 0 to 99, and `gap` is NULL in the first file. */
const half = (part: number) => `insert into t
  select date '2024-03-01' + n / 10, timestamptz '2024-03-01Z' + n * interval '144 minutes', n,
    case n when 12 then 'NaN' else n::float8 end, case when n >= 5 then 1 end, repeat('x', 70) || n
  from generate_series(0, 99) n where n % 10 / 5 = ${part}`;

const scratch = scratchFolder();
vi.stubEnv("FAST_PATHS_SECRET", "correct horse battery staple 123");

async function filled(name: string) {
  const config = scratch.write(`${name}/daybook.yaml`, CONFIG);
  const store = await openStore({ config });
  await store.owner.query(`create table t (d date, ts timestamptz, n int, px float8, gap int, long text)
    partition by range (d); ${half(0)}; ${half(1)}`);
  return { store, root: join(dirname(config), "store") };
}

let store;
beforeAll(async () => ({ store } = await filled("shared")));
afterAll(async () => {
  goWithout([]);
  await store.close();
});

const rowsOf = async (instance, sql: string) => (await (await instance.query(sql)).rows()).map(Object.values);

/** How many files the query opens, once its answer is seen to be the one that it has with no fast path. */
async function opened(instance, sql: string): Promise<number> {
  goWithout(FAST_PATHS);
  const plain = await rowsOf(instance, sql);
  goWithout(["direct", "reuse", "hot-columns"]);
  const files = await scannedFiles(async () => expect(await rowsOf(instance, sql)).toEqual(plain));
  return new Set(files).size;
}

describe.each(["whole", "narrow"])("through the view %s", (name) => {
  test.each([
    [0, "select count(*), count(gap), count(distinct d) from t"],
    [0, "select count(*) from t where d between '2024-03-02' and '2024-03-04'"],
    [0, "select count(*), min(n) from t where d > '2030-01-01'"],
    [0, "select count(*) from t where n >= 50"],
    [0, "select d, count(*), max(n) from t group by d order by d"],
    [0, "select _partition, count(*) from t group by 1 having count(*) > 1 order by 1 desc limit 2"],
    [0, "select date_trunc('week', d), count(*) from t group by 1 order by 1"],
    [0, "select min(d), max(d), min(ts), max(ts), min(n), max(n) from t"],
    [0, "select distinct d from t order by d"],
    [20, "select min(long), max(long) from t"],
    [10, "select count(*) from t where n > 52"],
    [2, "select sum(n * 2) from t where d = (select max(d) from t)"],
    [6, "select n from t where d > (select max(d) from t) - 3"],
    [1, "select n, _row from t where n = 57"],
    [2, "select n, _row from t where n between 58 and 61"],
    [2, "select n, _row from t where n in (7, 93)"],
    [1, "select n from t where gap is null"],
    [19, "select n from t where gap is not null"],
    [0, "select n from t where n > 99"],
    [20, "select n from t where long = repeat('x', 70) || '57'"],
    [1, "select n from t order by d desc, ts desc limit 3"],
    [2, "select n from t order by ts desc limit 3 offset 4"],
    [2, "select n from t order by d desc limit 3"],
    [1, "select n from t order by _partition desc, _row desc limit 5"],
    [1, "select n from t order by ts limit 5"],
    [1, "select n from t order by gap desc limit 5"],
    [1, "select n from t where n <> 98 order by ts desc limit 3"],
    [2, "select n from t where n <> 98 order by ts desc limit 5"],
    [1, "select n from t where n <> gap order by ts desc limit 5"],
    [8, "select n from t where n > gap and n not in (98, 93, 88, 83, 78, 73, 68, 63) order by ts desc limit 5"],
    [1, "select * from (select n, ts from t where n <> 98 order by ts desc limit 3) latest order by ts"],
    [20, "select n from t where long = 'y' or long = repeat('x', 70) || '3' order by ts desc limit 2"],
  ])("%i files are opened by %s", async (files, sql) => {
    expect(await opened(store.instance(name), sql)).toBe(files);
  });
});

test.each([
  ["whole", 0, "select max(px) from t"],
  ["whole", 1, "select n from t where px > 1000"],
  ["whole", 1, "select n from t where n = (select max(n) from t)"],
  ["narrow", 20, "select n from t where n = (select max(n) from t)"],
  ["narrow", 20, "select n from t where n = 57 and 100 / (n + 1) > 0"],
  ["masked", 0, "select count(*), max(ts) from t"],
  ["masked", 20, "select max(n) from t"],
  ["masked", 20, "select ts from t where n = 57"],
  ["masked", 20, "select ts from t order by n desc limit 1"],
  ...["filtered", "undated"].flatMap((name) => [
    [name, 20, "select count(*) from t"],
    [name, 20, "select max(_partition) from t"],
    [name, 20, "select n from t where n = 58"],
    [name, 20, "select n from t order by ts desc limit 1"],
  ]),
])("the view %s opens %i files for %s", async (name, files, sql) => {
  expect(await opened(store.instance(name), sql)).toBe(files);
});

test("a mask that fails in a skipped file is not quoted when the query fails and is run again", async () => {
  goWithout([]);
  await expect(
    rowsOf(store.instance("fragile"), "select long, 1 / (n - 57) from t where n = 57"),
  ).rejects.toMatchObject({
    message: "a mask, row filter or view of this instance could not be computed",
  });
});

test("a column that was added is NULL in older files, and a widened one keeps only the bounds that stay true", async () => {
  const { store, root } = await filled("altered");
  try {
    await store.owner.query(`alter table t add column r real; insert into t (d, n, r) values ('2024-03-11', 100, 0.1)`);
    await widen(root, "r", DOUBLE);
    await widen(root, "n", BIGINT);
    expect(await opened(store.owner, "select count(r), max(n) from t")).toBe(0);
    expect(await opened(store.owner, "select n from t where r > 0.1")).toBe(1);
    expect(await opened(store.owner, "select max(r) from t")).toBeGreaterThan(0);
  } finally {
    await store.close();
  }
});

test("a missing file fails only the queries that need it", async () => {
  const { store, root } = await filled("missing");
  try {
    goWithout([]);
    rmSync(join(root, "t", "2024-03-01"), { recursive: true });
    expect(await rowsOf(store.owner, "select count(*)::int, min(n) from t")).toEqual([[100, 0]]);
    expect(await rowsOf(store.owner, "select n from t order by ts desc limit 1")).toEqual([[99]]);
    await expect(rowsOf(store.owner, "select sum(n) from t")).rejects.toMatchObject({ code: "58P01" });
    await expect(rowsOf(store.owner, "select n from t order by ts limit 1")).rejects.toMatchObject({ code: "58P01" });
  } finally {
    await store.close();
  }
});
