import { applyOperator } from "../functions/resolve.js";
import { asofParts } from "../asof-parts.js";
import type { Expr } from "../ir/expr.js";
import { sameExpr } from "../ir/identity.js";
import type { JoinPlan } from "../ir/plan.js";

/**
 * What conditions on the left side's time demand of the right side's. Looking back from no later than X, no later row
 * can match; but every earlier one can, however long ago.
 */
export function timeConditions(join: JoinPlan, conditions: readonly Expr[]): Expr[] {
  const { left, right, operator } = asofParts(join).time;
  const [toward, away] = operator.startsWith(">") ? ["<", ">"] : [">", "<"];

  /** The same of the right side's time, if the expression never falls as the left side's rises. */
  const ofRight = (expr: Expr): Expr | undefined => {
    if (sameExpr(expr, left)) return right;
    if (expr.kind !== "call" || expr.routine.rising === undefined) return undefined;
    const { rising } = expr.routine;
    const args = expr.args.map((arg, i) => (i === rising ? ofRight(arg) : arg.kind === "constant" ? arg : undefined));
    return args.every((arg) => arg !== undefined) ? { ...expr, args } : undefined;
  };

  return conditions.flatMap((condition) => {
    if (condition.kind !== "call") return [];
    const { name } = condition.routine;
    const [a, b] = condition.args;
    const [moving, limit, side] = b?.kind === "constant" ? [a, b, toward] : [b, a, away];
    const bounded = moving && limit?.kind === "constant" && ["=", side, `${side}=`].includes(name) && ofRight(moving);
    return bounded ? [applyOperator(name === side ? toward : `${toward}=`, [bounded, limit])] : [];
  });
}
