import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { scratchFolder } from "../instance/scratch.js";
import { sqlStore } from "../write/sql-store.js";

const scratch = scratchFolder();
let files = 0;
const file = (text) => scratch.write(`in-${files++}`, text);

async function table(sql) {
  const { store, rows } = await sqlStore(scratch, sql);
  const rejects = file("");
  return {
    rows,
    load: (texts, options) => store.load("t", [texts].flat().map(file), { rejects, ...options }),
    rejected: () =>
      readFileSync(rejects, "utf8")
        .split("\n")
        .slice(1, -1)
        .map((line) => line.replace(/^[^,]*,/, "").replaceAll('"', "")),
  };
}

it.each(["parquet", "arrow"])(
  "rows that break a CHECK or a key are rejected as if inserted in turn, on %s",
  async (storage) => {
    const { load, rows, rejected } = await table(
      `create table t (d date, id int primary key, s text unique, n int check (t.n > 0))
       partition by range (d) with (storage = '${storage}', sort_by = 'n');
     insert into t values ('2024-01-01', 1, 'a', 1)`,
    );
    const summary = await load([
      "d,id,s,n\n2024-01-03,x,b,1\n2024-01-03,1,b,1\n2024-01-02,2,b,0\nshort\n2024-01-02,2,b,9\n2024-01-02,3,b,1\n",
      "d,id,s,n\n2024-01-02,3,,2\n2024-01-02,4,,\n2024-01-04,2,c,1\n",
    ]);
    expect(summary).toMatchObject({ rows: 3, partitions: 1 });
    expect(summary.notes.join()).toContain("6 bad rows are rejected");
    expect((await rows("select id from t")).flat()).toEqual([1, 3, 2, 4]);
    expect(rejected().slice(2)).toEqual([
      "3,,,the row violates unique constraint t_pkey: the table has the same (id),2024-01-03,1,b,1",
      "4,,,the row violates check constraint t_n_check,2024-01-02,2,b,0",
      "7,,,the row violates unique constraint t_s_key: an earlier row has the same (s),2024-01-02,3,b,1",
      "4,,,the row violates unique constraint t_pkey: an earlier row has the same (id),2024-01-04,2,c,1",
    ]);
  },
);

it("a key is not broken by a file that adds nothing, or by a row that is replaced", async () => {
  const { load, rows, rejected } = await table("create table t (d date, id int unique) partition by range (d)");
  const first = "d,id\n2024-01-01,1\n2024-01-02,2\n";
  await load(first);
  expect([(await load([first, "d,id\n2024-01-02,3\n"])).rows, rejected()]).toEqual([1, []]);
  await load("d,id\n2024-01-02,1\n2024-01-02,2\n", { replace: true });
  expect(rejected()).toEqual([expect.stringMatching(/^2,.*the table has/)]);
  expect((await rows("select id from t")).flat()).toEqual([1, 2]);
  await expect(load("d,id\n2024-01-05,1\n")).rejects.toThrow(/every row is bad/);
});

it("constraints see defaults, and compare keys as SQL does, among many rows", async () => {
  const { load, rows, rejected } = await table(
    "create table t (id serial check (id <> 2), n int, v int[], j jsonb, unique (n, v, j))",
  );
  const lines = Array.from({ length: 45_000 }, (_, i) => `${i % 20_000},{1},${i < 20_000 ? "[1]" : "[ 1 ]"}\n`);
  expect((await load(`n,v,j\n${lines.join("")}`)).rows).toBe(20_000);
  expect(await rows("select id from t where n = 1")).toEqual([[20_002]]);
  expect([rejected().length, rejected().at(-1)]).toEqual([
    25_000,
    expect.stringMatching(/^45001,.*,4999,\{1\},\[ 1 \]$/),
  ]);
});

it("a JSON object with a repeated key is rejected", async () => {
  const { load, rows, rejected } = await table("create table t (a int)");
  await load('{"a":1}\n{"a":2,"\\u0061":3}\n{"a":4}\n');
  expect([await rows("select a from t"), rejected()]).toEqual([
    [[1], [4]],
    [expect.stringMatching(/^2,.*same key twice/)],
  ]);
});
