import { afterAll, beforeAll, expect, test } from "vitest";
import { openStore } from "../../src/index.js";
import { goWithout } from "../../src/types/fast-paths.js";
import { scannedFiles } from "./scanned-files.js";
import { scratchFolder } from "../instance/scratch.js";

const CONFIG = `store: store
instances:
  odd: { public: true, tables: { t: { columns: all, rows: n % 2 = 1 } } }
  even: { public: true, tables: { t: { columns: all, rows: n % 2 = 0 } } }
`;
const ROWS_A_DAY = 25_000;

const scratch = scratchFolder();
const config = scratch.write("daybook.yaml", CONFIG);
let store;

const days = (
  from,
  to,
) => `insert into t select timestamp '2024-01-01' + d * interval '1 day' + n * interval '3 s', n, n % 3
  from generate_series(${from - 1}, ${to - 1}) d, generate_series(1, ${ROWS_A_DAY}) n order by d, n`;

beforeAll(async () => {
  // The direct engine would take aggregates of so few rows.
  goWithout(["direct"]);
  store = await openStore({ config });
  await store.owner.query(`create table t (ts timestamp, n int, k int) partition by range (ts); ${days(1, 20)}`);
});
afterAll(() => store.close());
afterAll(() => goWithout([]));

/** The rows, and the days of the month whose files were read. */
async function ask(sql, params = [], instance = store.owner) {
  let rows;
  const paths = await scannedFiles(async () => (rows = await (await instance.query(sql, params)).rows()));
  return { rows, read: [...new Set(paths.map((path) => Number(/-(\d\d)\//.exec(path)[1])))] };
}

test("a repeated aggregate reads nothing, and after a load only the new day", async () => {
  const sql = "select k, sum(n), avg(n::float8), first(ts), last(ts) from t group by k order by k";
  const before = await ask(sql);
  expect(before.read).toHaveLength(20);
  expect(await ask(sql)).toEqual({ rows: before.rows, read: [] });
  await store.owner.query(days(21, 21));
  const { rows, read } = await ask(sql);
  expect(read).toEqual([21]);
  expect(rows[0]).toMatchObject({ k: 0, avg: 12_501, first: "2024-01-01T00:00:09", last: "2024-01-21T20:49:57" });
  expect(Number(rows[0].sum)).toBe(21 * 12_501 * 8333);
});

test("a range of dates that moves reads only the days that its ends cut through", async () => {
  const sql = "select sum(k) from t where ts >= $1 and ts < $2";
  const between = (from, to) => ask(sql, [`2024-01-${from} 12:00`, `2024-01-${to} 12:00`]);
  const { rows } = await between("01", "13");
  for (const [from, to] of [
    ["02", "14"],
    ["03", "15"],
    ["04", "16"],
    ["05", "17"],
    ["06", "18"],
  ])
    await between(from, to);
  expect(await between("07", "19")).toEqual({ rows, read: [18, 7, 19] });
});

test("a changed file is aggregated again", async () => {
  const sql = "select max(n + k) from t";
  await ask(sql);
  await store.owner.query("update t set k = 9 where n = 25000 and ts::date = '2024-01-20'");
  expect((await ask(sql)).rows).toEqual([{ max: 25_009 }]);
  await store.owner.query("update t set k = 1 where k = 9");
  expect(await ask(sql)).toEqual({ rows: [{ max: 25_001 }], read: [20] });
});

test("other parameters and other views have partials of their own", async () => {
  const sql = "select max(n) from t where n < $1";
  for (let round = 0; round < 2; round++) {
    expect((await ask(sql, [10])).rows).toEqual([{ max: 9 }]);
    expect((await ask(sql, [20])).rows).toEqual([{ max: 19 }]);
    expect((await ask(sql, [20], store.instance("even"))).rows).toEqual([{ max: 18 }]);
    expect((await ask(sql, [20], store.instance("odd"))).rows).toEqual([{ max: 19 }]);
  }
});

test.each([
  "select sum(random()) as x from t",
  "select max(clock_timestamp()) as x from t where n = 1",
  "select sum(n) as x from t where n < 99 and (array_shuffle(array[[n], [0]]))[1][1] = 0",
  "select max(gen_random_uuid()::text) as x from t where n = 1",
])("a volatile function is never reused: %s", async (sql) => {
  for (let round = 0; round < 3; round++) expect((await ask(sql)).read.length).toBeGreaterThanOrEqual(20);
});

test("text that is cast to the present time is read again by every query", async () => {
  await store.owner.query(`create table words (day date, word text) partition by range (day);
    insert into words values ('2024-01-01', 'now'), ('2024-01-02', '2024-01-02')`);
  for (let round = 0; round < 4; round++) {
    const start = Date.now();
    const { rows } = await ask("select extract(epoch from max(word::timestamptz))::float8 * 1000 as at from words");
    expect(Math.round(rows[0].at)).toBeGreaterThanOrEqual(start);
  }
});

test("text in partials counts toward the budget, that of later files too", async () => {
  const sql = "select length(max(repeat('x', 100000) || k)) as size from t where n = 1";
  const before = store.cache.bytes;
  await ask(sql);
  const first = store.cache.bytes;
  expect(first - before).toBeGreaterThan(100_000);
  await store.owner.query(days(22, 22));
  expect(await ask(sql)).toEqual({ rows: [{ size: 100_001 }], read: [22] });
  expect(store.cache.bytes - first).toBeGreaterThan(100_000);
});

test("partials stay within the cache's budget, and an aggregate with as many groups as rows is not kept", async () => {
  const budget = 2 ** 20;
  const small = await openStore({ config, cache: budget });
  try {
    for (let i = 0; i < 12; i++) {
      await ask(`select k, sum(n + ${i}) from t group by k`, [], small.owner);
      expect(small.cache.bytes).toBeLessThanOrEqual(budget);
    }
    expect((await ask("select k, sum(n + 11) from t group by k", [], small.owner)).read).toEqual([]);
    expect((await ask("select k, sum(n + 0) from t group by k", [], small.owner)).read).not.toEqual([]);
  } finally {
    await small.close();
  }
  const sql = "select max(c) from (select ts, sum(k) c from t group by ts) x";
  const held = store.cache.bytes;
  for (let round = 0; round < 2; round++) expect((await ask(sql)).rows).toEqual([{ max: 2 }]);
  expect(store.cache.bytes - held).toBeLessThan(1000);
});

test("queries that run at once all get the right answer", async () => {
  const answers = await Promise.all(Array.from({ length: 6 }, () => ask("select min(n + 2 * k) from t")));
  expect(answers.map(({ rows }) => rows)).toEqual(Array(6).fill([{ min: 3 }]));
});
