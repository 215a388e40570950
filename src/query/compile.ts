/**
 * From a bound query to one that an engine accepts: protect, optimize, verify. Every row that reaches a caller comes from
 * a query made here. The binder has already applied the view. docs/internals/secrecy.md gives the reasons.
 */
import { optimize, RULES, SIMPLIFYING_RULES } from "./optimize/index.js";
import type { Rule } from "./optimize/rule.js";
import type { Query } from "./ir/plan.js";
import { hasSubqueries } from "./ir/walk.js";
import { protect, withPolicies } from "./secrecy/protect.js";
import { verify, type VerifiedQuery } from "./secrecy/verify.js";

const sources = new WeakMap<VerifiedQuery, Query>();

/** The bound query from which this one was compiled, if it has subqueries. */
export const sourceOf = (query: VerifiedQuery): Query | undefined => sources.get(query);

/** `onFired` hears of each rule that changes the plan. */
export function compile(bound: Query, onFired?: (rule: Rule) => void): VerifiedQuery {
  const query = hasSubqueries(bound.plan) ? simplified(bound, onFired) : bound;
  const allowed = protect(query);
  const verified = verify(allowed, optimize(allowed, RULES, onFired), () => fullyProtected(query));
  if (hasSubqueries(bound.plan)) sources.set(verified, bound);
  return verified;
}

function simplified(bound: Query, onFired?: (rule: Rule) => void): Query {
  const allowed = withPolicies(bound);
  return { ...bound, plan: verify(allowed, optimize(allowed, SIMPLIFYING_RULES, onFired)).plan };
}

/** It is compiled only after the query has failed: see `secrecy/first-error.ts`. */
function fullyProtected(query: Query): VerifiedQuery {
  const allowed = protect(query, { fully: true });
  return verify(allowed, optimize(allowed, RULES));
}
