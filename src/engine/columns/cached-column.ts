/** One column of one data file in memory, or some stretches of it. */
import type { Data } from "apache-arrow";
import type { Sized } from "../../query/memory.js";
import type { BatchColumn } from "../../storage/batch.js";
import { isFloat, type SqlType } from "../../types/sql-type.js";
import { INFINITE_DATE, plainArray, type ArrayValue, type Value } from "../../types/value.js";
import { SHAPE, storedType } from "../../query/ir/lowered/physical-type.js";
import { hasBit } from "../bits.js";
import { arrowBytes, valueAt } from "../column-values.js";
import { formOf, needsBase } from "./forms.js";

/** What is read and kept at a time: a row group of a sorted table, and a quarter of one of any other. */
export const STRETCH_ROWS = 30_720;

/** Rows of a batch's column. */
export interface Segment {
  readonly column: BatchColumn;
  readonly start: number;
  readonly end: number;
}

export type Stretch =
  /** NULL is NaN. A value that a double cannot stand for, or that is itself NaN or infinite, is Infinity. */
  | { readonly kind: "numbers"; readonly data: Float64Array | Int32Array | Uint16Array; readonly hasOutliers: boolean }
  /** Places in the column's dictionary. */
  | { readonly kind: "codes"; readonly data: Uint16Array }
  | { readonly kind: "arrow"; readonly segments: readonly Segment[] };

/** A dictionary lives on JavaScript's heap, so it is kept only for short text that repeats. */
const MOST_TEXTS = 2 ** 16;
const MOST_TEXT_BYTES = 256;
const FEW_TEXTS = 4096;
const BYTES_A_TEXT = 96;

const WORD = 2 ** 32;

export class CachedColumn implements Sized {
  readonly stretches: (Stretch | undefined)[] = [];
  /** Code 0 is NULL. */
  readonly dictionary: (string | null)[] = [null];
  /** Where `needsBase`, what the numbers are counted from. */
  base: bigint | undefined;
  /** No number is larger in size, the outliers aside. */
  largest = 0;
  bytes = 0;
  heldRows = 0;
  readonly #codes = new Map<string, number>();

  constructor(
    readonly type: SqlType,
    readonly rows: number,
  ) {}

  get isWhole(): boolean {
    return this.heldRows === this.rows;
  }

  /** Gives the bytes that it added. */
  add(index: number, segments: readonly Segment[]): number {
    if (this.stretches[index]) return 0;
    const before = this.bytes;
    const length = segments.reduce((sum, { start, end }) => sum + end - start, 0);
    const form = formOf(this.type);
    const stretch: Stretch = (form === "number" && this.#numbers(segments, length)) ||
      (this.type.kind === "text" && this.#coded(segments, length)) || { kind: "arrow", segments };
    this.stretches[index] = stretch;
    this.heldRows += length;
    this.bytes += stretch.kind === "arrow" ? arrowBytes(segments.map(({ column }) => column)) : stretch.data.byteLength;
    return this.bytes - before;
  }

  /** For a column of numbers, as its stretch holds it. */
  numberAt(row: number): number {
    const index = (row / STRETCH_ROWS) | 0;
    const stretch = this.stretches[index];
    return stretch?.kind === "numbers" ? stretch.data[row - index * STRETCH_ROWS]! : NaN;
  }

  /** For a column of text or of boxed values. It costs about a microsecond where the stretch is Arrow. */
  valueAt(row: number): Value {
    const index = (row / STRETCH_ROWS) | 0;
    const stretch = this.stretches[index];
    let at = row - index * STRETCH_ROWS;
    if (stretch?.kind === "codes") return this.dictionary[stretch.data[at]!] ?? null;
    for (const { column, start, end } of stretch?.kind === "arrow" ? stretch.segments : []) {
      if (at < end - start) return storedValue(column, this.type, start + at);
      at -= end - start;
    }
    return null;
  }

  #numbers(segments: readonly Segment[], length: number): Stretch {
    const data = new Float64Array(length);
    let at = 0;
    for (const { column, start, end } of segments) {
      const { values } = column;
      const part = data.subarray(at, (at += end - start));
      this.#decode(values, start, part);
      if (values.nullCount === 0) continue;
      for (let i = 0; i < part.length; i++) if (!hasBit(values.nullBitmap, start + i)) part[i] = NaN;
    }
    let [least, most, isPlain, hasOutliers] = [0, 0, !isFloat(this.type), false];
    for (let i = 0; i < length; i++) {
      const value = data[i]!;
      if (value === Infinity) hasOutliers = true;
      else if (value > most) most = value;
      else if (value < least) least = value;
      else if (value !== value) isPlain = false;
    }
    this.largest = Math.max(this.largest, most, -least);
    if (!isPlain || hasOutliers || Math.max(most, -least) >= 2 ** 31) return { kind: "numbers", data, hasOutliers };
    return {
      kind: "numbers",
      data: least === 0 && most < 2 ** 16 ? new Uint16Array(data) : new Int32Array(data),
      hasOutliers,
    };
  }

  /** What it writes for a NULL does not matter. */
  #decode(values: Data, start: number, into: Float64Array): void {
    const { type } = this;
    const { buffer, byteOffset, byteLength } = values.values as ArrayBufferView;
    const { length } = into;
    if (type.kind === "boolean") {
      for (let i = 0; i < length; i++) into[i] = Number(hasBit(values.values as Uint8Array, start + i));
    } else if (["smallint", "integer", "date", "real", "double"].includes(type.kind)) {
      into.set((values.values as Float64Array).subarray(start, start + length));
      const limit = type.kind === "date" ? INFINITE_DATE : Infinity;
      for (let i = 0; i < length; i++) if (!(Math.abs(into[i]!) < limit)) into[i] = Infinity;
    } else {
      const words = new Int32Array(buffer, byteOffset, byteLength >> 2);
      const step = type.kind === "numeric" ? 4 : 2;
      if (needsBase(type) && values.nullCount < values.length) this.base ??= firstOf(values);
      const [baseLow, baseHigh] = [Number((this.base ?? 0n) & 0xffffffffn), Number((this.base ?? 0n) >> 32n)];
      for (let i = 0, at = start * step; i < length; i++, at += step) {
        const high = words[at + 1]!;
        const value = (high - baseHigh) * WORD + ((words[at]! >>> 0) - baseLow);
        const fits = step === 2 || (words[at + 2] === high >> 31 && words[at + 3] === high >> 31);
        into[i] = fits && Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : Infinity;
      }
    }
  }

