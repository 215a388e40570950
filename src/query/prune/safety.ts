/** Which expressions can fail, and so must never meet a row that a view hides. */
import type { ColumnId, Expr } from "../plan/expr.js";
import type { Plan } from "../plan/plan.js";
import { children, partsOf, visitPlan } from "../plan/walk.js";

/** Whether no row can make the expression fail, given that reading its columns cannot. */
export function isSafe(expr: Expr, isSafeColumn: (id: ColumnId) => boolean): boolean {
  switch (expr.kind) {
    case "constant":
    case "untyped":
      return true;
    case "column":
      return isSafeColumn(expr.id);
    case "call":
      return expr.routine.safe === true && expr.args.every((arg) => isSafe(arg, isSafeColumn));
    case "case":
      return children(expr).every((child) => isSafe(child, isSafeColumn));
    case "let":
    case "aggregate":
    case "set":
    case "subquery":
      return false;
  }
}

export const canFail = (expr: Expr): boolean => !isSafe(expr, () => true);

/** Of the SQL above the grants. */
export function callerCanFail(plan: Plan): boolean {
  const { exprs, inputs } = partsOf(plan);
  return plan.kind !== "grant" && (exprs.some(canFail) || inputs.some(callerCanFail));
}

/**
 * An engine evaluates a result, a sort key or an aggregate only on rows that passed every filter beneath it. But it
 * moves conditions freely, with the definitions of the columns that they read. So barriers are needed unless every
 * condition above one is safe all the way down, and nothing is correlated. A join or a LIMIT also lets it skip rows,
 * or a whole input, by what it knows of the files; so nothing beneath one may fail either.
 */
export function needsBarriers(root: Plan): boolean {
  const unsafe = new Set<ColumnId>();
  const guarded = new Set<Plan>();
  const safe = (expr: Expr): boolean => isSafe(expr, (id) => !unsafe.has(id));
  const risks: Expr[] = [];
  const skippable: Plan[] = [];
  visitPlan(root, {
    expr: (expr) => expr.kind === "subquery" && risks.push(expr),
    plan: (plan) => {
      if (plan.kind === "extend" || plan.kind === "aggregate") {
        for (const { id, expr } of plan.kind === "extend" ? plan.bindings : plan.keys) if (!safe(expr)) unsafe.add(id);
      }
      if (plan.kind === "combine" || plan.kind === "reference") for (const { id } of plan.columns) unsafe.add(id);
      if (plan.kind === "limit") skippable.push(plan.input);
      if (plan.kind === "with") skippable.push(plan.definition.plan);
      if (plan.kind === "join") skippable.push(plan.left, plan.right);
      if (plan.kind === "combine" && plan.operator !== "union") skippable.push(plan);
      if (plan.kind === "barrier") guarded.add(plan.input);
      if (plan.kind === "join" && (!safe(plan.condition) || (plan.lateral && plan.right.kind !== "expand"))) {
        risks.push(plan.condition);
      }
      if (plan.kind === "filter" && !safe(plan.condition)) risks.push(plan.condition);
    },
  });
  const own = new Set([...guarded].flatMap((plan) => (plan.kind === "filter" ? [plan.condition] : [])));
  return risks.some((risk) => !own.has(risk)) || skippable.some(callerCanFail);
}
