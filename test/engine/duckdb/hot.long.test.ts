import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { COLUMNS_FILLED } from "../../../src/engine/duckdb/hot/held-tables.js";
import { FILE_SCANNED } from "../../../src/engine/sources/index.js";
import { openStore } from "../../../src/index.js";
import { goWithout } from "../../../src/types/fast-paths.js";
import { scratchFolder } from "../../instance/scratch.js";

const CONFIG = `store: store
instances:
  odd: { public: true, tables: { t: { columns: all, hide: [px], rows: n % 2 = 1, mask: { k: { bucket: 10 } } } } }
`;
const OTHER_PATHS = ["direct", "reuse", "log", "early-stop"] as const;
const MB = 2 ** 20;

const scratch = scratchFolder();
const config = scratch.write("daybook.yaml", CONFIG);
let store;

const days = (from, to, rows = 25_000) => `insert into t select date '2024-01-01' + d, n, n % 37 + d,
    case when d = 0 then 'none' when n % 11 > 0 then (n % 50)::text end, n / 8.0, n * interval '1 s',
    case when n = 7 then '{{1,2},{3,4}}' else array[n % 5, null] end, (case when n % 9 = 0 then '-0' else '0' end)::float8
  from generate_series(${from - 1}, ${to - 1}) d, generate_series(1, ${rows}) n order by d, n`;

async function reopen(cache = 512 * MB) {
  await store?.close();
  store = await openStore({ config, cache });
}

beforeAll(async () => {
  await reopen();
  await store.owner
    .query(`create table t (d date, n int, k int, sym text, px float8, span interval, tags int[], zero float8)
    partition by range (d) with (storage = 'arrow'); ${days(1, 6)}; ${days(4, 4, 100)}`);
  await store.compact({ table: "t", storage: "parquet", until: "2024-01-03" });
  goWithout(OTHER_PATHS);
});
afterEach(() => reopen());
afterAll(() => store.close());

/** The rows or the error, and the files that were read from disk and from memory. */
async function ask(sql, instance = store.owner) {
  const [disk, held] = [[], []];
  const note = (file) => (file.held ? held : disk).push(file.path);
  subscribe(FILE_SCANNED, note);
  const answer = await (async () => (await instance.query(sql)).rows())().catch((error) => error.message);
  unsubscribe(FILE_SCANNED, note);
  return { answer, disk, held };
}

/** Asks until the query's columns have been seen to, and gives the bytes that are then held. */
async function heat(sql, instance = store.owner, times = 2) {
  let note;
  const filled = new Promise((resolve) => subscribe(COLUMNS_FILLED, (note = ({ bytes }) => resolve(bytes))));
  for (let time = 0; time < times; time++) await ask(sql, instance);
  return filled.finally(() => unsubscribe(COLUMNS_FILLED, note));
}

/** Gives the reads, once the answer is known to be that of the files. */
async function compared(sql, instance = store.owner) {
  const hot = await ask(sql, instance);
  goWithout([...OTHER_PATHS, "hot-columns"]);
  const cold = await ask(sql, instance);
  goWithout(OTHER_PATHS);
  expect(cold.held).toEqual([]);
  expect(hot.answer, sql).toEqual(cold.answer);
  return hot;
}

const EVERY_COLUMN = "select max(d), max(n), max(k), max(sym), max(px), max(span), max(tags) from t";

test("columns that were read twice come from memory, and only a new day from disk", async () => {
  const sql = "select sym, sum(n) from t group by sym order by sym";
  await heat(sql);
  expect(await compared(sql)).toMatchObject({ disk: [], held: { length: 7 } });
  expect((await ask("select max(n) from t")).disk).toEqual([]);
  expect((await ask("select max(px) from t")).held).toEqual([]);
  await store.owner.query(days(7, 7, 10));
  expect(await compared(sql)).toMatchObject({ disk: [expect.stringContaining("2024-01-07")], held: { length: 7 } });
});

test("held columns give the files' answers, in stored order, whole and in part", async () => {
  await heat(EVERY_COLUMN);
  for (const where of ["true", "d > '2024-01-01'", "d < '2024-01-06'", "d <> '2024-01-02'"]) {
    for (const sql of [
      `select d, _partition, _row, n, sym, px, span, tags from t where ${where} and n in (7, 11, 99)`,
      `select k, first(sym), last(px), array_agg(_row) filter (where n < 3) from t where ${where} group by k order by k`,
      `select n, d from t where ${where} and sym = '7' order by k desc limit 5 offset 2`,
      `select count(*), sum(b.k) from t a join t b using (d, n) where a.n < 50 and ${where}`,
    ]) {
      const { answer, held } = await compared(sql);
      expect(answer, sql).toBeInstanceOf(Array);
      expect(held, sql).not.toEqual([]);
    }
  }
});

