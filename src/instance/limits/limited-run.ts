import type { Batch } from "../../storage/batch.js";
import { cancellation } from "../../types/cancellation.js";
import { DaybookError } from "../../types/errors.js";
import type { Run } from "../runner.js";
import type { Witness } from "./witness.js";
import type { Slot } from "./limiter.js";

export function tooManyRows(most: number): DaybookError {
  return new DaybookError("53400", `the result has more rows than this instance's limit of ${most}`, {
    hint: "Add a LIMIT, ask for fewer dates at a time, or have limits.rows raised in the config.",
  });
}

/**
 * A run that fails past the most rows, and frees its slot when it ends. It reads two batches ahead, so a result of one
 * batch holds no slot, whether it is read or not. `witness` is told what waits for the reader, and what it takes.
 */
export async function limitedRun(run: Run, slot: Slot, most: number, witness?: Witness): Promise<Run> {
  const source = run[Symbol.asyncIterator]();
  let [rows, ended, cancelled] = [0, false, false];
  const stop = (): Promise<void> => run.cancel().finally(() => slot.release());
  const pull = async (): Promise<Batch | undefined> => {
    if (ended) return undefined;
    try {
      const next = await source.next();
      if (!next.done) {
        rows += next.value.length;
        if (rows > most) throw tooManyRows(most);
        return next.value;
      }
    } catch (failure) {
      await stop();
      throw failure;
    }
    ended = true;
    slot.release();
    return undefined;
  };

  const ahead = [await pull(), await pull()];
  witness?.readAhead?.(ahead.filter((batch) => batch !== undefined));
  slot.handOver();
  return {
    cancel() {
      cancelled = true;
      return stop();
    },
    async *[Symbol.asyncIterator]() {
      try {
        for (let batch; (batch = ahead.shift() ?? (await pull()));) {
          if (cancelled || slot.signal.aborted) throw cancellation(slot.signal.reason);
          witness?.gave(batch.length);
          yield batch;
        }
      } finally {
        await stop();
      }
    },
  };
}
