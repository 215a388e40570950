/** A relation's rows, each with its partition and its position there. */
import type { PartitionRange } from "../../api/call-options.js";
import { dayOfDate } from "../../storage/partitions.js";
import { BIGINT, DATE, scalarOf, TEXT } from "../../types/sql-type.js";
import type { Scope } from "../bind/scope.js";
import { openTable, where, type OpenTable } from "../bind/table-read.js";
import { coerce } from "../casts/coerce.js";
import { applyOperator } from "../functions/resolve.js";
import { columnRef, constant, type Expr, type SortKey } from "../ir/expr.js";
import { extend, type NamedColumn, type Plan } from "../ir/plan.js";
import { columnsOf, columnsRead, partsOf } from "../ir/walk.js";

export interface PositionedTable extends OpenTable {
  readonly system: { readonly partition: NamedColumn; readonly row: NamedColumn };
}

/** A SQL view counts as one partition with no date. */
export function openPositioned(name: string, range: PartitionRange, scope: Scope): PositionedTable {
  const table = openTable(name, range, scope);
  if (table.system) return { ...table, system: table.system };
  const [partition, row] = [scope.context.newColumn("_partition", DATE), scope.context.newColumn("_row", BIGINT)];
  const keys = table.columns.map((column) => ({
    expr: scalarOf(column.type).kind === "json" ? coerce(columnRef(column), TEXT, "explicit") : columnRef(column),
    descending: false,
    nullsFirst: false,
  }));
  // Positions must be the same in every query, and a join or a grouping gives its rows in any order.
  const input: Plan = hasFixedOrder(table.plan)
    ? table.plan
    : (withTiesBroken(table.plan, keys) ?? { kind: "sort", input: table.plan, keys });
  const plan = extend({ kind: "number", input, id: row.id }, [{ id: partition.id, expr: constant(null, DATE) }]);
  return { ...table, plan, system: { partition, row } };
}

const KEEP_ORDER: readonly Plan["kind"][] = [
  ...(["scan", "values", "grant", "barrier", "filter", "extend"] as const),
  ...(["number", "window", "expand", "sort", "first", "limit"] as const),
];

function hasFixedOrder(plan: Plan): boolean {
  if (plan.kind === "join" && plan.asof) return hasFixedOrder(plan.left);
  return KEEP_ORDER.includes(plan.kind) && partsOf(plan).inputs.every(hasFixedOrder);
}

/** If an ORDER BY decides the plan's order, it stays in force, and the keys only settle its ties. */
function withTiesBroken(plan: Plan, keys: readonly SortKey[]): Plan | undefined {
  if (plan.kind === "sort") {
    const known = new Set(columnsOf(plan.input));
    return {
      ...plan,
      keys: [...plan.keys, ...keys.filter(({ expr }) => [...columnsRead(expr)].every((id) => known.has(id)))],
    };
  }
  if (!("input" in plan) || !KEEP_ORDER.includes(plan.kind)) return undefined;
  const input = withTiesBroken(plan.input, keys);
  return input && { ...plan, input };
}

/** Keeps the partitions between two dates, both included. A null date, as of an unpartitioned table, keeps all. */
export function inPartitions(plan: Plan, partition: NamedColumn, since: string | null, until: string | null): Plan {
  const limit = (operator: string, date: string | null): Expr[] =>
    date === null ? [] : [applyOperator(operator, [columnRef(partition), constant(dayOfDate(date), DATE)])];
  return where(plan, [...limit(">=", since), ...limit("<=", until)]);
}

export function compareNumber(column: NamedColumn, operator: string, number: number): Expr {
  return applyOperator(operator, [columnRef(column), constant(BigInt(number), BIGINT)]);
}
