import { LRUCache } from "lru-cache";
import { cancellation, throwIfCancelled } from "../../types/cancellation.js";
import type { CacheKey, Memory, Sized } from "../../query/memory.js";

export const DEFAULT_CACHE_BYTES = 512 * 1024 * 1024;

/** Gives nothing if the entry would be larger than `limit` bytes. */
export type Fill<Entry> = (limit: number, signal: AbortSignal) => Promise<Entry | undefined>;

interface Filling {
  readonly done: Promise<Sized | undefined>;
  readonly controller: AbortController;
  waiting: number;
}

const ENTRY_OVERHEAD = 256;
const REMEMBERED_KEYS = 16_384;
/** A fill costs several plain queries, so an entry must have been missed this often to push others out. */
const USES_TO_EVICT = 4;
const NEVER_FITS = -1;

/** All that a store keeps in memory, under one budget. Files never change, so entries only fall out of use. */
export class Cache implements Memory {
  /** The most bytes in one entry. Half the budget, so that rows and an index of them can be held together. */
  readonly largest: number;
  readonly #budget: number;
  readonly #entries: LRUCache<string, Sized>;
  readonly #uses = new LRUCache<string, number>({ max: REMEMBERED_KEYS });
  readonly #fillings = new Map<string, Filling>();

  constructor(budget: number) {
    this.#budget = budget;
    this.largest = Math.floor(budget / 2);
    this.#entries = new LRUCache({
      maxSize: Math.max(1, budget),
      sizeCalculation: ({ bytes }) => Math.ceil(bytes) + ENTRY_OVERHEAD,
      dispose: (entry) => entry.release?.(),
    });
  }

  get bytes(): number {
    return this.#entries.calculatedSize;
  }

  get room(): number {
    return this.#budget - this.bytes;
  }

  get<Entry extends Sized>(key: CacheKey<Entry>): Entry | undefined {
    return this.#entries.get(key) as Entry | undefined;
  }

  /** Its misses count anew, or entries that do not fit together would push each other out at every turn. */
  set<Entry extends Sized>(key: CacheKey<Entry>, entry: Entry): void {
    this.#uses.delete(key);
    if (entry.bytes <= this.largest && entry.bytes + ENTRY_OVERHEAD <= this.#budget) this.#entries.set(key, entry);
    else entry.release?.();
  }

  delete(key: string): void {
    this.#entries.delete(key);
  }

  /**
   * Notes that a query did the work that the entry would have saved. Rows that are only `passing` out, as by
   * `SELECT *`, count as one use at most, so they never evict other entries.
   */
  missed(key: string, passing = false): void {
    const uses = this.#uses.get(key) ?? 0;
    if (uses !== NEVER_FITS) this.#uses.set(key, passing ? Math.max(uses, 1) : uses + 1);
  }

  /** Never at first use, so work that is done once costs no more than its query. */
  isWorthFilling(key: string, expectedBytes: number): boolean {
    const uses = this.#uses.get(key) ?? 0;
    return uses >= (this.bytes + expectedBytes <= this.#budget ? 1 : USES_TO_EVICT);
  }

  /**
   * The entry, made now if it is not held; nothing if it is too large, which is remembered. Callers who want the same
   * entry share one fill, which stops when the last of them gives up.
   */
  async fill<Entry extends Sized>(
    key: CacheKey<Entry>,
    make: Fill<Entry>,
    signal?: AbortSignal,
  ): Promise<Entry | undefined> {
    const held = this.get(key);
    if (held || this.largest === 0 || this.#uses.get(key) === NEVER_FITS) return held;
    throwIfCancelled(signal);
    const filling = this.#fillings.get(key) ?? this.#start(key, make);
    filling.waiting++;
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        if (--filling.waiting === 0) {
          this.#fillings.delete(key);
          filling.controller.abort();
        }
        reject(cancellation(signal?.reason));
      };
      signal?.addEventListener("abort", leave);
      void (filling.done as Promise<Entry | undefined>)
        .finally(() => signal?.removeEventListener("abort", leave))
        .then(resolve, reject);
    });
  }

  clear(): void {
    this.#entries.clear();
  }

  #start(key: string, make: Fill<Sized>): Filling {
    const controller = new AbortController();
    const done = make(this.largest, controller.signal)
      .then((entry) => {
        if (entry) this.set(key, entry);
        this.#uses.set(key, entry && this.#entries.has(key) ? 0 : NEVER_FITS);
        return entry;
      })
      .finally(() => controller.signal.aborted || this.#fillings.delete(key));
    const filling = { done, controller, waiting: 0 };
    this.#fillings.set(key, filling);
    return filling;
  }
}
