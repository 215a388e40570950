import { DaybookError } from "../types/errors.js";
import { conjuncts } from "./functions/logic.js";
import type { Expr } from "./ir/expr.js";
import type { JoinPlan } from "./ir/plan.js";

export interface SidedComparison {
  readonly condition: Expr;
  readonly operator: string;
  readonly left: Expr;
  readonly right: Expr;
}

/** An as-of join's condition, taken apart. */
export function asofParts(join: JoinPlan): { readonly keys: SidedComparison[]; readonly time: SidedComparison } {
  const keys = conjuncts(join.condition).flatMap((condition) => {
    const [left, right] = condition.kind === "call" ? condition.args : [];
    return condition.kind === "call" && left && right
      ? [{ condition, operator: condition.routine.name, left, right }]
      : [];
  });
  const time = keys.pop();
  if (!time) throw new DaybookError("XX000", "internal error: an as-of join has no inequality");
  return { keys, time };
}
