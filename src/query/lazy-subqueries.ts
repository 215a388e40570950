/**
 * Lets an uncorrelated subquery fail only if a row needs its value, as in PostgreSQL. An engine runs such a subquery
 * before the first row, even in a CASE branch that no row takes. (For correlated ones, see `lower/guards.ts`.)
 *
 * A query that works pays nothing. After a failure, each such subquery is run alone. Those that fail are replaced by
 * expressions that raise their errors, and the query runs again. Each of these is a query that the caller could have
 * written, compiled as any other, so the caller learns nothing new. For that reason a grant's own SQL is left alone.
 */
import type { Batch } from "../storage/batch.js";
import { DaybookError } from "../types/errors.js";
import { compile, sourceOf } from "./compile.js";
import { callOf } from "./functions/call.js";
import type { Expr, SubqueryExpr } from "./ir/expr.js";
import { raise } from "./ir/lowered/build.js";
import { extend, UNIT, type Plan, type Query, type WithPlan } from "./ir/plan.js";
import { scalar } from "./ir/routine.js";
import { children, findPlans, isCorrelated, mapChildren, mapPlan, partsOf } from "./ir/walk.js";
import type { VerifiedQuery } from "./secrecy/verify.js";

type Run = (query: VerifiedQuery) => AsyncIterable<Batch>;

/** A subquery is known by its list of columns, which stays the same object when its plan is rewritten. */
type Failures = Map<Query["columns"], DaybookError>;

/** The binder gives no column a negative id. */
const RESULT = -1;

export async function* withLazySubqueries(query: VerifiedQuery, run: Run): AsyncIterable<Batch> {
  let hasGiven = false;
  try {
    for await (const batch of run(query)) {
      hasGiven ||= batch.length > 0;
      yield batch;
    }
  } catch (error) {
    const source = sourceOf(query);
    if (!source || source.explanation || !isBadValue(error) || hidesWhenItFails(source.plan)) throw error;
    const failures = await failingSubqueries(source.plan, run);
    if (failures.size === 0) throw error;
    // Rows cannot be taken back. The query runs again even so, or its error would tell whether any had been given.
    for await (const batch of runWith(failures, source, run)) if (!hasGiven) yield batch;
    if (hasGiven) throw error;
  }
}

const isBadValue = (error: unknown): error is DaybookError =>
  error instanceof DaybookError && /^(21|22|54000)/.test(error.code);

/** These can give rows before a subquery starts. Hidden rows decide whether they do, and so whether a rerun could help. */
function hidesWhenItFails(plan: Plan): boolean {
  const streams =
    findPlans(plan, "combine").some(({ operator, all }) => operator === "union" && all) ||
    findPlans(plan, "with").some(({ step }) => step);
  return streams && findPlans(plan, "grant").length > 0;
}

async function failingSubqueries(plan: Plan, run: Run): Promise<Failures> {
  const failures: Failures = new Map();
  for (const [{ query }, alone] of uncorrelated(plan, [])) {
    try {
      const batches = runWith(failures, alone, run)[Symbol.asyncIterator]();
      while (!(await batches.next()).done);
    } catch (error) {
      if (!isBadValue(error)) throw error;
      failures.set(query.columns, error);
    }
  }
  return failures;
}

/** The uncorrelated subqueries above the grants, inner ones first, each with a query that runs it alone. */
function* uncorrelated(plan: Plan, shared: readonly WithPlan[]): Iterable<[SubqueryExpr, Query]> {
  function* within(expr: Expr): Iterable<[SubqueryExpr, Query]> {
    for (const child of children(expr)) yield* within(child);
    if (expr.kind !== "subquery") return;
    yield* uncorrelated(expr.query.plan, shared);
    const alone = standingAlone(expr, shared);
    if (!isCorrelated(alone.plan)) yield [expr, alone];
  }
  if (plan.kind === "grant") return;
  const { exprs, inputs } = partsOf(plan);
  for (const input of inputs) {
    yield* uncorrelated(input, plan.kind === "with" && input === plan.body ? [...shared, plan] : shared);
  }
  for (const expr of exprs) yield* within(expr);
}

/** The subquery, under those of the WITH queries around it that it reads. */
function standingAlone(expr: SubqueryExpr, shared: readonly WithPlan[]): Query {
  const { plan, columns }: Query =
    expr.test === "any"
      ? expr.query
      : { plan: extend(UNIT, [{ id: RESULT, expr }]), columns: [{ id: RESULT, name: "result", type: expr.type }] };
  const under = (body: Plan, outer: WithPlan): Plan =>
    findPlans(body, "reference").some(({ id }) => id === outer.id) ? { ...outer, body } : body;
  return { plan: shared.reduceRight(under, plan), columns };
}

async function* runWith(failures: Failures, query: Query, run: Run): AsyncIterable<Batch> {
  const inPlan = (plan: Plan): Plan => (plan.kind === "grant" ? plan : mapPlan(plan, inExpr, inPlan));
  function inExpr(given: Expr): Expr {
    const expr = mapChildren(given, inExpr);
    if (expr.kind !== "subquery") return expr;
    const failure = failures.get(expr.query.columns);
    if (!failure) return { ...expr, query: { ...expr.query, plan: inPlan(expr.query.plan) } };
    const lower = (): ReturnType<typeof raise> => raise(failure.code, failure.message);
    return callOf(scalar("raise", [], expr.type, { volatile: true, lower }), []);
  }
  try {
    yield* run(compile({ ...query, plan: inPlan(query.plan) }));
  } catch (error) {
    // The first one has its hint and its position too.
    const isSame = ({ code, message }: DaybookError): boolean =>
      isBadValue(error) && error.code === code && error.message === message;
    throw [...failures.values()].find(isSame) ?? error;
  }
}
