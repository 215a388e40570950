/**
 * `int2vector` and `oidvector`. Such a column is an array counted from 0, marked so that as text, and in a statement's
 * result, it is its numbers with spaces between. Drivers both subscript these columns and split them.
 */
import { TEXT } from "../../types/sql-type.js";
import type { StatementContext } from "../ir/context.js";
import { applyFunction } from "../functions/resolve.js";
import { columnRef, constant, type Expr } from "../ir/expr.js";
import { extend, type Binding, type Query } from "../ir/plan.js";

export const vectorText = (vector: Expr): Expr => applyFunction("array_to_string", [vector, constant(" ", TEXT)]);

export function withVectorsAsText(query: Query, context: StatementContext): Query {
  const bindings: Binding[] = [];
  const columns = query.columns.map((column) => {
    if (!column.vector) return column;
    const printed = context.newColumn(column.name, TEXT);
    bindings.push({ id: printed.id, expr: vectorText(columnRef(column)) });
    return printed;
  });
  return bindings.length > 0 ? { plan: extend(query.plan, bindings), columns } : query;
}
