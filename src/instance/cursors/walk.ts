import type { BoundKey } from "../../query/ordered/key.js";
import type { RowRef } from "../cache/held-rows.js";
import type { Part } from "../cache/keys.js";
import { failedOnValue } from "../../query/secrecy/first-error.js";
import { CachedSearch, type Allowance } from "./cached-search.js";
import { QueriedSearch } from "./queried-search.js";
import type { Place, Runs } from "./runs.js";

export interface Journey {
  /** The place beyond which to start; one end of the rows if absent. */
  readonly from: Place | undefined;
  readonly backward: boolean;
  /** How many matches to pass over, and how many then to take. */
  readonly skip: number;
  readonly count: number;
  readonly signal: AbortSignal | undefined;
}

/** A long range grows warm over several calls, so that none of them waits for all of it. */
const FILLED_ROWS_A_CALL = 1_000_000;
const GROUP_GROWTH = 4;

/** Goes through a cursor's runs for the rows that match a key. */
export class Walk {
  readonly #runs: Runs;
  readonly #cached: CachedSearch | undefined;
  readonly #queried: QueriedSearch;

  constructor(
    runs: Runs,
    readonly key: BoundKey,
  ) {
    this.#runs = runs;
    this.#cached = runs.keys && new CachedSearch(runs, runs.keys, key);
    this.#queried = new QueriedSearch(runs, key);
  }

  /** Runs that are not held are queried in growing groups: a near match reads one file, and a far one takes few queries. */
  async take({ from, backward, skip, count, signal }: Journey): Promise<RowRef[]> {
    const { parts } = this.#runs;
    const step = backward ? -1 : 1;
    const start = from ? this.#runs.indexOf(from[0]) : backward ? parts.length - 1 : 0;
    const allowance: Allowance = { rows: FILLED_ROWS_A_CALL, signal };
    const found: RowRef[] = [];
    let [at, groupSize, growth, unskipped] = [start, 1, GROUP_GROWTH, skip];
    for (let part; found.length < count && (part = parts[at]);) {
      const after = at === start ? from?.[1] : undefined;
      const stretch = { after, backward, skip: unskipped, count: count - found.length };
      let taken = (await this.#cached?.take(part, stretch, allowance)) ?? this.#queried.recall(part, stretch);
      if (taken) at += step;
      else {
        const first = part;
        const group = [first];
        for (at += step; group.length < groupSize && (part = parts[at]) && !this.#cached?.holds(part); at += step) {
          group.push(part);
        }
        groupSize *= growth;
        try {
          taken = await this.#queried.take(group, stretch, parts[at] === undefined, signal);
        } catch (failure) {
          if (!failedOnValue(failure)) throw failure;
          if (group.length > 1) {
            // Runs with no visible row decide where a group ends, so a failure past the match must not count.
            [at, groupSize, growth] = [at - step * group.length, 1, 1];
            continue;
          }
          if (!this.#runs.filter) throw failure;
          taken = await this.#queried.takeExactly(first, stretch, signal);
        }
        this.#noteMisses(group, taken.rows.length < stretch.count, taken.rows.at(-1), parts[start]);
      }
      for (const row of taken.rows) found.push(row);
      unskipped -= taken.skipped;
    }
    return found;
  }

  #noteMisses(group: readonly Part[], wentThrough: boolean, last: RowRef | undefined, first: Part | undefined): void {
    const landing = last && this.#runs.placeOf(last)[0];
    for (const part of group) {
      this.#cached?.missed(part, part.date === landing ? "landing" : part === first ? "starting" : "passing");
      if (part.date === landing && !wentThrough) return;
    }
  }
}
