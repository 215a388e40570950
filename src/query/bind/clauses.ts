/** Which kinds of call may stand where. */
import type { Expr } from "../ir/expr.js";
import { findExpr } from "../ir/walk.js";
import { sqlError } from "../source.js";

type CallKind = "aggregate" | "window" | "set";

export function callKind(expr: Expr): CallKind | undefined {
  if (expr.kind === "aggregate") return expr.over ? "window" : "aggregate";
  return expr.kind === "set" ? "set" : undefined;
}

const REFUSALS: Readonly<Record<CallKind, readonly [code: string, what: string]>> = {
  aggregate: ["42803", "aggregate functions"],
  window: ["42P20", "window functions"],
  set: ["0A000", "set-returning functions"],
};

/** The places that can read a column of the query's own FROM. */
const AFTER_FROM = /^(WHERE|HAVING|FILTER|CASE|COALESCE|JOIN|the arguments of|window definitions|functions in FROM)/;

function hintFor(kind: CallKind, place: string): string | undefined {
  if (kind === "aggregate" && place === "WHERE") {
    return "To filter groups, use HAVING. To filter rows, use a subquery, as in: x > (SELECT avg(x) FROM t)";
  }
  return kind === "set" && AFTER_FROM.test(place) ? "Move the function into FROM." : undefined;
}

/** Returns the expression, unless it holds a call of one of these kinds. */
export function forbid(expr: Expr, place: string, kinds: readonly CallKind[] = ["aggregate", "window", "set"]): Expr {
  for (const kind of kinds) {
    const found = findExpr(expr, (inner) => callKind(inner) === kind);
    if (!found) continue;
    const [code, what] = REFUSALS[kind];
    throw sqlError(code, `${what} are not allowed in ${place}`, found.at, hintFor(kind, place));
  }
  return expr;
}
