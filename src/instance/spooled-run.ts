import type { Spool } from "../engine/duckdb/data-files/spool.js";
import { eitherSignal, throwIfCancelled } from "../types/cancellation.js";
import type { Run } from "./runner.js";

/** The rows that a write returned, or none, as a run. */
export function spooledRun(rows: Spool | undefined, signal: AbortSignal | undefined): Run {
  const cancelled = new AbortController();
  const stopped = eitherSignal(signal, cancelled.signal);
  let dropping: Promise<void> | undefined;
  const cancel = async (): Promise<void> => {
    cancelled.abort();
    await (dropping ??= rows?.drop());
  };
  return {
    cancel,
    async *[Symbol.asyncIterator]() {
      if (!rows) return;
      try {
        throwIfCancelled(stopped);
        for await (const batch of rows) {
          throwIfCancelled(stopped);
          yield batch;
        }
      } finally {
        await cancel();
      }
    },
  };
}
