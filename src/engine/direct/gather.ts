/** Copies rows of a cached column into a vector. */
import { STRETCH_ROWS, type CachedColumn, type Stretch } from "../columns/cached-column.js";
import { newVector, type Rows, type Vector } from "./chunk.js";
import type { Codec } from "./codec.js";
import { giveUp } from "./give-up.js";

/** What to add to the column's numbers, to make them the query's. */
export function shiftOf({ base, largest }: CachedColumn, codec: Codec): number {
  const shift = base === undefined ? 0 : Number(base - codec.baseNear(base));
  return shift === 0 || Math.abs(shift) + largest <= Number.MAX_SAFE_INTEGER
    ? shift
    : giveUp("its times span too long");
}

/** Listed rows may come in any order, and are fastest in stored order. A range lies within one stretch. */
export function gatherer(column: CachedColumn, codec: Codec): (rows: Rows) => Vector {
  const shift = shiftOf(column, codec);
  /** The query's code for each of the column's, and -1 until it is first met. */
  let codes: Float64Array | undefined;

  /** From what the stretch holds to what the query does. */
  function finish(stretch: Stretch, vector: Vector, from: number, to: number): void {
    if (stretch.kind === "codes") {
      codes ??= new Float64Array(column.dictionary.length).fill(-1).fill(NaN, 0, 1);
      translate(vector, from, to, codes, (own) => codec.codeOf(column.dictionary[own] ?? ""));
    } else if (stretch.kind === "numbers") {
      if (stretch.hasOutliers && vector.subarray(from, to).includes(Infinity)) giveUp("a value does not fit a double");
      if (shift !== 0) move(vector, from, to, shift);
    }
  }

  const boxed = (row: number): number => codec.encode(codec.charge(column.valueAt(row)), column.type);
  const stretchAt = (index: number): Stretch => column.stretches[index] ?? giveUp("a stretch is not cached");

  return ({ list, start, length }) => {
    if (!list) {
      const index = Math.floor(start / STRETCH_ROWS);
      const [stretch, first] = [stretchAt(index), start - index * STRETCH_ROWS];
      const part = stretch.kind === "arrow" ? undefined : stretch.data.subarray(first, first + length);
      if (part instanceof Float64Array && stretch.kind === "numbers" && !stretch.hasOutliers && shift === 0)
        return part;
      const vector = newVector();
      if (part) vector.set(part);
      else for (let i = 0; i < length; i++) vector[i] = boxed(start + i);
      finish(stretch, vector, 0, length);
      return vector;
    }
    const vector = newVector();
    for (let from = 0; from < length;) {
      const index = Math.floor(list[from]! / STRETCH_ROWS);
      const stretch = stretchAt(index);
      let to = from + 1;
      if (stretch.kind === "arrow") vector[from] = boxed(list[from]!);
      else to = copyWithin(stretch.data, index * STRETCH_ROWS, list, from, length, vector);
      finish(stretch, vector, from, to);
      from = to;
    }
    return vector;
  };
}

function translate(vector: Vector, from: number, to: number, codes: Vector, codeOf: (own: number) => number): void {
  for (let i = from; i < to; i++) {
    const own = vector[i]! | 0;
    if (codes[own]! < 0) codes[own] = codeOf(own);
    vector[i] = codes[own]!;
  }
}

function move(vector: Vector, from: number, to: number, shift: number): void {
  for (let i = from; i < to; i++) vector[i]! += shift;
}

/** Copies the listed rows for as long as they lie in this stretch, and gives the place of the first that does not. */
function copyWithin(
  data: Float64Array | Int32Array | Uint16Array,
  first: number,
  list: Int32Array,
  from: number,
  length: number,
  into: Vector,
): number {
  let to = from;
  while (to < length && (list[to]! - first) >>> 0 < STRETCH_ROWS) to++;
  // A loop that meets one kind of array is twice as fast.
  if (data instanceof Float64Array) for (let i = from; i < to; i++) into[i] = data[list[i]! - first]!;
  else if (data instanceof Int32Array) for (let i = from; i < to; i++) into[i] = data[list[i]! - first]!;
  else for (let i = from; i < to; i++) into[i] = data[list[i]! - first]!;
  return to;
}
