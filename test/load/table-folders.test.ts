import { copyFileSync, cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { failure, FLAT, loading } from "./loading.js";
import { rowsOf } from "./writers.js";

const { newStore, file, copy } = loading();
/** Written by delta-rs: a checkpoint at version 2, whose commits are gone, and then a new column and a deletion. */
const WRITTEN = join(import.meta.dirname, "../fixtures/typed-inputs/delta");

const logFile = (folder, version, end = "json") =>
  join(folder, "_delta_log", `${String(version).padStart(20, "0")}.${end}`);
const lines = (actions) => actions.map((action) => JSON.stringify(action)).join("\n");
const add = (path, more) => ({ add: { path, partitionValues: { day: "2024-05-02" }, ...more } });
const protocol = (...readerFeatures) => ({ protocol: { minReaderVersion: 3, readerFeatures } });
function metaData(types = { day: "date", v: "long" }, more = {}) {
  const schemaString = JSON.stringify({ fields: Object.entries(types).map(([name, type]) => ({ name, type })) });
  return { metaData: { id: "id", schemaString, partitionColumns: ["day"], ...more } };
}

/** A table in a folder of its own, `lake/t`, beside the files a and b, which are equal, and c. */
async function table(...actions) {
  const folder = dirname(file("", "lake/t/_SUCCESS"));
  mkdirSync(join(folder, "_delta_log"));
  const one = await copy("SELECT 1 AS v");
  for (const name of ["a", "b"]) copyFileSync(one, join(folder, name));
  copyFileSync(await copy("SELECT 2 AS v"), join(folder, "c"));
  writeFileSync(logFile(folder, 0), lines([protocol("deletionVectors"), metaData(), ...actions]));
  return folder;
}

async function rowsIn(folder, options) {
  const store = newStore();
  await store.load(folder, options);
  return rowsOf(store);
}

it("a Delta table is read from its checkpoint and the later commits, in whole or in part", async () => {
  const rows = [
    { v: 2, day: "2024-05-02", site: "a b/c%", w: null },
    { v: 4, day: "2024-05-04", site: null, w: "x" },
  ];
  expect(await rowsIn(WRITTEN)).toEqual(rows);
  expect(await rowsIn(join(WRITTEN, "day=2024-05-02"))).toEqual(rows.slice(0, 1));
});

it("an incomplete checkpoint is passed over, and sidecar files are read", async () => {
  const folder = dirname(file("", "_SUCCESS"));
  cpSync(WRITTEN, folder, { recursive: true });
  writeFileSync(logFile(folder, 4, "checkpoint.0000000001.0000000002.parquet"), "");
  cpSync(logFile(folder, 2, "checkpoint.parquet"), join(folder, "_delta_log/_sidecars/s.parquet"));
  rmSync(logFile(folder, 2, "checkpoint.parquet"));
  writeFileSync(logFile(folder, 2, `checkpoint.${"a".repeat(36)}.json`), lines([{ sidecar: { path: "s.parquet" } }]));
  expect(await rowsIn(folder)).toEqual(await rowsIn(WRITTEN));
});

it("equal files of a Delta table both load, from a folder above it too", async () => {
  expect((await rowsIn(dirname(await table(add("a"), add("b"))))).map(({ v }) => v)).toEqual([1, 1]);
});

it("columns have the types that the log states", async () => {
  const types = { day: "string", n: "decimal(5,2)", at: "timestamp", v: "long" };
  const folder = await table(
    metaData(types, { partitionColumns: ["day", "n"] }),
    add("d", { partitionValues: { day: "007", n: "1.5" } }),
  );
  copyFileSync(await copy("SELECT 1 AS v, TIMESTAMP '2024-05-02 09:30' AS at"), join(folder, "d"));
  const store = newStore();
  await store.load(folder, FLAT);
  expect(await store.csv()).toBe("day,n,at,v\n007,1.50,2024-05-02 09:30:00+00,1\n");
  expect(await store.types()).toEqual(["text", "numeric(5,2)", "timestamp with time zone", "bigint"]);
});

it("a later version adds its new files, and needs --replace once loaded ones are rewritten", async () => {
  const [store, folder] = [newStore(), await table(add("a"))];
  await store.load(folder);
  writeFileSync(logFile(folder, 1), lines([add("b")]));
  expect((await store.load(folder)).rows).toBe(1);
  writeFileSync(logFile(folder, 2), lines([add("c"), { remove: { path: "a" } }]));
  expect(await failure(store.load(folder))).toMatchObject({
    code: "55000",
    hint: expect.stringContaining("--replace"),
  });
  await store.load(folder, { replace: true });
  expect((await store.load(folder)).rows).toBe(0);
  expect((await rowsOf(store)).map(({ v }) => v)).toEqual([1, 2]);
});

it("a file that was loaded without the log is not loaded again by it", async () => {
  const [store, folder] = [
    newStore(),
    await table(metaData({ v: "long" }, { partitionColumns: [] }), add("a"), add("c")),
  ];
  await store.load(join(folder, "a"), FLAT);
  await store.load(folder);
  expect(await store.csv()).toBe("v\n1\n2\n");
});

it.each([
  ["0A000", "deletion vectors", [add("a", { deletionVector: { pathOrInlineDv: "x" } }), { remove: { path: "a" } }]],
  ["0A000", "column mapping", [metaData(undefined, { configuration: { "delta.columnMapping.mode": "name" } })]],
  ["0A000", "the reader feature catalogManaged", [protocol("catalogManaged")]],
  ["0A000", "reader version 4", [{ protocol: { minReaderVersion: 4 } }]],
  ["0A000", "outside its folder", [add("../a")]],
  ["0A000", "outside its folder", [add("s3://bucket/a")]],
  ["58P01", "which is not there", [add("gone")]],
  ["22P04", "is not valid", [{ add: {} }]],
])("a Delta table is refused with %s: %s", async (code, message, actions) => {
  const error = await failure(rowsIn(dirname(await table(...actions))));
  expect(error).toMatchObject({ code, message: expect.stringContaining(message) });
});

it("a Delta log with a gap is refused", async () => {
  const folder = await table(add("a"));
  writeFileSync(logFile(folder, 2), lines([add("b")]));
  expect((await failure(rowsIn(folder))).message).toMatch(/01\.json is missing/);
});

it.each([
  ["Iceberg", "metadata/v1.metadata.json", "data/day=1"],
  ["Hudi", ".hoodie/hoodie.properties", "day=1"],
])("%s is refused by name, from above and from within", async (kind, marker, part) => {
  const folder = join(file("{}", `lake/t/${marker}`), "../..");
  mkdirSync(join(folder, part), { recursive: true });
  for (const path of [folder, dirname(folder), join(folder, part)]) {
    expect(await failure(rowsIn(path))).toMatchObject({ code: "0A000", message: expect.stringContaining(kind) });
  }
});

it("a store's own folder is refused, as it keeps replaced files", async () => {
  const store = newStore();
  await store.loadText("day,v\n2024-05-02,1\n");
  const error = await failure(rowsIn(join(store.log.root, (await store.table()).folder)));
  expect(error).toMatchObject({ code: "0A000", hint: expect.stringContaining("daybook export") });
});
