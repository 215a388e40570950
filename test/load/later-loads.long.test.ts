import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { failure, FLAT, loading } from "./loading.js";
import { storeAt } from "../write/sql-store.js";

const { newStore, file, copy } = loading();

describe.each(["parquet", "arrow"])("in %s storage, a later load", (storage) => {
  it("widens inferred types, and the old files still read and filter", async () => {
    const store = newStore();
    const header = "d,a,big,huge,fine,ts,tz,t,list,same\n";
    const old = "1,9007199254740993,1,0.12345678901234567891,2024-01-01 10:00:00,2024-01-01 10:00:00Z,10:00:00.5,{1},1";
    await store.loadText(`${header}2024-01-01,${old}\n`, { storage });
    const nanos = "10:00:00.000000001";
    const wide = `1.5,0.5,${"9".repeat(20)},0.123456789012345678912,2024-01-02 ${nanos},2024-01-02 ${nanos}Z,${nanos},{1.5},2.0`;
    const { notes } = await store.loadText(`${header}2024-01-02 09:00,${wide}\n`);
    expect(notes).toHaveLength(9);
    expect(notes[1]).toBe("Column a is widened from bigint to double precision.");
    expect((await store.csv()).split("\n").slice(1, 3)).toEqual([
      "2024-01-01 00:00:00,1,9007199254740993.0,1,0.123456789012345678910,2024-01-01 10:00:00,2024-01-01 10:00:00+00,10:00:00.5,{1},1",
      `2024-01-02 09:00:00,${wide.replace("Z", "+00").replace("2.0", "2")}`,
    ]);
    const { rows } = await storeAt(store.log.root);
    const filter = `d = '2024-01-01' and a < 1.2 and big > 9007199254740992.5 and ts < '2024-01-01 ${nanos}'
      and tz < '2024-01-01 ${nanos}Z' and t > '${nanos}' and 1 = any(list)`;
    expect(await rows(`select same::int from t where ${filter}`)).toEqual([[1]]);
  });

  it("widens the types of typed files, and adds columns when told to", async () => {
    const store = newStore();
    await store.load(await copy("SELECT 1::SMALLINT AS n, 0.5::FLOAT AS x"), { ...FLAT, storage });
    const more = file('n,x,Extra,s\n40000,0.1234567891,"1,001.5",7\n');
    expect((await failure(store.load(more))).hint).toContain("--add-columns");
    await store.load(more, { addColumns: true, types: { s: "text" } });
    expect(await store.types()).toEqual(["bigint", "double precision", "double precision", "text"]);
    expect(await store.csv()).toBe("n,x,Extra,s\n1,0.5,,\n40000,0.1234567891,1001.5,7\n");
  });
});

it.each(["parquet", "arrow"])(
  "filters on a column that was widened twice are exact, in %s storage",
  async (storage) => {
    const store = newStore();
    await store.load(
      await copy("SELECT DATE '2024-01-01' AS d, TIME '10:00' AS t, 1::INT AS n, 0.1::FLOAT AS x, 1.1 AS m"),
      { ...FLAT, storage },
    );
    await store.loadText("d,n\n2024-01-02 09:00,3000000000\n");
    await store.loadText("d,t,n,x,m\n2024-01-02 09:00:00.000000001,11:00:00.000000001,-2.5,0.0123456789,5.55\n");
    const { rows } = await storeAt(store.log.root);
    const tests = [
      "d < '2024-01-01 01:00'",
      "t < '10:00:00.000000001'",
      "n between 0.7 and 1.2",
      "n <> 1.2 and n = 1",
      "x > 0.1",
      "m < 1.12",
    ];
    for (const test of tests) expect(await rows(`select n from t where ${test}`), test).toEqual([[1]]);
    expect(await rows("select n from t order by n desc limit 2")).toEqual([[3000000000], [1]]);
  },
);

