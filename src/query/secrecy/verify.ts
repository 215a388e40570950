/**
 * The last step before an engine. It compares the optimizer's plan with the protected one, and refuses a plan in which
 * a rule has weakened a grant. It checks structure, and cannot see where a rule got a constant or a condition.
 */
import { DaybookError } from "../../types/errors.js";
import { conjuncts } from "../functions/logic.js";
import { canFail } from "../ir/can-fail.js";
import type { ColumnId, Expr } from "../ir/expr.js";
import { sameExpr } from "../ir/identity.js";
import type { GrantPlan, NamedColumn, Plan, Query, ScanPlan } from "../ir/plan.js";
import {
  columnsOf,
  columnsRead,
  findExpr,
  findPlans,
  innerQueries,
  mapInputs,
  partsOf,
  visitPlan,
} from "../ir/walk.js";
import { isMadeUnder } from "./facts.js";
import { firstRowsOf, type FirstRows } from "./first-rows.js";
import type { ProtectedQuery } from "./protect.js";
import { riskOf, type Risk } from "./risk.js";

/** Other forms of a query, by which `first-error.ts` finds out what its caller may be told of a failure. */
export interface Reruns {
  /** A slower form, whose first error depends on the visible rows alone. */
  readonly fullyProtected: () => VerifiedQuery;
  /** The queries that fail if a mask, a row filter or a granted view is at fault. */
  readonly grantChecks: () => readonly VerifiedQuery[];
  readonly firstRows: FirstRows<VerifiedQuery> | undefined;
}

/**
 * All that an engine accepts. Only `verify` makes one: the private field keeps any other object from having the type,
 * and the constructor is not exported.
 */
class VerifiedQuery {
  readonly #query: Query;

  /** `reruns` is undefined if the query reads through no grant, or is itself a rerun. */
  constructor(
    query: Query,
    readonly reruns: Reruns | undefined,
  ) {
    this.#query = query;
  }

  get plan(): Plan {
    return this.#query.plan;
  }

  get columns(): readonly NamedColumn[] {
    return this.#query.columns;
  }

  get explanation(): Query["explanation"] {
    return this.#query.explanation;
  }
}

export type { VerifiedQuery };

/** `fullyProtected` compiles the query again under `protect`'s option `fully`. */
export function verify(before: ProtectedQuery, after: Plan, fullyProtected?: () => VerifiedQuery): VerifiedQuery {
  const query = { ...before, plan: after };
  if (!before.risk) {
    if (findPlans(before.plan, "grant").length > 0) refuse("was given a query that was not protected");
    return new VerifiedQuery(query, undefined);
  }
  checkScans(before.plan, after);
  checkGrants(before.plan, query);
  checkBarriers(before.plan, after);
  checkRisk(before.risk, riskOf(after));
  if (!fullyProtected) return new VerifiedQuery(query, undefined);

  const rerun = (other: Query): VerifiedQuery => new VerifiedQuery(other, undefined);
  const grantChecks = (): VerifiedQuery[] =>
    findPlans(fullyProtected().plan, "grant")
      .filter(({ fallibleColumns }) => fallibleColumns.length > 0)
      .map((grant) => rerun({ plan: { ...grant, delivery: "direct" }, columns: grant.fallibleColumns }));
  const firstRows = before.wantsFirstRows ? firstRowsOf(query, rerun) : undefined;
  if (before.wantsFirstRows && !firstRows) refuse("changed the form of a query with a LIMIT");
  return new VerifiedQuery(query, { fullyProtected, grantChecks, firstRows });
}

function refuse(what: string): never {
  throw new DaybookError("XX000", `internal error: the optimizer ${what}`);
}

/** The protection was chosen for the risk that the query had then. */
function checkRisk(before: Risk, after: Risk): void {
  const kinds = Object.keys(after) as (keyof Risk)[];
  if (kinds.some((kind) => after[kind] && !before[kind])) refuse("made a query riskier");
}

