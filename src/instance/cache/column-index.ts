import { columnOf, numbersOf, offsetsOf, wordsOf } from "../../formats/buffers.js";
import { compareAs } from "../../query/functions/comparison-keys.js";
import type { Batch } from "../../storage/batch.js";
import type { SqlType } from "../../types/sql-type.js";
import type { Value } from "../../types/value.js";
import { cellValue } from "./cell-value.js";
import { firstIndex } from "../../types/binary-search.js";
import { HeldRows } from "./held-rows.js";

/** Ranks from `start` to before `end`. */
export type Span = readonly [start: number, end: number];

const BLOCK_BITS = 8;
const BYTES_A_ROW = 8;

/**
 * One expression's values over a run, as the engine sorted them: NULL last, and equal values by place. A row's rank is
 * its index in that order, so any comparison with a key is a span of ranks, and no value is read to test a row.
 */
export class ColumnIndex {
  readonly bytes: number;
  readonly length: number;
  /** The rank of the first NULL. */
  readonly nulls: number;
  /** By place, from 1. */
  readonly ranks: Uint32Array;
  readonly #values: HeldRows;
  readonly #type: SqlType;
  /** The least and greatest rank in each block of places. */
  readonly #least: Uint32Array;
  readonly #greatest: Uint32Array;

  private constructor(
    values: HeldRows,
    type: SqlType,
    /** By rank. */
    readonly places: Uint32Array,
  ) {
    const { length } = values;
    const ranks = new Uint32Array(length + 1);
    const least = new Uint32Array((length >>> BLOCK_BITS) + 1).fill(length);
    const greatest = new Uint32Array(least.length);
    for (let rank = 0; rank < length; rank++) {
      const place = places[rank] ?? 0;
      const block = place >>> BLOCK_BITS;
      ranks[place] = greatest[block] = rank;
      if (least[block] === length) least[block] = rank;
    }
    [this.#values, this.#type, this.#least, this.#greatest] = [values, type, least, greatest];
    this.length = length;
    this.ranks = ranks;
    this.bytes = values.bytes + length * BYTES_A_ROW + 2 * least.byteLength;
    this.nulls = firstIndex(0, length, (rank) => this.#valueAt(rank) === null);
  }

  /** From the batches of an `indexQuery`. Gives nothing if it would take more than `limit` bytes. */
  static async build(sorted: AsyncIterable<Batch>, type: SqlType, limit: number): Promise<ColumnIndex | undefined> {
    const pieces: Uint32Array[] = [];
    async function* valuesAlone(): AsyncGenerator<Batch> {
      for await (const batch of sorted) {
        const words = wordsOf(columnOf(batch, 1).values);
        const piece = new Uint32Array(batch.length);
        for (let row = 0; row < piece.length; row++) piece[row] = words[2 * row] ?? 0;
        pieces.push(piece);
        yield { length: batch.length, columns: [columnOf(batch, 0)] };
      }
    }
    const values = await HeldRows.collect(valuesAlone(), limit, BYTES_A_ROW);
    if (!values) return undefined;
    const places = new Uint32Array(values.length);
    pieces.reduce((at, piece) => (places.set(piece, at), at + piece.length), 0);
    return new ColumnIndex(values, type, places);
  }

  /** The values that equal this one, or start with it. If there are none, the span is empty where they would be. */
  find(value: Value, prefix: boolean): Span {
    if (value === null) return [this.nulls, this.length];
    const order = this.#orderAgainst(value, prefix);
    const start = firstIndex(0, this.nulls, (rank) => order(rank) >= 0);
    return [start, firstIndex(start, this.nulls, (rank) => order(rank) > 0)];
  }

  /** The nearest place from this one on, by steps of 1 or -1, whose rank is in one of the spans; 0 if there is none. */
  seek(spans: readonly Span[], from: number, step: number): number {
    for (let place = from; place >= 1 && place <= this.length;) {
      const block = place >>> BLOCK_BITS;
      const beyond =
        step > 0 ? Math.min((block + 1) << BLOCK_BITS, this.length + 1) : Math.max(0, (block << BLOCK_BITS) - 1);
      if (overlap(spans, this.#least[block] ?? 0, this.#greatest[block] ?? 0)) {
        for (; place !== beyond; place += step) if (within(spans, this.ranks[place] ?? 0)) return place;
      }
      place = beyond;
    }
    return 0;
  }

  /** Numbers and text are compared where they lie. Code-point order is the order of the bytes. */
  #orderAgainst(value: Value, prefix: boolean): (rank: number) => number {
    if (typeof value === "bigint" ? this.#type.kind !== "numeric" : Number.isFinite(value)) {
      const key = value as number | bigint;
      return (rank) => {
        const { batch, row } = this.#values.at(rank);
        const cell = numbersOf(columnOf(batch, 0).values)[row] ?? 0;
        // NaN passes neither test, and so is the greatest.
        return cell < key ? -1 : cell <= key ? 0 : 1;
      };
    }
    if (this.#type.kind !== "text") return (rank) => compareAs(this.#type, this.#valueAt(rank), value);
    const key = Buffer.from(value as string);
    return (rank) => {
      const { batch, row } = this.#values.at(rank);
      const { values } = columnOf(batch, 0);
      const [bytes, offsets] = [values.values as Uint8Array, offsetsOf(values)];
      const start = offsets[row] ?? 0;
      const length = (offsets[row + 1] ?? 0) - start;
      for (let i = 0; i < length && i < key.length; i++) {
        const order = (bytes[start + i] ?? 0) - (key[i] ?? 0);
        if (order !== 0) return order;
      }
      return prefix ? Math.min(0, length - key.length) : length - key.length;
    };
  }

  #valueAt(rank: number): Value {
    const { batch, row } = this.#values.at(rank);
    return cellValue(columnOf(batch, 0), this.#type, row);
  }
}

function overlap(spans: readonly Span[], least: number, greatest: number): boolean {
  for (const span of spans) if (span[0] <= greatest && least < span[1]) return true;
  return false;
}

export function within(spans: readonly Span[], rank: number): boolean {
  return overlap(spans, rank, rank);
}
