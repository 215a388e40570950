import { DaybookError } from "../../types/errors.js";
import { BOOLEAN } from "../../types/sql-type.js";
import { constantOperand, inOneForm, like, operandOf, shareOperands } from "../arrays/form.js";
import { settle } from "../casts/coerce.js";
import { isComparison } from "../functions/comparison.js";
import { needsKey } from "../functions/comparison-keys.js";
import { AND, OR } from "../functions/logic.js";
import { lowerCall } from "../functions/lower-call.js";
import type { Operand } from "../ir/routine.js";
import { cases, coalesce, isNull, not, nullOf } from "../ir/lowered/build.js";
import type { Relation } from "../ir/lowered/relation.js";
import { traitsOf } from "../ir/lowered/share.js";
import type { Term } from "../ir/lowered/term.js";
import type { Expr, SubqueryExpr } from "../ir/expr.js";
import { columnsRead } from "../ir/walk.js";
import type { Columns } from "./columns.js";
import { withGuards } from "./guards.js";
import { lowerPlan } from "./plan.js";
import { filtered, Projection, withColumns } from "./rows.js";

/** With `asCondition`, the result only decides whether a row is kept. */
export function lowerExpr(given: Expr, columns: Columns, asCondition = false): Operand {
  const expr = withGuards(given);
  switch (expr.kind) {
    case "constant":
      return constantOperand(expr.value, expr.type);
    case "untyped":
      return lowerExpr(settle(expr), columns);
    case "column":
      return { ...columns.operand(expr.id), type: expr.type };
    case "call": {
      const passes = asCondition && (expr.routine === AND || expr.routine === OR);
      const args = expr.args.map((arg) => lowerExpr(arg, columns, passes));
      if (!passes || !columns.inWrittenOrder) return lowerCall(expr.routine, args, expr.type, asCondition);
      const isOr = expr.routine === OR;
      const decides = args.map(({ term }) => [isOr ? term : not(coalesce(term, false)), isOr] as const);
      return { term: cases(decides, !isOr), type: expr.type };
    }
    case "case": {
      const results = expr.branches.map(([, result]) => lowerExpr(result, columns));
      const [otherwise, ...same] = inOneForm([lowerExpr(expr.otherwise, columns), ...results]);
      const branches = expr.branches.map(
        ([test], i) => [lowerCondition(test, columns), (same[i] ?? otherwise).term] as const,
      );
      return { term: cases(branches, otherwise.term), type: expr.type, shaped: otherwise.shaped };
    }
    case "let": {
      const value = lowerExpr(expr.value, columns);
      const body = (bound: Operand): Operand => columns.with(expr.id, bound, () => lowerExpr(expr.body, columns));
      const { subquery, outer } = traitsOf(body(constantOperand(null, value.type, value.shaped)).term);
      if (subquery || outer) return body(value);
      const shared = shareOperands([value], ([bound]) => {
        const result = body(bound);
        return like(result, result.term);
      });
      return operandOf(shared, expr.type);
    }
    case "subquery":
      return lowerSubquery(expr, columns, asCondition);
    case "aggregate":
    case "set":
      throw new DaybookError("XX000", `internal error: ${expr.routine.name} was left in an expression`);
  }
}

export function lowerCondition(expr: Expr, columns: Columns): Term {
  return lowerExpr(expr, columns, true).term;
}

const exists = (relation: Relation): Term => ({ kind: "subquery", relation, test: { kind: "exists" } });

function lowerSubquery(
  { query, test, condition, type }: SubqueryExpr,
  columns: Columns,
  asCondition: boolean,
): Operand {
  const rows = (): ReturnType<typeof lowerPlan> => lowerPlan(query.plan, columns);
  const oneColumn = (expr: Expr): { relation: Relation; column: string; shaped?: boolean } =>
    columns.nested(() => {
      const input = rows();
      const { term, shaped } = lowerExpr(expr, columns);
      const projection = new Projection(columns);
      const column = projection.name(term);
      return { relation: withColumns(input, projection.added).relation, column, shaped };
    });

  const [first] = query.columns;
  if (test === "value" && first) {
    const { relation, column, shaped } = oneColumn({ kind: "column", id: first.id, type });
    return { term: { kind: "subquery", relation, test: { kind: "value", column } }, type, shaped };
  }
  if (!condition) return { term: exists(columns.nested(rows).relation), type };

  const [left, right] = condition.kind === "call" ? condition.args : [];
  const comparison = condition.kind === "call" ? condition.routine.name : "";
  if (
    left &&
    right &&
    first &&
    isComparison(comparison) &&
    left.type.kind !== "array" &&
    !needsKey(left) &&
    columnsRead(right).has(first.id)
  ) {
    const { relation, column } = oneColumn(right);
    const arg = lowerExpr(left, columns).term;
    return { term: { kind: "subquery", relation, test: { kind: "any", arg, comparison, column } }, type };
  }
  const some = (keep: () => Term): Term => exists(columns.nested(() => filtered(rows(), keep())).relation);
  const holds = some(() => lowerCondition(condition, columns));
  if (asCondition) return { term: holds, type };
  const unsure = some(() => isNull(lowerExpr(condition, columns).term));
  return {
    term: cases(
      [
        [holds, true],
        [unsure, nullOf(BOOLEAN)],
      ],
      false,
    ),
    type,
  };
}
