import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { openStore } from "../../src/index.js";

type List = (number | null)[];

const lists = (maxLength: number) => fc.array(fc.constantFrom(1, 2, 3, null), { maxLength, size: "max" });
const pairs = fc.sample(fc.tuple(lists(14), lists(4)), { seed: 3, numRuns: 3000 });
const literal = (items: List) => `{${items.map((item) => item ?? "NULL").join()}}`;

const inOrder = (a: List, b: List) =>
  a.reduce<number>((found, item) => found + Number(item === b[found]), 0) === b.length;
const exactly = (a: List, b: List) => b.length === 0 || a.some((_, i) => b.every((item, k) => a[i + k] === item));

const root = mkdtempSync(join(tmpdir(), "daybook-sequences-"));
const store = await openStore({ store: join(root, "store") });

beforeAll(async () => {
  const file = join(root, "pairs.ndjson");
  writeFileSync(file, pairs.map(([a, b]) => JSON.stringify({ a, b })).join("\n"));
  await store.load("pairs", [file], { noPartition: true });
});

afterAll(async () => {
  await store.close();
  rmSync(root, { recursive: true });
});

async function search(wanted: string) {
  const calls = `array_contains_array_in_order(a, ${wanted}) AS gaps, array_contains_array_exactly(a, ${wanted}) AS run`;
  return (await store.owner.query(`SELECT ${calls} FROM pairs`)).rows();
}

test("ordered containment finds a sequence that differs from row to row", async () => {
  expect(await search("b")).toEqual(pairs.map(([a, b]) => ({ gaps: inOrder(a, b), run: exactly(a, b) })));
});

test.each([[[]], [[2]], [[null]], [[1, 1]], [[3, null, 1]], [[1, 2, 3, 1, 2, 3]], [[1, 2, 3, 1, 2, 3, 1, 2, null]]])(
  "ordered containment finds the constant sequence %j",
  async (b: List) => {
    expect(await search(`'${literal(b)}'`)).toEqual(pairs.map(([a]) => ({ gaps: inOrder(a, b), run: exactly(a, b) })));
  },
);
