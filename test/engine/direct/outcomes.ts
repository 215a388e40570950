import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { admission } from "../../../src/engine/columns/cache.js";
import { DIRECT_OUTCOME } from "../../../src/engine/direct/index.js";

/** What the direct engine did with each query that it was offered during the work. */
export async function directOutcomes(work: () => Promise<unknown>) {
  const outcomes = [];
  const note = (outcome) => outcomes.push(outcome);
  subscribe(DIRECT_OUTCOME, note);
  await work().finally(() => unsubscribe(DIRECT_OUTCOME, note));
  return outcomes;
}

/** Has every query wait for its columns to be cached, so that the direct engine takes all that it can. Gives the undoing. */
export function cacheAtOnce() {
  const before = { ...admission };
  Object.assign(admission, { atFirstUse: true, awaitedValues: Infinity, awaitedFiles: Infinity });
  return () => void Object.assign(admission, before);
}

/** How many of the work's queries of tables the direct engine answered. `isEager` caches columns at their first use. */
export async function countDirect(isEager: boolean, work: () => Promise<unknown>): Promise<number> {
  const undo = isEager ? cacheAtOnce() : undefined;
  const outcomes = await directOutcomes(work).finally(undo);
  return outcomes.filter(({ gaveUp, files }) => !gaveUp && files > 0).length;
}
