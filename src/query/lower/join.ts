import { term } from "../ir/lowered/build.js";
import { traitsOf } from "../ir/lowered/share.js";
import type { Expr } from "../ir/expr.js";
import type { JoinPlan } from "../ir/plan.js";
import { columnsOf, findExpr } from "../ir/walk.js";
import type { Columns } from "./columns.js";
import { lowerExpand } from "./expand.js";
import { lowerCondition } from "./expr.js";
import { lowerPlan } from "./plan.js";
import { filtered, type Rows } from "./rows.js";

const isTrue = (expr: Expr): boolean => expr.kind === "constant" && expr.value === true;

export function lowerJoin(plan: JoinPlan, columns: Columns): Rows {
  const { type, condition } = plan;
  const own = new Set(columnsOf(plan));
  const reachesOut = (expr: Expr): boolean =>
    expr.kind === "subquery" || (expr.kind === "column" && columns.depth > 0 && !own.has(expr.id));
  const correlated = findExpr(condition, reachesOut) !== undefined;
  if (type === "right" && correlated) {
    return lowerJoin({ ...plan, type: "left", left: plan.right, right: plan.left }, columns);
  }
  const left = lowerPlan(plan.left, columns);

  // A function of the row to its left needs no join: each row is repeated in place.
  const { right: inner } = plan;
  if (plan.lateral && inner.kind === "expand" && inner.input.kind === "values" && inner.input.columns.length === 0) {
    if (isTrue(condition)) return lowerExpand(inner, left, columns, { keepEmpty: type === "left" });
    if (type === "inner") return filtered(lowerExpand(inner, left, columns), lowerCondition(condition, columns));
  }

  // Engines take few kinds of condition on an outer join that is lateral or correlated, but any on its right side.
  if (plan.lateral || (type === "left" && correlated)) {
    const right = columns.nested(() => {
      const rows = lowerPlan(plan.right, columns);
      return isTrue(condition) ? rows : filtered(rows, lowerCondition(condition, columns));
    });
    for (const id of columnsOf(plan.right)) columns.adopt(id);
    return {
      relation: {
        kind: "join",
        type,
        left: left.relation,
        right: right.relation,
        condition: term(true),
        lateral: true,
      },
      order: [...left.order, ...right.order],
      sorted: false,
      large: left.large || right.large,
    };
  }

  const right = lowerPlan(plan.right, columns);
  const on = lowerCondition(condition, columns);
  const large = left.large || right.large;
  const afterwards = type === "inner" && traitsOf(on).subquery;
  const rows: Rows = {
    relation: {
      kind: "join",
      type,
      left: left.relation,
      right: right.relation,
      condition: afterwards ? term(true) : on,
      lateral: false,
    },
    order: large ? [] : [...left.order, ...right.order],
    sorted: false,
    large,
  };
  return afterwards ? filtered(rows, on) : rows;
}
