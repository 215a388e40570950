import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openStore } from "../../src/index.js";
import { scratchFolder } from "../instance/scratch.js";

const folder = scratchFolder();
const COUNT = 300_000;
let store;

beforeAll(async () => {
  store = await openStore({ store: join(folder.path, "store") });
  const lines = Array.from({ length: COUNT }, (_, n) => `2020-01-0${1 + Math.floor((n * 3) / COUNT)},${n},${n % 100}`);
  await store.load("t", [folder.write("t.csv", ["date,N,k", ...lines].join("\n"))]);
});
afterAll(() => store.close());

const rows = async (sql, params?) => (await store.owner.query(sql, params)).rows();

describe("stored order", () => {
  const many = Array.from({ length: 60 }, (_, k) => k).join();
  test.each([
    "select n from t",
    "select n from t where k in (1, 2, 3, 4, 5, 6, 7)",
    `select n from t where k in (${many})`,
    "select n from t where k in (select k from t where n < 50)",
    "select n, rank() over (partition by k order by n desc) from t",
    "select n from t order by k / 100",
    "select unnest(array_agg(n)) as n from t",
  ])("holds for %s", async (sql) => {
    const values = (await rows(sql)).map((row) => row.N ?? row.n);
    expect(values.length).toBeGreaterThan(COUNT / 20);
    expect(values.findIndex((value, i) => i > 0 && !(value > values[i - 1]))).toBe(-1);
  });
});

describe("parameters", () => {
  test("take their type from their place, or else from their value", async () => {
    const sql = "select $1 + 1 a, $2 b, $3::int[] c, unnest($4) d, $5::jsonb e, $6 is null f, $7 g";
    const params = [2n ** 60n, "it's", [[1, null]], [1.5], [1, "x"], null, new Date(0)];
    expect(await rows(sql, params)).toEqual([
      { a: "1152921504606846977", b: "it's", c: [[1, null]], d: 1.5, e: [1, "x"], f: true, g: "1970-01-01T00:00:00Z" },
    ]);
  });

  test("stay values, whatever they hold", async () => {
    const odd = ["'); select 1; --", 'a"b\\', "{x}", "NULL"];
    expect(await rows("select $1::text a, $2::text[] b", [odd[0], odd])).toEqual([{ a: odd[0], b: odd }]);
  });

  test("are refused when too few or too many", async () => {
    await expect(rows("select $2", [1])).rejects.toMatchObject({ code: "42P02", position: 8 });
    await expect(rows("select 1", [1])).rejects.toMatchObject({ code: "08P01" });
  });
});

describe("limits", () => {
  test.each([
    ["over 1 MB of SQL", `select '${"x".repeat(2 ** 20)}'`, "54000"],
    ["a chain of 5,000 operators", `select ${"1+".repeat(5000)}1`, "54001"],
    ["a chain of 600 operators", `select ${"1+".repeat(600)}1`, "54001"],
    ["600 brackets", `select ${"(".repeat(600)}1${")".repeat(600)}`, "54001"],
  ])("%s is refused, and the next statement works", async (_, sql, code) => {
    for (let i = 0; i < 12; i++) await expect(rows(sql)).rejects.toMatchObject({ code });
    expect(await rows("select 1 as one")).toEqual([{ one: 1 }]);
  });

  test("a statement nested just within the limit runs", async () => {
    expect(await rows(`select ${"k + ".repeat(490)}k as sum from t where n = 1`)).toEqual([{ sum: 491 }]);
    const divided = `${"(".repeat(100)}k${" / k)".repeat(100)}`;
    expect(await rows(`select ${divided} as one from t where n = 1`)).toEqual([{ one: 1 }]);
  });
});

test("0 and -0 stay apart in a data file", async () => {
  const lines = Array.from({ length: 10_000 }, (_, i) => (i % 2 ? "0.0,{0.0}" : "-0.0,{-0.0}"));
  const types = { x: "float8", xs: "float8[]" };
  await store.load("zeros", [folder.write("zeros.csv", ["x,xs", ...lines].join("\n"))], { noPartition: true, types });
  expect(await rows("select x::text, xs::text from zeros limit 2")).toEqual([
    { x: "-0", xs: "{-0}" },
    { x: "0", xs: "{0}" },
  ]);
});

test("an error's position counts characters, not bytes", async () => {
  await expect(rows("select '😀é', nope from t")).rejects.toMatchObject({ code: "42703", position: 14 });
  await expect(rows("select '😀é', from t")).rejects.toMatchObject({ code: "42601", position: 14 });
});

test("a condition given apart from a statement is one expression", async () => {
  const read = async (where) => (await store.owner.partition("t", "2020-01-01", { where })).rows();
  await expect(read("k = 1 limit 1")).rejects.toMatchObject({ code: "42601" });
  await expect(read("k = 1; select 1")).rejects.toMatchObject({ code: "42601" });
  await expect(read("k = nope")).rejects.toMatchObject({ code: "42703", position: 5 });
});
