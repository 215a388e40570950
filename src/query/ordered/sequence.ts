/** The rows that a cursor moves over. */
import type { PartitionRange } from "../../api/call-options.js";
import { DaybookError } from "../../types/errors.js";
import { BIGINT } from "../../types/sql-type.js";
import { forbid } from "../bind/clauses.js";
import { rangeColumns, type Scope } from "../bind/scope.js";
import { bindSortKeys } from "../bind/sorting.js";
import { bindConditionText, pickColumns, where } from "../bind/table-read.js";
import { bindReference } from "../bind/targets.js";
import { parseOrdering } from "../parse.js";
import type { Expr, SortKey } from "../ir/expr.js";
import type { NamedColumn, Query } from "../ir/plan.js";
import { isVolatile, visitExpr } from "../ir/walk.js";
import { inSource } from "../source.js";
import { openPositioned, type PositionedTable } from "./positions.js";

export interface SequenceRequest extends PartitionRange {
  readonly table: string;
  readonly where?: string;
  readonly orderBy?: string;
  readonly columns?: readonly string[];
}

/**
 * Rows in runs, each numbered from 1 by `place`. In stored order a run is a partition, and `where` is left to each
 * search, so that all conditions share one copy of the rows. With an order, those that pass `where` are one run.
 */
export interface Sequence extends Query {
  readonly table: PositionedTable;
  readonly order: readonly SortKey[];
  readonly place: NamedColumn;
}

export function bindSequence(request: SequenceRequest, scope: Scope): Sequence {
  const { since, until, orderBy } = request;
  const table = openPositioned(request.table, { since, until }, scope);
  const columns = pickColumns(table, request.columns);
  if (orderBy === undefined) return { plan: table.plan, columns, table, order: [], place: table.system.row };

  const { syntax, source } = parseOrdering(orderBy);
  const order = inSource(source, () =>
    bindSortKeys(syntax, (node) =>
      repeatable(forbid(bindReference(node, rangeColumns(columns), table.scope, "ORDER BY"), "orderBy"), "orderBy"),
    ),
  );
  const input = where(table.plan, request.where === undefined ? [] : [bindFilter(request.where, table)]);
  const place = scope.context.newColumn("place", BIGINT);
  const plan = { kind: "number", input: { kind: "sort", input, keys: order }, id: place.id } as const;
  return { plan, columns, table, order, place };
}

export function bindFilter(text: string, table: PositionedTable): Expr {
  return repeatable(bindConditionText(text, table.scope), "where");
}

/** Each step evaluates the expression anew, and must find the same rows in the same order. */
function repeatable(expr: Expr, option: string): Expr {
  visitExpr(expr, {
    expr: (inner) => {
      if (inner.kind !== "call" || !isVolatile(inner)) return;
      throw new DaybookError("42P17", `a cursor's ${option} cannot use ${inner.routine.name}()`, {
        hint: "Its value changes from step to step, so rows would be skipped or seen twice.",
      });
    },
  });
  return expr;
}
