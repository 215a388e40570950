import type { Engine, Trace } from "../query/engine.js";
import { withLazySubqueries } from "../query/lazy-subqueries.js";
import type { VerifiedQuery } from "../query/secrecy/verify.js";
import type { Batch } from "../storage/batch.js";
import { cancellation, throwIfCancelled } from "../types/cancellation.js";
import type { DaybookError } from "../types/errors.js";
import { storeClosed, type OnDemand } from "../types/on-demand.js";
import { withSafeErrors } from "../query/secrecy/first-error.js";

/** A query that has begun. Its batches can be iterated once. */
export interface Run extends AsyncIterable<Batch> {
  cancel(): Promise<void>;
}

/** Runs queries on an engine, with their errors made safe for the caller, and stops the open ones when it closes. */
export class Runner {
  readonly #engine: OnDemand<Engine>;
  readonly #lane: string | undefined;
  readonly #root: Runner;
  readonly #open: Set<(reason: DaybookError) => Promise<void>>;
  #closed = false;

  constructor(engine: OnDemand<Engine>, branch?: { readonly root: Runner; readonly lane: string | undefined }) {
    this.#engine = engine;
    this.#lane = branch?.lane;
    this.#root = branch?.root ?? this;
    this.#open = branch ? branch.root.#open : new Set();
  }

  /** A runner for one instance's queries, which closes with this one. */
  inLane(lane: string | undefined, engine = this.#engine): Runner {
    return new Runner(engine, { root: this, lane });
  }

  /**
   * Resolves when the query has given two batches or ended. So an early error rejects this call, and a result of one
   * batch holds nothing of the engine's, whether it is read or not.
   */
  async start(query: VerifiedQuery, signal: AbortSignal | undefined, trace?: Trace): Promise<Run> {
    const engine = await this.#engine.get();
    this.checkMayStart(signal);

    const controller = new AbortController();
    const options = { signal: controller.signal, lane: this.#lane, trace };
    const run = (one: VerifiedQuery): AsyncIterable<Batch> => withSafeErrors(one, (form) => engine.run(form, options));
    const source = withLazySubqueries(query, run)[Symbol.asyncIterator]();
    let stopping: Promise<void> | undefined;
    const release = (): void => {
      this.#open.delete(stop);
      signal?.removeEventListener("abort", onAbort);
    };
    const stop = (reason: DaybookError): Promise<void> => {
      controller.abort(reason);
      // A failure while stopping reaches the reader, if there is one, through its own pull.
      return (stopping ??= Promise.resolve(source.return?.()).then(release, release));
    };
    const onAbort = (): void => void stop(cancellation(signal?.reason));
    this.#open.add(stop);
    signal?.addEventListener("abort", onAbort);

    let ended = false;
    const pull = async (): Promise<Batch | undefined> => {
      if (ended) return undefined;
      try {
        const next = await source.next();
        // A stopped iterator says that it is done, which must not pass for the end of the rows.
        controller.signal.throwIfAborted();
        if (!next.done) return next.value;
      } catch (failure) {
        ended = true;
        release();
        throw failure;
      }
      ended = true;
      release();
      return undefined;
    };
    const cancel = async (): Promise<void> => {
      if (!ended) await stop(cancellation(undefined));
    };

    const reading = (async () => [await pull(), await pull()])();
    // The engine hears of a stop only between chunks. An instance's time limit does not wait for that.
    const ahead = await (this.#lane === undefined ? reading : unlessStopped(reading, controller.signal));
    return {
      cancel,
      async *[Symbol.asyncIterator]() {
        try {
          for (let batch; (batch = ahead.shift() ?? (await pull()));) yield batch;
        } finally {
          await cancel();
        }
      },
    };
  }

  checkMayStart(signal: AbortSignal | undefined): void {
    if (this.#root.#closed) throw storeClosed();
    throwIfCancelled(signal);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#open].map((stop) => stop(storeClosed())));
  }
}

function unlessStopped<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    signal.addEventListener("abort", () => reject(cancellation(signal.reason)));
    work.then(resolve, reject);
  });
}
