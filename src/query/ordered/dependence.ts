import type { Plan } from "../ir/plan.js";
import { isVolatile, visitPlan } from "../ir/walk.js";

/**
 * What decides the rows that a plan over one table gives for one of its partitions: that partition's files, anything in
 * the snapshot, or chance. An expression can see other rows or other tables only through a subquery.
 */
export function dependenceOf(plan: Plan): "partition" | "snapshot" | "chance" {
  const found = { chance: false, beyond: false };
  visitPlan(plan, {
    expr: (expr) => {
      found.chance ||= isVolatile(expr);
      found.beyond ||= expr.kind === "subquery";
    },
  });
  return found.chance ? "chance" : found.beyond ? "snapshot" : "partition";
}
