import { compile } from "../../query/compile.js";
import type { CacheKey, Sized } from "../../query/memory.js";
import type { BoundKey, KeyTerm } from "../../query/ordered/key.js";
import { indexQuery, runQuery } from "../../query/ordered/search.js";
import type { Fill } from "../cache/cache.js";
import { ColumnIndex } from "../cache/column-index.js";
import type { HeldRows, RowRef } from "../cache/held-rows.js";
import type { Part } from "../cache/keys.js";
import { expectedBytes, holdRows } from "../cache/partition-reader.js";
import { failedOnValue } from "../../query/secrecy/first-error.js";
import type { Runs } from "./runs.js";
import { select, selectAny, testOf, type Stretch, type Test } from "./selection.js";

export interface Taken {
  readonly rows: readonly RowRef[];
  /** The matches that came before them. */
  readonly skipped: number;
}

/** What one call may spend on filling the cache. */
export interface Allowance {
  rows: number;
  readonly signal: AbortSignal | undefined;
}

/** What a query costs before its first row, in rows. */
const QUERY_ROWS = 50_000;
const INDEX_COLUMNS = 2;

/** The search for one key in the cached runs of a cursor. */
export class CachedSearch {
  readonly #runs: Runs;
  readonly #key: BoundKey;
  readonly #keys: NonNullable<Runs["keys"]>;
  /** The key's, and last the filter's. */
  readonly #terms: readonly KeyTerm[];
  /** Spares each step the search for the key, and keeps no index alive. */
  readonly #tests = new WeakMap<ColumnIndex, Test>();

  constructor(runs: Runs, keys: NonNullable<Runs["keys"]>, key: BoundKey) {
    [this.#runs, this.#keys, this.#key] = [runs, keys, key];
    this.#terms = runs.filter ? [...key.terms, runs.filter] : key.terms;
  }

  /** Whether the run can be searched without a query. */
  holds(part: Part): boolean {
    return this.#needed(part).every((key) => this.#runs.context.cache.get(key));
  }

  /** Notes that a query searched the run, so that another such search fills the cache. */
  missed(part: Part, how: "passing" | "starting" | "landing"): void {
    const keys = new Set(how === "landing" ? [...this.#needed(part), this.#rowsKey(part)] : this.#needed(part));
    for (const key of keys) this.#runs.context.cache.missed(key, how === "passing");
  }

  /** Gives nothing if a query must search the run. A run with no match needs its indexes only, and not its rows. */
  async take(part: Part, stretch: Stretch, allowance: Allowance): Promise<Taken | undefined> {
    const { cache } = this.#runs.context;
    const mayFill = allowance.rows > 0;
    const { directions } = this.#key;
    const tests: Test[] = [];
    for (const [i, term] of this.#terms.entries()) {
      const key = this.#indexKey(part, term);
      const index =
        cache.get(key) ?? (mayFill && (await this.#fill(key, part, INDEX_COLUMNS, this.#index(part, term), allowance)));
      if (!index) return undefined;
      const test = this.#tests.get(index) ?? testOf(index, term, directions?.[i]);
      this.#tests.set(index, test);
      tests.push(test);
    }
    const ordered = tests.splice(0, directions?.length ?? 0);
    const selection = this.#terms.length > 0 ? select(tests, ordered, stretch) : undefined;
    if (selection?.places.length === 0) return { rows: [], skipped: selection.skipped };

    const key = this.#rowsKey(part);
    const { context, sequence } = this.#runs;
    const rows =
      cache.get(key) ??
      (mayFill &&
        (await this.#fill(
          key,
          part,
          sequence.columns.length + 1,
          holdRows(context, runQuery(sequence, part.date)),
          allowance,
        )));
    if (!rows) return undefined;
    const { places, skipped } = selection ?? selectAny(rows.length, stretch);
    return { rows: places.map((place) => rows.at(place - 1)), skipped };
  }

  async #fill<Entry extends Sized>(
    key: CacheKey<Entry>,
    part: Part,
    columns: number,
    make: Fill<Entry>,
    allowance: Allowance,
  ): Promise<Entry | undefined> {
    const { cache } = this.#runs.context;
    if (!cache.isWorthFilling(key, expectedBytes(part, columns))) return undefined;
    allowance.rows -= part.storedRows + QUERY_ROWS;
    return cache.fill(key, (limit, signal) => make(limit, signal).catch(leaveToQuery), allowance.signal);
  }

  #index(part: Part, { subject: { expr } }: KeyTerm): Fill<ColumnIndex> {
    const { context, sequence } = this.#runs;
    return async (limit, signal) => {
      const sorted = await context.runner.start(compile(indexQuery(sequence, part.date, expr)), signal);
      return ColumnIndex.build(sorted, expr.type, limit);
    };
  }

  #needed(part: Part): CacheKey<Sized>[] {
    return this.#terms.length > 0 ? this.#terms.map((term) => this.#indexKey(part, term)) : [this.#rowsKey(part)];
  }

  #indexKey(part: Part, { subject }: KeyTerm): CacheKey<ColumnIndex> {
    return this.#keys.indexes + part.key + subject.name;
  }

  #rowsKey(part: Part): CacheKey<HeldRows> {
    return this.#keys.rows + part.key;
  }
}

/** A fill evaluates `where` on every row, and so can fail on one that the search would never have come to. */
function leaveToQuery(failure: unknown): undefined {
  if (failedOnValue(failure)) return undefined;
  throw failure;
}