describe("a type", () => {
  it("stays if it was declared, or if a wider one would lose something", async () => {
    const store = newStore();
    await store.loadText("n,ts,list,k\n1,1500-01-01 00:00:00,{9007199254740993},1\n", { ...FLAT, types: { n: "int" } });
    for (const text of ["n\n1.5\n", "ts\n2024-01-01 00:00:00.000000001\n", "list\n{0.5}\n", "k\nabc\n"]) {
      expect((await failure(store.loadText(text))).message).toMatch(/line 2, column .* cannot be stored exactly/);
    }
    expect((await store.log.latest()).version).toBe(1);
  });

  it("widens under a view only to one that the view can work with", async () => {
    const store = newStore();
    await store.loadText("a,b\n1,1\n", FLAT);
    const { rows } = await storeAt(store.log.root, "create view v as select a, repeat('x', (b % 2)::int) as x from t");
    await store.loadText("a,b\n1.5,3\n");
    await store.loadText("a,b\n2,1.5\n");
    expect(await store.types()).toEqual(["double precision", "numeric(38,1)"]);
    expect(await rows("select a from v")).toEqual([[1], [1.5], [2]]);
  });

  it("keeps every value when loads race to change it", async () => {
    const store = newStore();
    await store.loadText("n\n1\n", FLAT);
    const texts = ["n\n0.5\n", "n,a\n2,x\n", "n,b\n3,y\n"];
    await Promise.all(texts.map((text) => store.loadText(text, { addColumns: true })));
    const { rows } = await storeAt(store.log.root);
    expect(await rows("select n, a, b from t order by n")).toEqual([
      [0.5, null, null],
      [1, null, null],
      [2, "x", null],
      [3, null, "y"],
    ]);
  });
});

it("the same file read in another way is another load", async () => {
  const store = newStore();
  const load = async (dateOrder) => (await store.loadText("d\n01/02/2024\n02/01/2024\n", { dateOrder })).rows;
  expect([await load("dmy"), await load("dmy"), await load("mdy")]).toEqual([2, 0, 2]);
});

describe("a rejects file", () => {
  it("gets each bad row with its place and reason, safe for a spreadsheet, while the rest loads", async () => {
    const store = newStore();
    const [input, rejects] = [
      file('d,n\n27.05.2017,1\n=1+1,"a,b"\n,3\n28.05.2017\n28.05.2017,x\n27.05.2017,5\n'),
      file(""),
    ];
    const summary = await store.load(input, { rejects, types: { n: "int" } });
    expect(await store.csv()).toBe("d,n\n2017-05-27,1\n2017-05-27,5\n");
    expect(summary.notes).toContainEqual(expect.stringMatching(/^4 bad rows are rejected.* line 3, column d/));
    expect(readFileSync(rejects, "utf8").replaceAll(`${input},`, "").split("\n")).toEqual([
      "file,line,column,value,reason,row",
      `3,d,'=1+1,"""=1+1"" cannot be stored exactly as date","'=1+1,""a,b"""`,
      '4,d,,"the cell is empty, so the row has no partition",",3"',
      expect.stringMatching(/^5,,,.*cell.*,28.05.2017$/),
      '6,n,x,"""x"" cannot be stored exactly as integer","28.05.2017,x"',
      "",
    ]);
  });

  it("takes rows that break NOT NULL, and holds only its header after a clean load", async () => {
    const store = newStore();
    await storeAt(store.log.root, "create table t (a int not null, b int)");
    const rejects = file("");
    expect((await store.loadText("a,b\n1,1\n,2\n", { rejects })).rows).toBe(1);
    expect(readFileSync(rejects, "utf8")).toMatch(/,3,a,,.*NOT NULL/);
    await store.loadText("a,b\n3,3\n", { rejects });
    expect(readFileSync(rejects, "utf8")).toBe("file,line,column,value,reason,row\n");
  });

  it("is never an input, and no row loads unless it can be written", async () => {
    const store = newStore();
    const input = file("d\n2024-01-01\nx\n");
    expect((await failure(store.load(input, { rejects: input }))).message).toContain("would overwrite");
    expect((await failure(store.load(input, { rejects: join(input, "r.csv") }))).code).toBe("58030");
    expect([existsSync(store.log.root), readFileSync(input, "utf8")]).toEqual([false, "d\n2024-01-01\nx\n"]);
  });
});
