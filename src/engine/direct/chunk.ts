/**
 * Rows pass between operators in chunks that fit the processor's cache. Every column is a vector of doubles in which
 * NaN is NULL (`codec.ts` says how each type becomes one), so each loop meets one kind of array and stays fast.
 */
import type { ColumnId } from "../../query/ir/expr.js";
import { STRETCH_ROWS } from "../columns/cached-column.js";
import { giveUp } from "./give-up.js";

export const CHUNK_ROWS = STRETCH_ROWS / 4;

/** It may be longer than its chunk. It is never written to once it is made, since it may be the cache's own. */
export type Vector = Float64Array;

/** It and its vectors are valid only until the sink that was given it returns. */
export interface Chunk {
  readonly length: number;
  /** Reads or computes the column when it is first asked for. */
  column(id: ColumnId): Vector;
  /** The chunk of the first `length` of these rows. */
  take(rows: Int32Array, length: number): Chunk;
}

/** Gives false if it wants no more. */
export type Sink = (chunk: Chunk) => boolean;

export type Evaluator = (chunk: Chunk) => Vector;

/** Sinks never wait, so all queries can share one stack of buffers, and a chunk costs no allocation. */
const scratch = { vectors: [] as Vector[], lists: [] as Int32Array[], usedVectors: 0, usedLists: 0 };
const MOST_BUFFERS = 192;

export function newVector(): Vector {
  if (scratch.usedVectors === MOST_BUFFERS) giveUp("its expressions are too large");
  return (scratch.vectors[scratch.usedVectors++] ??= new Float64Array(CHUNK_ROWS));
}

export function newList(): Int32Array {
  if (scratch.usedLists === MOST_BUFFERS) giveUp("its expressions are too large");
  return (scratch.lists[scratch.usedLists++] ??= new Int32Array(CHUNK_ROWS));
}

/** Takes back the buffers that the work was given. */
export function withScratch<T>(work: () => T): T {
  const { usedVectors, usedLists } = scratch;
  try {
    return work();
  } finally {
    scratch.usedVectors = usedVectors;
    scratch.usedLists = usedLists;
  }
}

/** Rows of a file or of a held table: those listed, or else `length` that follow `start`. */
export interface Rows {
  readonly list: Int32Array | undefined;
  readonly start: number;
  readonly length: number;
}

/** A chunk that reads a column only for its own rows, so what a filter drops is never read. */
export class LazyChunk implements Chunk {
  readonly length: number;
  readonly #read = new Map<ColumnId, Vector>();

  constructor(
    private readonly gather: (id: ColumnId, rows: Rows) => Vector,
    private readonly rows: Rows,
  ) {
    this.length = rows.length;
  }

  column(id: ColumnId): Vector {
    let vector = this.#read.get(id);
    if (!vector) this.#read.set(id, (vector = this.gather(id, this.rows)));
    return vector;
  }

  take(rows: Int32Array, length: number): Chunk {
    const { list: own, start } = this.rows;
    // A run of rows is read with no copy, so much of one is best picked out of that.
    if (!own && length * 4 > this.length) {
      const pick = (id: ColumnId, { list = rows, length }: Rows): Vector => picked(this.column(id), list, length);
      return new LazyChunk(pick, { list: rows, start: 0, length });
    }
    const list = newList();
    if (own) for (let i = 0; i < length; i++) list[i] = own[rows[i]!]!;
    else for (let i = 0; i < length; i++) list[i] = start + rows[i]!;
    return new LazyChunk(this.gather, { list, start: 0, length });
  }
}

/** A chunk with more columns, each computed when it is first asked for. */
export class ExtendedChunk implements Chunk {
  readonly length: number;
  readonly #computed = new Map<ColumnId, Vector>();

  constructor(
    private readonly input: Chunk,
    private readonly bindings: ReadonlyMap<ColumnId, Evaluator>,
    private readonly taken?: { readonly from: ExtendedChunk; readonly rows: Int32Array },
  ) {
    this.length = input.length;
  }

  column(id: ColumnId): Vector {
    const evaluate = this.bindings.get(id);
    if (!evaluate) return this.input.column(id);
    let vector = this.#computed.get(id);
    if (vector) return vector;
    const { taken } = this;
    const known = taken ? taken.from.#computed.get(id) : undefined;
    vector = taken && known ? picked(known, taken.rows, this.length) : evaluate(this.input);
    this.#computed.set(id, vector);
    return vector;
  }

  take(rows: Int32Array, length: number): Chunk {
    return new ExtendedChunk(this.input.take(rows, length), this.bindings, { from: this, rows });
  }
}

export function picked(vector: Vector, rows: Int32Array, length: number): Vector {
  const result = newVector();
  for (let i = 0; i < length; i++) result[i] = vector[rows[i]!]!;
  return result;
}

/** Fills the list with the chunk's rows that pass a test, and gives their number. */
export type Selector = (chunk: Chunk, rows: Int32Array) => number;

export function where(chunk: Chunk, select: Selector): Chunk {
  const rows = newList();
  const count = select(chunk, rows);
  return count === chunk.length ? chunk : chunk.take(rows, count);
}

export function sliced(chunk: Chunk, start: number, end: number): Chunk {
  if (start === 0 && end === chunk.length) return chunk;
  const rows = newList();
  for (let i = start; i < end; i++) rows[i - start] = i;
  return chunk.take(rows, end - start);
}
