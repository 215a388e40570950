/** Window functions. The rows are held, and are given on in the order in which they came. */
import type { AggregateCall, ColumnId, Expr, WindowSpec } from "../../query/ir/expr.js";
import { keyOf } from "../../query/ir/identity.js";
import type { Plan } from "../../query/ir/plan.js";
import { newVector, type Evaluator, type Vector } from "./chunk.js";
import { sameUnit, type Codec } from "./codec.js";
import { evaluatorOf } from "./expressions.js";
import { framer, frameTotals, type Ordering, type Runs } from "./frames.js";
import { giveUp } from "./give-up.js";
import { Groups, requireKeys } from "./groups.js";
import { byId, checkHeld, collect, neededFor, reading, replay, type Context, type Operator } from "./operator.js";
import { endOfTies, orderBy, sortable } from "./order.js";
import { totalOf } from "./totals.js";

/** From the ordering and the arguments to each row's result. */
type WindowFunction = (ordering: Ordering, args: readonly Vector[]) => Vector;

export function windowOperator(
  plan: Extract<Plan, { kind: "window" }>,
  needed: ReadonlySet<ColumnId>,
  context: Context,
): Operator {
  const { codec } = context;
  const calls = plan.bindings.filter(({ id }) => needed.has(id));
  const ids = [...needed].filter((id) => !calls.some((call) => call.id === id));
  const input = context.operatorOf(
    plan.input,
    neededFor(
      ids,
      calls.map(({ expr }) => expr),
    ),
  );
  const evaluators = ids.map(reading);
  let held: readonly Vector[] = [];
  /** Has the values collected, and gives the way to them. */
  const hold = (evaluate: Evaluator): (() => Vector) => {
    const at = evaluators.push(evaluate) - 1;
    return () => held[at] ?? new Float64Array(0);
  };
  const holdExpr = (expr: Expr): (() => Vector) => hold(evaluatorOf(expr, codec));

  const orderings = new Map<string, (length: number) => Ordering>();
  function orderingOf({ partition, order }: WindowSpec): (length: number) => Ordering {
    const name = JSON.stringify([
      partition.map(keyOf),
      order.map((key) => [keyOf(key.expr), key.descending, key.nullsFirst]),
    ]);
    const known = orderings.get(name);
    if (known) return known;
    const groups = hold(groupsOf(partition, codec));
    const keys = order.map((key) => ({ key, values: holdExpr(key.expr) }));
    let made: Ordering | undefined;
    const ordering = (length: number): Ordering =>
      (made ??= ordered(
        groups(),
        keys.map(({ key, values }) => sortable(values(), length, key, codec)),
        length,
      ));
    orderings.set(name, ordering);
    return ordering;
  }

  const results = calls.map(({ expr }) => {
    const over = expr.over ?? giveUp("a window has no OVER");
    const [compute, ordering, args] = [functionOf(expr, over, codec), orderingOf(over), expr.args.map(holdExpr)];
    return (length: number): Vector =>
      compute(
        ordering(length),
        args.map((arg) => arg()),
      );
  });
  return async (sink) => {
    const { length, vectors } = await collect(input, evaluators);
    checkHeld(length, results.length);
    held = vectors;
    const all = [...results.map((result) => result(length)), ...vectors];
    replay(byId([...calls.map(({ id }) => id), ...ids], all), length, sink);
  };
}

function groupsOf(keys: readonly Expr[], codec: Codec): Evaluator {
  requireKeys(keys);
  const [groups, evaluators] = [new Groups(keys.length), keys.map((key) => evaluatorOf(key, codec))];
  return (chunk) => {
    const vector = newVector();
    const values = evaluators.map((evaluate) => evaluate(chunk));
    vector.set(groups.assign(values, chunk.length).subarray(0, chunk.length));
    return vector;
  };
}

function ordered(groups: Vector, keys: readonly Vector[], length: number): Ordering {
  const rows = orderBy([groups, ...keys], length);
  const runsOf = (equal: readonly Vector[]): Runs => {
    const [starts, ends] = [new Int32Array(length), new Int32Array(length)];
    const split = (level: number, start: number, end: number): void => {
      const key = equal[level];
      if (key && end - start > 1) {
        for (let from = start, to; from < end; from = to)
          split(level + 1, from, (to = endOfTies(rows, key, from, end)));
      } else {
        for (let at = start; at < end; at++) {
          starts[at] = start;
          ends[at] = end;
        }
      }
    };
    split(0, 0, length);
    return { starts, ends };
  };
  let peers: Runs | undefined;
  return { rows, partitions: runsOf([groups]), peers: () => (peers ??= runsOf([groups, ...keys])), key: keys[0] };
}

/** A function of each place, by row. */
function byPlace({ rows }: Ordering, value: (place: number) => number): Vector {
  const results = new Float64Array(rows.length);
  for (let place = 0; place < rows.length; place++) results[rows[place]!] = value(place);
  return results;
}

function functionOf(call: AggregateCall, over: WindowSpec, codec: Codec): WindowFunction {
  const { routine, args, type } = call;
  const { name } = routine;
  if (call.filter || call.distinct || call.order.length > 0) giveUp(`it calls ${name} in this way`);
  switch (name) {
    case "row_number":
      return (ordering) => byPlace(ordering, (place) => place - ordering.partitions.starts[place]! + 1);
    case "rank":
    case "dense_rank":
      return (ordering) => {
        const [{ starts }, peers] = [ordering.partitions, ordering.peers()];
        let dense = 0;
        return byPlace(ordering, (place) => {
          if (name === "rank") return peers.starts[place]! - starts[place]! + 1;
          return (dense = place === starts[place] ? 1 : dense + +(place === peers.starts[place]));
        });
      };
    case "lag":
    case "lead":
      if (args[2] && !sameUnit(args[2].type, type)) giveUp(`it calls ${name} in this way`);
      return (ordering, [values, offsets, defaults]) => {
        const { rows, partitions } = ordering;
        return byPlace(ordering, (place) => {
          const row = rows[place]!;
          const other = place + (name === "lag" ? -1 : 1) * (offsets?.[row] ?? 1);
          if (other !== other) return NaN;
          const isInside = other >= partitions.starts[place]! && other < partitions.ends[place]!;
          return (isInside ? values?.[rows[other]!] : defaults?.[row]) ?? NaN;
        });
      };
    case "first_value":
    case "last_value": {
      const framesOf = framer(over);
      return (ordering, [values]) => {
        const { starts, ends } = framesOf(ordering);
        return byPlace(ordering, (place) => {
          const [start = 0, end = 0] = [starts[place], ends[place]];
          return start < end ? (values?.[ordering.rows[name === "first_value" ? start : end - 1]!] ?? NaN) : NaN;
        });
      };
    }
    default: {
      const [total, framesOf] = [totalOf(call, codec) ?? giveUp(`it calls ${name}`), framer(over)];
      return (ordering, [values]) => frameTotals(total, values, ordering.rows, framesOf(ordering));
    }
  }
}
