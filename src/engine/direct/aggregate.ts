import type { AggregateCall, ColumnId } from "../../query/ir/expr.js";
import type { AggregatePlan } from "../../query/ir/plan.js";
import { BestRows } from "./best-rows.js";
import { newList, type Chunk, type Evaluator, type Vector } from "./chunk.js";
import type { Codec } from "./codec.js";
import { evaluatorOf } from "./expressions.js";
import { giveUp } from "./give-up.js";
import { Groups, requireKeys } from "./groups.js";
import { failed } from "./loops.js";
import { byId, checkHeld, grown, neededFor, replay, type Context, type Operator } from "./operator.js";
import { STARTS, totalOf, type Total } from "./totals.js";

/** In both, `count` is how many groups there are so far. */
interface Accumulator {
  add(chunk: Chunk, groups: Int32Array, count: number): void;
  finish(count: number): Vector;
}

export function aggregateOperator(plan: AggregatePlan, needed: ReadonlySet<ColumnId>, context: Context): Operator {
  if (plan.sets) giveUp("it has grouping sets");
  const { codec } = context;
  const [exprs, calls] = [plan.keys.map(({ expr }) => expr), plan.aggregates.filter(({ id }) => needed.has(id))];
  requireKeys(exprs);
  const input = context.operatorOf(plan.input, neededFor([], [...exprs, ...calls.map(({ expr }) => expr)]));
  const keys = exprs.map((expr) => evaluatorOf(expr, codec));
  const accumulators = calls.map(({ expr }) => accumulatorOf(expr, codec));
  return async (sink) => {
    const groups = new Groups(keys.length);
    await input((chunk) => {
      const values = keys.map((evaluate) => evaluate(chunk));
      const own = groups.assign(values, chunk.length);
      checkHeld(groups.size, keys.length + accumulators.length);
      for (const accumulator of accumulators) accumulator.add(chunk, own, groups.size);
      return true;
    });
    const vectors = [...groups.keys(), ...accumulators.map((accumulator) => accumulator.finish(groups.size))];
    const ids = [...plan.keys, ...calls].map(({ id }) => id);
    replay(byId(ids, vectors), groups.size, sink);
  };
}

function accumulatorOf(call: AggregateCall, codec: Codec): Accumulator {
  const { routine, args, order, distinct, filter } = call;
  const values = args[0] && evaluatorOf(args[0], codec);
  const total = order.length === 0 ? totalOf(call, codec) : undefined;
  let accumulator = total && totalling(total, values);
  if (values && !distinct && args.length === 1 && (routine.name === "first" || routine.name === "last")) {
    // The argument is evaluated for every row, since it may fail on one that does not win.
    const best = new BestRows(order, routine.name, [values], codec);
    accumulator = {
      add: (chunk, groups, count) => {
        if (args[0]?.kind !== "column") values(chunk);
        best.add(chunk, groups, count);
      },
      finish: (count) => grown(best.winners.vectors[0] ?? new Float64Array(0), count, NaN),
    };
  }
  if (!accumulator) giveUp(`it calls ${routine.name}`);
  if (distinct && values) {
    requireKeys(args);
    accumulator = onlyWhere(accumulator, isNew(values));
  }
  if (!filter) return accumulator;
  const passes = evaluatorOf(filter, codec);
  return onlyWhere(accumulator, (chunk) => {
    const vector = passes(chunk);
    return (row) => vector[row] === 1;
  });
}

type RowTest = (chunk: Chunk, groups: Int32Array) => (row: number) => boolean;

/** Holds for the first row of each group that has a value. It must be asked of each row in turn. */
function isNew(values: Evaluator): RowTest {
  const seen = new Groups(1);
  return (chunk, groups) => {
    let next = seen.size;
    const pairs = seen.assign([values(chunk)], chunk.length, true, groups);
    return (row) => pairs[row] === next && ++next > 0;
  };
}

function onlyWhere(inner: Accumulator, test: RowTest): Accumulator {
  return {
    add(chunk, groups, count) {
      const [passes, rows, own] = [test(chunk, groups), newList(), newList()];
      let length = 0;
      for (let row = 0; row < chunk.length; row++) {
        if (!passes(row)) continue;
        rows[length] = row;
        own[length++] = groups[row]!;
      }
      inner.add(chunk.take(rows, length), own, count);
    },
    finish: (count) => inner.finish(count),
  };
}

function totalling({ fold, limit, finish }: Total, values: Evaluator | undefined): Accumulator {
  let [folded, counts]: [Float64Array, Float64Array] = [new Float64Array(0), new Float64Array(0)];
  const reserve = (count: number): void => {
    [folded, counts] = [grown(folded, count, STARTS[fold]), grown(counts, count)];
  };
  return {
    add(chunk, groups, count) {
      reserve(count);
      if (!values) countRows(groups, chunk.length, counts);
      else if (fold === "min" || fold === "max")
        keepExtreme(values(chunk), groups, chunk.length, folded, counts, fold === "max");
      else addUp(values(chunk), groups, chunk.length, folded, counts, fold === "sum" ? limit : Infinity);
    },
    finish(count) {
      reserve(count);
      const results = new Float64Array(count);
      for (let group = 0; group < count; group++) results[group] = finish(folded[group]!, counts[group]!);
      return results;
    },
  };
}

function countRows(groups: Int32Array, length: number, counts: Float64Array): void {
  for (let i = 0; i < length; i++) {
    const group = groups[i]!;
    counts[group] = counts[group]! + 1;
  }
}

function addUp(values: Vector, groups: Int32Array, length: number, sums: Vector, counts: Vector, limit: number): void {
  for (let i = 0; i < length;) {
    // A run of one group is added up in registers.
    const group = groups[i]!;
    let sum = sums[group]!;
    let count = 0;
    do {
      const value = values[i++]!;
      if (value !== value) continue;
      if (Math.abs((sum += value)) > limit) failed();
      count++;
    } while (i < length && groups[i] === group);
    sums[group] = sum;
    counts[group]! += count;
  }
}

/** A group's count only says whether it has a value. */
function keepExtreme(
  values: Vector,
  groups: Int32Array,
  length: number,
  best: Vector,
  counts: Vector,
  isMax: boolean,
): void {
  for (let i = 0; i < length; i++) {
    const value = values[i]!;
    const group = groups[i]!;
    if (isMax ? value > best[group]! : value < best[group]!) {
      best[group] = value;
      counts[group] = 1;
    }
  }
}
