/** Requests about one table that do not come as a statement. */
import type { PartitionRange } from "../../api/call-options.js";
import { DaybookError } from "../../types/errors.js";
import { BIGINT, DATE } from "../../types/sql-type.js";
import { parseDate } from "../../types/text/clocks.js";
import { requireRelation, type OpenRelation } from "../ir/catalog.js";
import { allExprs } from "../functions/logic.js";
import { aggregateCall, applyOperator } from "../functions/resolve.js";
import { parseExpression } from "../parse.js";
import { columnRef, constant, type Expr } from "../ir/expr.js";
import { extend, type NamedColumn, type Plan, type Query } from "../ir/plan.js";
import { inSource } from "../source.js";
import { bindCondition } from "./expr.js";
import { childScope, named, relationRange, requireColumn, type Scope } from "./scope.js";

export interface TableRead extends PartitionRange {
  /** One partition's date, or `all` for the one partition of an unpartitioned table. */
  readonly partition?: string;
  readonly columns?: readonly string[];
  /** An SQL condition. */
  readonly where?: string;
  readonly limit?: number;
  readonly offset?: number;
}

/** A table's rows in a range of partitions, and the scope in which its columns have their names. */
export interface OpenTable extends OpenRelation {
  readonly scope: Scope;
}

function partitionDay(text: string, option: string): Expr {
  if (!/^\d{4}-\d\d-\d\d$/.test(text)) {
    throw new DaybookError("22007", `${option} must be a date, not "${text}"`, { hint: "Write it as YYYY-MM-DD." });
  }
  return constant(parseDate(text), DATE);
}

export function openTable(name: string, read: PartitionRange & Pick<TableRead, "partition">, outer: Scope): OpenTable {
  const table = requireRelation(outer.catalog, name);
  const relation = table.open(outer.context);
  const scope = childScope(outer, [relationRange(table.name, relation)]);
  const partition = read.partition === "all" && !table.partitionBy ? undefined : read.partition;
  const limits = [
    [">=", "since", read.since],
    ["<=", "until", read.until],
    ["=", "a partition", partition],
  ] as const;
  const conditions = limits.flatMap(([operator, option, date]) => {
    if (date === undefined) return [];
    if (!table.partitionBy || !relation.system) {
      throw new DaybookError("22023", `"${table.name}" is not partitioned, so ${option} cannot be given by date`, {
        hint: "Its one partition is named all.",
      });
    }
    return [applyOperator(operator, [columnRef(relation.system.partition), partitionDay(date, option)])];
  });
  return { ...relation, plan: where(relation.plan, conditions), scope };
}

export function where(input: Plan, conditions: readonly Expr[]): Plan {
  return conditions.length > 0 ? { kind: "filter", input, condition: allExprs(conditions) } : input;
}

export function bindConditionText(text: string, scope: Scope): Expr {
  const { syntax, source } = parseExpression(text);
  return inSource(source, () => bindCondition(syntax, scope, "WHERE"));
}

/** The columns of these names, `_partition` and `_row` among them; without names, those of `*`. */
export function pickColumns(
  { columns, system, scope }: OpenTable,
  names: readonly string[] | undefined,
): readonly NamedColumn[] {
  const all = [...columns, ...(system ? [system.partition, system.row] : [])];
  return (
    names?.flatMap((name) => {
      requireColumn(scope, undefined, name);
      return named(name, all).slice(0, 1);
    }) ?? columns
  );
}

export function bindTableRead(name: string, read: TableRead, scope: Scope): Query {
  const table = openTable(name, read, scope);
  const input = where(table.plan, read.where === undefined ? [] : [bindConditionText(read.where, table.scope)]);
  const [count, offset] = [read.limit, read.offset].map((rows) =>
    rows === undefined ? undefined : constant(BigInt(rows), BIGINT),
  );
  return {
    plan: count || offset ? { kind: "limit", input, count, offset } : input,
    columns: pickColumns(table, read.columns),
  };
}

export function bindPartitionList(name: string, range: PartitionRange, scope: Scope): Query {
  const { plan, system } = openTable(name, range, scope);
  const [date, rows] = [scope.context.newColumn("date", DATE), scope.context.newColumn("rows", BIGINT)];
  const input = extend(plan, [{ id: date.id, expr: system ? columnRef(system.partition) : constant(null, DATE) }]);
  const keys = [{ id: date.id, expr: columnRef(date) }];
  const counted: Plan = {
    kind: "aggregate",
    input,
    keys,
    aggregates: [{ id: rows.id, expr: aggregateCall("count", []) }],
  };
  const byDate = [{ expr: columnRef(date), descending: false, nullsFirst: false }];
  return { plan: { kind: "sort", input: counted, keys: byDate }, columns: [date, rows] };
}
