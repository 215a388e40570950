/**
 * Carries what a query demands of its rows down to its scans, to choose their partitions. Conditions are copied, never
 * moved: each still stands where it was written.
 */
import { categoryOf } from "../casts/rules.js";
import { allExprs, conjuncts } from "../functions/logic.js";
import { asofParts } from "../plan/asof.js";
import { columnRef, type ColumnId, type Expr } from "../plan/expr.js";
import { keyOf, sameExpr } from "../plan/identity.js";
import type { Binding, GrantPlan, JoinPlan, Plan, Query } from "../plan/plan.js";
import { columnsOf, columnsRead, findExpr, isStable, mapChildren, mapPlan, visitPlan } from "../plan/walk.js";
import { timeDemands } from "./asof.js";
import { mayHold, ONLY_NULL } from "./bounds.js";
import { filesRuledOut } from "./files.js";
import { keptPartitions, readsDates } from "./partitions.js";
import { isSafe, needsBarriers } from "./safety.js";

/** Every row that matters to the result meets all of these. */
interface Demands {
  readonly conditions: readonly Expr[];
  /** Rows are being counted above, so only whole partitions may be dropped. */
  readonly wholePartitions?: boolean;
}

const NONE: Demands = { conditions: [] };

/** Bounds the work on a query that is built to make conditions multiply. */
const MOST_CONDITIONS = 64;
const MOST_KEY_LENGTH = 200_000;

/** With `skipFiles`, it also goes by the ranges of each file's columns. */
export function prune(query: Query, { keepBarriers = false, skipFiles = false } = {}): Query {
  const read = new Set(query.columns.map(({ id }) => id));
  const found = { barrier: false };
  visitPlan(query.plan, {
    expr: (expr) => {
      if (expr.kind === "column") read.add(expr.id);
      if (expr.kind === "subquery") for (const { id } of expr.query.columns) read.add(id);
    },
    plan: (plan) => {
      found.barrier ||= plan.kind === "barrier";
      const inner = plan.kind === "combine" ? plan.inputs : plan.kind === "with" ? [plan.definition, plan.step] : [];
      for (const { id } of inner.flatMap((input) => input?.columns ?? [])) read.add(id);
    },
  });
  const barriers = found.barrier && (keepBarriers || needsBarriers(query.plan));
  let grant: GrantPlan | undefined;

  function inSubqueries(expr: Expr, demands: Demands): Expr {
    if (!findExpr(expr, (inner) => inner.kind === "subquery")) return expr;
    const mapped = mapChildren(expr, (child) => inSubqueries(child, demands));
    if (mapped.kind !== "subquery") return mapped;
    return { ...mapped, query: { ...mapped.query, plan: push(mapped.query.plan, demands) } };
  }

  /** Gives the node's inputs these demands, which then also hold for the rows that its subqueries are run for. */
  function below(plan: Plan, demands: Demands): Plan {
    return mapPlan(
      plan,
      (expr) => inSubqueries(expr, demands),
      (input) => push(input, demands),
    );
  }

  function push(plan: Plan, demands: Demands): Plan {
    const having = (conditions: readonly Expr[]): Demands => ({ ...demands, conditions });
    const { conditions } = demands;
    switch (plan.kind) {
      case "scan": {
        const readsRanges = !grant || (!grant.hidesLayout && grant.columns.some(({ id }) => id === plan.partition));
        const kept = { ...plan, readsRanges, partitions: keptPartitions({ ...plan, readsRanges }, conditions) };
        const skipped = skipFiles && !demands.wholePartitions ? filesRuledOut(kept, grant, conditions) : undefined;
        return { ...kept, skipped, ranged: conditions.some((expr) => readsDates(plan, expr)) };
      }
      case "filter":
        return below(plan, having(combined(conditions, plan.condition)));
      case "extend":
        return below(plan, having(substituted(conditions, plan.bindings)));
      case "barrier": {
        const input = push(plan.input, demands);
        if (plan.closed) return { ...plan, input };
        if (!barriers) return input;
        const own = new Set(columnsOf(input));
        const safe = demands.wholePartitions
          ? []
          : conditions.filter((condition) => isSafe(condition, (id) => own.has(id)));
        return {
          kind: "barrier",
          input: safe.length > 0 ? { kind: "filter", input, condition: allExprs(safe), copied: true } : input,
        };
      }
      case "number": {
        if (!read.has(plan.id)) return push(plan.input, demands);
        if (plan.partition === undefined) return below(plan, NONE);
        const input = push(plan.input, { conditions, wholePartitions: true });
        return { ...plan, input, partition: readsOnePartition(input) ? undefined : plan.partition };
      }
      case "join": {
        const [left, right] = joinDemands(plan, conditions);
        const condition = inSubqueries(plan.condition, NONE);
        return { ...plan, condition, left: push(plan.left, having(left)), right: push(plan.right, having(right)) };
      }
      case "aggregate":
        return below(plan, plan.sets ? NONE : having(substituted(conditions, plan.keys)));
      case "window":
        return below(
          plan,
          having(plan.bindings.reduce((kept, { expr }) => onlyOn(kept, expr.over?.partition ?? []), conditions)),
        );
      case "first":
        return below(plan, having(onlyOn(conditions, plan.keys)));
      case "grant": {
        const outer = grant;
        grant ??= plan;
        const pruned = below(plan, demands);
        grant = outer;
        return pruned;
      }
      case "sort":
      case "expand":
        return below(plan, demands);
      case "combine": {
        const inputs = plan.inputs.map((input) => {
          const bindings = input.columns.flatMap((own, i) =>
            plan.columns[i] ? [{ id: plan.columns[i].id, expr: columnRef(own) }] : [],
          );
          return { ...input, plan: push(input.plan, having(substituted(conditions, bindings))) };
        });
        return { ...plan, inputs };
      }
      case "with":
        return mapPlan(
          plan,
          (expr) => expr,
          (input) => push(input, input === plan.body ? demands : NONE),
        );
      case "limit":
      case "values":
      case "reference":
        return below(plan, NONE);
    }
  }

  return { ...query, plan: push(query.plan, NONE) };
}

