/**
 * The optimizer: rules from plan to plan, in the order in which they run. A rule learns of the data only through
 * `secrecy/facts.ts`, which gives what the scan's policy allows, and `verify` checks the outcome.
 */
import { isSwitchedOff } from "../../types/fast-paths.js";
import type { Plan, Query } from "../ir/plan.js";
import { aggregatesFromLog } from "./aggregates-from-log.js";
import { fileSkipping } from "./file-skipping.js";
import { indexSearch } from "./index-search.js";
import { limitPushdown } from "./limit-pushdown.js";
import { partitionPruning } from "./partition-pruning.js";
import { predicatePushdown } from "./predicate-pushdown.js";
import type { Rule } from "./rule.js";
import { settledConditions } from "./settled-conditions.js";
import { subqueriesFromLog } from "./subqueries-from-log.js";

/** These remove subqueries. They run before a query's protection is decided, since it may then need less. */
export const SIMPLIFYING_RULES: readonly Rule[] = [
  subqueriesFromLog, // `date = (SELECT max(date) FROM t)` becomes a comparison with a constant.
];

export const RULES: readonly Rule[] = [
  predicatePushdown, // Tells each scan the conditions that its rows must meet.
  partitionPruning, // Keeps the partitions in which those may hold.
  fileSkipping, // Skips the files whose ranges rule them out.
  settledConditions, // Drops a condition that the dates make true.
  aggregatesFromLog, // Answers count, min and max with no file read.
  limitPushdown, // Under ORDER BY and LIMIT, skips the files whose rows sort too late.
  indexSearch, // Tells each scan what to ask its array indexes.
];

/** `onFired` hears of each rule that changes the plan. */
export function optimize(query: Query, rules: readonly Rule[], onFired?: (rule: Rule) => void): Plan {
  let { plan } = query;
  for (const rule of rules) {
    const next = rule.fastPath && isSwitchedOff(rule.fastPath) ? plan : rule.apply({ plan, columns: query.columns });
    if (next !== plan) onFired?.(rule);
    plan = next;
  }
  return plan;
}
