/** Puts its value in place of a subquery that the log can answer, so that `date = (SELECT max(date) …)` can prune. */
import { constant, columnRef, type Expr, type SubqueryExpr } from "../ir/expr.js";
import type { Plan } from "../ir/plan.js";
import { hasSubquery, mapPlan, partsOf } from "../ir/walk.js";
import { aggregatesFromLog } from "./aggregates-from-log.js";
import { boundsOf } from "./bounds.js";
import { partitionPruning } from "./partition-pruning.js";
import { predicatePushdown } from "./predicate-pushdown.js";
import { replaced, rewriteNodes, substituted, type Rule } from "./rule.js";
import { settledConditions } from "./settled-conditions.js";

export const subqueriesFromLog: Rule = {
  name: "subqueries from the log",
  fastPath: "log",
  apply: (query) =>
    rewriteNodes(query.plan, (plan) => {
      const exprs = partsOf(plan).exprs.filter(hasSubquery);
      const answers = new Map(exprs.map((expr) => [expr, replaced(expr, valueOf)]));
      if (exprs.every((expr) => answers.get(expr) === expr)) return undefined;
      return mapPlan(
        plan,
        (expr) => answers.get(expr) ?? expr,
        (input) => input,
      );
    }),
};

const ANSWERING = [predicatePushdown, partitionPruning, settledConditions, aggregatesFromLog];

/** `replaced` asks about the same part more than once. */
const values = new WeakMap<SubqueryExpr, Expr | undefined>();

function valueOf(expr: Expr): Expr | undefined {
  if (expr.kind !== "subquery") return undefined;
  if (!values.has(expr)) values.set(expr, answer(expr));
  return values.get(expr);
}

function answer({ test, query, type, at }: SubqueryExpr): Expr | undefined {
  const [{ plan }, [column]] = [query, query.columns];
  if (test !== "value" || !column || plan.kind !== "extend") return undefined;
  if (plan.input.kind !== "aggregate" || plan.input.keys.length > 0) return undefined;
  const [result] = substituted([columnRef(column)], plan.bindings);
  const row = ANSWERING.reduce<Plan>((input, rule) => rule.apply({ plan: input, columns: [] }), plan.input);
  if (!result || row.kind !== "values") return undefined;
  const bounds = boundsOf(result, (id) => {
    const cell = row.rows[0]?.[row.columns.findIndex((other) => other.id === id)];
    return cell?.kind === "constant" ? { low: cell.value, high: cell.value } : undefined;
  });
  return bounds && bounds.low === bounds.high ? constant(bounds.low, type, at) : undefined;
}
