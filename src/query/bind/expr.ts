/** Syntax to typed expressions. */
import type { BoolExpr, BooleanTest, CaseExpr, ColumnRef, Node, SQLValueFunction } from "libpg-query";
import { BOOLEAN, DATE, TEXT, TIMESTAMPTZ } from "../../types/sql-type.js";
import { coerce, coerceArgument, settle, unify } from "../casts/coerce.js";
import { callOf } from "../functions/call.js";
import { NOT_DISTINCT, requireOrder } from "../functions/comparison.js";
import { allExprs, anyExprs, COALESCE, GREATEST, IS_NULL, LEAST, negation } from "../functions/logic.js";
import { applyOperator } from "../functions/resolve.js";
import { columnRef, constant, type Expr } from "../ir/expr.js";
import { keyOf } from "../ir/identity.js";
import { children, findExpr, isVolatile } from "../ir/walk.js";
import { sqlError, unsupported } from "../source.js";
import { bindArray, bindIndirection } from "./arrays.js";
import { bindCall, bindGrouping } from "./calls.js";
import { bindCast } from "./casts.js";
import { forbid } from "./clauses.js";
import { bindConstant, bindParameter, untyped } from "./literals.js";
import { bindFields, bindOperator } from "./operators.js";
import { findColumn, findRange, requireColumn, type Scope } from "./scope.js";
import { bindSubquery } from "./subqueries.js";
import { builtInName, locationOf, required, stringsOf, tagOf } from "./syntax.js";

const CONSTRUCTS: Readonly<Record<string, string>> = {
  RowExpr: "a row as a value",
  NamedArgExpr: "a named argument here",
  MultiAssignRef: "assigning a row",
};

export function bindExpr(node: Node, scope: Scope): Expr {
  const at = locationOf(node);
  const all = (nodes: readonly Node[] = []): Expr[] => nodes.map((arg) => bindExpr(arg, scope));
  if ("ColumnRef" in node) return bindColumn(node.ColumnRef, scope);
  if ("A_Const" in node) return bindConstant(node.A_Const);
  if ("ParamRef" in node) return bindParameter(scope.params, node.ParamRef.number ?? 0, at);
  if ("A_Expr" in node) return bindOperator(node.A_Expr, scope);
  if ("BoolExpr" in node) return bindLogic(node.BoolExpr, scope);
  if ("FuncCall" in node) return bindCall(node.FuncCall, scope);
  if ("TypeCast" in node) return bindCast(node.TypeCast, scope);
  if ("CaseExpr" in node) return bindCase(node.CaseExpr, scope);
  if ("A_ArrayExpr" in node) return bindArray(node.A_ArrayExpr, scope);
  if ("A_Indirection" in node) return bindIndirection(node.A_Indirection, scope);
  if ("SubLink" in node) return bindSubquery(node.SubLink, scope);
  if ("BooleanTest" in node) return bindBooleanTest(node.BooleanTest, scope);
  if ("GroupingFunc" in node) return bindGrouping(all(node.GroupingFunc.args), at);
  if ("SQLValueFunction" in node) return bindKeyword(node.SQLValueFunction, scope);
  if ("NullTest" in node) {
    const tests = bindFields(required(node.NullTest.arg), scope).map((field) => callOf(IS_NULL, [settle(field)]));
    return allExprs(node.NullTest.nulltesttype === "IS_NULL" ? tests : tests.map(negation));
  }
  if ("CoalesceExpr" in node) {
    return forbid(callOf(COALESCE, unify(all(node.CoalesceExpr.args), "COALESCE"), at), "COALESCE", ["set"]);
  }
  if ("MinMaxExpr" in node) {
    const routine = node.MinMaxExpr.op === "IS_GREATEST" ? GREATEST : LEAST;
    return callOf(routine, unify(all(node.MinMaxExpr.args), routine.name.toUpperCase()).map(requireOrder), at);
  }
  if ("CollateClause" in node) {
    const name = builtInName(node.CollateClause.collname, at);
    if (["C", "POSIX", "default", "ucs_basic", "pg_c_utf8"].includes(name))
      return bindExpr(required(node.CollateClause.arg), scope);
    throw unsupported(`the collation "${name}"`, at, "Text is always in code-point order.");
  }
  if ("SetToDefault" in node) throw sqlError("42601", "DEFAULT is not allowed in this context", at);
  const tag = tagOf(node);
  throw unsupported(
    CONSTRUCTS[tag] ?? (/^(Json|Xml)/.test(tag) ? `SQL/${tag.startsWith("Xml") ? "XML" : "JSON"} syntax` : tag),
    at,
  );
}

/** A boolean for a clause that allows no aggregate, window or set function. */
export function bindCondition(node: Node, scope: Scope, clause: string): Expr {
  return coerceArgument(forbid(bindExpr(node, scope), clause), BOOLEAN, clause);
}

