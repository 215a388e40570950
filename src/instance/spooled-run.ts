import type { Spool } from "../engine/duckdb/data-files/spool.js";
import { cancellation, type Run } from "./runner.js";

/** The rows that a write returned, or none, as a run. */
export function spooledRun(rows: Spool | undefined, signal: AbortSignal | undefined): Run {
  const cancelled = new AbortController();
  const stopped = signal ? AbortSignal.any([signal, cancelled.signal]) : cancelled.signal;
  let dropping: Promise<void> | undefined;
  const cancel = async (): Promise<void> => {
    cancelled.abort();
    await (dropping ??= rows?.drop());
  };
  const check = (): void => {
    if (stopped.aborted) throw cancellation(stopped.reason);
  };
  return {
    cancel,
    async *[Symbol.asyncIterator]() {
      if (!rows) return;
      try {
        check();
        for await (const batch of rows) {
          check();
          yield batch;
        }
      } finally {
        await cancel();
      }
    },
  };
}
