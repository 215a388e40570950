import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openStore } from "../../../src/index.js";
import { scratchFolder } from "../../instance/scratch.js";
import { askDaybook } from "../../sql/answers.js";

const CONFIG = `
store: ./store
instances:
  north:
    public: true
    tables:
      t: { columns: all, hide: [region], rows: "region in ('north', 'far north') or region = 'x'" }
      repeats: { columns: all, rows: "region = 'north'" }
  undated:
    public: true
    tables:
      t: { columns: [n], rows: "n <> 2" }
`;

const ROWS = `date,region,n,code,tags
2020-01-01,south,0,secret,{secret}
2020-01-01,north,1,1,"{1,2}"
2020-01-01,north,2,2,{2}
2020-01-02,south,3,secret,{secret}
2020-01-03,south,4,secret,{secret}
2020-01-03,north,5,5,{}
`;

describe.each(["parquet", "arrow"])("a view on %s", (storage) => {
  const folder = scratchFolder();
  let store;
  beforeAll(async () => {
    store = await openStore({ config: folder.write("daybook.yaml", CONFIG) });
    await store.load("t", [folder.write("t.csv", ROWS)], { storage });
  });
  afterAll(() => store.close());

  const ask = (sql, as = "north") => askDaybook(store.instance(as), sql);
  const lines = async (sql, as?) => {
    const { rows, message } = await ask(sql, as);
    return message ?? rows.map((row) => row.join(" "));
  };

  test.each([
    ["select n from t where code::int > 1", ["2", "5"]],
    ["select n from t where 10 / n = 5", ["2"]],
    ["select n from t where tags::int[] = '{2}'", ["2"]],
    ["select n from t where 2 = any(tags::int[]) and n >= 0", ["1", "2"]],
    ["select c from (select code::int c from t) s where c = 5", ["5"]],
    ["select code::int c from t group by 1 having code::int = 1", ["1"]],
    ["select a.n from t a join t b on a.code::int = b.n where b.n = 5", ["5"]],
    ["select x from (values (2)) v(x) where exists (select from t where code::int = x)", ["2"]],
    ["select x from (values (2)) v(x) where x in (select code::int from t)", ["2"]],
    ["select n from t, unnest(tags::int[]) x where x = 1", ["1"]],
    ["select c from (select code::int c from t union all select 9) s where c > 4", ["5", "9"]],
    ["select sum(code::int), max(10 / n) from t", ["8 10"]],
    ["select n from t order by code::int desc limit 1", ["5"]],
    ["select distinct code::int from t where n > 1 order by 1", ["2", "5"]],
  ])("never runs %s on a hidden row", async (sql, rows) => {
    expect(await lines(sql)).toEqual(rows);
  });

  test("never runs a function on a hidden value in a file's dictionary", async () => {
    const rows = Array.from({ length: 20_000 }, (_, i) =>
      i % 2 ? "north,a+,2020-01-01" : "south,(secret,290000-01-01",
    );
    const file = folder.write("repeats.csv", ["region,pattern,far", ...rows].join("\n"));
    await store.load("repeats", [file], { storage, noPartition: true, types: { far: "timestamp" } });
    const sql =
      "select count(*) filter (where 'aa' ~ pattern), max(far::timestamp(9)), max(far::date::timestamp(9)) from repeats";
    expect(await lines(sql)).toEqual(["10000 2020-01-01 00:00:00 2020-01-01 00:00:00"]);
  });

  test("answers for a hidden column as for one that is not there", async () => {
    const [hidden, missing] = [await ask("select region from t"), await ask("select legion from t")];
    expect(hidden.error).toBe("42703");
    expect({ ...hidden, message: hidden.message.replace("region", "legion") }).toEqual(missing);
    expect((await ask("select * from t")).names).toEqual(["date", "n", "code", "tags"]);
    await expect(store.instance("north").query("select regio from t")).rejects.toMatchObject({
      hint: "The columns are: date, n, code, tags.",
    });
  });

  test("counts _row among the visible rows, whatever the query keeps", async () => {
    expect(await lines("select _partition, _row, n from t")).toEqual([
      "2020-01-01 1 1",
      "2020-01-01 2 2",
      "2020-01-03 1 5",
    ]);
    expect(await lines("select _row from t where n = 2")).toEqual(["2"]);
  });

  test("has no partitions where it hides the partition column", async () => {
    expect(await lines("select _partition, _row, n from t where n > 3", "undated")).toEqual(["NULL 4 4", "NULL 5 5"]);
    expect(await store.instance("undated").partitions("t")).toEqual([{ date: null, rows: 5 }]);
  });
});
