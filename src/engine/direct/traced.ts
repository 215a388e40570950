import { conjuncts } from "../../query/functions/logic.js";
import { canFail } from "../../query/ir/can-fail.js";
import type { ColumnId, Expr } from "../../query/ir/expr.js";
import type { Plan, ScanPlan } from "../../query/ir/plan.js";
import { stepsOverScan } from "../../query/ir/steps.js";
import { substituted } from "../../query/optimize/rule.js";
import { neededFor } from "./operator.js";

/** A plan whose rows come one for one from a table, so that an operator can give its scan a hint. */
export interface Traced {
  readonly scan: ScanPlan;
  /** The scan's column that the expression is, under whatever name. */
  readonly columnOf: (expr: Expr) => ColumnId | undefined;
  /** The conditions on the way, in terms of the scan's columns as far as they can be. */
  readonly conditions: () => Expr[];
}

/**
 * Undefined too if a step that the `needed` columns depend on can fail, be it the caller's or a view's. A hint would spare
 * that step some rows which it meets on DuckDB.
 */
export function traced(plan: Plan, needed: ReadonlySet<ColumnId>): Traced | undefined {
  const { steps, scan } = stepsOverScan(plan, ["extend", "filter", "barrier", "grant"]) ?? {};
  if (!steps || !scan) return undefined;
  let read = needed;
  for (const step of steps) {
    const bindings = step.kind === "extend" ? step.bindings : step.kind === "grant" ? step.masks : [];
    const exprs =
      step.kind === "filter" ? [step.condition] : bindings.flatMap(({ id, expr }) => (read.has(id) ? [expr] : []));
    if (exprs.some(canFail)) return undefined;
    read = neededFor(read, exprs);
  }
  const beneath = (expr: Expr, from: number): Expr =>
    steps
      .slice(from)
      .reduce((own, step) => (step.kind === "extend" ? (substituted([own], step.bindings)[0] ?? own) : own), expr);
  return {
    scan,
    columnOf(expr) {
      const own = beneath(expr, 0);
      return own.kind === "column" && scan.columns.some(({ id }) => id === own.id) ? own.id : undefined;
    },
    conditions: () =>
      steps.flatMap((step, at) =>
        step.kind === "filter" ? conjuncts(step.condition).map((part) => beneath(part, at)) : [],
      ),
  };
}
