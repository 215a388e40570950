import { columnOf } from "../../formats/buffers.js";
import { compile } from "../../query/compile.js";
import type { CacheKey, Sized } from "../../query/memory.js";
import { NO_KEY, type BoundKey } from "../../query/ordered/key.js";
import { countQuery, matchesQuery, type RunRange, type Search } from "../../query/ordered/search.js";
import type { Query } from "../../query/ir/plan.js";
import { cellNumber } from "../cache/cell-value.js";
import { firstIndex } from "../../types/binary-search.js";
import { batchBytes, type RowRef } from "../cache/held-rows.js";
import { digest, type Part } from "../cache/keys.js";
import { searchBeforeFailure } from "../../query/secrecy/first-error.js";
import type { Taken } from "./cached-search.js";
import { placeInRun, type Runs } from "./runs.js";
import type { Stretch } from "./selection.js";

/** The matches that follow a place, so that stepping through a run that is not held costs one query for many steps. */
interface Lookahead extends Sized {
  readonly after: number;
  readonly rows: readonly RowRef[];
  readonly reachesEnd: boolean;
}

const LOOKAHEAD_ROWS = 1024;
const ROW_REF_BYTES = 48;

/** The search for one key by plans, which need no memory and are right for any run. */
export class QueriedSearch {
  readonly #runs: Runs;
  readonly #key: BoundKey;

  constructor(runs: Runs, key: BoundKey) {
    [this.#runs, this.#key] = [runs, key];
  }

  /** What an earlier query of this run found beyond its own need, if that covers the stretch. */
  recall(part: Part, { after, backward, skip, count }: Stretch): Taken | undefined {
    if (after === undefined || skip > 0) return undefined;
    const key = this.#lookaheadKey(part, backward);
    const ahead = key && this.#runs.context.cache.get(key);
    const isBeyond = (place: number): boolean => (backward ? place < after : place > after);
    if (!ahead || isBeyond(ahead.after)) return undefined;
    const { rows, reachesEnd } = ahead;
    const start = firstIndex(0, rows.length, (i) => rows[i] !== undefined && isBeyond(placeInRun(rows[i])));
    return reachesEnd || start + count <= rows.length
      ? { rows: rows.slice(start, start + count), skipped: 0 }
      : undefined;
  }

  /** Searches neighbouring runs, given in the order of the walk. With `isLast`, nobody needs to know what was skipped. */
  async take(group: readonly Part[], stretch: Stretch, isLast: boolean, signal?: AbortSignal): Promise<Taken> {
    const { after, backward, skip, count } = stretch;
    const { sequence, filter, context } = this.#runs;
    const [first = null, last = null] = [group[0]?.date, group.at(-1)?.date];
    const runs: RunRange = backward ? [last, first] : [first, last];
    const search: Search = { runs, key: this.#key, filter: filter?.subject.expr, backward, after };

    const key = after !== undefined && skip === 0 && group[0] && this.#lookaheadKey(group[0], backward);
    const wanted = key ? count + LOOKAHEAD_ROWS : count;
    const { rows, bytes } = await this.#rows(matchesQuery(sequence, search, skip, wanted), signal);
    if (key) context.cache.set(key, { after, rows, bytes, reachesEnd: rows.length < wanted });
    if (rows.length > 0 || skip === 0 || isLast) return { rows: rows.slice(0, count), skipped: skip };

    return { rows: [], skipped: await this.#count(search, signal) };
  }

  /**
   * Searches a run in which `where` failed. A query evaluates it on more rows than it needs, and hidden rows and the cache
   * decide how many. So it is given short stretches, and the search fails only on a row that it had to pass.
   */
  async takeExactly({ date }: Part, { after, backward, skip, count }: Stretch, signal?: AbortSignal): Promise<Taken> {
    const { sequence, filter } = this.#runs;
    const whole: Search = { runs: [date, date], key: NO_KEY, filter: undefined, backward };
    const length = await this.#count(whole, signal);
    const [step, start] = backward ? [-1, after ?? length + 1] : [1, after ?? 0];
    let [found, skipped]: [RowRef[], number] = [[], 0];
    await searchBeforeFailure(backward ? start - 1 : length - start, async (passed, width) => {
      const stretch = { after: start + passed * step, through: start + (passed + width) * step };
      const search = { ...whole, key: this.#key, filter: filter?.subject.expr, ...stretch };
      const { rows } = await this.#rows(matchesQuery(sequence, search, skip - skipped, count - found.length), signal);
      skipped = rows.length > 0 || skipped === skip ? skip : skipped + (await this.#count(search, signal));
      found = found.concat(rows);
      return found.length >= count;
    });
    return { rows: found, skipped };
  }

  async #count(search: Search, signal: AbortSignal | undefined): Promise<number> {
    const [total] = (await this.#rows(countQuery(this.#runs.sequence, search), signal)).rows;
    return total ? cellNumber(columnOf(total.batch, 0), total.row) : 0;
  }

  async #rows(query: Query, signal: AbortSignal | undefined): Promise<{ rows: RowRef[]; bytes: number }> {
    const rows: RowRef[] = [];
    let bytes = 0;
    for await (const batch of await this.#runs.context.runner.start(compile(query), signal)) {
      bytes += batchBytes(batch) + batch.length * ROW_REF_BYTES;
      for (let row = 0; row < batch.length; row++) rows.push({ batch, row });
    }
    return { rows, bytes };
  }

  #lookaheadKey(part: Part, backward: boolean): CacheKey<Lookahead> | undefined {
    const { keys, filter, context } = this.#runs;
    if (!keys || context.cache.largest === 0) return undefined;
    return digest(["ahead", keys.rows, part.key, filter?.subject.name, this.#key.written, backward]);
  }
}
