import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { failure, FLAT, loading } from "./loading.js";
import { rowsOf } from "./writers.js";

const { newStore, file, copy } = loading();
/** Written by pandas, Polars and pyarrow. */
const sample = (name) => join(import.meta.dirname, "../fixtures/typed-inputs", name);

async function loaded(path, options = FLAT) {
  const store = newStore();
  const { notes } = await store.load(path, options);
  return { store, notes: notes.join("\n"), csv: await store.csv() };
}

describe("pandas' metadata", () => {
  it("makes each Period its start, as pandas' start_time gives it", async () => {
    const [header, ...rows] = (await loaded(sample("pandas-periods.arrow"))).csv
      .split("\n")
      .map((row) => row.split(","));
    expect(Object.fromEntries(header.map((name, i) => [name, [rows[0][i], rows[1][i]]]))).toEqual({
      Y: ["2024-01-01", "1969-01-01"],
      "Y-JUN": ["2023-07-01", "1968-07-01"],
      Q: ["2024-04-01", "1969-01-01"],
      "Q-NOV": ["2024-03-01", "1969-03-01"],
      "2M": ["2024-05-01", "1969-03-01"],
      W: ["2024-04-29", "1969-03-03"],
      "W-WED": ["2024-05-02", "1969-02-27"],
      "W-SAT": ["2024-04-28", "1969-03-02"],
      B: ["2024-05-02", "1969-03-04"],
      D: ["2024-05-02", "1969-03-04"],
      h: ["2024-05-02 09:00:00", "1969-03-04 01:00:00"],
      "15min": ["2024-05-02 09:30:00", "1969-03-04 01:02:00"],
      s: ["2024-05-02 09:30:15", "1969-03-04 01:02:03"],
      ms: ["2024-05-02 09:30:15.123", "1969-03-04 01:02:03"],
      us: ["2024-05-02 09:30:15.123456", "1969-03-04 01:02:03"],
      ns: ["2024-05-02 09:30:15.123456789", "1969-03-04 01:02:03"],
    });
    expect(rows[2].join("")).toBe("");
  });

  it("leaves out an unnamed index of integers, unless its note is followed", async () => {
    const path = sample("pandas-filtered.parquet");
    const { store, csv, notes } = await loaded(path);
    expect(csv).toBe("v\n1\n2\n4\n");
    expect(notes).toContain("pass --type __index_level_0__=bigint");
    await store.load(path, { again: true, addColumns: true, types: { __index_level_0__: "bigint" } });
    await store.load(path, { again: true });
    expect((await rowsOf(store)).map((row) => row.__index_level_0__)).toEqual([null, null, null, 0, 1, 3, 0, 1, 3]);
  });

  it("keeps an unnamed index of dates, and a named range", async () => {
    expect(Object.keys(await (await loaded(sample("pandas-dated-index.parquet"), {})).store.days())).toHaveLength(4);
    expect((await loaded(sample("pandas-named-range.parquet"))).csv).toBe("v,id\n1,10\n2,12\n3,14\n4,16\n");
  });
});

describe("numbers where dates must be", () => {
  it.each([
    ["[19845, 19846, -1]", {}, ["1969-12-31", "2024-05-02", "2024-05-03"]],
    ["[45414]", {}, ["2024-05-02"]],
    ["[20240502]", {}, ["2024-05-02"]],
    ["[45414]", { dateFormat: "epoch-days" }, ["2094-05-04"]],
  ])("%s with %j", async (list, options, days) => {
    const { store } = await loaded(await copy(`SELECT unnest(${list}) AS d`), { partitionBy: "d", ...options });
    expect(Object.keys(await store.days())).toEqual(days);
  });

  it("are read alike in a declared column, and in a later load", async () => {
    const { store } = await loaded(await copy("SELECT 19845 AS d"), { ...FLAT, types: { d: "date" } });
    await store.load(await copy("SELECT 20101 AS d"));
    expect(await store.csv()).toBe("d\n2024-05-02\n2025-01-13\n");
  });
});

describe("strings that are not marked as such", () => {
  it("are text in any column that is not bytea", async () => {
    const path = await copy("SELECT encode('2024-05-02') AS d, encode('é') AS s, [encode('x')] AS l, encode('b') AS b");
    const { csv, notes } = await loaded(path, { partitionBy: "d", types: { s: "text", l: "text[]" } });
    expect(csv).toBe("d,s,l,b\n2024-05-02,é,{x},\\x62\n");
    expect(notes).toContain("pass --type b=text");
  });

  it("make a bad row if they are not UTF-8", async () => {
    const error = await failure(loaded(await copy("SELECT unhex('ff') AS s"), { ...FLAT, types: { s: "text" } }));
    expect(error.message).toMatch(/row 1, column s/);
  });
});

it("reads Polars' Categorical and Enum columns from Arrow", async () => {
  expect((await loaded(sample("polars-categories.arrow"))).csv).toBe(
    "c,e,l\na,lo,{x}\n,hi,{}\na rather long category,,\n",
  );
});

it("gives the fields of a struct names of their own", async () => {
  const { store, notes } = await loaded(sample("repeated-names.arrow"));
  expect(await rowsOf(store)).toEqual([{ s: 1, s_2: { x: 1, x_2: "a", field3: true, X_3: 2 } }]);
  expect(notes).toContain("is called x_2");
});

it.each([
  ["byte-stream-split.parquet", "column n: the BYTE_STREAM_SPLIT encoding of INT64"],
  ["lz4-hadoop.parquet", "Hadoop's LZ4"],
  ["list-view.arrow", "list view"],
  ["run-ends.arrow", "run-end encoding"],
  ["polars-int128.arrow", '"n: Int128"'],
])("refuses %s by its feature, and does not call it damaged", async (name, feature) => {
  const error = await failure(loaded(sample(name)));
  expect(error).toMatchObject({ code: "0A000", message: expect.stringContaining(feature) });
  expect(error.hint).toMatch(/^Write the/);
});

describe("--date from-name", () => {
  const daysOf = async (name) =>
    Object.keys(await (await loaded(file("v\n1\n", name), { date: "from-name" })).store.days());

  it.each([
    "year=2024/month=5/day=2/a.csv",
    "site=a/yyyy=2024/mm=05/dd=02/hour=09/a.csv",
    "day=02/month=05/year=2024/a.csv",
    "2024/05/02/09/a.csv",
    "2024/5/2/a.csv",
    "2024-05/02.csv",
    "dump-2025-01-01/2024/05/02.csv",
  ])("finds the date in %s", async (name) => {
    expect(await daysOf(name)).toEqual(["2024-05-02"]);
  });

  it.each([
    ["year=2024/month=5/a.csv", /holds no date/],
    ["2024/05/1.csv", /holds no date/],
    ["dump-2025-01-01/year=2024/month=2/day=30/a.csv", /2024-02-30, which is not a date/],
  ])("refuses %s", async (name, message) => {
    expect((await failure(daysOf(name))).message).toMatch(message);
  });
});
