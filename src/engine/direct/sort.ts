import { canFail } from "../../query/ir/can-fail.js";
import type { ColumnId } from "../../query/ir/expr.js";
import type { Plan } from "../../query/ir/plan.js";
import { formOf } from "../columns/forms.js";
import { newList, newVector, type Evaluator } from "./chunk.js";
import { evaluatorOf } from "./expressions.js";
import { byId, collect, neededFor, reading, replay, type Context, type Operator } from "./operator.js";
import { orderBy, rising, sortable } from "./order.js";

type Sort = Extract<Plan, { kind: "sort" }>;

/** For a larger LIMIT, all rows are sorted. */
const MOST_TOP_ROWS = 10_000;

/** With `wanted`, it may give only so many first rows. */
export function sortOperator(plan: Sort, needed: ReadonlySet<ColumnId>, context: Context, wanted = Infinity): Operator {
  const exprs = plan.keys.map(({ expr }) => expr);
  return sorted(context.operatorOf(plan.input, neededFor(needed, exprs)), plan.keys, [...needed], context, wanted);
}

export function sorted(
  all: Operator,
  keys: Sort["keys"],
  ids: readonly ColumnId[],
  { codec }: Context,
  wanted = Infinity,
): Operator {
  const evaluators = keys.map(({ expr }) => evaluatorOf(expr, codec));
  const [[key], [evaluate]] = [keys, evaluators];
  const narrows = wanted > 0 && wanted <= MOST_TOP_ROWS && !keys.some(({ expr }) => canFail(expr));
  const input =
    key && evaluate && narrows && formOf(key.expr.type) === "number"
      ? topRows(all, (chunk) => rising(evaluate(chunk), chunk.length, key, newVector()), wanted)
      : all;
  return async (sink) => {
    const { length, vectors } = await collect(input, [...evaluators, ...ids.map(reading)]);
    const sortables = keys.map((each, at) => sortable(vectors[at] ?? new Float64Array(0), length, each, codec));
    replay(byId(ids, vectors.slice(keys.length)), Math.min(length, wanted), sink, orderBy(sortables, length));
  };
}

/** Drops the rows that sort after `wanted` others by the first key alone. */
function topRows(input: Operator, evaluate: Evaluator, wanted: number): Operator {
  return (sink) => {
    /** The least keys so far, as a heap with the greatest of them on top. */
    const heap = new Float64Array(wanted).fill(Infinity);
    return input((chunk) => {
      const keys = evaluate(chunk);
      for (let i = 0; i < chunk.length; i++) if (keys[i]! < heap[0]!) replaceTop(heap, keys[i]!);
      const [rows, last] = [newList(), heap[0]!];
      let count = 0;
      for (let i = 0; i < chunk.length; i++) if (keys[i]! <= last) rows[count++] = i;
      return count === 0 || sink(chunk.take(rows, count));
    });
  };
}

function replaceTop(heap: Float64Array, value: number): void {
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && heap[child + 1]! > heap[child]!) child++;
    if (heap[child]! <= value) break;
    heap[at] = heap[child]!;
    at = child;
  }
  heap[at] = value;
}
