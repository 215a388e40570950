import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { checkedHash } from "../../src/load/formats/deferred-check.js";
import { openInput } from "../../src/load/formats/open-input.js";
import { failure, loading } from "./loading.js";

const { newStore, file, copy, bench } = loading();

const ROWS = 8000;
const NOTE = "x".repeat(550);
const rows = Array.from({ length: ROWS }, (_, i) => `2024-01-0${1 + (i % 5)},${i},${NOTE}\n`);
const CLEAN = `date,n,note\n${rows.join("")}`;
const ending = (last) => Buffer.from(CLEAN + last, "latin1");

async function hashOf(content) {
  const input = await openInput(await bench, { path: file(content), label: "f", hiveKeys: [] }, {}, [], true);
  expect(input.deferredCheck).toBeDefined();
  return checkedHash(input);
}

describe("a file that is staged while it is still being checked", () => {
  it("keeps its order, and is known again by the hash of its bytes", async () => {
    expect(await hashOf(CLEAN)).toBe(createHash("sha256").update(CLEAN).digest("hex"));
    const store = newStore();
    await store.loadText(CLEAN);
    const byDay = rows.toSorted((a, b) => a.slice(0, 10).localeCompare(b.slice(0, 10)));
    expect((await store.csv()) === `date,n,note\n${byDay.join("")}`).toBe(true);
    expect((await store.loadText(CLEAN)).rows).toBe(0);
  });

  it.each([
    ["a leading zero", "2024-01-06,007,a\n", "text", "2024-01-06,007,a"],
    ["a fraction, and no line end", "2024-01-06,1.5,a", "double precision", "2024-01-06,1.5,a"],
    ["a padded cell", "2024-01-06,1, a \n", "bigint", "2024-01-06,1,a"],
    ["Windows-1252", "2024-01-06,1,caf\xe9\n", "bigint", "2024-01-06,1,café"],
  ])("is read anew if its last row has %s", async (_, last, type, stored) => {
    expect(await hashOf(ending(last))).toBeUndefined();
    const store = newStore();
    expect((await store.loadText(ending(last))).rows).toBe(ROWS + 1);
    expect(await store.types()).toEqual(["date", type, "text"]);
    expect((await store.csv()).trimEnd().split("\n").at(-1)).toBe(stored);
  });

  it("names the line of a late bad row", async () => {
    const error = await failure(newStore().loadText(ending("2024-01-06,1\n")));
    expect(error.message).toContain(`line ${ROWS + 2}: the row has 2 cells`);
  });

  it("is loaded once, beside another that is not as it started", async () => {
    const { rows: loaded } = await newStore().load([file(CLEAN), file(ending("2024-01-06,1, a\n"))]);
    expect(loaded).toBe(2 * ROWS + 1);
  });
});

describe("the text columns of a large partition", () => {
  it("have the same bounds from Parquet's writer as from a pass over the rows", async () => {
    // Past one row group, with the long values in only one of the two.
    const input = await copy(`SELECT DATE '2024-01-01' AS date, CASE WHEN i % 3 > 0 THEN 'é' || i END AS "a""b.c",
        CASE WHEN i = 5 THEN repeat('z', 300) ELSE 'm' END AS early, CASE WHEN i = 124000 THEN repeat('a', 300) ELSE 'm' END AS late,
        CASE WHEN i = 5 THEN repeat('😀', 70) ELSE 'm' END AS wide, CASE WHEN i = 5 THEN repeat('z', 100) ELSE '' END AS cut,
        CASE WHEN i > 124000 THEN 'NULL' END AS sparse, NULL::VARCHAR AS absent, 'a' || chr(0) AS zero,
        chr(65279) || 'a' AS marked FROM range(125000) t(i)`);
    const factsIn = async (storage) => {
      const store = newStore();
      await store.load(input, { storage });
      return (await store.table()).partitions[0].files[0].columns;
    };
    const facts = await factsIn("parquet");
    expect(facts[2]).toEqual({ nulls: 41667, min: "é1", max: "é99998" });
    expect(facts[10]).toEqual({ nulls: 0, min: "\uFEFFa", max: "\uFEFFa" });
    expect(facts).toEqual(await factsIn("arrow"));
  });
});
