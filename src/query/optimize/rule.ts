import type { FastPath } from "../../types/fast-paths.js";
import type { Expr } from "../ir/expr.js";
import { keyOf } from "../ir/identity.js";
import type { Binding, Plan, Query, ScanPlan } from "../ir/plan.js";
import { findExpr, isStable, mapChildren, mapInputs } from "../ir/walk.js";

export interface Rule {
  /** As EXPLAIN (VERBOSE) lists it. */
  readonly name: string;
  /** The name by which `DAYBOOK_WITHOUT` turns it off. A rule without one always runs. */
  readonly fastPath?: FastPath;
  /** Gives a plan with the same rows, or the very same object if the rule does not apply. */
  readonly apply: (query: Query) => Plan;
}

/** Replaces scans, those beneath grants too. A replacement of undefined keeps the scan. */
export function rewriteScans(plan: Plan, replace: (scan: ScanPlan) => ScanPlan | undefined): Plan {
  return plan.kind === "scan" ? (replace(plan) ?? plan) : mapInputs(plan, (input) => rewriteScans(input, replace));
}

/** Replaces nodes from the leaves up. A grant is a leaf: a view's own SQL is never rewritten. */
export function rewriteNodes(given: Plan, replace: (plan: Plan) => Plan | undefined): Plan {
  if (given.kind === "grant") return given;
  const plan = mapInputs(given, (input) => rewriteNodes(input, replace));
  return replace(plan) ?? plan;
}

/** The expression with each part for which `replacement` gives one replaced. */
export function replaced(expr: Expr, replacement: (expr: Expr) => Expr | undefined): Expr {
  if (!findExpr(expr, (inner) => replacement(inner) !== undefined)) return expr;
  return replacement(expr) ?? mapChildren(expr, (child) => replaced(child, replacement));
}

/** Bounds the work on a query that is built to make its conditions grow as they are substituted. */
const MOST_KEY_LENGTH = 200_000;

/** The conditions in terms of the bindings' inputs. */
export function substituted(conditions: readonly Expr[], bindings: readonly Binding[]): Expr[] {
  if (conditions.length === 0) return [];
  const byId = new Map(bindings.filter(({ expr }) => isStable(expr)).map(({ id, expr }) => [id, expr]));
  return conditions.flatMap((condition) => {
    const beneath = replaced(condition, (expr) => (expr.kind === "column" ? byId.get(expr.id) : undefined));
    return beneath === condition || keyOf(beneath).length < MOST_KEY_LENGTH ? [beneath] : [];
  });
}
