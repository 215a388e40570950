/** Finds a run's matches by its indexes alone. */
import type { Direction, KeyTerm } from "../../query/ordered/key.js";
import { within, type ColumnIndex, type Span } from "../cache/column-index.js";
import { firstIndex } from "../../types/binary-search.js";

/** One term of a search, on one run. */
export interface Test {
  readonly index: ColumnIndex;
  readonly equal: readonly Span[];
  /** Those that are equal and, for `nearest`, those that come after. */
  readonly allowed: readonly Span[];
  readonly size: number;
  /** The places of the allowed rows in order, where they come cheaply. Otherwise the ranks are scanned. */
  readonly places: Uint32Array | undefined;
}

/** The places of the rows that were taken, and how many matches were skipped before them. */
export interface Selection {
  readonly places: number[];
  readonly skipped: number;
}

export interface Stretch {
  /** The place beyond which to start; the run's end if absent. */
  readonly after: number | undefined;
  readonly backward: boolean;
  readonly skip: number;
  readonly count: number;
}

/** Fewer rows than this are sorted by place; more are dense enough to scan for. */
const FEW_ROWS = 512;

export function testOf(index: ColumnIndex, { value, prefix }: KeyTerm, direction: Direction | undefined): Test {
  const equal = index.find(value, prefix);
  const allowed = [equal, ...(direction ? beyond(index, equal, value === null, direction) : [])].filter(
    ([start, end]) => start < end,
  );
  const size = allowed.reduce((sum, [start, end]) => sum + end - start, 0);
  const listed = (): Uint32Array | undefined => {
    if (!prefix && !direction) return index.places.subarray(...equal);
    if (size > FEW_ROWS) return undefined;
    return Uint32Array.from(allowed.flatMap((span) => [...index.places.subarray(...span)])).sort();
  };
  return { index, equal: [equal], allowed, size, places: listed() };
}

function beyond({ nulls, length }: ColumnIndex, [start, end]: Span, isNull: boolean, direction: Direction): Span[] {
  if (isNull) return direction.nulls === "before" ? [[0, nulls]] : [];
  const values: Span = direction.descending ? [0, start] : [end, nulls];
  return direction.nulls === "after" ? [values, [nulls, length]] : [values];
}

/**
 * The rows that pass every test of `all`, and are at or after the key of `ordered`. It goes through the rows of the
 * narrowest test, and checks the others by rank. One exact value needs no checking, so any occurrence costs the same.
 */
export function select(all: readonly Test[], ordered: readonly Test[], stretch: Stretch): Selection {
  const { after, backward, skip, count } = stretch;
  const narrowest = [...all, ...ordered.slice(0, 1)].reduce((best, test) => (test.size < best.size ? test : best));
  const { index, places: listed } = narrowest;
  const step = backward ? -1 : 1;
  const from = after === undefined ? (backward ? index.length : 1) : after + step;
  const places: number[] = [];
  let skipped = 0;
  const meet = (place: number): void => {
    if (!passes(all, ordered, place)) return;
    if (skipped < skip) skipped++;
    else places.push(place);
  };

  if (listed) {
    let at = firstIndex(0, listed.length, (i) => (listed[i] ?? 0) >= from + Number(backward)) - Number(backward);
    if (all.length + ordered.length === 1) {
      skipped = Math.min(skip, backward ? at + 1 : listed.length - at);
      at += skipped * step;
    }
    for (; at >= 0 && at < listed.length && places.length < count; at += step) meet(listed[at] ?? 0);
  } else {
    for (let place = from; places.length < count; place += step) {
      place = index.seek(narrowest.allowed, place, step);
      if (place === 0) break;
      meet(place);
    }
  }
  return { places, skipped };
}

function passes(all: readonly Test[], ordered: readonly Test[], place: number): boolean {
  for (const { index, allowed } of all) if (!within(allowed, index.ranks[place] ?? 0)) return false;
  for (const { index, equal, allowed } of ordered) {
    const rank = index.ranks[place] ?? 0;
    if (!within(equal, rank)) return within(allowed, rank);
  }
  return true;
}

/** With nothing to test, every row of the run matches. */
export function selectAny(length: number, { after, backward, skip, count }: Stretch): Selection {
  const start = after ?? (backward ? length + 1 : 0);
  const left = backward ? start - 1 : length - start;
  const skipped = Math.min(skip, left);
  const place = (_: unknown, i: number): number => start + (backward ? -1 : 1) * (skipped + i + 1);
  return { places: Array.from({ length: Math.min(count, left - skipped) }, place), skipped };
}
