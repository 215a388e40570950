import { describe, expect, it } from "vitest";
import { csvCell, failure, FLAT, loading } from "./loading.js";
import { storeAt } from "../write/sql-store.js";
import { optionsOf } from "./flags.js";

const { newStore, file, copy } = loading();
const column = (cells) => `k\n${cells.map((cell) => `${csvCell(cell)}\n`).join("")}`;
const typed = (type) => ({ ...FLAT, types: { k: type } });

describe("a column", () => {
  it.each([
    [["13.05.2024 23:00 - 14.05.2024 00:00"], {}, ["2024-05-13 23:00:00"], "its start"],
    [["05/12/2024 – 05/13/2024"], { partitionBy: "k" }, ["2024-05-12"], "its start"],
    [["2024-05-13T22:00Z/2024-05-13T23:00Z"], {}, ["2024-05-13 22:00:00+00"], "its start"],
    [["2024-05-13 09:00 - 10:00"], typed("timestamptz"), ["2024-05-13 09:00:00+00"], "its start"],
    [["23h-24h 13.05.2024"], { dateFormat: "%Hh-%Hh %d.%m.%Y" }, ["2024-05-13 23:00:00"], "its start"],
    [["31.12.23 (bis 01.01.24)"], { dateFormat: "%d.%m.%y (bis %d.%m.%y)" }, ["2023-12-31"], "1969 to 2068"],
    [
      ["$1,200.50", "-$2", "$-3", "($4)", "5"],
      typed("numeric(6,1)"),
      ["1200.5", "-2.0", "-3.0", "-4.0", "5.0"],
      "sign, $",
    ],
    [["1.200,5 €", "−2\u00a0€"], typed("float8"), ["1200.5", "-2"], "sign, €"],
    [["$5"], FLAT, ["$5"], "currency sign $"],
    [["0", "34200.5", "86399"], typed("time"), ["00:00:00", "09:30:00.5", "23:59:59"], "seconds after midnight"],
    [["2024-05-13 09:00"], typed("timestamptz"), ["2024-05-13 09:00:00+00"], "taken as UTC"],
    [["1.5", "0w"], FLAT, ["1.5", "Infinity"], "0w is read as Infinity"],
  ])("of %j with %j is read, with a note", async (cells, options, expected, note) => {
    const store = newStore();
    const { notes } = await store.loadText(column(cells), options);
    expect([await store.csv(), notes.join("\n")]).toEqual([column(expected), expect.stringContaining(note)]);
  });

  it.each([
    [["$5", "$6", "€7"], typed("numeric"), /line 4/],
    [["930", "1600"], typed("time"), /line 2/],
    [["80000", "93000"], typed("time"), /line 2/],
    [["34200.0000001"], typed("time"), /line 2/],
    [["01.05.2024 - 02.05.2024"], {}, /ambiguous/],
  ])("of %j with %j is refused", async (cells, options, message) => {
    expect((await failure(newStore().loadText(column(cells), options))).message).toMatch(message);
  });

  it("of numbers in Parquet is read as seconds after midnight too", async () => {
    const store = newStore();
    await store.load(await copy("SELECT 34200.5 AS k"), typed("time"));
    expect(await store.csv()).toBe("k\n09:30:00.5\n");
  });

  it("of ranges stays text if another can partition the table", async () => {
    const store = newStore();
    await store.loadText("period,day\n2024-05-13 - 2024-05-14,2024-05-15\n");
    expect(await store.types()).toEqual(["text", "date"]);
  });

  it("notes a time without a zone wherever it stands, and no other", async () => {
    const store = newStore();
    const zoned = `k\n${"2024-05-13 09:00Z\n".repeat(3000)}`;
    const note = ["Column k: times without a zone are taken as UTC."];
    expect((await store.loadText(zoned, typed("timestamptz"))).notes).toEqual([]);
    expect((await store.loadText(`${zoned}2024-05-13 09:00\n`)).notes).toEqual(note);
    expect((await store.load(await copy("SELECT TIMESTAMP '2024-05-13 09:00' AS k"))).notes).toEqual(note);
  });
});

describe("a rejected row", () => {
  it("decides no type and raises no doubt in a new table", async () => {
    const store = newStore();
    const text = 'd,n,x,e\nday,pieces,kg,end\n2024-05-02,900,0.5,27.05.2024\nTotal,"1,234",,\n';
    const { notes } = await store.loadText(text, { rejects: file(""), skip: 0 });
    expect(await store.types()).toEqual(["date", "bigint", "double precision", "date"]);
    expect(notes.join()).not.toContain("is text");
    const doubted = newStore();
    await doubted.loadText('d,n\n2024-05-02,900\n2024-05-03,334\nTotal,"1,234"\n', { rejects: file("") });
    expect(await doubted.csv()).toBe("d,n\n2024-05-02,900\n2024-05-03,334\n");
  });

  it("does not hide a doubt about the rows that load", async () => {
    const load = newStore().loadText('d,n\n2024-05-02,"1,234"\n2024-05-03,1\nx,1\n', { rejects: file("") });
    expect((await failure(load)).message).toContain("ambiguous");
  });

  it("widens no column", async () => {
    const store = newStore();
    await store.loadText("d,n\n2024-05-02,1\n");
    const { notes } = await store.loadText("d,n\n2024-05-03,2\nMean,1.5\n", { rejects: file("") });
    expect([await store.types(), notes.join()]).toEqual([["date", "bigint"], expect.not.stringContaining("widened")]);
  });
});

