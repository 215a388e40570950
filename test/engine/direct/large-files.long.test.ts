/** Files of several stretches, and what the column cache holds of them. */
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { admission } from "../../../src/engine/columns/cache.js";
import { STRETCH_ROWS } from "../../../src/engine/columns/cached-column.js";
import { openStore } from "../../../src/index.js";
import { scratchFolder } from "../../instance/scratch.js";
import { Dice } from "../../sql/random/dice.js";
import { answer, expectSameAnswer, onDuckDb } from "./compare.js";
import { cacheAtOnce, directOutcomes } from "./outcomes.js";
import { CONFIG, createTables, INSTANCES, question } from "./series.js";

const scratch = scratchFolder();
const MB = 2 ** 20;
/** Of 40 series, so that some lie across the edge of a stretch. */
const ROWS = 130_000;

async function open(name, cache = 512 * MB) {
  const store = await openStore({ store: join(scratch.path, name), cache });
  onTestFinished(() => store.close());
  return store;
}

async function outcomeOf(store, sql) {
  return (await directOutcomes(() => answer(store.owner, sql)))[0];
}

const untilDirect = (store, sql) =>
  expect.poll(async () => (await outcomeOf(store, sql)).gaveUp, { interval: 20, timeout: 20_000 }).toBeUndefined();

const ofSeries = (id) =>
  `select count(*), sum(px), last(big), max(ts) from ticks where id = ${id} and ts > '2024-01-01 01:00'`;

beforeAll(async () => {
  const store = await openStore({ store: join(scratch.path, "ticks") });
  await store.owner.query(`
    create table ticks (id int, ts timestamp(9), px float8, big bigint) with (sort_by = 'id, ts');
    insert into ticks select i % 40, timestamp '2024-01-01' + i * interval '1 s', nullif(i % 997, 0) / 4.0, i * 100000::bigint
      from generate_series(1, ${ROWS}) i;
    create table small as select i from generate_series(1, 100) i;
    create table notes (day date, note text) partition by range (day);
    insert into notes select date '2024-01-01' + i % 6, repeat('x', 300) from generate_series(1, 15000) i`);
  await store.close();
});

test("a first query fills nothing, a second does, and then any series is found", async () => {
  const store = await open("ticks");
  const sql = (id) => `select first(px) from ticks where id = ${id}`;
  expect([await outcomeOf(store, sql(1)), store.cache.bytes]).toMatchObject([{ isCold: true }, 0]);
  expect(await outcomeOf(store, sql(2))).toMatchObject({ gaveUp: undefined, rows: ROWS / 40 });
  const { bytes } = store.cache;
  expect((await expectSameAnswer(store.owner, sql(39))).outcome.gaveUp).toBeUndefined();
  expect(store.cache.bytes).toBe(bytes);
});

test("a large read goes on behind the query that asks for it", async () => {
  const store = await open("ticks");
  expect(ROWS * 4).toBeGreaterThan(admission.awaitedValues);
  for (const id of [1, 2]) expect(await outcomeOf(store, ofSeries(id))).toMatchObject({ isCold: true });
  await expect.poll(() => store.cache.bytes, { timeout: 20_000 }).toBeGreaterThan(ROWS * 24);
  await untilDirect(store, ofSeries(9));
  await expectSameAnswer(store.owner, ofSeries(9));
});

test("a store closes in the middle of such a read, and keeps nothing", async () => {
  const store = await open("ticks");
  onTestFinished(cacheAtOnce());
  admission.awaitedValues = 0;
  expect(
    await outcomeOf(store, "select first(px), first(big), first(ts) from ticks where id = 1 limit 1"),
  ).toMatchObject({ isCold: true });
  await store.close();
  await new Promise((resolve) => setTimeout(resolve, 50));
  expect(store.cache.bytes).toBe(0);
});

test("with no room for whole columns, each series brings its own stretches", async () => {
  const store = await open("ticks", 5 * MB);
  onTestFinished(cacheAtOnce());
  const held = [];
  for (const id of [20, 21, 9, 39, 0]) {
    expect((await expectSameAnswer(store.owner, ofSeries(id))).outcome.gaveUp).toBeUndefined();
    held.push(Math.round(store.cache.bytes / (STRETCH_ROWS * 26)));
  }
  expect(held[0]).toBe(1);
  expect(held[1]).toBe(1);
  expect(held[2]).toBeGreaterThan(2);
});

test("queries that run together, or are cancelled, change none of each other's answers", async () => {
  const store = await open("ticks", 5 * MB);
  onTestFinished(cacheAtOnce());
  const queries = [0, 9, 18, 28, 37].flatMap((id) => [
    ofSeries(id),
    `select sum(px * 2), last(id) from ticks where px > ${id}`,
  ]);
  const all = () => Promise.all(queries.map((sql) => answer(store.owner, sql)));
  const expected = await onDuckDb(all);
  const outcomes = await directOutcomes(async () => {
    for (let round = 0; round < 4; round++) {
      const cancelled = answer(store.owner, ofSeries(round * 10), true, { signal: AbortSignal.timeout(round * 2) });
      const [answers] = await Promise.all([all(), cancelled.catch(({ cause }) => expect(cause.code).toBe("57014"))]);
      expect(answers).toEqual(expected);
      await answer(store.owner, queries[1]);
    }
  });
  expect(outcomes.filter(({ gaveUp }) => !gaveUp).length).toBeGreaterThan(5);
});

