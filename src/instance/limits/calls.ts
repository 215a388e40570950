/** The ways in which a call passes an instance's limits. */
import type { CallOptions } from "../../api/instance.js";
import { throwIfCancelled } from "../../types/cancellation.js";
import type { DaybookError } from "../../types/errors.js";
import { boundMainThread } from "../../types/main-thread.js";
import { checkSignal } from "../../api/arguments.js";
import type { LocalResult } from "../local-result.js";
import { limitedRun } from "./limited-run.js";
import type { Limiter, Slot } from "./limiter.js";
import { checkRequestSize } from "./request-size.js";
import type { Witness } from "./witness.js";

/** Shared by all who hold an instance, and set once it may no longer be used. */
export interface Standing {
  withdrawn?: DaybookError;
}

export class Calls {
  constructor(
    readonly limiter: Limiter,
    readonly standing: Standing,
    readonly witness?: Witness,
  ) {}

  /** For a call that runs no query, and so waits for none. */
  async brief<T>(request: readonly unknown[], work: () => Promise<T>): Promise<T> {
    this.#check(request);
    const unbind = boundMainThread();
    try {
      const answer = await work();
      this.#check([]);
      return answer;
    } finally {
      unbind();
    }
  }

  /** For a call whose answer is whole when it resolves. */
  async whole<T, Options extends CallOptions>(
    request: readonly unknown[],
    options: Options,
    work: (options: Options, slot: Pick<Slot, "renew">) => Promise<T>,
  ): Promise<T> {
    const slot = await this.#enter(request, options);
    try {
      this.#check([]);
      const answer = await work(withSignal(options, slot.signal), slot);
      this.#check([]);
      return answer;
    } finally {
      slot.release();
    }
  }

  /** For a call that keeps its slot while its rows are read. */
  async streamed<Options extends CallOptions>(
    request: readonly unknown[],
    options: Options,
    work: (options: Options) => Promise<LocalResult>,
  ): Promise<LocalResult> {
    const slot = await this.#enter(request, options);
    try {
      throwIfCancelled(slot.signal);
      const result = await work(withSignal(options, slot.signal));
      const changed = result.columns.length === 0 ? result.rowCount : undefined;
      this.witness?.gave(changed ?? 0);
      return await result.through((run) => limitedRun(run, slot, this.limiter.limits.rows, this.witness));
    } catch (failure) {
      slot.release();
      throw failure;
    }
  }

  #enter(request: readonly unknown[], options: unknown): Promise<Slot> {
    this.#check([...request, options]);
    const signal = isObject(options) && "signal" in options ? options.signal : undefined;
    checkSignal(signal);
    return this.limiter.enter([signal, this.witness?.signal].filter((given) => given instanceof AbortSignal));
  }

  #check(request: readonly unknown[]): void {
    if (this.standing.withdrawn) throw this.standing.withdrawn;
    checkRequestSize(request, this.limiter.limits.request);
  }
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

/** Options that are no object go on as they came, for the instance to refuse. */
function withSignal<Options>(options: Options, signal: AbortSignal): Options {
  return isObject(options) ? { ...options, signal } : options;
}