describe("a column that has had no value", () => {
  it.each(["parquet", "arrow"])("takes the type of its first, under views too, in %s", async (storage) => {
    const store = newStore();
    await store.loadText('n,a,b,c,d,e,f\n1,,,,,,""\n', { ...FLAT, storage, sortBy: ["a"], types: { d: "text" } });
    const { rows } = await storeAt(store.log.root, "create view v as select n, a, b, upper(e) as e from t");
    await store.loadText("n,a\n2,\n");
    const { notes } = await store.loadText("n,a,b,c,d,e,f\n3,10.5,27.05.2024,{1},7,8,9\n4,9.5,,,,,\n");
    expect(await store.types()).toEqual(["bigint", "double precision", "date", "bigint[]", "text", "text", "text"]);
    expect(notes.join()).toMatch(/b had no values, and becomes date.*view v reads it as text/);
    expect(await rows("select n::int, a, b::text from v order by n")).toEqual([
      [1, null, null],
      [2, null, null],
      [3, 10.5, "2024-05-27"],
      [4, 9.5, null],
    ]);
  });

  it("can be declared, or typed by a Parquet file, and is decided by text too", async () => {
    const store = newStore();
    await store.loadText("n,a,b,c,d\n1,,,,\n", FLAT);
    await store.loadText("n,a,b,c\n2,7,,x\n", { types: { a: "smallint", b: "text" } });
    await store.load(await copy("SELECT 3 AS n, 1 AS b, 1 AS c, true AS d"));
    expect(await store.types()).toEqual(["bigint", "smallint", "text", "text", "boolean"]);
  });
});

it("a load may have 2,000 columns", async () => {
  const store = newStore();
  const numbers = Array.from({ length: 2000 }, (_, i) => i);
  const text = `${numbers.map((i) => `c${i}`).join()}\n${numbers.join()}\n`;
  await store.loadText(text, FLAT);
  expect(await store.csv()).toBe(text);
});

describe("the advice about cells works when it is followed", () => {
  const OPTION = /--(?:null|type|decimal|date-order|date-format|rejects) (?:'[^']*'|[.,](?= |$)|[\w%=/-]+)/g;
  const follow = (advice) =>
    [...advice.matchAll(OPTION)].map(([text]) => {
      const [, flag, value] = /^(\S+) '?(.*?)'?$/.exec(text);
      return optionsOf([flag, value === "FILE" ? file("") : value.replace("=TYPE", "=numeric")]);
    });

  it.each([
    ["d,n\n2024-05-02,1\nTotal,1\n2024-05-03,1\n", {}, 1],
    ["k\n1\nn/a\n", typed("int"), 2],
    ["k\n1\n1.5\n", typed("int"), 2],
    ['k\n1\n"1,5"\n', typed("int"), 2],
    ["k;x\n1;0,5\n1,234;2\n", typed("int"), 2],
    ["k\n1\n1.5\n", { ...typed("numeric"), decimal: "," }, 2],
    ['net $\n"1,234"\n', FLAT, 3],
    ["k\n01/02/2024\n", {}, 2],
    ["d,k\n2024-05-02,01/02/2024\n", {}, 3],
    ["k\n17-05-12 9:30:15 PM\n", {}, 2],
    ["k\n2017052709\n", { partitionBy: "k" }, 2],
  ])("in the refusal of %j with %j", async (text, options, count) => {
    const choices = follow((await failure(newStore().loadText(text, options))).hint);
    expect(choices).toHaveLength(count);
    for (const choice of choices) {
      expect((await newStore().loadText(text, { ...options, ...choice })).rows).toBeGreaterThan(0);
    }
  });

  it.each([["unit price\n$5\n"], ['{"k":"$1,200.5"}\n'], ['{"k":"1 200"}\n'], ['k,x\n"1,5",2.5\n'], ["k\n1\n?\n"]])(
    "in the note on %j",
    async (text) => {
      const [choice] = follow((await newStore().loadText(text, FLAT)).notes.join(" "));
      const store = newStore();
      await store.loadText(text, { ...FLAT, ...choice });
      expect((await store.types())[0]).toMatch(/numeric|bigint/);
    },
  );
});