test.each([
  ["by its types", "select first(px), first(big), first(ts) from ticks"],
  ["only once it is read", "select first(note) from notes"],
])("a scan that is larger than the cache, %s, pushes nothing out", async (_, sql) => {
  const store = await open("ticks", 2 * MB);
  const small = "select first(i) from small";
  await untilDirect(store, small);
  const undo = cacheAtOnce();
  onTestFinished(undo);
  expect((await outcomeOf(store, sql)).gaveUp).toMatch(/the cache$/);
  const tooLarge = { gaveUp: "its data does not fit the cache", isCold: false };
  for (let turn = 0; turn < 2; turn++) expect(await outcomeOf(store, sql)).toMatchObject(tooLarge);
  undo();
  expect(store.cache.bytes).toBeLessThan(1.1 * MB);
  const { bytes } = store.cache;
  expect([(await outcomeOf(store, small)).gaveUp, store.cache.bytes]).toEqual([undefined, bytes]);
});

test("cached columns serve a table as it changes, and its older versions", async () => {
  const store = await open("changes");
  onTestFinished(cacheAtOnce());
  await store.owner.query(
    "create table c (id int, x int) with (sort_by = 'id'); insert into c values (1, 10), (2, 20)",
  );
  const [sql, [{ version }]] = ["select * from c where id = 1", await store.history({ limit: 1 })];
  const outcomes = await directOutcomes(async () => {
    expect(await answer(store.owner, sql)).toEqual(["1,10", ""]);
    await store.owner.query("alter table c drop column x; alter table c add column x text");
    // The query sees a row that is not yet committed.
    expect(await answer(store.owner, `insert into c values (1, 'new'); ${sql}`)).toEqual(["1,", "1,new", ""]);
    expect(await answer(store.owner, sql, true, { asOf: version })).toEqual(["1,10", ""]);
  });
  expect(outcomes.filter(({ gaveUp, files }) => !gaveUp && files > 0)).toHaveLength(3);
});

test("a column that is widened after it was cached is read as its new type", async () => {
  const store = await open("widened");
  onTestFinished(cacheAtOnce());
  const sql = "select first(x), last(x) from w";
  await store.load("w", [scratch.write("whole.csv", "day,x\n2024-01-01,1\n")]);
  await untilDirect(store, sql);
  await store.load("w", [scratch.write("fraction.csv", "day,x\n2024-01-02,2.5\n")]);
  expect(await expectSameAnswer(store.owner, sql)).toMatchObject({
    outcome: { gaveUp: undefined },
    lines: ["1,2.5", ""],
  });
});

test("a file that is damaged or removed after it was cached fails the query", async () => {
  const store = await open("damage");
  await store.owner.query("create table d as select i from generate_series(1, 100) i");
  const sql = "select first(i) from d";
  await untilDirect(store, sql);
  const folder = join(scratch.path, "damage");
  const path = join(
    folder,
    readdirSync(folder, { recursive: true }).find((name) => name.endsWith(".parquet")),
  );
  writeFileSync(path, readFileSync(path).fill(7, 40, 50));
  await expect(answer(store.owner, sql)).rejects.toMatchObject({ cause: { code: "XX001" } });
  rmSync(path);
  await expect(answer(store.owner, sql)).rejects.toMatchObject({ cause: { code: "58P01" } });
});

/** The table of `series.ts`, with most rows in one file. Its last stretch has NULL keys and times, and text that has no code. */
const manyRows = (table, count) => `insert into ${table}
  select day, case when i < ${count} - 9 then day + i::bigint / 3 * ${Math.floor(7e9 / count)} * interval '1 us' end,
    case when i < ${count} - 20 then (array['A', 'B', 'Bé', 'C', 'D', 'E', '😀', 'ﬁ', ''])[1 + i % 97 % 9] end,
    i % 31 % 6 - 1, nullif(i % 401, 7) / 4.0 - 5, nullif(i % 53, 9) - 3, i::bigint * 32768, i % 19997 * 0.001, i % 64 / 8.0, i % 3 = 0,
    case when i = ${count} then repeat('P', 300) when i % 5 > 0 then chr(78 + i % 2) end, array[i % 3], i % 9
  from generate_series(1, ${count}) i, lateral (select date '2024-03-01' + (i % 20 = 0)::int * 3 as day) d`;

test.each([1, 2, 3])("seed %i gets the same answers from large files on both engines", async (seed) => {
  const dice = new Dice(seed);
  const store = await openStore({ config: scratch.write(`${seed}/daybook.yaml`, CONFIG) });
  onTestFinished(() => store.close());
  onTestFinished(cacheAtOnce());
  for (const sql of [...createTables(dice), manyRows("q", 66_000), manyRows("t", 34_000)]) await store.owner.query(sql);
  let [taken, largest] = [0, 0];
  const asked = 60;
  for (let turn = 0; turn < asked; turn++) {
    const [name, { sql, ordered }] = [dice.pick(INSTANCES), question(dice)];
    // A sum of these floats would depend on its order.
    const exact = sql.replaceAll("kwh::float8", "size::float8");
    const { outcome } = await expectSameAnswer(store.instance(name), exact, ordered, `seed ${seed}, as ${name}`);
    if (outcome && !outcome.gaveUp) [taken, largest] = [taken + 1, Math.max(largest, outcome.rows)];
  }
  if (process.env.DIRECT_SEEDS) console.log({ asked, taken, largest });
  expect(taken).toBeGreaterThan(asked / 4);
  expect(largest).toBeGreaterThan(STRETCH_ROWS);
});
