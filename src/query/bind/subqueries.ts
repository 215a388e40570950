import type { SubLink } from "libpg-query";
import { BOOLEAN } from "../../types/sql-type.js";
import { plainArray } from "../../types/value.js";
import { coerceArgument } from "../casts/coerce.js";
import { callOf } from "../functions/call.js";
import { isComparison } from "../functions/comparison.js";
import { COALESCE, negation } from "../functions/logic.js";
import { aggregateCall } from "../functions/resolve.js";
import type { Comparison } from "../ir/lowered/primitives.js";
import { columnRef, constant, type Expr } from "../ir/expr.js";
import type { Query } from "../ir/plan.js";
import { sqlError, unsupported } from "../source.js";
import { bindFields, compareFields } from "./operators.js";
import { bindQuery } from "./query.js";
import { rangeColumns, type Scope } from "./scope.js";
import { builtInName, required, selectOf } from "./syntax.js";

const OPPOSITES: Readonly<Record<Comparison, Comparison>> = {
  "=": "<>",
  "<>": "=",
  "<": ">=",
  "<=": ">",
  ">": "<=",
  ">=": "<",
};

export function bindSubquery(node: SubLink, scope: Scope): Expr {
  const { subLinkType: kind, location: at } = node;
  const query = bindQuery(required(selectOf(node.subselect)), scope);
  if (kind === "EXISTS_SUBLINK") return { kind: "subquery", test: "exists", query, type: BOOLEAN, at };
  if (kind === "EXPR_SUBLINK" || kind === "ARRAY_SUBLINK") {
    const [column, extra] = query.columns;
    if (!column || extra) throw sqlError("42601", "subquery must return only one column", at);
    if (kind === "ARRAY_SUBLINK") return arrayOfRows(query, columnRef(column), scope, at);
    return { kind: "subquery", test: "value", query, type: column.type, at };
  }
  if (kind !== "ANY_SUBLINK" && kind !== "ALL_SUBLINK") throw unsupported("comparing a row with a subquery", at);

  const left = bindFields(required(node.testexpr), scope);
  if (left.length !== query.columns.length) {
    throw sqlError("42601", `subquery has too ${left.length < query.columns.length ? "many" : "few"} columns`, at);
  }
  const name = node.operName ? builtInName(node.operName, at) : "=";
  const test = (operator: string): Expr =>
    coerceArgument(
      compareFields(
        operator,
        left,
        rangeColumns(query.columns).map(({ expr }) => expr),
        at,
      ),
      BOOLEAN,
      "ANY and ALL",
    );
  const any = (condition: Expr): Expr => ({ kind: "subquery", test: "any", query, condition, type: BOOLEAN, at });
  const condition = test(name);
  if (kind === "ANY_SUBLINK") return any(condition);
  return negation(any(isComparison(name) ? test(OPPOSITES[name]) : negation(condition)));
}

/** A call of an aggregate with none of its options. */
function arrayOfRows({ plan: input }: Query, value: Expr, scope: Scope, at?: number): Expr {
  const expr = aggregateCall("array_agg", [value], at);
  const { type } = expr;
  const column = scope.context.newColumn("array", type);
  const query: Query = {
    plan: { kind: "aggregate", input, keys: [], aggregates: [{ id: column.id, expr }] },
    columns: [column],
  };
  return callOf(COALESCE, [{ kind: "subquery", test: "value", query, type, at }, constant(plainArray([]), type)], at);
}
