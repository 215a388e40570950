/** That a query spills is in the tests of limits. A table large enough to starve the threads is too slow to make here. */
import { expect, test, vi } from "vitest";
import { withinMemory } from "../../../src/engine/duckdb/engine.js";

vi.mock("node:os", async (original) => ({ ...(await original()), availableParallelism: () => 16 }));

test.each([
  [64, 128, 1],
  [255, 255, 1],
  [1024, 1024, 8],
  [4096, 4096, undefined],
])("a memory of %iMB is %iMB to the engine, with no more threads than can spill in it", (wanted, given, threads) => {
  expect(withinMemory(wanted * 2 ** 20)).toEqual({ memoryLimit: `${given * 2 ** 20} bytes`, threads });
});
