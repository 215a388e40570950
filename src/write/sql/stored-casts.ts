/** In a query, `f::numeric` rounds a float to 12 places. Where its result is stored, it must not vanish. */
import { coerce } from "../../query/casts/coerce.js";
import type { ColumnId } from "../../query/ir/expr.js";
import type { Plan, Query } from "../../query/ir/plan.js";
import { mapPlan } from "../../query/ir/walk.js";
import { NUMERIC, sameType, scalarOf, type SqlType } from "../../types/sql-type.js";

/** The query's plan, in which each result bound for a bare `numeric` is cast as an assignment would cast it. */
export function withStoredCasts({ plan, columns }: Query, stored: readonly SqlType[]): Plan {
  const isBare = (type: SqlType | undefined): boolean => type !== undefined && sameType(scalarOf(type), NUMERIC);
  const ids = new Set<ColumnId>(columns.filter((_, i) => isBare(stored[i])).map(({ id }) => id));
  const visit = (node: Plan): Plan => {
    if (node.kind === "grant" || node.kind === "barrier") return node;
    if (node.kind !== "extend") return mapPlan(node, (expr) => expr, visit);
    const bindings = node.bindings.map(({ id, expr }) => {
      if (ids.has(id) && expr.kind === "column") ids.add(expr.id);
      return { id, expr: ids.has(id) ? coerce(expr, expr.type, "assignment") : expr };
    });
    return { ...node, bindings, input: visit(node.input) };
  };
  return ids.size > 0 ? visit(plan) : plan;
}
