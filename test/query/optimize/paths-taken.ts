/** Tells which fast paths really ran, since a comparison of on with off proves nothing of one that did not. */
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { vi } from "vitest";
import { FILE_SCANNED } from "../../../src/engine/sources/index.js";
import * as narrowing from "../../../src/engine/duckdb/search/narrow-scan.js";
import * as firstFiles from "../../../src/engine/early-stop/stored-order.js";
import * as firstTiers from "../../../src/engine/early-stop/sort-order.js";
import { aggregatesFromLog } from "../../../src/query/optimize/aggregates-from-log.js";
import * as merging from "../../../src/engine/reuse/merge.js";
import type { FastPath } from "../../../src/types/fast-paths.js";
import { countDirect } from "../../engine/direct/outcomes.js";

/** Each gives a value only when its path is taken. */
const spyOnSteps = () =>
  [
    ["reuse", vi.spyOn(merging, "mergedFrom")],
    ["index", vi.spyOn(narrowing, "narrowScan")],
    ["early-stop", vi.spyOn(firstFiles, "fromFirstFiles")],
    ["early-stop", vi.spyOn(firstTiers, "fromFirstTiers")],
  ] as const;

export async function pathsTaken(work: () => Promise<unknown>): Promise<Set<FastPath>> {
  const taken = new Set<FastPath>();
  const note = ({ held }) => held && taken.add("hot-columns");
  const steps = spyOnSteps();
  const fromLog = vi.spyOn(aggregatesFromLog, "apply").mockClear();
  for (const [, spy] of steps) spy.mockClear();
  subscribe(FILE_SCANNED, note);
  const direct = await countDirect(false, work).finally(() => unsubscribe(FILE_SCANNED, note));
  // The direct engine's files come from memory too.
  if (direct > 0) taken.add("direct").delete("hot-columns");
  if (fromLog.mock.calls.some(([{ plan }], call) => fromLog.mock.results[call].value !== plan)) taken.add("log");
  for (const [path, spy] of steps) {
    if (spy.mock.results.some(({ type, value }) => type === "return" && value !== undefined)) taken.add(path);
  }
  return taken;
}
