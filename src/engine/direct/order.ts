/** Stable sorting by vectors. Rows that are already in order, as a series' are, cost one pass. */
import type { SortKey } from "../../query/ir/expr.js";
import { formOf } from "../columns/forms.js";
import type { Vector } from "./chunk.js";
import type { Codec } from "./codec.js";
import { giveUp } from "./give-up.js";

/** About 20 ms. DuckDB sorts more rows faster, and lets other requests in meanwhile. */
const MOST_MERGE_STEPS = 3_000_000;

type Direction = Pick<SortKey, "descending" | "nullsFirst">;

/** Numbers that rise in the key's direction, with NULL as an infinity. */
export function rising(values: Vector, length: number, { descending, nullsFirst }: Direction, into: Vector): Vector {
  const [sign, ofNull] = [descending ? -1 : 1, nullsFirst ? -Infinity : Infinity];
  for (let i = 0; i < length; i++) {
    const value = values[i]!;
    into[i] = value === value ? sign * value : ofNull;
  }
  return into;
}

/** The same for a whole held column of any type. */
export function sortable(values: Vector, length: number, key: SortKey, codec: Codec): Vector {
  const numbers = formOf(key.expr.type) === "number" ? values : codec.ranks(values, length, key.expr.type);
  return rising(numbers, length, key, new Float64Array(length));
}

/** The rows' numbers, in the order of the keys, which hold no NaN. */
export function orderBy(keys: readonly Vector[], length: number): Int32Array {
  const order = new Int32Array(length);
  for (let i = 0; i < length; i++) order[i] = i;
  let spare: Int32Array | undefined;
  function sort(level: number, start: number, end: number): void {
    const key = keys[level];
    if (!key || end - start < 2) return;
    if (endOfRun(order, key, start, end) < end) {
      spare ??= new Int32Array(length);
      if (!sortByCounting(order, spare, key, start, end)) sortByMerging(order, spare, key, start, end);
    }
    for (let from = start, to; level + 1 < keys.length && from < end; from = to) {
      to = endOfTies(order, key, from, end);
      sort(level + 1, from, to);
    }
  }
  sort(0, 0, length);
  return order;
}

/** The first place after `start` at which the key changes. */
export function endOfTies(order: Int32Array, key: Vector, start: number, end: number): number {
  const value = key[order[start]!];
  let at = start + 1;
  while (at < end && key[order[at]!] === value) at++;
  return at;
}

/** The first place after `start` at which the key falls. */
function endOfRun(order: Int32Array, key: Vector, start: number, end: number): number {
  let at = start + 1;
  while (at < end && key[order[at - 1]!]! <= key[order[at]!]!) at++;
  return at;
}

/** For whole numbers in a narrow range, such as ranks and groups. False for any others. */
function sortByCounting(order: Int32Array, spare: Int32Array, key: Vector, start: number, end: number): boolean {
  let [least, most] = [Infinity, -Infinity];
  for (let i = start; i < end; i++) {
    const value = key[order[i]!]!;
    if (value !== (value | 0)) return false;
    least = Math.min(least, value);
    most = Math.max(most, value);
  }
  if (most - least > 2 * (end - start) || end - start < 32) return false;
  const next = new Int32Array(most - least + 2);
  for (let i = start; i < end; i++) {
    const after = (key[order[i]!]! - least + 1) | 0;
    next[after] = next[after]! + 1;
  }
  for (let at = 1; at < next.length; at++) next[at] = next[at]! + next[at - 1]!;
  for (let i = start; i < end; i++) {
    const row = order[i]!;
    const bucket = (key[row]! - least) | 0;
    const place = next[bucket]!;
    spare[start + place] = row;
    next[bucket] = place + 1;
  }
  order.set(spare.subarray(start, end), start);
  return true;
}

/** Merges the runs that are there, so a few interleaved series take few passes. */
function sortByMerging(order: Int32Array, spare: Int32Array, key: Vector, start: number, end: number): void {
  let edges = [start];
  for (let at = start; at < end;) edges.push((at = endOfRun(order, key, at, end)));
  if ((end - start) * Math.log2(edges.length - 1) > MOST_MERGE_STEPS) giveUp("it sorts too many rows");
  let [from, to] = [order, spare];
  while (edges.length > 2) {
    const merged = [start];
    for (let run = 0; run + 1 < edges.length; run += 2) {
      const stop = edges[run + 2] ?? end;
      merge(from, to, key, edges[run]!, edges[run + 1]!, stop);
      merged.push(stop);
    }
    [from, to, edges] = [to, from, merged];
  }
  if (from !== order) order.set(from.subarray(start, end), start);
}

function merge(from: Int32Array, to: Int32Array, key: Vector, start: number, middle: number, end: number): void {
  for (let at = start, left = start, right = middle; at < end; at++) {
    const takesLeft = right === end || (left < middle && key[from[left]!]! <= key[from[right]!]!);
    to[at] = from[takesLeft ? left++ : right++]!;
  }
}