  /** Undefined where the text is not worth a dictionary. */
  #coded(segments: readonly Segment[], length: number): Stretch | undefined {
    const data = new Uint16Array(length);
    const added = new Map<string, number>();
    const room = Math.min(
      MOST_TEXTS - this.dictionary.length,
      Math.max(FEW_TEXTS - this.dictionary.length, length / 4),
    );
    let at = 0;
    for (const { column, start, end } of segments) {
      const { nullCount, nullBitmap } = column.values;
      const [source, offsets] = [column.values.values as Uint8Array, column.values.valueOffsets as Int32Array];
      const bytes = Buffer.from(source.buffer, source.byteOffset, source.byteLength);
      for (let row = start, code = 0, lastFrom = 0, lastSize = -1; row < end; row++, at++) {
        if (nullCount > 0 && !hasBit(nullBitmap, row)) continue;
        const from = offsets[row]!;
        const size = offsets[row + 1]! - from;
        let same = size === lastSize;
        for (let i = 0; same && i < size; i++) same = source[from + i] === source[lastFrom + i];
        if (!same) {
          if (size > MOST_TEXT_BYTES) return undefined;
          const text = bytes.toString("utf8", from, from + size);
          code = this.#codes.get(text) ?? added.get(text) ?? 0;
          if (code === 0) added.set(text, (code = this.dictionary.length + added.size));
          if (added.size > room) return undefined;
          lastFrom = from;
          lastSize = size;
        }
        data[at] = code;
      }
    }
    for (const [text, code] of added) {
      this.#codes.set(text, code);
      this.dictionary.push(text);
      this.bytes += BYTES_A_TEXT + 2 * text.length;
    }
    return { kind: "codes", data };
  }
}

function firstOf(values: Data): bigint {
  let row = 0;
  while (!values.getValid(row)) row++;
  return (values.values as BigInt64Array)[row] ?? 0n;
}

function storedValue({ values, shape }: BatchColumn, type: SqlType, row: number): Value {
  const value = valueAt(values, storedType(type), row);
  if (value === null || type.kind !== "array") return value as Value;
  const array = plainArray(value as ArrayValue["items"]);
  const bounds =
    shape && array.items.length > 0 ? (valueAt(shape, SHAPE, row) as Omit<ArrayValue, "items"> | null) : null;
  return bounds && bounds.dims.length > 0 ? { items: array.items, ...bounds } : array;
}
