/** Tells which fast paths really ran, since a comparison of on with off proves nothing of one that did not. */
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { vi } from "vitest";
import { FILE_SCANNED } from "../../../src/engine/duckdb/scan/query-scans.js";
import * as narrowing from "../../../src/engine/duckdb/search/narrow-scan.js";
import * as firstFiles from "../../../src/engine/early-stop/stored-order.js";
import * as firstTiers from "../../../src/engine/early-stop/sort-order.js";
import * as logged from "../../src/query/from-log/aggregates.js";
import * as merging from "../../../src/engine/reuse/merge.js";
import type { FastPath } from "../../../src/types/fast-paths.js";

/** Each gives a value only when its path is taken. */
const STEPS = [
  ["log", vi.spyOn(logged, "aggregateFromLog")],
  ["reuse", vi.spyOn(merging, "mergedFrom")],
  ["index", vi.spyOn(narrowing, "narrowScan")],
  ["early-stop", vi.spyOn(firstFiles, "fromFirstFiles")],
  ["early-stop", vi.spyOn(firstTiers, "fromFirstTiers")],
] as const;

export async function pathsTaken(work: () => Promise<unknown>): Promise<Set<FastPath>> {
  const taken = new Set<FastPath>();
  const note = ({ held }) => held && taken.add("hot-columns");
  for (const [, spy] of STEPS) spy.mockClear();
  subscribe(FILE_SCANNED, note);
  await work().finally(() => unsubscribe(FILE_SCANNED, note));
  for (const [path, spy] of STEPS) {
    if (spy.mock.results.some(({ type, value }) => type === "return" && value !== undefined)) taken.add(path);
  }
  return taken;
}
