import { expect, it } from "vitest";
import { Workbench } from "../../src/engine/duckdb/workbench.js";
import { load } from "../../src/load/index.js";
import { loadMemory } from "../../src/write/memory-share.js";
import { FLAT, loading } from "./loading.js";

const { newStore, file } = loading();
const MB = 2 ** 20;

it.each([
  [64, ["The config's memory is 64 MB, but a load cannot be held below 640 MB."]],
  [640, []],
])("a load in %i MB says so if it may take more", async (megabytes, notes) => {
  const summary = await load(newStore().log, "t", [file("a\n1\n")], FLAT, { memory: megabytes * MB });
  expect([summary.rows, summary.notes.filter((note) => note.includes("memory"))]).toEqual([1, notes]);
});

it("a load with little memory runs on one thread", async () => {
  const bench = await Workbench.open(loadMemory(700 * MB).limits);
  const rows = await bench.rows(
    "SELECT current_setting('threads') AS threads, current_setting('memory_limit') AS most",
  );
  await bench.close();
  expect(rows).toEqual([{ threads: 1n, most: "256.0 MiB" }]);
});
