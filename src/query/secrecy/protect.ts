/**
 * Decides, for one query, how much protection each of its tables needs. A catalog gives every table the most: a barrier
 * above its row filter, its rows sorted, and nothing known of its files. This lifts what the query's risk allows.
 */
import { callOf } from "../functions/call.js";
import { COALESCE } from "../functions/logic.js";
import type { GrantPlan, Plan, Query, ScanPlan } from "../ir/plan.js";
import type { Delivery, ScanPolicy } from "../ir/policy.js";
import { findPlans, mapInputs } from "../ir/walk.js";
import { withFirstRowsBarrier } from "./first-rows.js";
import { callerCanFail, riskOf, type Risk } from "./risk.js";

/** A query that the optimizer may work on, with what `verify` needs to check the outcome. */
export interface ProtectedQuery extends Query {
  /** Undefined if it reads through no grant. */
  readonly risk: Risk | undefined;
  /** It has the form that `first-rows.ts` describes. */
  readonly wantsFirstRows: boolean;
}

const UNRESTRICTED: ScanPolicy = {
  facts: "files",
  shownColumns: "all",
  maySkipRows: true,
  mayPickRows: true,
  mayDropConditions: true,
  plannedRows: "by file",
  statistics: "all",
  shapesHiddenArrays: false,
};

/** With `fully`, nothing is lifted that bears on a failure, so the query's first error depends on visible rows alone. */
export function protect(query: Query, { fully = false } = {}): ProtectedQuery {
  if (findPlans(query.plan, "grant").length === 0) return withPolicies(query);
  const limited = withStableLimits(query.plan);
  const firstRows = fully ? undefined : withFirstRowsBarrier(limited);
  const plan = firstRows ?? limited;
  const found = riskOf(limited);
  const worst = {
    ...found,
    fails: true,
    needsBarriers: true,
    failsInCondition: true,
    failsPastLimit: true,
    failsInJoin: true,
  };
  return applied({ ...query, plan }, fully || firstRows ? worst : found, firstRows !== undefined);
}

/** The same, but the SQL above the grants keeps the shape in which it was written. */
export function withPolicies(query: Query): ProtectedQuery {
  return applied(query, findPlans(query.plan, "grant").length > 0 ? riskOf(query.plan) : undefined, false);
}

function applied(query: Query, risk: Risk | undefined, wantsFirstRows: boolean): ProtectedQuery {
  function visit(plan: Plan, grant: GrantPlan | undefined): Plan {
    if (plan.kind === "scan") return { ...plan, policy: grant && risk ? policyOf(plan, grant, risk) : UNRESTRICTED };
    if (plan.kind === "barrier" && !plan.closed && !risk?.needsBarriers) return visit(plan.input, grant);
    if (plan.kind !== "grant" || !risk) return mapInputs(plan, (input) => visit(input, grant));
    const delivery = wantsFirstRows ? "direct" : deliveryOf(plan, risk);
    return mapInputs({ ...plan, delivery }, (input) => visit(input, plan));
  }
  return { ...query, plan: visit(query.plan, undefined), risk, wantsFirstRows };
}

/** A grant that hides rows or the partition column counts the rows afresh, and so does not pass on the scan's `_row`. */
const showsEveryRow = (grant: GrantPlan, scan: ScanPlan): boolean => grant.columns.some(({ id }) => id === scan.row);

function policyOf(scan: ScanPlan, grant: GrantPlan, risk: Risk): ScanPolicy {
  const whole = showsEveryRow(grant, scan);
  // Where a join or a LIMIT decides which rows can fail, the plan's shape must not depend on the partitions.
  const stopsEarly = risk.failsInJoin || risk.failsPastLimit;
  // Files and indexes are hidden from every grant, so they may spare the query only rows on which nothing can fail.
  const maySkipRows = !risk.needsBarriers && !stopsEarly;
  return {
    facts: !whole ? "dates" : maySkipRows ? "files" : "partitions",
    // A masked column has an id of its own, so the real one is not among these.
    shownColumns: new Set(whole ? grant.columns.map(({ id }) => id) : []),
    maySkipRows,
    mayPickRows: !risk.failsInCondition,
    mayDropConditions: !stopsEarly,
    plannedRows: whole ? "total" : "fixed",
    statistics: risk.joins ? "none" : risk.fails ? "size" : "all",
    shapesHiddenArrays: risk.fails,
  };
}

function deliveryOf(grant: GrantPlan, { failsPastLimit, failsInJoin }: Risk): Delivery {
  if (failsPastLimit) return "sorted";
  if (!failsInJoin) return "direct";
  return findPlans(grant.input, "scan").some((scan) => showsEveryRow(grant, scan)) ? "barrier" : "sorted";
}

/** Rewrites the usual forms of LIMIT so that the same rows are evaluated however they are stored, and no sort is needed. */
function withStableLimits(plan: Plan): Plan {
  if (plan.kind === "limit" && plan.input.kind === "extend") {
    return { ...plan.input, input: withStableLimits({ ...plan, input: plan.input.input }) };
  }
  if (plan.kind === "limit" && plan.input.kind === "sort" && callerCanFail(plan.input)) {
    // DuckDB tells a scan to skip what cannot be among the first rows, but only if the key is a bare column.
    const keys = plan.input.keys.map((key, i) =>
      i === 0 && key.expr.kind === "column" ? { ...key, expr: callOf(COALESCE, [key.expr, key.expr]) } : key,
    );
    return { ...plan, input: { ...plan.input, keys, input: withStableLimits(plan.input.input) } };
  }
  return plan.kind === "grant" ? plan : mapInputs(plan, withStableLimits);
}
