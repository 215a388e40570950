import type { Workbench } from "../engine/duckdb/workbench.js";
import type { Engine, RunOptions } from "../query/engine.js";
import type { Log } from "../storage/log.js";
import { eitherSignal, unlessCancelled } from "../types/cancellation.js";
import { DaybookError } from "../types/errors.js";
import { type OnDemand, storeClosed } from "../types/on-demand.js";

/** What a store lends to its writes and its upkeep. */
export interface StoreParts {
  readonly log: Log;
  readonly engine: OnDemand<Engine>;
  readonly workbench: () => Promise<Workbench>;
  readonly work: StoreWork;
}

type Work<T> = (signal: AbortSignal) => Promise<T>;

/** A store's work other than queries, such as writes and upkeep. Closing stops it and waits for it. */
export class StoreWork {
  readonly #running = new Map<AbortController, Promise<unknown>>();
  #closed = false;

  /** If it is stopped it fails as cancelled, unless its commit is in doubt, which the caller must be told. */
  run<T>(given: AbortSignal | undefined, work: Work<T>): Promise<T> {
    return this.track(given, (signal) =>
      work(signal).catch((failure: unknown) => {
        throw failure instanceof DaybookError && failure.code === "40003" ? failure : unlessCancelled(failure, signal);
      }),
    );
  }

  /** For work that reports its own cancellation. */
  async track<T>(given: AbortSignal | undefined, work: Work<T>): Promise<T> {
    this.throwIfClosed();
    const controller = new AbortController();
    const working = work(eitherSignal(given, controller.signal));
    this.#running.set(controller, working);
    return working.finally(() => this.#running.delete(controller));
  }

  throwIfClosed(): void {
    if (this.#closed) throw storeClosed();
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const controller of this.#running.keys()) controller.abort(storeClosed());
    await Promise.allSettled(this.#running.values());
  }
}

/** Runs a write's queries. The engine opens at the first of them, so a write that needs none does not wait for it. */
export function runOn(engine: OnDemand<Engine>, options: RunOptions): Engine["run"] {
  return async function* (query) {
    yield* (await engine.get()).run(query, options);
  };
}
