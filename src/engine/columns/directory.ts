/** Where each series' rows lie in one data file. A series is the rows that have one value in a key column. */
import { setImmediate } from "node:timers/promises";
import type { Sized } from "../../query/memory.js";
import { STRETCH_ROWS, type CachedColumn } from "./cached-column.js";
import { formOf } from "./forms.js";

/** A string, or a number as the cache holds it. */
export type Key = string | number;

/** Series by number. Series `n` has the places from `starts[n]` up to `starts[n + 1]`. */
export interface Series {
  readonly starts: Int32Array;
  /** The row at each place. Absent where each series' rows follow one another, so that a place is a row. */
  readonly rows: Int32Array | undefined;
}

export interface Directory extends Series, Sized {
  /** Undefined if the column has too many values for a directory. NULL is a series too, and has no key. */
  readonly numbers: ReadonlyMap<Key, number> | undefined;
}

const MOST_KEYS = 500_000;
const BYTES_A_KEY = 96;

export function noDirectory(rows: number): Directory {
  return { numbers: undefined, starts: Int32Array.of(0, rows), rows: undefined, bytes: 0 };
}

/** It goes by the rows, and not by the table's `sort_by`, so it is right for any file. The column must be whole. */
export async function buildDirectory(
  column: CachedColumn,
  mostBytes: number,
  signal?: AbortSignal,
): Promise<Directory> {
  const isText = formOf(column.type) === "text";
  const numbers = new Map<Key, number>();
  const counts: number[] = [];
  const seriesOfRow = new Int32Array(column.rows);
  let [last, series, changes]: [Key | undefined, number, number] = [undefined, 0, 0];
  let bytes = 0;
  for (let row = 0; row < column.rows; row++) {
    if (row % STRETCH_ROWS === 0) await setImmediate(undefined, { signal });
    const key = isText ? ((column.valueAt(row) as string | null) ?? NaN) : column.numberAt(row);
    if (!Object.is(key, last)) {
      if (!numbers.has(key)) bytes += BYTES_A_KEY + (typeof key === "string" ? 2 * key.length : 0);
      if (key === Infinity || numbers.size > MOST_KEYS || bytes > mostBytes) return noDirectory(column.rows);
      series = numbers.get(key) ?? counts.push(0) - 1;
      numbers.set(key, series);
      last = key;
      changes++;
    }
    seriesOfRow[row] = series;
    counts[series] = (counts[series] ?? 0) + 1;
  }
  numbers.delete(NaN);
  const starts = new Int32Array(counts.length + 1);
  counts.forEach((count, number) => (starts[number + 1] = (starts[number] ?? 0) + count));
  const rows = changes === counts.length ? undefined : inSeries(seriesOfRow, starts);
  bytes += rows?.byteLength ?? 0;
  return bytes > mostBytes ? noDirectory(column.rows) : { numbers, starts, rows, bytes };
}

function inSeries(seriesOfRow: Int32Array, starts: Int32Array): Int32Array {
  const [rows, next] = [new Int32Array(seriesOfRow.length), starts.slice()];
  for (let row = 0; row < rows.length; row++) {
    const series = seriesOfRow[row] ?? 0;
    const place = next[series] ?? 0;
    rows[place] = row;
    next[series] = place + 1;
  }
  return rows;
}

const [UNKNOWN, RISES, FALLS] = [0, 1, 2];
const orders = new WeakMap<Series, WeakMap<CachedColumn, Uint8Array>>();

/**
 * Tells whether a column never falls within a series and has an ordinary value in each row, so that it can be searched
 * by halving. The first question about a series reads all of its rows, which must be cached.
 */
export function risesIn(all: Series, column: CachedColumn): (series: number) => boolean {
  const { starts, rows } = all;
  const byColumn = orders.get(all) ?? new WeakMap<CachedColumn, Uint8Array>();
  const known = byColumn.get(column) ?? new Uint8Array(starts.length - 1);
  orders.set(all, byColumn.set(column, known));
  return (series) => {
    if (known[series] === UNKNOWN) {
      const end = starts[series + 1] ?? 0;
      let [place, before] = [starts[series] ?? 0, -Infinity];
      for (; place < end; place++) {
        const value = column.numberAt(rows ? (rows[place] ?? 0) : place);
        if (!(value >= before && value < Infinity)) break;
        before = value;
      }
      known[series] = place === end ? RISES : FALLS;
    }
    return known[series] === RISES;
  };
}
