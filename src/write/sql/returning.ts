import type { ReturningClause, WithClause } from "libpg-query";
import { forbid } from "../../query/bind/clauses.js";
import { childScope, type Range, type Scope } from "../../query/bind/scope.js";
import { bindTargets } from "../../query/bind/targets.js";
import { bindWith } from "../../query/bind/with.js";
import { settle } from "../../query/casts/coerce.js";
import { constant, type Expr } from "../../query/ir/expr.js";
import { extend, type Query } from "../../query/ir/plan.js";
import { unsupported } from "../../query/source.js";
import type { TableSchema } from "../../storage/snapshot.js";

/** What RETURNING can read: a row before and after the statement, and the rows that were joined to it. */
export interface Returnable {
  readonly table: TableSchema;
  readonly alias: string;
  readonly old?: readonly Expr[];
  readonly new?: readonly Expr[];
  readonly others?: readonly Range[];
}

function rangesOf(row: Returnable): Range[] {
  const range = (alias: string, values: readonly Expr[] | undefined): Range => ({
    alias,
    columns: row.table.columns.map(({ name, type }, i) => ({ name, expr: values?.[i] ?? constant(null, type) })),
  });
  const versions = [range("old", row.old), range("new", row.new)].map((each) => ({ ...each, qualifiedOnly: true }));
  return [range(row.alias, row.new ?? row.old), ...(row.others ?? []), ...versions];
}

/** The query, with the columns of RETURNING after its own. */
export function withReturning(query: Query, clause: ReturningClause | undefined, row: Returnable, scope: Scope): Query {
  if (!clause) return query;
  if (clause.options) throw unsupported("RETURNING WITH", undefined, "Write old.column and new.column.");
  const targets = bindTargets(clause.exprs, childScope(scope, rangesOf(row))).map(({ name, expr: given }) => {
    const expr = forbid(settle(given), "RETURNING");
    return { ...scope.context.newColumn(name, expr.type), expr };
  });
  return { plan: extend(query.plan, targets), columns: [...query.columns, ...targets] };
}

/** Binds a statement under its own WITH, if it has one. */
export function underWith(node: { withClause?: WithClause }, scope: Scope, bind: (scope: Scope) => Query): Query {
  return node.withClause ? bindWith(node.withClause, node, scope, bind) : bind(scope);
}
