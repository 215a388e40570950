/** What the operators share: their form, one query's state, and the holding of rows between two of them. */
import type { RunOptions } from "../../query/engine.js";
import type { ColumnId, Expr } from "../../query/ir/expr.js";
import type { Plan } from "../../query/ir/plan.js";
import { columnsRead } from "../../query/ir/walk.js";
import type { DataFile, Partition } from "../../storage/snapshot.js";
import type { ColumnCache } from "../columns/cache.js";
import type { Key } from "../columns/directory.js";
import {
  CHUNK_ROWS,
  LazyChunk,
  picked,
  withScratch,
  type Evaluator,
  type Rows,
  type Sink,
  type Vector,
} from "./chunk.js";
import type { Codec } from "./codec.js";
import { giveUp } from "./give-up.js";

/** What an operator tells the scan beneath it, through filters and computed columns. It only spares work. */
export interface Hint {
  /** Of the scan's own, those to read now. */
  readonly partitions?: readonly Partition[];
  /** Only rows with one of these values in the column matter. */
  readonly keys?: ReadonlyMap<ColumnId, readonly Key[]>;
  /** Of each series of `key`, only the rows with the least or the greatest `time` matter. */
  readonly ends?: { readonly key: ColumnId; readonly time: ColumnId; readonly greatest: boolean };
}

/** Gives its rows to the sink, in their order. */
export type Operator = (sink: Sink, hint?: Hint) => Promise<void>;

/** What one query has read. */
export interface Scanned {
  rows: number;
  /** When it last let other requests in. */
  since: number;
  /** With the ids of the columns. */
  readonly files: Map<DataFile, readonly number[]>;
}

export interface Context {
  readonly codec: Codec;
  readonly cache: ColumnCache;
  readonly options: RunOptions;
  readonly scanned: Scanned;
  /** The operator for a plan, of which these columns are read. */
  readonly operatorOf: (plan: Plan, needed: ReadonlySet<ColumnId>) => Operator;
}

/** These columns, and those that the expressions read. */
export function neededFor(ids: Iterable<ColumnId>, exprs: readonly Expr[]): Set<ColumnId> {
  return new Set([...ids, ...exprs.flatMap((expr) => [...columnsRead(expr)])]);
}

export const reading =
  (id: ColumnId): Evaluator =>
  (chunk) =>
    chunk.column(id);

/** An operator holds no more values than this, which is 64 MB. DuckDB can spill to disk. */
const MOST_HELD_VALUES = 8_000_000;

export function checkHeld(rows: number, columns: number): void {
  if (rows * Math.max(columns, 4) > MOST_HELD_VALUES) giveUp("it would hold too many rows");
}

/** The same values in an array of at least this length. The rest are `filler`. */
export function grown(values: Float64Array, length: number, filler = 0): Float64Array {
  if (length <= values.length) return values;
  const larger = new Float64Array(Math.max(length, values.length * 2));
  larger.set(values);
  return filler === 0 ? larger : larger.fill(filler, values.length);
}

/** Whole columns, which may be longer than `length`. */
export interface Held {
  readonly length: number;
  readonly vectors: readonly Vector[];
}

/** Runs the operator, and keeps these values of all its rows. */
export async function collect(input: Operator, evaluators: readonly Evaluator[]): Promise<Held> {
  const vectors = evaluators.map((): Vector => new Float64Array(0));
  let length = 0;
  await input((chunk) => {
    checkHeld(length + chunk.length, vectors.length);
    evaluators.forEach((evaluate, at) => {
      const vector = (vectors[at] = grown(vectors[at] ?? new Float64Array(0), length + chunk.length));
      vector.set(evaluate(chunk).subarray(0, chunk.length), length);
    });
    length += chunk.length;
    return true;
  });
  return { length, vectors };
}

/** Gives held columns to a sink: their first `length` rows, or those that `order` lists. */
export function replay(columns: ReadonlyMap<ColumnId, Vector>, length: number, sink: Sink, order?: Int32Array): void {
  const gather = (id: ColumnId, { list, start, length: count }: Rows): Vector => {
    const vector = columns.get(id) ?? giveUp(`column ${id} was not kept`);
    return list ? picked(vector, list, count) : vector.subarray(start, start + count);
  };
  for (let start = 0; start < length; start += CHUNK_ROWS) {
    const count = Math.min(CHUNK_ROWS, length - start);
    const rows = { list: order?.subarray(start, start + count), start, length: count };
    if (!withScratch(() => sink(new LazyChunk(gather, rows)))) return;
  }
}

export function byId(ids: readonly ColumnId[], vectors: readonly Vector[]): Map<ColumnId, Vector> {
  return new Map(ids.map((id, at) => [id, vectors[at] ?? new Float64Array(0)]));
}
