import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openStore } from "../../../src/index.js";
import { goWithout } from "../../../src/types/fast-paths.js";
import { scannedFiles } from "../../engine/scanned-files.js";
import { scratchFolder } from "../../instance/scratch.js";

// These count the files that the dates alone leave. The log would answer many of the queries with fewer.
// These would answer without the files, or read them again to fill a cache.
beforeAll(() => goWithout(["log", "direct"]));
afterAll(() => goWithout([]));

const CONFIG = `
store: ./store
instances:
  evens:
    public: true
    tables:
      t: { columns: all, rows: "n % 2 = 0" }
  recent:
    public: true
    tables:
      t: { columns: [n], rows: "date >= '2020-01-09'" }
`;

const DAYS = Array.from({ length: 10 }, (_, i) => String(i + 1).padStart(2, "0"));

describe.each(["parquet", "arrow"])("pruning on %s", (storage) => {
  const folder = scratchFolder();
  let store;

  beforeAll(async () => {
    store = await openStore({ config: folder.write("daybook.yaml", CONFIG) });
    const load = (table, header, lines, options = {}) =>
      store.load(table, [folder.write(join("in", `${table}.csv`), [header, ...lines].join("\n"))], {
        storage,
        ...options,
      });
    const rows = DAYS.flatMap((day) => [1, 2].map((n) => `2020-01-${day},${Number(day) * 10 + n}`));
    await load("t", "date,n", rows);
    await load("u", "date,m", rows);
    await load(
      "ticks",
      "ts,n",
      DAYS.map((day) => `2020-01-${day} 23:59:59.999999999,1`),
    );
    await load(
      "tokyo",
      "ts,n",
      DAYS.map((day) => `2020-01-${day} 20:00:00Z,1`),
      { timezone: "Asia/Tokyo" },
    );
    await load("months", "date,n", ["2020-01-31,1", "2020-02-01,2", "2020-03-15,3"], { unit: "month" });
  });
  afterAll(() => store.close());

  async function run(sql, { params = [], as = undefined } = {}) {
    let rows;
    const files = await scannedFiles(async () => {
      rows = await (await (as ? store.instance(as) : store.owner).query(sql, params)).rows();
    });
    return { files: files.length, values: rows.map((row) => Object.values(row)[0]) };
  }

  test.each([
    ["select count(*) from t", 10, [20]],
    ["select n from t where date = '2020-01-03'", 1, [31, 32]],
    ["select n from t where '2020-01-10' <= date and n > 0", 1, [101, 102]],
    ["select count(*) from t where date between '2020-01-03' and '2020-01-05'", 3, [6]],
    ["select count(*) from t where date in ('2020-01-01', '2020-01-07', '2021-01-01')", 2, [4]],
    ["select count(*) from t where date = any('{2020-01-02,2020-01-04}')", 2, [4]],
    ["select count(*) from t where not (date > '2020-01-01' and date < '2020-01-10')", 2, [4]],
    ["select n from t where (date = '2020-01-01' and n = 11) or date = '2020-01-02'", 2, [11, 21, 22]],
    ["select n from t where date = '2020-01-01' or n = 52", 10, [11, 12, 52]],
    ["select n from t where _partition = '2020-01-04' and _row = 2", 1, [42]],
    ["select n from t where date is null", 0, []],
    ["select n from (select date as d, n from t) s where d = '2020-01-03'", 1, [31, 32]],
    [
      "with s as (select * from t) select a.n from s a, s b where a.date = '2020-01-01' and b.date = '2020-01-02' and b.n = 21 order by 1",
      2,
      [11, 12],
    ],
    ["select sum(n) from t group by date having date = '2020-01-03'", 1, [63]],
    ["select count(*) from t join u on t.date = u.date where t.date = '2020-01-03'", 2, [4]],
    ["select count(*) from t join u using (date) where date > '2020-01-08'", 4, [8]],
    ["select count(m) from t left join u on t.date = u.date where t.date = '2020-01-03'", 2, [4]],
    ["select count(*) from t join u on u.date = '2020-01-01' and t.date = '2020-01-02'", 2, [4]],
    ["select count(*) from (select date from t union all select date from u) s where date = '2020-01-05'", 2, [4]],
    [
      "select n from t where date = '2020-01-03' and exists (select from u where u.date = t.date and m = n + 1)",
      2,
      [31],
    ],
    [
      "select r from (select date, rank() over (partition by date order by n) r from t) s where date = '2020-01-02'",
      1,
      [1, 2],
    ],
    ["select count(*) from ticks where ts >= '2020-01-04' and ts < '2020-01-06'", 2, [2]],
    ["select count(*) from ticks where ts::date = '2020-01-04'", 1, [1]],
    ["select count(*) from ticks where ts < '9999-12-31' and ts > '2020-01-10 12:00'", 1, [1]],
    ["select count(*) from tokyo where ts = '2020-01-04 20:00Z'", 1, [1]],
    ["select n from months where date = '2020-01-31'", 1, [1]],
  ])("%s opens %i files", async (sql, files, values) => {
    expect(await run(sql)).toEqual({ files, values });
  });

  test.each([
    ["a limit", "select n from (select * from t limit 2) s where date = '2020-01-02'", []],
    [
      "a window over all days",
      "select r from (select date, rank() over (order by n) r from t) s where date = '2020-01-02'",
      [3, 4],
    ],
    ["DISTINCT ON", "select n from (select distinct on (n % 2) * from t) s where date = '2020-01-02'", []],
    ["the kept side of an outer join", "select count(*) from t left join u on t.date = '2020-01-01' and m = n", [20]],
    [
      "a test that the optional side is NULL",
      "select count(*) from t left join u on m = n where u.date is null or u.date = '2020-01-01'",
      [2],
    ],
    ["a rollup", "select count(*) from t group by rollup (date) having date is null", [20]],
  ])("a date condition does not pass %s", async (_, sql, values) => {
    expect((await run(sql)).values).toEqual(values);
  });

  test("a parameter prunes", async () => {
    expect(await run("select n from t where date = $1", { params: ["2020-01-06"] })).toEqual({
      files: 1,
      values: [61, 62],
    });
    const params = [["2020-01-06", "2020-01-07"]];
    expect(await run("select count(*) from t where date = any($1)", { params })).toEqual({ files: 2, values: [4] });
  });

  test("a condition prunes through a row filter, and a row filter prunes by itself", async () => {
    const sql = "select _row from t where date = '2020-01-06' and 1 / n = 0";
    expect(await run(sql, { as: "evens" })).toEqual({ files: 1, values: [1] });
    expect(await run("select n from t", { as: "recent" })).toEqual({ files: 2, values: [91, 92, 101, 102] });
  });
});