function readsOnePartition(plan: Plan): boolean {
  if (plan.kind === "scan") return plan.partitions.length <= 1;
  return ["filter", "barrier", "extend"].includes(plan.kind) && "input" in plan && readsOnePartition(plan.input);
}

function replaced(expr: Expr, replacement: (expr: Expr) => Expr | undefined): Expr {
  if (!findExpr(expr, (inner) => replacement(inner) !== undefined)) return expr;
  return replacement(expr) ?? mapChildren(expr, (child) => replaced(child, replacement));
}

export function substituted(conditions: readonly Expr[], bindings: readonly Binding[]): Expr[] {
  if (conditions.length === 0) return [];
  const byId = new Map<ColumnId, Expr>(bindings.filter(({ expr }) => isStable(expr)).map(({ id, expr }) => [id, expr]));
  return conditions
    .map((condition) => replaced(condition, (expr) => (expr.kind === "column" ? byId.get(expr.id) : undefined)))
    .filter((condition) => keyOf(condition).length < MOST_KEY_LENGTH);
}

/** Both, and what follows from their equalities between dates: `a.d = b.d AND a.d = X` gives `b.d = X`. */
function combined(known: readonly Expr[], condition: Expr): Expr[] {
  const all = new Map([...known, ...conjuncts(condition).filter(isStable)].map((expr) => [keyOf(expr), expr]));
  const equalities = [...all.values()].flatMap((expr) => {
    const [a, b] = expr.kind === "call" && expr.routine.name === "=" ? expr.args : [];
    const joins = a && b && a.kind !== "constant" && b.kind !== "constant" && categoryOf(a.type) === "moment";
    return joins ? [[a, b] as const, [b, a] as const] : [];
  });
  // A map's iterator also meets what is added on the way, so chains of equalities are followed.
  for (const expr of equalities.length > 0 ? all.values() : []) {
    if (all.size > MOST_CONDITIONS) break;
    if (columnsRead(expr).size !== 1) continue;
    for (const [from, to] of equalities) {
      const derived = replaced(expr, (inner) => (sameExpr(inner, from) ? to : undefined));
      all.set(keyOf(derived), derived);
    }
  }
  return [...all.values()];
}

/** The conditions that hold for all of a group's rows or for none. */
function onlyOn(conditions: readonly Expr[], keys: readonly Expr[]): readonly Expr[] {
  const withinKeys = (expr: Expr): boolean => {
    const rest = replaced(expr, (inner) => (keys.some((key) => sameExpr(key, inner)) ? allExprs([]) : undefined));
    return columnsRead(rest).size === 0;
  };
  return conditions.filter(withinKeys);
}

/**
 * Dropping a row from the optional side of an outer join makes a row of NULLs in its place. That is harmless only
 * where the condition that dropped it is sure to drop that row too.
 */
function joinDemands(plan: JoinPlan, above: readonly Expr[]): [Expr[], Expr[]] {
  if (plan.asof) {
    // What is asked of the nearest row must not change which row that is.
    const right = new Set(columnsOf(plan.right));
    const ofLeft = above.filter((condition) => ![...columnsRead(condition)].some((id) => right.has(id)));
    const keys = allExprs(asofParts(plan).keys.map(({ condition }) => condition));
    return [ofLeft, [...combined(ofLeft, keys), ...timeDemands(plan, ofLeft)]];
  }
  if (plan.type === "inner") {
    const both = combined(above, plan.condition);
    return [both, both];
  }
  const side = (input: Plan, optional: boolean, preserved: boolean): Expr[] => {
    if (!optional) return [...above];
    const own = new Set(columnsOf(input));
    const sure = above.filter(
      (condition) =>
        !mayHold(condition, (id) => (own.has(id) ? ONLY_NULL : undefined)) ||
        (!preserved && ![...columnsRead(condition)].some((id) => own.has(id))),
    );
    return preserved ? sure : combined(sure, plan.condition);
  };
  return [
    side(plan.left, plan.type !== "left", plan.type !== "right"),
    side(plan.right, plan.type !== "right", plan.type !== "left"),
  ];
}
