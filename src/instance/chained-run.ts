import type { Batch } from "../storage/batch.js";
import { cancellation, eitherSignal, throwIfCancelled } from "../types/cancellation.js";
import type { Run } from "./runner.js";

/**
 * Batches from the cache and from any number of queries, as one run. `produce` must start its queries with the signal
 * that it is given. Resolves at the first batch, so that an early error rejects this call.
 */
export async function chainedRun(
  produce: (signal: AbortSignal) => AsyncGenerator<Batch>,
  signal: AbortSignal | undefined,
): Promise<Run> {
  const cancelled = new AbortController();
  const stopped = eitherSignal(signal, cancelled.signal);
  const source = produce(stopped);
  let ended = false;
  const pull = async (): Promise<Batch | undefined> => {
    const next = stopped.aborted ? undefined : await source.next();
    // A stopped iterator says that it is done, which must not pass for the end of the rows.
    if (!next || stopped.aborted) throw cancellation(stopped.reason);
    ended = next.done === true;
    return next.done ? undefined : next.value;
  };
  const cancel = async (): Promise<void> => {
    if (ended) return;
    cancelled.abort();
    await source.return(undefined);
  };

  const first = await pull();
  return {
    cancel,
    async *[Symbol.asyncIterator]() {
      try {
        throwIfCancelled(stopped);
        for (let batch = first; batch; batch = await pull()) yield batch;
      } finally {
        await cancel();
      }
    },
  };
}
