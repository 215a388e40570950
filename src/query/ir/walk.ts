/** The one place that knows where expressions and plans hold other expressions and plans. */
import { mapFrame } from "./lowered/relation.js";
import type { AggregateCall, ColumnId, Expr, SetCall, SortKey } from "./expr.js";
import type { Binding, Plan, Query } from "./plan.js";

type MapExpr = (expr: Expr) => Expr;
type MapPlan = (plan: Plan) => Plan;

const mapKeys = (keys: readonly SortKey[], map: MapExpr): SortKey[] =>
  keys.map((key) => ({ ...key, expr: map(key.expr) }));

export function mapAggregate(call: AggregateCall, map: MapExpr): AggregateCall {
  return {
    ...call,
    args: call.args.map(map),
    filter: call.filter && map(call.filter),
    order: mapKeys(call.order, map),
    over: call.over && {
      partition: call.over.partition.map(map),
      order: mapKeys(call.over.order, map),
      frame: call.over.frame && mapFrame(call.over.frame, map),
    },
  };
}

const mapSet = (call: SetCall, map: MapExpr): SetCall => ({ ...call, args: call.args.map(map) });

/** Maps the expressions directly inside this one. A subquery's plan is left as it is. */
export function mapChildren(expr: Expr, map: MapExpr): Expr {
  switch (expr.kind) {
    case "constant":
    case "untyped":
    case "column":
      return expr;
    case "call":
      return { ...expr, args: expr.args.map(map) };
    case "set":
      return mapSet(expr, map);
    case "aggregate":
      return mapAggregate(expr, map);
    case "case":
      return {
        ...expr,
        branches: expr.branches.map(([condition, result]) => [map(condition), map(result)]),
        otherwise: map(expr.otherwise),
      };
    case "let":
      return { ...expr, value: map(expr.value), body: map(expr.body) };
    case "subquery":
      return expr.condition ? { ...expr, condition: map(expr.condition) } : expr;
  }
}

export function children(expr: Expr): readonly Expr[] {
  if (expr.kind === "call") return expr.args;
  const found: Expr[] = [];
  mapChildren(expr, (child) => (found.push(child), child));
  return found;
}

/** Maps the expressions and the plans directly inside this plan. */
export function mapPlan(plan: Plan, expr: MapExpr, input: MapPlan): Plan {
  const binding = (bound: Binding): Binding => ({ id: bound.id, expr: expr(bound.expr) });
  const folding = (bound: Binding<AggregateCall>): Binding<AggregateCall> => ({
    id: bound.id,
    expr: mapAggregate(bound.expr, expr),
  });
  const query = <Q extends Query>(inner: Q): Q => ({ ...inner, plan: input(inner.plan) });
  switch (plan.kind) {
    case "scan":
    case "reference":
      return plan;
    case "values":
      return { ...plan, rows: plan.rows.map((row) => row.map(expr)) };
    case "extend":
      return { ...plan, input: input(plan.input), bindings: plan.bindings.map(binding) };
    case "filter":
      return { ...plan, input: input(plan.input), condition: expr(plan.condition) };
    case "grant":
      return { ...plan, input: input(plan.input), masks: plan.masks.map(binding) };
    case "barrier":
    case "number":
      return { ...plan, input: input(plan.input) };
    case "join":
      return { ...plan, left: input(plan.left), right: input(plan.right), condition: expr(plan.condition) };
    case "aggregate":
      return {
        ...plan,
        input: input(plan.input),
        keys: plan.keys.map(binding),
        aggregates: plan.aggregates.map(folding),
      };
    case "window":
      return { ...plan, input: input(plan.input), bindings: plan.bindings.map(folding) };
    case "expand":
      return {
        ...plan,
        input: input(plan.input),
        calls: plan.calls.map(({ call, columns }) => ({ call: mapSet(call, expr), columns })),
      };
    case "sort":
      return { ...plan, input: input(plan.input), keys: mapKeys(plan.keys, expr) };
    case "first":
      return { ...plan, input: input(plan.input), keys: plan.keys.map(expr) };
    case "limit":
      return {
        ...plan,
        input: input(plan.input),
        count: plan.count && expr(plan.count),
        offset: plan.offset && expr(plan.offset),
      };
    case "combine":
      return { ...plan, inputs: plan.inputs.map(query) };
    case "with":
      return {
        ...plan,
        definition: query(plan.definition),
        step: plan.step && query(plan.step),
        body: input(plan.body),
      };
  }
}

interface Parts {
  readonly exprs: readonly Expr[];
  readonly inputs: readonly Plan[];
}

/** Plans never change, and each pass asks about the same nodes. */
const knownParts = new WeakMap<Plan, Parts>();

/** The expressions and the plans directly inside this plan. */
export function partsOf(plan: Plan): Parts {
  const known = knownParts.get(plan);
  if (known) return known;
  const parts: { exprs: Expr[]; inputs: Plan[] } = { exprs: [], inputs: [] };
  mapPlan(
    plan,
    (expr) => (parts.exprs.push(expr), expr),
    (input) => (parts.inputs.push(input), input),
  );
  knownParts.set(plan, parts);
  return parts;
}

