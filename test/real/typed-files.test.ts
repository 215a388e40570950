import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { asyncBufferFromFile, parquetReadObjects } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { describe, expect, it } from "vitest";
import { FLAT, loading } from "../load/loading.js";
import { storeAt } from "../write/sql-store.js";
import { twinRows } from "./arrow-twin.js";

const data = process.env.DAYBOOK_REAL_DATA;
const { newStore, bench } = loading();
const named = (folder, pattern) => readdirSync(join(data, folder)).filter((name) => pattern.test(name));

async function loaded(path, options) {
  const store = newStore();
  await store.load(join(data, path), { ...FLAT, ...options });
  const { rows } = JSON.parse((await store.bytes("json", { numbers: "string" })).toString());
  return { store, rows };
}

/** hyparquet gives decimals as doubles, and these files have no integer that a double would change. */
function fromJson(cell, type) {
  if (cell === null) return null;
  if (type.endsWith("[]")) return cell.map((item) => fromJson(item, Array.isArray(item) ? type : type.slice(0, -2)));
  if (type === "real") return Math.fround(cell);
  return /^(bigint|numeric|double)/.test(type) ? Number(cell) : cell;
}

function comparable(value) {
  if (value === undefined || value === null) return null;
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString("hex")}`;
  if (value instanceof Date) return value.toISOString().replace(".000Z", "");
  if (Array.isArray(value)) return value.map(comparable);
  if (typeof value !== "object") return typeof value === "bigint" ? Number(value) : value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, comparable(item)]));
}

describe.each(["parquet", "arrow"])("into %s storage", (storage) => {
  it("real trades make 15 partitions, nanoseconds intact", async () => {
    const store = newStore();
    const summary = await store.load(join(data, "real/kx-market-trades.parquet"), { storage });
    expect(summary).toMatchObject({ rows: 50_000, partitions: 15 });
    expect((await store.csv()).split("\n", 2)[1]).toContain(",2024-02-19 00:00:23.408442735,");
    expect(await (await storeAt(store.log.root)).rows("select sum(qty)::int from t")).toEqual([[276_033_000]]);
  });

  it.each(named("parquet", /\.parquet$/))("%s has the values that hyparquet reads", async (name) => {
    const { store, rows } = await loaded(`parquet/${name}`, { storage });
    const types = await store.types();
    const file = await asyncBufferFromFile(join(data, "parquet", name));
    const theirs = await parquetReadObjects({ file, compressors, utf8: false });
    const columns = (await store.table()).columns.map(({ name }) => name);
    const ours = rows.map((row) => row.map((cell, i) => (cell === null ? null : fromJson(cell, types[i]))));
    expect(ours).toEqual(theirs.map((row) => columns.map((column) => comparable(row[column]))));
  });

  it.each(named("arrow", /\.(arrow_file|stream)$/))("%s has the values of its JSON twin", async (name) => {
    const twin = JSON.parse(gunzipSync(readFileSync(join(data, "arrow", name.replace(/\.\w+$/, ".json.gz")))));
    const { rows } = await loaded(`arrow/${name}`, { storage });
    expect(rows).toEqual(twinRows(twin));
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
