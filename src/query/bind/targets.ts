/** The select list, and the clauses that may refer to it by name or number. */
import type { Node } from "libpg-query";
import type { Expr } from "../ir/expr.js";
import { sameExpr } from "../ir/identity.js";
import { findExpr } from "../ir/walk.js";
import { sqlError } from "../source.js";
import { columnName } from "./column-names.js";
import { bindExpr, qualifierOf } from "./expr.js";
import { findLocalColumn, named, requireRange, unqualified, type Scope } from "./scope.js";
import { bareName, integerOf, locationOf, required, sameSyntax } from "./syntax.js";

export interface Target {
  readonly name: string;
  readonly expr: Expr;
  /** As it was written, unless it comes from a `*`. */
  readonly syntax?: Node;
}

const MAX_TARGETS = 10_000;

export function bindTargets(nodes: readonly Node[] | undefined, scope: Scope): Target[] {
  const targets = (nodes ?? []).flatMap((node): Target[] => {
    if (!("ResTarget" in node)) return [];
    const value = required(node.ResTarget.val);
    const at = locationOf(value);
    if ("ColumnRef" in value && value.ColumnRef.fields?.some((field) => "A_Star" in field)) {
      const alias = qualifierOf(value.ColumnRef);
      if (alias === undefined && scope.ranges.length === 0) {
        throw sqlError("42601", "SELECT * with no tables specified is not valid", at);
      }
      const columns = alias === undefined ? unqualified(scope.ranges) : requireRange(scope, alias, at).columns;
      return columns.filter((column) => !column.system).map(({ name, expr }) => ({ name, expr: { ...expr, at } }));
    }
    const expr = bindExpr(value, scope);
    return [{ name: node.ResTarget.name ?? spelling(columnName(value), expr, scope), expr, syntax: value }];
  });
  if (targets.length > MAX_TARGETS) throw sqlError("54011", `a result can have at most ${MAX_TARGETS} columns`);
  return targets;
}

/** A column keeps the letter case that it has in its table, however it is written. */
function spelling(name: string, expr: Expr, scope: Scope): string {
  const columns = scope.ranges.flatMap((range) => range.columns.filter((column) => sameExpr(column.expr, expr)));
  return named(name, columns)[0]?.name ?? name;
}

/** An item of ORDER BY, GROUP BY or DISTINCT ON. Only GROUP BY prefers a table's column to a result's of that name. */
export function bindReference(node: Node, targets: readonly Target[], scope: Scope, clause: string): Expr {
  const at = locationOf(node);
  const name = bareName(node);
  if (name !== undefined && !(clause === "GROUP BY" && findLocalColumn(scope, name, at))) {
    const [first, ...others] = named(name, targets);
    if (first && others.some(({ expr }) => !sameExpr(expr, first.expr)))
      throw sqlError("42702", `${clause} "${name}" is ambiguous`, at);
    if (first) return first.expr;
  }
  // Bound a second time, a subquery would get other column ids, and so not be recognised as the result.
  const repeated = targets.find(
    ({ expr, syntax }) => syntax && findExpr(expr, ({ kind }) => kind === "subquery") && sameSyntax(syntax, node),
  );
  if (repeated) return repeated.expr;
  if (!("A_Const" in node)) return bindExpr(node, scope);
  const position = integerOf(node);
  if (position === undefined) throw sqlError("42601", `non-integer constant in ${clause}`, at);
  const target = targets[position - 1];
  if (!target) throw sqlError("42P10", `${clause} position ${position} is not in select list`, at);
  return target.expr;
}