/** Maps a plan's inputs and the plans of its subqueries. If none of them changes, it gives the very same plan. */
export function mapInputs(plan: Plan, map: MapPlan): Plan {
  const { exprs, inputs } = partsOf(plan);
  const [newExprs, newInputs] = [new Map<Expr, Expr>(), new Map<Plan, Plan>()];
  for (const input of inputs) {
    const mapped = map(input);
    if (mapped !== input) newInputs.set(input, mapped);
  }
  for (const expr of exprs) {
    const mapped = mapSubqueries(expr, map);
    if (mapped !== expr) newExprs.set(expr, mapped);
  }
  if (newExprs.size + newInputs.size === 0) return plan;
  return mapPlan(
    plan,
    (expr) => newExprs.get(expr) ?? expr,
    (input) => newInputs.get(input) ?? input,
  );
}

/** Maps the plans of an expression's subqueries. If none of them changes, it gives the very same expression. */
export function mapSubqueries(expr: Expr, map: MapPlan): Expr {
  if (!hasSubquery(expr)) return expr;
  const mapped = mapChildren(expr, (child) => mapSubqueries(child, map));
  const before = children(expr);
  const own = children(mapped).every((child, i) => child === before[i]) ? expr : mapped;
  if (own.kind !== "subquery") return own;
  const plan = map(own.query.plan);
  return plan === own.query.plan ? own : { ...own, query: { ...own.query, plan } };
}

/** The queries whose columns a plan takes by their position, and not through an expression. */
export function innerQueries(plan: Plan): readonly Query[] {
  if (plan.kind === "with") return plan.step ? [plan.definition, plan.step] : [plan.definition];
  return plan.kind === "combine" ? plan.inputs : [];
}

/** The first expression in this one that passes the test, not looking into subqueries' plans. */
export function findExpr(expr: Expr, test: (expr: Expr) => boolean): Expr | undefined {
  if (test(expr)) return expr;
  for (const child of children(expr)) {
    const found = findExpr(child, test);
    if (found) return found;
  }
  return undefined;
}

export function hasSubquery(expr: Expr): boolean {
  return (
    expr.kind === "subquery" || (expr.kind !== "column" && expr.kind !== "constant" && children(expr).some(hasSubquery))
  );
}

export function hasSubqueries(plan: Plan): boolean {
  const { exprs, inputs } = partsOf(plan);
  return exprs.some(hasSubquery) || inputs.some(hasSubqueries);
}

/** Every node of one kind, in subqueries too. */
export function findPlans<Kind extends Plan["kind"]>(root: Plan, kind: Kind): Extract<Plan, { kind: Kind }>[] {
  const found: Plan[] = [];
  visitPlan(root, { plan: (plan) => found.push(plan) });
  return found.filter((plan): plan is Extract<Plan, { kind: Kind }> => plan.kind === kind);
}

export interface Visitor {
  readonly expr?: (expr: Expr) => void;
  readonly plan?: (plan: Plan) => void;
}

/** Visits everything in the expression, subqueries included. */
export function visitExpr(expr: Expr, visitor: Visitor): void {
  visitor.expr?.(expr);
  if (expr.kind === "subquery") visitPlan(expr.query.plan, visitor);
  for (const child of children(expr)) visitExpr(child, visitor);
}

/** Visits everything in the plan, each node's inputs before the node. */
export function visitPlan(plan: Plan, visitor: Visitor): void {
  const { exprs, inputs } = partsOf(plan);
  for (const input of inputs) visitPlan(input, visitor);
  visitor.plan?.(plan);
  for (const expr of exprs) visitExpr(expr, visitor);
}

export function columnsRead(expr: Expr): Set<ColumnId> {
  const ids = new Set<ColumnId>();
  visitExpr(expr, { expr: (inner) => inner.kind === "column" && ids.add(inner.id) });
  return ids;
}

/** The columns that a plan gives to the node above it. */
export function columnsOf(plan: Plan): ColumnId[] {
  const ids = (columns: readonly { readonly id: ColumnId }[]): ColumnId[] => columns.map(({ id }) => id);
  switch (plan.kind) {
    case "scan":
      return [...ids(plan.columns), plan.partition, plan.row];
    case "grant":
    case "values":
    case "combine":
    case "reference":
      return ids(plan.columns);
    case "extend":
    case "window":
      return [...columnsOf(plan.input), ...ids(plan.bindings)];
    case "filter":
    case "barrier":
    case "sort":
    case "first":
    case "limit":
      return columnsOf(plan.input);
    case "number":
      return [...columnsOf(plan.input), plan.id];
    case "join":
      return [...columnsOf(plan.left), ...columnsOf(plan.right)];
    case "aggregate":
      return [...ids(plan.keys), ...ids(plan.aggregates)];
    case "expand":
      return [...columnsOf(plan.input), ...plan.calls.flatMap(({ columns }) => ids(columns)), plan.ordinality];
    case "with":
      return columnsOf(plan.body);
  }
}

/** Whether the plan reads a column of a query around it. */
export function isCorrelated(plan: Plan): boolean {
  const [made, read] = [new Set<ColumnId>(), new Set<ColumnId>()];
  visitPlan(plan, {
    plan: (node) => {
      for (const id of columnsOf(node)) made.add(id);
    },
    expr: (expr) => {
      if (expr.kind === "let") made.add(expr.id);
      if (expr.kind === "column") read.add(expr.id);
    },
  });
  return [...read].some((id) => !made.has(id));
}

export function isVolatile(expr: Expr): boolean {
  return expr.kind === "call" && expr.routine.volatile === true;
}

/** Whether the expression can be copied: it holds no subquery, and gives the same value each time. */
export const isStable = (expr: Expr): boolean =>
  !findExpr(expr, (inner) => inner.kind === "subquery" || isVolatile(inner));
