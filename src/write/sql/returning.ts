import type { ReturningClause, WithClause } from "libpg-query";
import { forbid } from "../../query/bind/clauses.js";
import { childScope, type Range, type Scope } from "../../query/bind/scope.js";
import { bindTargets } from "../../query/bind/targets.js";
import { bindWith } from "../../query/bind/with.js";
import { settle } from "../../query/casts/coerce.js";
import { extend, type Query } from "../../query/plan/plan.js";
import { unsupported } from "../../query/source.js";

/** The query, with the columns of RETURNING after its own. */
export function withReturning(
  query: Query,
  clause: ReturningClause | undefined,
  ranges: readonly Range[],
  scope: Scope,
): Query {
  if (!clause) return query;
  if (clause.options) throw unsupported("RETURNING WITH");
  const targets = bindTargets(clause.exprs, childScope(scope, ranges)).map(({ name, expr: given }) => {
    const expr = forbid(settle(given), "RETURNING");
    return { ...scope.context.newColumn(name, expr.type), expr };
  });
  return { plan: extend(query.plan, targets), columns: [...query.columns, ...targets] };
}

/** Binds a statement under its own WITH, if it has one. */
export function underWith(node: { withClause?: WithClause }, scope: Scope, bind: (scope: Scope) => Query): Query {
  return node.withClause ? bindWith(node.withClause, node, scope, bind) : bind(scope);
}
