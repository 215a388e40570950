/** Picks a file's rows by key and time, from its directory. It may pick too many: the query's filters still run. */
import { STRETCH_ROWS, type CachedColumn } from "../columns/cached-column.js";
import { risesIn, type Series } from "../columns/directory.js";

/** In stored order: each start and end of a run of rows, or single rows. */
export type Pick = { readonly ranges: readonly number[] } | { readonly list: Int32Array };

/** The rows whose time is from `low` to `high`, as the column holds times; and of those perhaps only one end. */
export interface TimeLimits {
  readonly column: CachedColumn;
  readonly low: number;
  readonly high: number;
  readonly end: "least" | "greatest" | undefined;
}

/** The stretches that hold these series' rows; undefined if that may be all of them. */
export function stretchesOf({ starts, rows }: Series, wanted: Int32Array | undefined): number[] | undefined {
  if (!wanted) return undefined;
  const stretches = new Set<number>();
  for (const series of wanted) {
    const [start = 0, end = 0] = [starts[series], starts[series + 1]];
    if (rows && end - start > 64) return undefined;
    if (rows) for (const row of rows.subarray(start, end)) stretches.add(Math.floor(row / STRETCH_ROWS));
    else for (let index = Math.floor(start / STRETCH_ROWS); index * STRETCH_ROWS < end; index++) stretches.add(index);
  }
  return [...stretches].sort((a, b) => a - b);
}

/** `wanted` holds the numbers of series, rising; undefined stands for all. */
export function pickRows(all: Series, wanted: Int32Array | undefined, limits: TimeLimits | undefined): Pick {
  const { starts, rows } = all;
  const rises = limits && risesIn(all, limits.column);
  const ranges: number[] = [];
  for (let i = 0, count = wanted?.length ?? starts.length - 1; i < count; i++) {
    const series = wanted ? wanted[i]! : i;
    let start = starts[series]!;
    let end = starts[series + 1]!;
    if (limits && rises?.(series)) {
      const { column, low, high } = limits;
      start = firstPast(column, rows, start, end, low, true);
      end = firstPast(column, rows, start, end, high, false);
      if (start < end && limits.end === "greatest") {
        const first = start;
        const time = timeAt(column, rows, end - 1);
        for (start = end - 1; start > first && timeAt(column, rows, start - 1) === time;) start--;
      } else if (start < end && limits.end === "least") {
        end = firstPast(column, rows, start, end, timeAt(column, rows, start), false);
      }
    }
    if (start === end) continue;
    if (ranges[ranges.length - 1] === start) ranges[ranges.length - 1] = end;
    else ranges.push(start, end);
  }
  return rows ? { list: inStoredOrder(rows, ranges) } : { ranges };
}

function timeAt(column: CachedColumn, rows: Int32Array | undefined, place: number): number {
  return column.numberAt(rows ? rows[place]! : place);
}

/** The first place whose time is past the bound, or with `orAt` equal to it. */
function firstPast(
  column: CachedColumn,
  rows: Int32Array | undefined,
  start: number,
  end: number,
  bound: number,
  orAt: boolean,
): number {
  if (!Number.isFinite(bound) || start === end) return bound < 0 ? start : end;
  let low = start;
  let high = end;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const time = timeAt(column, rows, middle);
    if (orAt ? time < bound : time <= bound) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Below this share of a file's rows, sorting them is faster than going through a bit for each. */
const SORTED_SHARE = 1 / 512;

function inStoredOrder(rows: Int32Array, ranges: readonly number[]): Int32Array {
  const list = new Int32Array(countOf({ ranges }));
  for (let i = 0, at = 0; i < ranges.length; i += 2) {
    const part = rows.subarray(ranges[i], ranges[i + 1]);
    list.set(part, at);
    at += part.length;
  }
  if (list.length < rows.length * SORTED_SHARE) return list.sort();
  const bits = new Int32Array(Math.ceil(rows.length / 32));
  for (let i = 0; i < list.length; i++) {
    const row = list[i]!;
    bits[row >> 5] = bits[row >> 5]! | (1 << (row & 31));
  }
  for (let word = 0, at = 0; word < bits.length; word++) {
    for (let left = bits[word]!; left !== 0; left &= left - 1) list[at++] = word * 32 + 31 - Math.clz32(left & -left);
  }
  return list;
}

export function countOf(pick: Pick): number {
  if ("list" in pick) return pick.list.length;
  return pick.ranges.reduce((sum, edge, at) => (at % 2 === 0 ? sum - edge : sum + edge), 0);
}
