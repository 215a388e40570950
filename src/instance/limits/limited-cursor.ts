import type { Cursor, Fetched, FetchOptions, Hit, Key, LocateOptions, StepOptions } from "../../api/cursor.js";
import type { Instance } from "../../api/instance.js";
import { Turns } from "../../storage/turns.js";
import { DEFAULT_FETCHED } from "../cursors/local-cursor.js";
import type { Calls } from "./calls.js";
import { tooManyRows } from "./limited-run.js";

/** A cursor, each of whose steps is a call within its instance's limits. */
export class LimitedCursor implements Cursor {
  readonly #cursor: Cursor;
  readonly #instance: Instance;
  readonly #calls: Calls;
  /** A step that waits for the one before it holds no slot. */
  readonly #turns = new Turns();

  constructor(cursor: Cursor, instance: Instance, calls: Calls) {
    this.#cursor = cursor;
    this.#instance = instance;
    this.#calls = calls;
  }

  get token(): string {
    return this.#cursor.token;
  }

  locate(key: Key = {}, options: LocateOptions = {}): Promise<Hit> {
    return this.#step(options, (given) => this.#cursor.locate(key, given), key);
  }

  findNext(options: StepOptions = {}): Promise<Hit> {
    return this.#step(options, (given) => this.#cursor.findNext(given));
  }

  findPrior(options: StepOptions = {}): Promise<Hit> {
    return this.#step(options, (given) => this.#cursor.findPrior(given));
  }

  findFirst(options: StepOptions = {}): Promise<Hit> {
    return this.#step(options, (given) => this.#cursor.findFirst(given));
  }

  findLast(options: StepOptions = {}): Promise<Hit> {
    return this.#step(options, (given) => this.#cursor.findLast(given));
  }

  async fetch(count: number = DEFAULT_FETCHED, options: FetchOptions = {}): Promise<Fetched> {
    const fetch = async (given: FetchOptions): Promise<Fetched> => {
      const most = this.#calls.limiter.limits.rows;
      if (count > most) {
        // A copy looks ahead, since an error must leave this cursor where it stands.
        const copy = await this.#instance.resume(this.token);
        if ((await copy.fetch(most + 1, given)).rows.length > most) throw tooManyRows(most);
      }
      return this.#cursor.fetch(count, given);
    };
    const fetched = await this.#turns.take(() => this.#calls.whole([], options, fetch));
    this.#calls.witness?.gave(fetched.rows.length);
    return fetched;
  }

  async #step<Options extends StepOptions>(
    options: Options,
    work: (options: Options) => Promise<Hit>,
    key?: Key,
  ): Promise<Hit> {
    const hit = await this.#turns.take(() => this.#calls.whole([key], options, work));
    this.#calls.witness?.gave(hit.found ? 1 : 0);
    return hit;
  }
}