test("a condition never meets the held rows of a day that the query leaves out", async () => {
  await heat(EVERY_COLUMN);
  const { answer, held } = await compared("select count(*)::int from t where d > '2024-01-01' and sym::int = 50");
  expect(answer).toEqual([{ count: 0 }]);
  expect(held).not.toEqual([]);
});

test("a view's masks, filter and errors are the same over held columns, and its joins read the files", async () => {
  await heat(EVERY_COLUMN);
  const odd = store.instance("odd");
  for (const sql of [
    "select k, count(*), min(n) from t group by k order by k",
    "select count(*) from t where 1 / (n - 2) = 1",
    "select count(*) from t where 1 / (n - 3) = 1",
    "select sum(1 / (n - 3)) from t where n > 30000",
  ])
    expect((await compared(sql, odd)).held, sql).not.toEqual([]);
  expect((await compared("select count(*) from t a join t b using (d, n) where a.n < 9", odd)).held).toEqual([]);
});

test("the sign of a zero is kept", async () => {
  const sql = "select count(*)::int from t where zero::text = '-0' and d = '2024-01-01' or n < 0";
  await heat(sql);
  // `heat` waits for the fill, which is thrown away: compression has lost the signs.
  expect(await compared(sql)).toMatchObject({ answer: [{ count: 2777 }], held: [] });
});

test("rows that only pass through are not held", async () => {
  await heat("select max(n) from t");
  expect((await ask("select d, n from t")).held).toEqual([]);
  for (let time = 0; time < 2; time++) await ask("select k from t where k >= 0");
  // Fills go in turn, so this one would follow that of k.
  await heat("select max(px) from t");
  expect((await ask("select max(k) from t")).held).toEqual([]);
});

test("held columns stay within the budget, and the least recently used go first", async () => {
  const sums = ["sum(n)", "sum(k)", "max(sym)", "max(d)"].map(
    (fold, at) => `select ${fold} from t where d between '2024-01-0${at + 1}' and '2024-01-0${at + 3}'`,
  );
  const budget = 3.5 * (await heat(sums[0]));
  await reopen(budget);
  for (const sql of sums.slice(0, 3)) await heat(sql, store.owner, 5);
  await ask(sums[0]);
  expect(await heat(sums[3], store.owner, 5)).toBeLessThanOrEqual(budget);
  const held = [];
  for (const sql of sums) held.push((await compared(sql)).held.length > 0);
  expect(held).toEqual([true, false, true, true]);
});

test("a query goes on reading a table that has been replaced", async () => {
  await heat("select max(n) from t");
  const batches = (await store.owner.query("select n from t where n > 0"))[Symbol.asyncIterator]();
  let rows = (await batches.next()).value.numRows;
  await heat("select max(k) from t");
  for (let step; !(step = await batches.next()).done;) rows += step.value.numRows;
  expect([{ count: rows }]).toEqual((await ask("select count(*)::int from t")).answer);
  expect((await ask("select max(n + k) from t")).held).not.toEqual([]);
});

test("a file that is damaged after its columns were held still fails the query", async () => {
  const sql = "select sum(n) from t";
  await heat(sql);
  const [path] = (await ask(sql)).held;
  const file = join(dirname(config), "store", path);
  const bytes = readFileSync(file);
  writeFileSync(file, Buffer.from(bytes).fill(1, 2000, bytes.length - 2000));
  const { answer } = await ask(sql);
  writeFileSync(file, bytes);
  expect(answer).toBe(`the data file ${path} is damaged`);
});

test("held columns follow deletes and new columns, and outlast a vacuum", async () => {
  await heat(EVERY_COLUMN);
  await store.owner.query("delete from t where d = '2024-01-04' and n > 100");
  await store.vacuum({ olderThan: "0s" });
  expect((await compared("select d, _row, k from t where n = 5")).held).not.toEqual([]);
  await store.owner.query("alter table t add extra int");
  const sql = "select sum(n), count(extra) from t";
  await heat(sql);
  expect(await compared(sql)).toMatchObject({
    answer: { length: 1 },
    held: expect.arrayContaining([expect.any(String)]),
  });
});
