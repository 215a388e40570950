/** Each case of `cases.json` gives the arguments of its loads, and a query with its rows or a word of the refusal. */
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { failure, loading } from "./loading.js";
import { storeAt } from "../write/sql-store.js";
import { optionsOf } from "./flags.js";

const INPUTS = fileURLToPath(new URL("../fixtures/inputs", import.meta.url));
const CASES = JSON.parse(readFileSync(join(INPUTS, "cases.json"), "utf8"));
const { file } = loading();

it.each(CASES.map((each) => [each.name, each]))("%s", async (_, { load, sql, rows, refusal }) => {
  const scratch = dirname(file(""));
  const { store, run } = await storeAt(join(scratch, "store"));
  async function loadAll() {
    for (const [input, ...flags] of load) {
      const options = optionsOf(flags);
      const rejects = options.rejects && join(scratch, options.rejects);
      await store.load("t", [join(INPUTS, input)], { ...options, rejects });
    }
  }
  if (refusal !== undefined) return expect((await failure(loadAll())).message).toContain(refusal);
  await loadAll();
  const found = (await (await run(sql)).rows()).map((row) => Object.values(row));
  // JSON has one kind of number, where a result has bigints, numerics and floats.
  const asInJson = (cell, expected) => (typeof expected === "number" && cell !== null ? Number(cell) : cell);
  expect(found.map((row, r) => row.map((cell, c) => asInJson(cell, rows[r]?.[c])))).toEqual(rows);
});
