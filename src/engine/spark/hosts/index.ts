/**
 * Host functions are JavaScript, which no worker can run. So a call is printed as a look-up in a table of results, and a
 * miss fails the run. The arguments are then fetched, the function is run here, and the query starts again.
 */
import type { LoweredQuery } from "../../../query/ir/lowered/query.js";
import { MOST_HELD } from "./bounds.js";
import { HostCalls, type RunPrinted } from "./calls.js";
import { missIn } from "./look-up.js";

export type { RunPrinted };

/** The query's result, as Spark's Arrow streams. */
export async function* withHosts(query: LoweredQuery, run: RunPrinted): AsyncIterable<Uint8Array> {
  const moment = Date.now();
  const calls = new HostCalls(query, run, moment);
  if (!query.reruns) return yield* answer(calls);
  // Which calls this form makes, and when, may depend on hidden rows. So it is good only if it needs none.
  if (!calls.willMiss && (yield* withoutCalls(calls))) return;
  yield* answer(new HostCalls(query.reruns.fullyProtected(), run, moment));
}

async function* answer(calls: HostCalls): AsyncGenerator<Uint8Array, void> {
  await calls.learnAhead();
  for (;;) {
    const held: Uint8Array[] = [];
    let [bytes, sent] = [0, false];
    try {
      for await (const chunk of calls.run()) {
        held.push(chunk);
        sent ||= !calls.canMiss || (bytes += chunk.length) > MOST_HELD;
        if (sent) yield* held.splice(0);
      }
      return yield* held;
    } catch (failure) {
      const miss = missIn(failure);
      if (!miss) throw failure;
      await calls.learnAfter(miss, sent);
    }
  }
}

/** Gives the whole result, or none of it and false. */
async function* withoutCalls(calls: HostCalls): AsyncGenerator<Uint8Array, boolean> {
  const held: Uint8Array[] = [];
  let bytes = 0;
  try {
    for await (const chunk of calls.run()) {
      held.push(chunk);
      if (!calls.canMiss) yield* held.splice(0);
      else if ((bytes += chunk.length) > MOST_HELD) return false;
    }
  } catch (failure) {
    if (missIn(failure)) return false;
    throw failure;
  }
  yield* held;
  return true;
}
