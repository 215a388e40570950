/**
 * Finds the conditions that a partition's dates alone make true for all of its rows. Such a condition need not be
 * evaluated there, and two queries that differ only in their range of dates turn out to ask the same of it.
 */
import { allExprs, conjuncts } from "../functions/logic.js";
import type { Expr } from "../ir/expr.js";
import type { Plan } from "../ir/plan.js";
import { stepsOverScan } from "../ir/steps.js";
import { isStable } from "../ir/walk.js";
import { partitionsWhere } from "../secrecy/facts.js";
import { mustHold } from "./bounds.js";
import { readsDates } from "./partition-pruning.js";
import { rewriteNodes, substituted, type Rule } from "./rule.js";

export const settledConditions: Rule = {
  name: "settled conditions",
  fastPath: "log",
  apply: (query) =>
    rewriteNodes(query.plan, (plan) => {
      if (plan.kind !== "filter") return undefined;
      const parts = conjuncts(plan.condition).map((expr) => ({ expr, doubtful: doubtfulFor(expr, plan.input) }));
      if (parts.every(({ doubtful }) => !doubtful)) return undefined;
      const needed = parts.filter(({ doubtful }) => doubtful?.length !== 0).map(({ expr }) => expr);
      if (needed.length === 0) return plan.input;
      const rest = parts.filter(({ doubtful }) => !doubtful).map(({ expr }) => expr);
      const except = new Set(parts.flatMap(({ doubtful }) => doubtful ?? []));
      const settled = except.size > 0 && rest.every(isStable) ? { except, rest } : undefined;
      return { ...plan, condition: allExprs(needed), settled };
    }),
};

/** The partitions in which the condition may not hold; undefined if it is sure to hold in none. */
function doubtfulFor(given: Expr, input: Plan): (string | null)[] | undefined {
  const table = stepsOverScan(input, ["extend", "filter", "barrier", "grant", "number", "sort", "expand"]);
  if (!table?.scan.policy.mayDropConditions) return undefined;
  const { steps, scan } = table;
  const [condition] = steps.reduce<Expr[]>(
    (conditions, step) => (step.kind === "extend" ? substituted(conditions, step.bindings) : conditions),
    [given],
  );
  if (!condition || !readsDates(scan, condition)) return undefined;
  const doubtful = partitionsWhere(scan, (known) => (mustHold(condition, known) ? "none" : "some"));
  return doubtful.length < scan.partitions.length ? doubtful.map(({ date }) => date) : undefined;
}
