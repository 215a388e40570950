/** The SQL that a schema holds: defaults and checks. */
import type { Node } from "libpg-query";
import { forbid } from "../../query/bind/clauses.js";
import type { StatementContext } from "../../query/ir/context.js";
import { bindCondition, bindExpr } from "../../query/bind/expr.js";
import { childScope, rangeColumns, rootScope, type Scope } from "../../query/bind/scope.js";
import { tryCoerce } from "../../query/casts/coerce.js";
import type { Catalog } from "../../query/ir/catalog.js";
import { parseExpression } from "../../query/parse.js";
import { constant, type Expr } from "../../query/ir/expr.js";
import type { NamedColumn } from "../../query/ir/plan.js";
import { inSource, sqlError } from "../../query/source.js";
import type { Column } from "../../storage/snapshot.js";
import { baseTypeName } from "../../types/type-names.js";
import { STANDARD_ROUTINES } from "../../query/system/routines.js";

const NO_TABLES: Catalog = { routines: STANDARD_ROUTINES, relations: () => [], find: () => undefined };

export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;

export const bareScope = (context: StatementContext): Scope => rootScope({ context, catalog: NO_TABLES, params: [] });

/** The value as the column stores it. */
export function assignable(value: Expr, { name, type }: Pick<Column, "name" | "type">, what = "expression"): Expr {
  const cast = tryCoerce(value, type, "assignment");
  if (cast) return cast;
  const message = `column "${name}" is of type ${baseTypeName(type)} but ${what} is of type ${baseTypeName(value.type)}`;
  throw sqlError("42804", message, value.at, "Rewrite or cast the expression.");
}

export function bindDefault(syntax: Node, column: Column, context: StatementContext): Expr {
  const value = forbid(bindExpr(syntax, bareScope(context)), "DEFAULT expressions");
  return assignable(value, column, "default expression");
}

/** The default of a column that is not SERIAL. */
export function defaultOf(column: Column, context: StatementContext): Expr {
  const sql = column.default;
  if (sql === undefined) return constant(null, column.type);
  return inSource(undefined, () => bindDefault(parseExpression(sql).syntax, column, context));
}

export function bindCheck(
  syntax: Node,
  table: string,
  columns: readonly NamedColumn[],
  context: StatementContext,
): Expr {
  const scope = childScope(bareScope(context), [{ alias: table, columns: rangeColumns(columns) }]);
  return bindCondition(syntax, scope, "CHECK");
}

export function checkOf(sql: string, table: string, columns: readonly NamedColumn[], context: StatementContext): Expr {
  return inSource(undefined, () => bindCheck(parseExpression(sql).syntax, table, columns, context));
}
