/** Runs a store's SQL writes, alone or in transactions. Their code is imported at first use. */
import type { Snapshot } from "../storage/snapshot.js";
import { eitherSignal } from "../types/cancellation.js";
import type { DaybookError } from "../types/errors.js";
import type { CommitRules, Committed, Draft } from "../write/sql/draft.js";
import type { WriteCall, Written } from "../write/sql/index.js";
import type { WriteTools } from "../write/sql/job.js";
import { runOn, type StoreParts } from "./store-work.js";

type Signal = AbortSignal | undefined;
type WithTools = <T>(signal: Signal, work: (tools: WriteTools) => Promise<T>) => Promise<T>;

/** One instance's way to write. */
export interface Writer {
  /** Where there is no store yet, it is empty. */
  newest(): Promise<Snapshot>;
  /** Makes a commit of its own. */
  run(call: WriteCall, signal: Signal): Promise<Written>;
  begin(base: Snapshot): Promise<OpenWrites>;
}

export class SqlWriter {
  readonly #parts: StoreParts;
  /** With the name of the instance. */
  readonly #open = new Map<OpenWrites, string | undefined>();

  constructor(parts: StoreParts) {
    this.#parts = parts;
  }

  for(instance: string | undefined): Writer {
    const { log, engine, workbench, work } = this.#parts;
    const withTools: WithTools = (given, write) =>
      work.run(given, (signal) =>
        write({ run: runOn(engine, { signal, lane: instance }), workbench, signal, instance }),
      );
    return {
      newest: () => log.latestOrEmpty(),
      run: (call, signal) =>
        withTools(signal, async (tools) => (await import("../write/sql/index.js")).runWrite(log, call, tools)),
      begin: async (base) => {
        const { Draft } = await import("../write/sql/draft.js");
        const writes: OpenWrites = new OpenWrites(new Draft(log, base), withTools, () => this.#open.delete(writes));
        this.#open.set(writes, instance);
        return writes;
      },
    };
  }

  /** Undoes the open transactions of one instance, or of all. */
  async abandon(reason: DaybookError, instance?: string): Promise<void> {
    const open = [...this.#open].filter(([, name]) => instance === undefined || name === instance);
    await Promise.all(open.map(([writes]) => writes.close(reason)));
  }
}

/** A transaction's draft, which can be closed at any moment. After that, each use of it throws the reason. */
export class OpenWrites {
  readonly #draft: Draft;
  readonly #withTools: WithTools;
  readonly #onClosed: () => void;
  readonly #stop = new AbortController();
  #working: Promise<unknown> | undefined;
  #closing: Promise<void> | undefined;

  constructor(draft: Draft, withTools: WithTools, onClosed: () => void) {
    this.#draft = draft;
    this.#withTools = withTools;
    this.#onClosed = onClosed;
  }

  get draft(): Pick<Draft, "snapshot" | "statements" | "keep"> {
    this.#stop.signal.throwIfAborted();
    return this.#draft;
  }

  run(call: WriteCall, signal: Signal): Promise<Written> {
    return this.#work(signal, (tools) => this.#draft.run(call, tools));
  }

  commit(rules: CommitRules, signal: Signal): Promise<Committed> {
    return this.#work(signal, (tools) => this.#draft.commit(tools, rules));
  }

  close(reason: DaybookError): Promise<void> {
    this.#stop.abort(reason);
    return (this.#closing ??= Promise.allSettled([this.#working])
      .then(() => this.#draft.close())
      .finally(this.#onClosed));
  }

  async #work<T>(signal: Signal, work: (tools: WriteTools) => Promise<T>): Promise<T> {
    const stopped = this.#stop.signal;
    stopped.throwIfAborted();
    const working = this.#withTools(eitherSignal(signal, stopped), work);
    this.#working = working;
    return working;
  }
}