/** Each scan keeps its policy, and is narrowed only by the facts which that allows. */
function checkScans(before: Plan, after: Plan): void {
  const originals = new Map(findPlans(before, "scan").map((scan) => [scan.row, scan]));
  const kept = new Set<ScanPlan>();
  for (const { row, policy, table, columns, partitions, skipped, tiers, search } of findPlans(after, "scan")) {
    const original = originals.get(row);
    if (original?.policy !== policy) refuse("changed a scan's policy");
    if (original.table !== table || original.columns !== columns) refuse("changed what a scan reads");
    kept.add(original);
    const narrowedRightly =
      (partitions === original.partitions || isMadeUnder(policy, partitions)) &&
      (!(skipped ?? tiers) || (policy.facts === "files" && skipped && isMadeUnder(policy, skipped))) &&
      (!search || policy.maySkipRows);
    if (!narrowedRightly) refuse("narrowed a scan by facts that its policy does not allow");
  }
  if (kept.size < originals.size) checkAnswersFromLog(before, kept);
}

/** A scan is gone only where the log has answered an aggregate over it. That must not be about a hidden value. */
function checkAnswersFromLog(before: Plan, kept: ReadonlySet<ScanPlan>): void {
  const unexplained = new Set(findPlans(before, "scan").filter((scan) => !kept.has(scan)));
  const masked = new Set<ColumnId>();
  const readsMasked = (expr: Expr): boolean => [...columnsRead(expr)].some((id) => masked.has(id));
  visitPlan(before, {
    plan: (plan) => {
      if (plan.kind === "grant") for (const { id } of plan.masks) masked.add(id);
      if (plan.kind === "extend") for (const { id, expr } of plan.bindings) if (readsMasked(expr)) masked.add(id);
      if (plan.kind !== "aggregate" || partsOf(plan).exprs.some(readsMasked)) return;
      let table = plan.input;
      while ("input" in table && table.kind !== "aggregate") table = table.input;
      if (table.kind !== "scan" || table.policy.facts === "dates") return;
      // The tables that its masks read go with it.
      for (const scan of findPlans(plan.input, "scan")) unexplained.delete(scan);
    },
  });
  if (unexplained.size > 0) refuse("answered from facts that a scan's policy does not allow");
}

/** Each scan lies in its grant, each grant gives what it did, and nothing else reads a column that a grant holds back. */
function checkGrants(before: Plan, after: Query): void {
  const idsOf = (grant: GrantPlan): string => grant.columns.map(({ id }) => id).join();
  const originals = new Map(findPlans(before, "grant").map((grant) => [idsOf(grant), grant]));
  const granted = new Set([...originals.values()].flatMap((grant) => findPlans(grant, "scan").map(({ row }) => row)));
  const [hidden, read] = [new Set<ColumnId>(), new Set(after.columns.map(({ id }) => id))];
  function visit(plan: Plan): Plan {
    if (plan.kind === "scan" && granted.has(plan.row)) refuse("dropped a grant");
    if (plan.kind !== "grant") {
      for (const expr of partsOf(plan).exprs) for (const id of ownColumns(expr)) read.add(id);
      for (const { columns } of innerQueries(plan)) for (const { id } of columns) read.add(id);
      return mapInputs(plan, visit);
    }
    const original = originals.get(idsOf(plan));
    if (original?.delivery !== plan.delivery || original.fallibleColumns !== plan.fallibleColumns) {
      refuse("changed what a grant gives");
    }
    const isKept = ({ id, expr }: GrantPlan["masks"][number]): boolean =>
      plan.masks.some((mask) => mask.id === id && sameExpr(mask.expr, expr));
    if (plan.masks.length !== original.masks.length || !original.masks.every(isKept)) refuse("dropped a mask");
    const [had, has] = [guardedIn(original.input, "grant"), guardedIn(plan.input, "grant")];
    if (had.barriers !== has.barriers) refuse("dropped a barrier");
    const keeps = ({ expr, by, role }: Guarded): boolean =>
      has.exprs.some((other) => other.by === by && other.role === role && sameExpr(other.expr, expr));
    if (!had.exprs.every(keeps)) refuse("dropped a row filter");

    const shown = new Set(columnsOf(plan));
    for (const id of columnsOf(original.input)) if (!shown.has(id)) hidden.add(id);
    for (const { expr } of added(had, has)) for (const id of columnsRead(expr)) read.add(id);
    checkHints(plan, had);
    return plan;
  }
  visit(after.plan);
  if ([...hidden].some((id) => read.has(id))) refuse("read a hidden column");
}

