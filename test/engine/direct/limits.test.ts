/** Where the direct engine must give up, or read more than it needs, to answer as DuckDB does. */
import { afterAll, beforeAll, expect, test } from "vitest";
import { openStore } from "../../../src/index.js";
import { scratchFolder } from "../../instance/scratch.js";
import { answer, expectSameAnswer } from "./compare.js";
import { cacheAtOnce } from "./outcomes.js";

const CONFIG = `store: store
instances:
  filtered: { public: true, tables: { t: { columns: all, rows: "10 / n > 0" } } }
  masked: { public: true, tables: { t: { columns: all, mask: { id: { sql: "10 / n" } } } } }
`;

const scratch = scratchFolder();
let store;
beforeAll(cacheAtOnce);
beforeAll(async () => {
  store = await openStore({ config: scratch.write("daybook.yaml", CONFIG) });
  await store.owner.query(`
    create table t (ts timestamp, sym text, id int, n int) with (sort_by = 'sym, ts');
    insert into t values ('2024-01-01', 'A', 1, 1), ('2024-01-01', 'B', 2, 0), ('2024-01-02', 'B', 3, 5)`);
});
afterAll(() => store.close());

test.each([
  ["infinity", ["infinity,infinity", ""]],
  ["-infinity", ["-infinity,-infinity", ""]],
  ["2262-04-11 23:47:16", "22008"],
])("nanoseconds are not counted from %s", async (time, expected) => {
  await store.owner.query(`drop table if exists far; create table far as select 1 id, '${time}'::timestamp(9) ts`);
  expect(await answer(store.owner, "select ts + interval '1 s', ts::date from far where id > 0")).toEqual(expected);
});

const ASOF = "from (select 'A' sym, timestamp '2025-01-01' ts) l asof join t on l.sym = t.sym and l.ts >= t.ts";

test.each([
  ["filtered", `select t.id ${ASOF}`],
  ["masked", `select t.id ${ASOF}`],
  ["masked", "select distinct on (sym) id from t order by sym, ts desc"],
])("the %s view's own SQL fails on a row that is no series' last: %s", async (name, sql) => {
  expect(await answer(store.instance(name), sql)).toBe("22000");
});

test("a mask that is not read does not keep the engine from a series' last row", async () => {
  const sql = "select distinct on (sym) n from t order by sym, ts desc";
  const { outcome } = await expectSameAnswer(store.instance("masked"), sql);
  expect(outcome).toMatchObject({ gaveUp: undefined, rows: 2 });
});

test("a later sort key of DISTINCT ON fails on a row that is no series' last", async () => {
  expect(await answer(store.owner, "select distinct on (sym) id from t order by sym, ts desc, 10 / n")).toBe("22012");
});

test("the right side of an as-of join fails on a row that is later than any left row", async () => {
  const join = "t a asof join (select ts, 10 / (n - 5) x from t) b on a.ts >= b.ts";
  expect(await answer(store.owner, `select x from ${join} where a.ts < '2024-01-02'`)).toBe("22012");
});

test("an OR of thousands of parts does not overflow the stack", async () => {
  const parts = Array.from({ length: 12_000 }, () => "ok");
  const sql = `select ${parts.join(" or ")} from (values (true), (false)) v (ok)`;
  expect(await answer(store.owner, sql)).toEqual(["true", "false", ""]);
});

test("nested casts that have no loop are compiled once each", async () => {
  const { outcome, lines } = await expectSameAnswer(
    store.owner,
    `select id${"::numeric(9,1)::int".repeat(30)} from t where n > 1`,
  );
  expect([outcome.gaveUp, lines]).toEqual([undefined, ["3", ""]]);
});

test("a long constant counts against the work that is done value by value", async () => {
  await store.owner.query("create table many as select i from generate_series(1, 500) i");
  const sql = "select sum(strpos(repeat('x', 20000), i::text)) from many";
  const { outcome } = await expectSameAnswer(store.owner, sql);
  expect(outcome.gaveUp).toBe("it works on too many values one by one");
});
