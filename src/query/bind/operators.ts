import type { A_Expr, Node } from "libpg-query";
import { coerce, findCommonType } from "../casts/coerce.js";
import { callOf } from "../functions/call.js";
import { comparable, IN, isComparison, NOT_DISTINCT } from "../functions/comparison.js";
import { allExprs, anyExprs, negation } from "../functions/logic.js";
import { applyOperator } from "../functions/resolve.js";
import { constant, type Expr } from "../ir/expr.js";
import { placed, sqlError, unsupported } from "../source.js";
import { bindQuantifier } from "./arrays.js";
import { bindExpr, once } from "./expr.js";
import type { Scope } from "./scope.js";
import { builtInName, itemsOf, required } from "./syntax.js";

/** The fields of `(a, b)`, or the one value of anything else. */
export function bindFields(node: Node, scope: Scope): Expr[] {
  return ("RowExpr" in node ? (node.RowExpr.args ?? []) : [node]).map((field) => bindExpr(field, scope));
}

function pairs(left: readonly Expr[], right: readonly Expr[], at?: number): [Expr, Expr][] {
  if (left.length !== right.length) throw sqlError("42601", "unequal number of entries in row expressions", at);
  return left.map((field, i) => [field, required(right[i])]);
}

/** Compares two values, or two rows field by field. */
export function compareFields(name: string, left: readonly Expr[], right: readonly Expr[], at?: number): Expr {
  const fields = pairs(left, right, at);
  const each = (operator: string, some = fields): Expr[] => some.map((pair) => applyOperator(operator, pair, at));
  if (fields.length === 1 || name === "=") return allExprs(each(name));
  if (name === "<>") return anyExprs(each(name));
  if (!isComparison(name)) throw unsupported(`the operator ${name} on rows`, at);
  const decidedAt = (pair: [Expr, Expr], i: number): Expr =>
    allExprs([
      ...each("=", fields.slice(0, i)),
      applyOperator(i < fields.length - 1 ? name.slice(0, 1) : name, pair, at),
    ]);
  return anyExprs(fields.map(decidedAt));
}

export function bindOperator(node: A_Expr, scope: Scope): Expr {
  const { kind, lexpr, location: at } = node;
  const name = builtInName(node.name, at);
  const rexpr = required(node.rexpr);
  if (!lexpr) return applyOperator(name, [bindExpr(rexpr, scope)], at);
  const bind = (side: Node): Expr => bindExpr(side, scope);
  const fields = (side: Node): Expr[] => bindFields(side, scope);
  switch (kind) {
    case undefined:
    case "AEXPR_OP":
    case "AEXPR_LIKE":
    case "AEXPR_ILIKE":
    case "AEXPR_SIMILAR":
      if ("RowExpr" in lexpr && "RowExpr" in rexpr) return compareFields(name, fields(lexpr), fields(rexpr), at);
      return applyOperator(name, [bind(lexpr), bind(rexpr)], at);
    case "AEXPR_OP_ANY":
    case "AEXPR_OP_ALL":
      return bindQuantifier(name, bind(lexpr), bind(rexpr), kind === "AEXPR_OP_ALL", at);
    case "AEXPR_DISTINCT":
    case "AEXPR_NOT_DISTINCT": {
      const each = pairs(fields(lexpr), fields(rexpr), at);
      const same = allExprs(each.map((pair) => placed(at, () => callOf(NOT_DISTINCT, comparable("=", pair)))));
      return kind === "AEXPR_DISTINCT" ? negation(same) : same;
    }
    case "AEXPR_NULLIF":
      return bindNullIf(bind(lexpr), bind(rexpr), scope, at);
    case "AEXPR_IN": {
      const found = bindIn(fields(lexpr), itemsOf(rexpr).map(fields), at);
      return name === "=" ? found : negation(found);
    }
    case "AEXPR_BETWEEN":
    case "AEXPR_NOT_BETWEEN":
    case "AEXPR_BETWEEN_SYM":
    case "AEXPR_NOT_BETWEEN_SYM": {
      const [low, high] = itemsOf(rexpr).map(bind);
      const inside = once(bind(lexpr), scope, (value) => {
        const within = (from: Expr, to: Expr): Expr =>
          allExprs([applyOperator(">=", [value, from], at), applyOperator("<=", [value, to], at)]);
        const [a, b] = [required(low), required(high)];
        return kind.endsWith("SYM") ? anyExprs([within(a, b), within(b, a)]) : within(a, b);
      });
      return kind.includes("NOT") ? negation(inside) : inside;
    }
  }
}

function bindIn(left: readonly Expr[], choices: readonly (readonly Expr[])[], at?: number): Expr {
  const all = [...left, ...choices.flat()];
  const { type, misfit } = findCommonType(all);
  if (left.length > 1 || all.length > choices.length + 1 || misfit || type.kind === "array") {
    return anyExprs(choices.map((choice) => compareFields("=", left, choice, at)));
  }
  // As in PostgreSQL, a list of several takes one type with the value, where a list of one is a plain comparison.
  const args = choices.length > 1 && type.kind === "real" ? all.map((expr) => coerce(expr, type)) : all;
  return placed(at, () => callOf(IN, comparable("=", args)));
}

function bindNullIf(first: Expr, second: Expr, scope: Scope, at?: number): Expr {
  // The result has the first argument's type, unless PostgreSQL's `=` would have cast that.
  const { type } = findCommonType([first, second]);
  const keeps =
    first.kind !== "untyped" &&
    (first.type.kind === type.kind || !["numeric", "real", "double"].includes(type.kind) || first.type.kind === "real");
  const value = keeps
    ? first
    : coerce(first, type.kind === "real" && first.kind !== "untyped" ? { kind: "double" } : type);
  return once(value, scope, (bound) => ({
    kind: "case",
    branches: [[applyOperator("=", [bound, second], at), constant(null, bound.type)]],
    otherwise: bound,
    type: bound.type,
    at,
  }));
}