/** A scan is told only of columns that the caller sees, or that the row filter or a view's own SQL reads. */
function checkHints(grant: GrantPlan, own: Guards): void {
  const known = new Set([...columnsOf(grant), ...own.exprs.flatMap(({ expr }) => [...columnsRead(expr)])]);
  for (const { columns, conditions, search = [] } of findPlans(grant.input, "scan")) {
    const hints = new Set([...(conditions?.onPartitions ?? []), ...(conditions?.onRows ?? [])]);
    const read = new Set([...hints].flatMap((expr) => [...columnsRead(expr)]));
    const isTold = ({ id, columnId }: (typeof columns)[number]): boolean =>
      read.has(id) || search.some((clause) => clause.columnId === columnId);
    if (columns.some((column) => !known.has(column.id) && isTold(column))) refuse("read a hidden column");
  }
}

/** Nothing new lies beneath a closed barrier, and nothing new that can fail beneath an open one or a grant. */
function checkBarriers(before: Plan, after: Plan): void {
  for (const { expr, by } of added(guardedIn(before, undefined), guardedIn(after, undefined))) {
    if (by === "closed barrier" || canFail(expr)) refuse("moved a condition beneath a barrier");
  }
}

/** An expression, and the nearest thing above it that keeps the caller's SQL out. */
interface Guarded {
  readonly expr: Expr;
  readonly by: "grant" | "barrier" | "closed barrier";
  /** The kind of its node. An engine may pass over a filter that is marked as a copy or as settled. */
  readonly role: Plan["kind"] | "optional filter";
}

interface Guards {
  readonly exprs: readonly Guarded[];
  readonly barriers: number;
}

function guardedIn(root: Plan, outermost: Guarded["by"] | undefined): Guards {
  const exprs: Guarded[] = [];
  let barriers = 0;
  function visit(plan: Plan, by: Guarded["by"] | undefined): Plan {
    if (plan.kind === "barrier") barriers++;
    const own = plan.kind === "filter" ? conjuncts(plan.condition) : by ? partsOf(plan).exprs : [];
    const role = plan.kind === "filter" && (plan.copied || plan.settled) ? "optional filter" : plan.kind;
    if (by) for (const expr of own) exprs.push({ expr, by, role });
    const inner = plan.kind === "grant" ? "grant" : plan.kind !== "barrier" ? by : barrierKind(plan.closed);
    return mapInputs(plan, (input) => visit(input, inner));
  }
  visit(root, outermost);
  return { exprs, barriers };
}

const barrierKind = (closed: boolean): Guarded["by"] => (closed ? "closed barrier" : "barrier");

function added(before: Guards, after: Guards): Guarded[] {
  const known = new Set(before.exprs.map(({ expr }) => expr));
  return after.exprs.filter(({ expr }) => !known.has(expr) && !before.exprs.some((old) => sameExpr(old.expr, expr)));
}

/** The columns that an expression reads or gives, leaving aside the plans of its subqueries. */
function ownColumns(root: Expr): ColumnId[] {
  const ids: ColumnId[] = [];
  findExpr(root, (expr) => {
    if (expr.kind === "column") ids.push(expr.id);
    if (expr.kind === "subquery") ids.push(...expr.query.columns.map(({ id }) => id));
    return false;
  });
  return ids;
}
