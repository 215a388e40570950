import { expect, test } from "vitest";
import { storeAt } from "../write/sql-store.js";
import { loading } from "./loading.js";

const { newStore, copy } = loading();

const ticks = (rows, keys) =>
  copy(`SELECT TIMESTAMP '2024-03-01' + to_milliseconds(i) AS ts, 'id' || i AS id, 'side' || i % 2 AS side,
    'S' || i % ${keys} AS "order" FROM range(${rows}) r(i)`);
const advice = ({ notes }) => notes.filter((note) => note.includes("--sort-by"));

test("a large first load suggests its key, in two ways that both work", async () => {
  const [store, file] = [newStore(), await ticks(100_000, 50)];
  const [note] = advice(await store.load(file));
  const [, columns, sql] = /--sort-by (\S+)\. .* run (.*)\.$/.exec(note);
  expect([columns, sql]).toEqual(["order,ts", 'CREATE INDEX ON t ("order")']);
  await storeAt(store.log.root, sql);
  expect((await store.table()).indexes).toHaveLength(1);
  expect(advice(await newStore().load(file, { sortBy: columns.split(",") }))).toEqual([]);
});

test.each([
  [99_999, 50],
  [100_000, 3],
])("a load of %i rows with %i keys suggests nothing", async (rows, keys) => {
  expect(advice(await newStore().load(await ticks(rows, keys), { dryRun: true }))).toEqual([]);
});
