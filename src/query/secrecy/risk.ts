/**
 * How a query could learn of hidden data. It cannot name any, so its one way is to fail: with an error that quotes a
 * hidden row, or by failing on a visible row only if hidden rows lead the engine to evaluate that row.
 */
import { canFail, isSafe } from "../ir/can-fail.js";
import type { ColumnId, Expr, SubqueryExpr } from "../ir/expr.js";
import type { Plan } from "../ir/plan.js";
import { children, findExpr, hasSubquery, partsOf, visitPlan } from "../ir/walk.js";

/** Each is about the caller's own SQL, above the grants. */
export interface Risk {
  /** A function or cast can fail on some value. */
  readonly fails: boolean;
  /** There is a join or a subquery, which an engine plans by the sizes of its inputs. */
  readonly joins: boolean;
  /** An engine could move what can fail beneath a row filter, or skip the rows on which it would. */
  readonly needsBarriers: boolean;
  /** The same, for any reason but a LIMIT. */
  readonly failsInCondition: boolean;
  /**
   * An engine works on batches, so it evaluates some rows that it does not need: past a LIMIT, or before it sees that
   * the other side of a join is empty. Hidden rows decide how many. These say that such a row could fail.
   */
  readonly failsPastLimit: boolean;
  readonly failsInJoin: boolean;
}

export function riskOf(plan: Plan): Risk {
  const fails = anywhere(plan, (node) => partsOf(node).exprs.some(hasFallibleCall));
  return {
    fails,
    joins: hasJoin(plan),
    ...barrierRisks(plan),
    failsPastLimit: fails && stopsAmongFailures(plan, false),
    failsInJoin: fails && stopsAmongFailures(plan, true),
  };
}

export function callerCanFail(plan: Plan): boolean {
  return anywhere(plan, (node) => partsOf(node).exprs.some(canFail));
}

function hasJoin(plan: Plan): boolean {
  return anywhere(plan, (node) => isJoin(node) || partsOf(node).exprs.some(hasSubquery));
}

/** Whether a node above the grants passes the test, in subqueries too. */
function anywhere(plan: Plan, test: (node: Plan) => boolean): boolean {
  if (plan.kind === "grant") return false;
  const { exprs, inputs } = partsOf(plan);
  const below = [...inputs, ...exprs.flatMap(subqueriesOf).map(({ query }) => query.plan)];
  return test(plan) || below.some((input) => anywhere(input, test));
}

/**
 * An engine evaluates a result, a sort key or an aggregate only on rows that passed every filter beneath it. But it
 * moves conditions freely, with the definitions of the columns that they read. So barriers are needed unless every
 * condition above one is safe all the way down, and nothing is correlated. A join or a LIMIT also lets it skip rows,
 * or a whole input, by what it knows of the files; so nothing beneath one may fail either.
 */
function barrierRisks(root: Plan): Pick<Risk, "needsBarriers" | "failsInCondition"> {
  const unsafe = new Set<ColumnId>();
  const safe = (expr: Expr): boolean => isSafe(expr, (id) => !unsafe.has(id));
  const risks = new Set<Expr>();
  const [skippable, limited]: [Plan[], Plan[]] = [[], []];
  visitPlan(root, {
    expr: (expr) => expr.kind === "subquery" && risks.add(expr),
    plan: (plan) => {
      if (plan.kind === "extend" || plan.kind === "grant" || plan.kind === "aggregate") {
        const bindings = plan.kind === "extend" ? plan.bindings : plan.kind === "grant" ? plan.masks : plan.keys;
        for (const { id, expr } of bindings) if (!safe(expr)) unsafe.add(id);
      }
      if (plan.kind === "combine" || plan.kind === "reference") for (const { id } of plan.columns) unsafe.add(id);
      if (plan.kind === "limit") limited.push(plan.input);
      if (plan.kind === "with") skippable.push(plan.definition.plan);
      if (plan.kind === "join") skippable.push(plan.left, plan.right);
      if (plan.kind === "combine" && plan.operator !== "union") skippable.push(plan);
      if (plan.kind === "join" && (!safe(plan.condition) || (plan.lateral && plan.right.kind !== "expand"))) {
        risks.add(plan.condition);
      }
      if (plan.kind === "filter" && !safe(plan.condition)) risks.add(plan.condition);
      // The condition directly beneath a barrier is the row filter itself.
      if (plan.kind === "barrier" && plan.input.kind === "filter") risks.delete(plan.input.condition);
    },
  });
  const failsInCondition = risks.size > 0 || skippable.some(callerCanFail);
  return { failsInCondition, needsBarriers: failsInCondition || limited.some(callerCanFail) };
}

/**
 * Whether the engine may stop before the end of rows on which the caller's SQL can fail: at a LIMIT or an EXISTS, or
 * with `byJoins` also at a join or any subquery.
 */
function stopsAmongFailures(root: Plan, byJoins: boolean): boolean {
  const search = (plan: Plan, mayStop: boolean): boolean => {
    if (plan.kind === "grant") return false;
    const { exprs, inputs } = partsOf(plan);
    const subqueries = exprs.flatMap(subqueriesOf);
    const joins = subqueries.length > 0 || isJoin(plan);
    // A condition is moved below the joins beneath it, with the definitions of the columns that it reads.
    const moves = plan.kind === "filter" && hasJoin(plan.input);
    // These read all of their input before they give a row.
    const waits = plan.kind === "sort" || plan.kind === "aggregate";
    const limited = plan.kind === "limit" ? plan.count !== undefined || mayStop : mayStop && !waits;
    const stops = limited || (byJoins && (joins || moves));
    return (
      (stops && exprs.some(hasFallibleCall)) ||
      inputs.some((input) => search(input, stops)) ||
      subqueries.some(({ query, test }) => search(query.plan, byJoins || test === "exists"))
    );
  };
  return search(root, false);
}

function isJoin(plan: Plan): boolean {
  if (plan.kind === "combine") return plan.operator !== "union";
  return plan.kind === "join" && !(plan.lateral && plan.right.kind === "expand");
}

function subqueriesOf(expr: Expr): SubqueryExpr[] {
  if (!hasSubquery(expr)) return [];
  return [...(expr.kind === "subquery" ? [expr] : []), ...children(expr).flatMap(subqueriesOf)];
}

function hasFallibleCall(expr: Expr): boolean {
  return findExpr(expr, (inner) => inner.kind === "call" && inner.routine.safe !== true) !== undefined;
}
