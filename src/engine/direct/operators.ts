/** Chooses the operator for each node of a plan, and holds those that need no file of their own. */
import { conjuncts } from "../../query/functions/logic.js";
import { canFail } from "../../query/ir/can-fail.js";
import type { ColumnId, Expr } from "../../query/ir/expr.js";
import type { Binding, Plan } from "../../query/ir/plan.js";
import { callerCanFail } from "../../query/secrecy/risk.js";
import { aggregateOperator } from "./aggregate.js";
import { asofOperator } from "./asof.js";
import { ExtendedChunk, sliced, where } from "./chunk.js";
import { sameUnit } from "./codec.js";
import { distinctOnOperator } from "./distinct-on.js";
import { evaluatorOf, selectorOf } from "./expressions.js";
import { giveUp } from "./give-up.js";
import { neededFor, replay, type Context, type Operator } from "./operator.js";
import { scanOperator } from "./scan.js";
import { sortOperator } from "./sort.js";
import { windowOperator } from "./window.js";

type Of<Kind> = Extract<Plan, { kind: Kind }>;
type Needed = ReadonlySet<ColumnId>;

/** Each operator runs its input to the end of a chunk before it starts, so a barrier asks nothing more of it. */
export function operatorOf(plan: Plan, needed: Needed, context: Context): Operator {
  switch (plan.kind) {
    case "scan":
      return scanOperator(plan, needed, context);
    case "values":
      return valuesOperator(plan, needed, context);
    case "barrier":
      return operatorOf(plan.input, needed, context);
    case "grant":
      return extendOperator(plan.input, plan.masks, needed, context);
    case "extend":
      return extendOperator(plan.input, plan.bindings, needed, context);
    case "filter":
      return plan.copied ? operatorOf(plan.input, needed, context) : filterOperator(plan, needed, context);
    case "aggregate":
      return aggregateOperator(plan, needed, context);
    case "window":
      return windowOperator(plan, needed, context);
    case "sort":
      return sortOperator(plan, needed, context);
    case "first":
      return distinctOnOperator(plan, needed, context);
    case "limit":
      return limitOperator(plan, needed, context);
    case "join":
      return plan.asof ? asofOperator(plan, needed, context) : giveUp("it has a join");
    default:
      return giveUp(`it has a step of the kind "${plan.kind}"`);
  }
}

function valuesOperator({ columns, rows }: Of<"values">, needed: Needed, { codec }: Context): Operator {
  const wanted = columns.flatMap((column, at) => (needed.has(column.id) ? [{ ...column, at }] : []));
  const vectors = wanted.map(({ id, type, at }) => {
    const cells = rows.map((row) => {
      const cell = row[at];
      const isPlain = cell?.kind === "constant" && sameUnit(cell.type, type);
      return isPlain ? codec.encode(cell.value, type) : giveUp("it lists values that are not constants");
    });
    return [id, Float64Array.from(cells)] as const;
  });
  return (sink) => {
    replay(new Map(vectors), rows.length, sink);
    return Promise.resolve();
  };
}

/** What can fail is evaluated for every row, even one that a LIMIT will drop, since DuckDB might fail on that row. */
function extendOperator(from: Plan, all: readonly Binding[], needed: Needed, context: Context): Operator {
  const bindings = all.filter(({ id }) => needed.has(id));
  const passed = [...needed].filter((id) => !bindings.some((binding) => binding.id === id));
  const input = operatorOf(
    from,
    neededFor(
      passed,
      bindings.map(({ expr }) => expr),
    ),
    context,
  );
  if (bindings.length === 0) return input;
  const evaluators = new Map(bindings.map(({ id, expr }) => [id, evaluatorOf(expr, context.codec)]));
  const fallible = bindings.filter(({ expr }) => canFail(expr));
  return (sink, hint) =>
    input((chunk) => {
      const extended = new ExtendedChunk(chunk, evaluators);
      for (const { id } of fallible) extended.column(id);
      return sink(extended);
    }, hint);
}

/** The parts that can fail go first and meet every row, for the same reason. */
function filterOperator({ input: from, condition }: Of<"filter">, needed: Needed, context: Context): Operator {
  const input = operatorOf(from, neededFor(needed, [condition]), context);
  const parts = canFail(condition) ? [condition] : conjuncts(condition);
  const tests = parts.map((part) => selectorOf(part, context.codec));
  return (sink, hint) =>
    input((all) => {
      const chunk = tests.reduce((rows, test) => (rows.length === 0 ? rows : where(rows, test)), all);
      return chunk.length === 0 || sink(chunk);
    }, hint);
}

function limitOperator(plan: Of<"limit">, needed: Needed, context: Context): Operator {
  const amount = (expr: Expr | undefined, otherwise: number): number => {
    if (!expr) return otherwise;
    const value = expr.kind === "constant" ? Number(expr.value ?? otherwise) : -1;
    return value >= 0 ? value : giveUp("its LIMIT or OFFSET is no plain number");
  };
  const start = amount(plan.offset, 0);
  const end = start + amount(plan.count, Infinity);
  const input =
    plan.input.kind === "sort"
      ? sortOperator(plan.input, needed, context, end)
      : operatorOf(plan.input, needed, context);
  const readsAll = callerCanFail(plan.input);
  return (sink) => {
    let [seen, more] = [0, true];
    return input((chunk) => {
      const [from, to] = [Math.max(start - seen, 0), Math.min(end - seen, chunk.length)];
      seen += chunk.length;
      if (more && from < to) more = sink(sliced(chunk, from, to));
      return readsAll || (more && seen < end);
    });
  };
}
