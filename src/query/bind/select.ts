/** One SELECT, from FROM to ORDER BY. */
import type { SelectStmt } from "libpg-query";
import { BOOLEAN } from "../../types/sql-type.js";
import { coerceArgument, settle } from "../casts/coerce.js";
import { requireOrder } from "../functions/comparison.js";
import { columnRef, type ColumnRef, type Expr, type SortKey } from "../ir/expr.js";
import { keyOf, sameExpr } from "../ir/identity.js";
import { extend, type Binding, type Plan } from "../ir/plan.js";
import { findExpr } from "../ir/walk.js";
import { sqlError } from "../source.js";
import { callKind, forbid } from "./clauses.js";
import { bindCondition, bindExpr } from "./expr.js";
import { extractSets, extractWindows } from "./extraction.js";
import { bindFrom } from "./from.js";
import { Grouping } from "./grouping.js";
import type { OpenQuery } from "./query.js";
import { childScope, type Scope } from "./scope.js";
import { bindSortKeys } from "./sorting.js";
import { required } from "./syntax.js";
import { bindReference, bindTargets } from "./targets.js";

export function bindSelect(select: SelectStmt, outer: Scope): OpenQuery {
  const { context } = outer;
  const from = bindFrom(select.fromClause, outer);
  const windows = (select.windowClause ?? []).flatMap((node) => ("WindowDef" in node ? [node.WindowDef] : []));
  const twice = windows.find(({ name }, i) => windows.findIndex((other) => other.name === name) < i);
  if (twice) throw sqlError("42P20", `window "${twice.name ?? ""}" is already defined`, twice.location);
  const scope: Scope = { ...childScope(outer, from.ranges), windows };

  const written = bindTargets(select.targetList, scope);
  const targets = written.map((target) => ({ ...target, expr: settle(target.expr) }));
  let plan = from.plan;
  if (select.whereClause)
    plan = { kind: "filter", input: plan, condition: bindCondition(select.whereClause, scope, "WHERE") };
  const having =
    select.havingClause &&
    coerceArgument(forbid(bindExpr(select.havingClause, scope), "HAVING", ["window", "set"]), BOOLEAN, "HAVING");
  const order = bindSortKeys(select.sortClause, (node) => bindReference(node, targets, scope, "ORDER BY"));
  const distinctOn = (select.distinctClause ?? [])
    .filter((node) => Object.keys(node).length > 0)
    .map((node) => requireOrder(settle(bindReference(node, targets, scope, "DISTINCT ON"))));
  const distinct = select.distinctClause !== undefined && distinctOn.length === 0;
  checkOrder(order, distinct ? targets.map(({ expr }) => requireOrder(expr)) : undefined, distinctOn);

  // Everything that the result needs goes through the later steps together.
  const fields = targets.flatMap(({ expr }) => expr.fields ?? []);
  const wanted = [
    ...targets.map(({ expr }) => expr),
    ...order.map(({ expr }) => expr),
    ...fields.map(({ expr }) => expr),
    ...distinctOn,
  ];
  let exprs: readonly Expr[] = wanted;
  if (
    select.groupClause ||
    having ||
    wanted.some((expr) => findExpr(expr, (inner) => callKind(inner) === "aggregate"))
  ) {
    const grouping = new Grouping(select, plan, targets, scope);
    exprs = exprs.map(grouping.rewrite);
    const condition = having && grouping.rewrite(having);
    plan = grouping.plan((input, keys) => extractSets(input, keys, context));
    if (condition) plan = { kind: "filter", input: plan, condition };
  }
  ({ plan, exprs } = extractWindows(plan, exprs, context));
  // As in PostgreSQL, functions that give rows run after a sorted DISTINCT ON, unless one of them is among the keys.
  const keyExprs = [...exprs.slice(targets.length, targets.length + order.length), ...exprs.slice(-distinctOn.length)];
  const setsWait = distinctOn.length > 0 && order.length > 0 && !keyExprs.some(givesRows);
  if (!setsWait) ({ plan, exprs } = extractSets(plan, exprs, context));

  const bindings: Binding[] = [];
  const computed = new Map<string, ColumnRef>();
  const refs = exprs.map((expr, i) => {
    // Each result is a column of its own, though two be written alike; ORDER BY means the one that is there.
    const known = i < targets.length ? undefined : computed.get(keyOf(expr));
    if (known) return known;
    const id = context.newId();
    bindings.push({ id, expr });
    const ref = columnRef({ id, type: expr.type });
    if (!computed.has(keyOf(expr))) computed.set(keyOf(expr), ref);
    return ref;
  });
  const waiting = bindings.filter(({ expr }) => givesRows(expr));
  plan = extend(
    plan,
    bindings.filter(({ expr }) => !givesRows(expr)),
  );
  if (distinct) {
    const keys = bindings.map(({ id, expr }) => ({ id, expr: columnRef({ id, type: expr.type }) }));
    plan = keys.length > 0 ? { kind: "aggregate", input: plan, keys, aggregates: [] } : plan;
  }
  const keys = order.map((key, i) => ({ ...key, expr: required(refs[targets.length + i]) }));
  plan = sorted(plan, keys);
  if (distinctOn.length > 0) plan = { kind: "first", input: plan, keys: refs.slice(-distinctOn.length) };
  const expanded = extractSets(
    plan,
    waiting.map(({ expr }) => expr),
    context,
  );
  plan = extend(
    expanded.plan,
    waiting.map(({ id }, i) => ({ id, expr: required(expanded.exprs[i]) })),
  );

  const fieldRefs = refs.slice(targets.length + order.length);
  const columns = written.map(({ name, expr }, i) => {
    const { id, type } = required(refs[i]);
    const own = expr.fields?.map((field) => ({ ...field, expr: required(fieldRefs[fields.indexOf(field)]) }));
    return {
      id,
      name,
      type,
      at: expr.at,
      fields: own,
      vector: expr.vector,
      idOf: expr.object?.idOf,
      untyped: expr.kind === "untyped" ? expr : undefined,
    };
  });
  return { plan, columns, order: keys };
}

const givesRows = (expr: Expr): boolean => findExpr(expr, (inner) => inner.kind === "set") !== undefined;

export function sorted(input: Plan, keys: readonly SortKey[]): Plan {
  return keys.length > 0 ? { kind: "sort", input, keys } : input;
}

function checkOrder(
  order: readonly SortKey[],
  distinct: readonly Expr[] | undefined,
  distinctOn: readonly Expr[],
): void {
  const among = (exprs: readonly Expr[], expr: Expr): boolean => exprs.some((other) => sameExpr(other, expr));
  const stray = distinct && order.find(({ expr }) => !among(distinct, expr));
  if (stray)
    throw sqlError("42P10", "for SELECT DISTINCT, ORDER BY expressions must appear in select list", stray.expr.at);
  const rest = order.findIndex(({ expr }) => !among(distinctOn, expr));
  const leading = order.slice(0, rest).map(({ expr }) => expr);
  const late = rest >= 0 && distinctOn.find((expr) => !among(leading, expr));
  if (late) throw sqlError("42P10", "SELECT DISTINCT ON expressions must match initial ORDER BY expressions", late.at);
}