/** Lets `body` use the value several times, though it is evaluated once. A small one that is not volatile is simply repeated. */
export function once(value: Expr, scope: Scope, body: (value: Expr) => Expr): Expr {
  const size = (expr: Expr): number => children(expr).reduce((sum, child) => sum + size(child), 1);
  if (size(value) <= 12 && !findExpr(value, (expr) => isVolatile(expr) || expr.kind === "subquery")) return body(value);
  const id = scope.context.idFor(keyOf(value));
  const result = body(columnRef({ id, type: value.type }, value.at));
  return { kind: "let", id, value, body: result, type: result.type, at: value.at };
}

/** The table's name in `t.x`, `public.t.x` or `t.*`. */
export function qualifierOf({ fields = [], location }: ColumnRef): string | undefined {
  const [alias, schema, ...more] = stringsOf(fields.slice(0, -1)).reverse();
  if (more.length > 0) throw unsupported("a reference to another database", location);
  if (schema !== undefined && !["public", "pg_catalog", "information_schema"].includes(schema)) {
    throw sqlError("42P01", `missing FROM-clause entry for table "${schema}.${alias ?? ""}"`, location);
  }
  return alias;
}

function bindColumn(node: ColumnRef, scope: Scope): Expr {
  const [name] = stringsOf(node.fields?.slice(-1));
  const alias = qualifierOf(node);
  const wholeRow =
    name === undefined || (alias === undefined && findRange(scope, name) && !findColumn(scope, name, node.location));
  if (wholeRow) throw unsupported("a whole row as a value", node.location, "Name its columns.");
  return requireColumn(scope, alias, name, node.location);
}

function bindLogic({ boolop, args = [], location }: BoolExpr, scope: Scope): Expr {
  const word = (boolop ?? "").replace("_EXPR", "");
  const parts = args.map((arg) => coerceArgument(bindExpr(arg, scope), BOOLEAN, word));
  if (word === "NOT") return { ...negation(allExprs(parts)), at: location };
  return word === "AND" ? allExprs(parts) : anyExprs(parts);
}

function bindBooleanTest({ arg, booltesttype = "IS_TRUE" }: BooleanTest, scope: Scope): Expr {
  const value = coerceArgument(bindExpr(required(arg), scope), BOOLEAN, booltesttype.replaceAll("_", " "));
  const wanted = booltesttype.endsWith("UNKNOWN") ? null : booltesttype.endsWith("TRUE");
  const test = callOf(NOT_DISTINCT, [value, constant(wanted, BOOLEAN)]);
  return booltesttype.includes("NOT") ? negation(test) : test;
}

function bindCase({ arg, args = [], defresult, location: at }: CaseExpr, scope: Scope): Expr {
  const whens = args.flatMap((node) => ("CaseWhen" in node ? [node.CaseWhen] : []));
  const build = (subject?: Expr): Expr => {
    const tests = whens.map(({ expr, location }) => {
      const test = bindExpr(required(expr), scope);
      return subject ? applyOperator("=", [subject, test], location) : coerceArgument(test, BOOLEAN, "CASE/WHEN");
    });
    const given = whens.map(({ result }) => bindExpr(required(result), scope));
    const [last, ...results] = unify([defresult ? bindExpr(defresult, scope) : untyped(null), ...given], "CASE");
    const otherwise = required(last);
    const type = [otherwise, ...results].reduce((a, b) => (depth(b) > depth(a) ? b : a)).type;
    return { kind: "case", branches: tests.map((test, i) => [test, required(results[i])]), otherwise, type, at };
  };
  return forbid(arg ? once(settle(bindExpr(arg, scope)), scope, build) : build(), "CASE", ["set"]);
}

const depth = ({ type }: Expr): number => (type.kind === "array" ? type.dimensions : 0);

function bindKeyword({ op = "SVFOP_CURRENT_DATE", typmod = 0, location: at }: SQLValueFunction, scope: Scope): Expr {
  const word = op.replace(/^SVFOP_|_N$/g, "");
  const now = constant(scope.context.now, TIMESTAMPTZ, at);
  const precision = op.endsWith("_N") ? Math.min(typmod, 6) : undefined;
  if (word === "CURRENT_DATE") return coerce(now, DATE, "explicit");
  if (word === "CURRENT_TIMESTAMP") return coerce(now, { kind: "timestamptz", precision });
  if (word === "LOCALTIMESTAMP") return coerce(now, { kind: "timestamp", precision }, "explicit");
  if (word === "LOCALTIME") return coerce(now, { kind: "time", precision }, "explicit");
  if (/(USER|ROLE|CATALOG)$/.test(word)) return constant(scope.context.instance, TEXT, at);
  if (word === "CURRENT_SCHEMA") return constant("public", TEXT, at);
  throw unsupported(word, at, word === "CURRENT_TIME" ? "Use LOCALTIME." : undefined);
}
