import fc from "fast-check";
import { expect, it } from "vitest";
import { csvCell, FLAT, loading } from "./loading.js";

const { newStore, file } = loading();

const word = fc.oneof(
  fc.stringMatching(/^[a-z0-9]{1,3}$/),
  fc.constantFrom("null", "NULL", "", "a b", "],[", "{}", '"\\'),
);
const block = (item, dims) => dims.reduce((inner, n) => fc.array(inner, { minLength: n, maxLength: n }), item);
const array = (item) =>
  fc.oneof(
    fc.constant([]),
    fc
      .array(fc.integer({ min: 1, max: 3 }), { minLength: 1, maxLength: 3 })
      .chain((dims) => block(fc.option(item, { freq: 12 }), dims)),
  );
const row = fc.record(
  {
    n: fc.option(fc.maxSafeInteger()),
    x: fc.option(fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0)),
    s: fc.option(fc.oneof(word, fc.string({ unit: "grapheme" }), fc.constant("a\nb"))),
    ns: fc.option(array(fc.integer())),
    xs: fc.option(array(fc.integer().map((n) => n / 1000))),
    words: fc.option(array(word)),
  },
  { noNullPrototype: true },
);
const rows = fc.sample(row, { seed: 20170527, numRuns: 2000 });
const cell = (value) => (value === null ? "" : csvCell(typeof value === "string" ? value : JSON.stringify(value)));

async function read(store) {
  const lines = (await store.bytes("ndjson")).toString().trimEnd().split("\n");
  return lines.map((line) => JSON.parse(line));
}

it.each([
  ["JSON Lines", rows.map((each) => JSON.stringify(each))],
  ["CSV", [Object.keys(rows[0]), ...rows.map((each) => Object.values(each).map(cell))]],
])("random rows load equal from %s, and again from each exact result", async (_, lines) => {
  const store = newStore();
  await store.loadText(`${lines.join("\n")}\n`, FLAT);
  expect(await read(store)).toEqual(rows);
  for (const format of ["csv-exact", "arrow", "parquet"]) {
    const second = newStore();
    await second.load(file(await store.bytes(format, { arrays: "exact" })), { ...FLAT, storage: "arrow" });
    expect([await second.types(), await read(second)], format).toEqual([await store.types(), rows]);
  }
});
