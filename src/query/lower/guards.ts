/**
 * Keeps expressions off the rows that SQL says they never meet.
 *
 * An engine runs a correlated subquery for every row, even where CASE or COALESCE would never read it. So that
 * `CASE WHEN ok THEN (SELECT … x::int …) END` cannot fail on a row that is not ok, the subquery is given the condition.
 */
import { BOOLEAN } from "../../types/sql-type.js";
import { callOf } from "../functions/call.js";
import { NOT_DISTINCT } from "../functions/comparison.js";
import { allExprs, COALESCE, IS_NULL, negation, TRUE } from "../functions/logic.js";
import { constant, type Expr } from "../ir/expr.js";
import type { Plan } from "../ir/plan.js";
import { findExpr, hasSubquery, isCorrelated, isStable, isVolatile, mapChildren } from "../ir/walk.js";
import { canFail } from "../ir/can-fail.js";

/** The expression, with each subquery under one of its own choices guarded by what leads to that choice. */
export function withGuards(expr: Expr): Expr {
  const chooses = expr.kind === "case" || (expr.kind === "call" && expr.routine === COALESCE);
  if (!chooses || !hasSubquery(expr)) return expr;
  const passed: Expr[] = [];
  if (expr.kind === "call") {
    const args = expr.args.map((arg) => {
      const result = guarded(arg, passed);
      passed.push(callOf(IS_NULL, [arg]));
      return result;
    });
    return { ...expr, args };
  }
  const branches = expr.branches.map(([test, result]) => {
    const branch = [guarded(test, passed), guarded(result, [...passed, test])] as const;
    passed.push(negation(callOf(NOT_DISTINCT, [test, TRUE])));
    return branch;
  });
  return { ...expr, branches, otherwise: guarded(expr.otherwise, passed) };
}

/** An aggregate's argument or sort key, evaluated only for the rows that pass its FILTER. */
export function onlyWhere(filter: Expr | undefined, arg: Expr): Expr {
  if (!filter || findExpr(filter, isVolatile) || !canFail(arg)) return arg;
  return { kind: "case", branches: [[filter, arg]], otherwise: constant(null, arg.type), type: arg.type };
}

function guarded(expr: Expr, conditions: readonly Expr[]): Expr {
  if (!hasSubquery(expr)) return expr;
  const usable = conditions.slice(
    0,
    [...conditions, undefined].findIndex((test) => !test || !isStable(test)),
  );
  if (usable.length === 0) return expr;
  // Each is tested only where those before it hold, as in the CASE.
  const branches = usable.slice(0, -1).map((test) => [negation(test), constant(false, BOOLEAN)] as const);
  const last = allExprs(usable.slice(-1));
  const condition: Expr = branches.length > 0 ? { kind: "case", branches, otherwise: last, type: BOOLEAN } : last;
  const visit = (inner: Expr): Expr =>
    inner.kind === "subquery" && isCorrelated(inner.query.plan)
      ? { ...inner, query: { ...inner.query, plan: filteredFirst(inner.query.plan, condition) } }
      : mapChildren(inner, visit);
  return visit(expr);
}

function filteredFirst(plan: Plan, condition: Expr): Plan {
  return "input" in plan
    ? { ...plan, input: filteredFirst(plan.input, condition) }
    : { kind: "filter", input: plan, condition };
}
