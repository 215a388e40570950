import { cancellation, throwIfCancelled } from "../../types/cancellation.js";
import { DaybookError } from "../../types/errors.js";
import { boundMainThread } from "../../types/main-thread.js";
import type { Limits } from "../../views/limits.js";

/** A call's place among those that run. */
export interface Slot {
  /** Fires when the caller gives up, the time is over, or the limiter stops its calls. */
  readonly signal: AbortSignal;
  /** The call now waits for its reader alone, so a stop frees the place at once, and the process may end. */
  handOver(): void;
  /** Starts the call's time afresh. */
  renew(): void;
  /** May be called more than once. */
  release(): void;
}

/** Counts and times one instance's calls, from wherever they come. It lasts through changes of the config. */
export class Limiter {
  #limits: Limits;
  #running = 0;
  readonly #waiting = new Set<() => void>();
  readonly #calls = new Set<AbortController>();

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  get limits(): Limits {
    return this.#limits;
  }

  get load(): { readonly running: number; readonly queued: number } {
    return { running: this.#running, queued: this.#waiting.size };
  }

  /** Calls under way keep their deadlines. */
  change(limits: Limits): void {
    this.#limits = limits;
    this.#admitWaiting();
  }

  /** Stops every call, running or queued. */
  stopAll(reason: DaybookError): void {
    // The last first, so that no queued call starts in a place that this frees.
    for (const call of [...this.#calls].reverse()) call.abort(reason);
  }

  /** Waits for a place, in the order of asking. */
  async enter(signals: readonly AbortSignal[]): Promise<Slot> {
    for (const given of signals) throwIfCancelled(given);
    const { seconds, concurrent, queue } = this.#limits;
    if (this.#running >= concurrent && this.#waiting.size >= queue) throw queueFull(this.#limits);

    const controller = new AbortController();
    const { signal } = controller;
    const follow = (): void => controller.abort(cancellation(signals.find(({ aborted }) => aborted)?.reason));
    for (const given of signals) given.addEventListener("abort", follow);
    const timer = setTimeout(() => controller.abort(outOfTime(seconds)), seconds * 1000);
    this.#calls.add(controller);

    let unbind: (() => void) | undefined;
    const start = (): void => {
      this.#running++;
      unbind = boundMainThread();
    };
    const release = (): void => {
      if (!this.#calls.delete(controller)) return;
      clearTimeout(timer);
      for (const given of signals) given.removeEventListener("abort", follow);
      if (!unbind) return;
      unbind();
      this.#running--;
      this.#admitWaiting();
    };
    if (this.#running < concurrent) start();
    else await this.#turn(start, signal);
    if (signal.aborted) {
      release();
      throw cancellation(signal.reason);
    }
    const handOver = (): void => {
      timer.unref();
      if (signal.aborted) release();
      else signal.addEventListener("abort", release);
    };
    const renew = (): void => {
      if (this.#calls.has(controller)) timer.refresh();
    };
    return { signal, handOver, renew, release };
  }

  /** Resolves when `start` has been called, or the signal has fired. */
  #turn(start: () => void, signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const leave = (): void => {
        this.#waiting.delete(admit);
        resolve();
      };
      const admit = (): void => {
        start();
        leave();
      };
      this.#waiting.add(admit);
      signal.addEventListener("abort", leave);
    });
  }

  #admitWaiting(): void {
    for (const admit of this.#waiting) {
      if (this.#running >= this.#limits.concurrent) return;
      admit();
    }
  }
}

function queueFull({ concurrent, queue }: Limits): DaybookError {
  return new DaybookError("53300", `too many queries at once: this instance runs ${concurrent} and queues ${queue}`, {
    hint: "Try again in a moment.",
  });
}

function outOfTime(seconds: number): DaybookError {
  return new DaybookError("57014", `the query passed this instance's time limit of ${seconds} s`, {
    hint: "Ask for fewer dates at a time, or have limits.seconds raised in the config.",
  });
}
