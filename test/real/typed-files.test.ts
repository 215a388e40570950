import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { FLAT, loading } from "../write/loading.js";

const data = process.env.DAYBOOK_REAL_DATA;
const { newStore, bench } = loading();
const named = (folder, pattern) => readdirSync(join(data, folder)).filter((name) => pattern.test(name));

async function loaded(path, options) {
  const store = newStore();
  await store.load(join(data, path), { ...FLAT, ...options });
  const { rows } = JSON.parse((await store.bytes("json", { numbers: "string" })).toString());
  return { store, rows };
}

describe.each(["parquet", "arrow"])("into %s storage", (storage) => {
  it("real trades make 15 partitions, nanoseconds intact", async () => {
    const store = newStore();
    const summary = await store.load(join(data, "real/kx-market-trades.parquet"), { storage });
    expect(summary).toMatchObject({ rows: 50_000, partitions: 15 });
    expect((await store.csv()).split("\n", 2)[1]).toContain(",2024-02-19 00:00:23.408442735,");
  });

  it.each(named("parquet", /\.parquet$/))("%s keeps its rows and its nulls", async (name) => {
    const { rows } = await loaded(`parquet/${name}`, { storage });
    const nulls = await (await bench).rows(`SELECT COLUMNS(*) IS NULL FROM '${join(data, "parquet", name)}'`);
    expect(rows.map((row) => row.map((cell) => cell === null))).toEqual(nulls.map(Object.values));
  });

  it.each(named("arrow", /\.(arrow_file|stream)$/))("%s has the values of its JSON twin", async (name) => {
    const twin = JSON.parse(gunzipSync(readFileSync(join(data, "arrow", name.replace(/\.\w+$/, ".json.gz")))));
    const { rows } = await loaded(`arrow/${name}`, { storage });
    expect(rows).toHaveLength(twin.batches.reduce((sum, { count }) => sum + count, 0));
    twin.schema.fields.forEach(({ type, dictionary }, index) => {
      if (dictionary) return;
      const hasText = ["int", "utf8", "bool"].includes(type.name);
      const expected = twin.batches.flatMap(({ columns: { [index]: column } }) =>
        column.VALIDITY.map((valid, row) => (!valid ? null : hasText ? String(column.DATA[row]) : "a value")),
      );
      expect(rows.map(({ [index]: cell }) => (cell === null ? null : hasText ? String(cell) : "a value"))).toEqual(
        expected,
      );
    });
  });
});

it("a delta-encoded file equals the CSV that comes with it", async () => {
  const { rows } = await loaded("parquet/delta_encoding_optional_column.parquet");
  expect(rows).toEqual((await loaded("parquet/delta_encoding_optional_column_expect.csv")).rows);
});

it("INT96 timestamps are read as DuckDB reads them", async () => {
  const { rows } = await loaded("parquet/alltypes_plain.parquet");
  const path = join(data, "parquet/alltypes_plain.parquet");
  const expected = await (await bench).rows(`SELECT strftime(timestamp_col, '%xT%X') AS ts FROM '${path}'`);
  expect(rows.map((row) => row.at(-1))).toEqual(expected.map(({ ts }) => ts));
});
