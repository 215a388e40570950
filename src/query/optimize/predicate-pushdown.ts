/**
 * Carries a query's conditions down to its scans, for later rules and for the engines to go by. Conditions are copied,
 * never moved: each still stands where it was written. Those that cannot fail are also copied beneath an open barrier.
 */
import { categoryOf } from "../casts/rules.js";
import { allExprs, conjuncts } from "../functions/logic.js";
import { asofParts } from "../asof-parts.js";
import { isSafe } from "../ir/can-fail.js";
import { columnRef, type ColumnId, type Expr } from "../ir/expr.js";
import { keyOf, sameExpr } from "../ir/identity.js";
import type { JoinPlan, Plan, Query, ScanConditions } from "../ir/plan.js";
import { columnsOf, columnsRead, innerQueries, isStable, mapInputs, visitPlan } from "../ir/walk.js";
import { timeConditions } from "./asof-conditions.js";
import { mayHold, ONLY_NULL } from "./bounds.js";
import { replaced, substituted, type Rule } from "./rule.js";

const NO_CONDITIONS: readonly Expr[] = [];
const NONE: ScanConditions = { onPartitions: NO_CONDITIONS, onRows: NO_CONDITIONS };

/** Bounds the work on a query that is built to make conditions multiply. */
const MOST_CONDITIONS = 64;

export const predicatePushdown: Rule = { name: "predicate pushdown", apply: pushDown };

function pushDown(query: Query): Plan {
  let read: ReadonlySet<ColumnId> | undefined;

  /** Every row of the plan that matters to the result meets `known`. So do the rows that its subqueries are run for. */
  function push(plan: Plan, known: ScanConditions): Plan {
    const below = (given: ScanConditions): Plan => mapInputs(plan, (input) => push(input, given));
    const changed = (change: (conditions: readonly Expr[]) => readonly Expr[]): ScanConditions => {
      const onPartitions = change(known.onPartitions);
      return { onPartitions, onRows: known.onRows === known.onPartitions ? onPartitions : change(known.onRows) };
    };
    switch (plan.kind) {
      case "scan":
        return known.onPartitions.length > 0 ? { ...plan, conditions: known } : plan;
      case "filter":
        return below(changed((conditions) => combined(conditions, plan.condition)));
      case "extend":
        return below(changed((conditions) => substituted(conditions, plan.bindings)));
      case "barrier": {
        if (plan.closed) return below({ ...known, onRows: [] });
        const own = new Set(columnsOf(plan.input));
        const safe = known.onRows.filter((condition) => isSafe(condition, (id) => own.has(id)));
        if (safe.length === 0) return below(known);
        const input = push(plan.input, known);
        return { ...plan, input: { kind: "filter", input, condition: allExprs(safe), copied: true } };
      }
      case "number":
        if (!(read ??= columnsReadIn(query)).has(plan.id)) return push(plan.input, known);
        // Dropping one row would change the numbers of the others in its partition.
        return below(plan.partition === undefined ? NONE : { ...known, onRows: [] });
      case "join":
        return mapInputs(plan, (input) => {
          if (input !== plan.left && input !== plan.right) return push(input, NONE);
          return push(
            input,
            changed((conditions) => joinConditions(plan, conditions)[input === plan.left ? 0 : 1]),
          );
        });
      case "aggregate":
        return below(plan.sets ? NONE : changed((conditions) => substituted(conditions, plan.keys)));
      case "window":
        return below(
          changed((all) => plan.bindings.reduce((kept, { expr }) => onlyOn(kept, expr.over?.partition ?? []), all)),
        );
      case "first":
        return below(changed((conditions) => onlyOn(conditions, plan.keys)));
      case "grant":
      case "sort":
      case "expand":
        return below(known);
      case "combine":
        return mapInputs(plan, (input) => {
          const own = plan.inputs.find((each) => each.plan === input)?.columns ?? [];
          const bindings = plan.columns.flatMap(({ id }, i) => (own[i] ? [{ id, expr: columnRef(own[i]) }] : []));
          return push(
            input,
            changed((conditions) => substituted(conditions, bindings)),
          );
        });
      case "with":
        return mapInputs(plan, (input) => push(input, input === plan.body ? known : NONE));
      case "limit":
      case "values":
      case "reference":
        return below(NONE);
    }
  }

  return push(query.plan, NONE);
}

function columnsReadIn(query: Query): Set<ColumnId> {
  const read = new Set<ColumnId>();
  const note = ({ columns }: Query): void => columns.forEach(({ id }) => read.add(id));
  note(query);
  visitPlan(query.plan, {
    expr: (expr) => (expr.kind === "column" ? read.add(expr.id) : expr.kind === "subquery" && note(expr.query)),
    plan: (plan) => innerQueries(plan).forEach(note),
  });
  return read;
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
function joinConditions(plan: JoinPlan, above: readonly Expr[]): [Expr[], Expr[]] {
  if (plan.asof) {
    // What is asked of the nearest row must not change which row that is.
    const right = new Set(columnsOf(plan.right));
    const ofLeft = above.filter((condition) => ![...columnsRead(condition)].some((id) => right.has(id)));
    const keys = allExprs(asofParts(plan).keys.map(({ condition }) => condition));
    return [ofLeft, [...combined(ofLeft, keys), ...timeConditions(plan, ofLeft)]];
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
