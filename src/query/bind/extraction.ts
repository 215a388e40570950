/** Moves window and set functions out of expressions, into plan nodes of their own. */
import { columnRef, type AggregateCall, type Expr, type SetCall } from "../ir/expr.js";
import { keyOf } from "../ir/identity.js";
import type { ExpandPlan, Binding, Plan } from "../ir/plan.js";
import { findExpr, mapChildren } from "../ir/walk.js";
import { unsupported } from "../source.js";
import type { StatementContext } from "../ir/context.js";

export interface Extracted {
  readonly plan: Plan;
  readonly exprs: readonly Expr[];
}

const isSet = (expr: Expr): expr is SetCall => expr.kind === "set";
const isWindow = (expr: Expr): boolean => expr.kind === "aggregate";

export function extractWindows(input: Plan, exprs: readonly Expr[], context: StatementContext): Extracted {
  if (!exprs.some((expr) => findExpr(expr, isWindow))) return { plan: input, exprs };
  const bindings = new Map<string, Binding<AggregateCall>>();
  const rewrite = (expr: Expr): Expr => {
    if (expr.kind !== "aggregate") return mapChildren(expr, rewrite);
    const binding = bindings.get(keyOf(expr)) ?? { id: context.newId(), expr };
    bindings.set(keyOf(expr), binding);
    return columnRef({ id: binding.id, type: expr.type }, expr.at);
  };
  const rewritten = exprs.map(rewrite);
  return { plan: { kind: "window", input, bindings: [...bindings.values()] }, exprs: rewritten };
}

/** As in PostgreSQL, calls at one level of nesting run side by side, the innermost first. */
export function extractSets(input: Plan, exprs: readonly Expr[], context: StatementContext): Extracted {
  if (!exprs.some((expr) => findExpr(expr, isSet))) return { plan: input, exprs };
  const calls = new Map<string, ExpandPlan["calls"][number]>();
  const rewrite = (expr: Expr): Expr => {
    if (!isSet(expr) || expr.args.some((arg) => findExpr(arg, isSet))) return mapChildren(expr, rewrite);
    const { columns: fields, name } = expr.routine;
    if (fields === "defined" || (fields && fields.length > 1)) {
      const call = `${name}(…)${fields === "defined" ? " AS r(name type, …)" : ""}`;
      throw unsupported(`${name} outside FROM`, expr.at, `It gives several columns: write SELECT * FROM ${call}.`);
    }
    const column = calls.get(keyOf(expr))?.columns[0] ?? context.newColumn(name, expr.type);
    calls.set(keyOf(expr), { call: expr, columns: [column] });
    return columnRef(column, expr.at);
  };
  const rewritten = exprs.map(rewrite);
  return extractSets(
    { kind: "expand", input, calls: [...calls.values()], ordinality: context.newId() },
    rewritten,
    context,
  );
}
