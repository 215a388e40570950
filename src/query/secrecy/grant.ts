/** The plan that stands for a table in an instance's view. It is the only form in which that instance gets the table. */
import { BIGINT, DATE, type SqlType } from "../../types/sql-type.js";
import { canFail } from "../ir/can-fail.js";
import { constant, type Expr } from "../ir/expr.js";
import { extend, type Binding, type GrantPlan, type NamedColumn, type Plan, type TableRows } from "../ir/plan.js";

/** One entry of an instance's view, bound against the real rows. */
export interface BoundGrant {
  readonly name: string;
  /** A SQL view's own conditions hide rows, as a row filter does. */
  readonly isSqlView: boolean;
  readonly rowFilter: Expr | undefined;
  /** The partition column is `hidden` if it is left out or masked. */
  readonly partitions: "shown" | "hidden" | "none";
  /** Those that the instance sees, each with the expression that stands in for it if it is masked. */
  readonly columns: readonly { readonly column: NamedColumn; readonly mask: Expr | undefined }[];
}

/**
 * From the bottom up: the real rows, the row filter, a barrier, a new count of the rows that are left, and the grant
 * node. That computes the masks, and passes on only the columns that it lists.
 */
export function throughGrant(
  real: TableRows,
  { name, isSqlView, rowFilter, partitions, columns: shown }: BoundGrant,
  newColumn: (name: string, type: SqlType) => NamedColumn,
): TableRows {
  let input: Plan = rowFilter ? { kind: "filter", input: real.plan, condition: rowFilter } : real.plan;
  const closed = isSqlView || (rowFilter !== undefined && canFail(rowFilter));
  if (rowFilter || closed) input = { kind: "barrier", input, closed };

  // The real `_row` would count the hidden rows, and the real `_partition` would give a hidden column's date away.
  let { system } = real;
  if (system && (rowFilter || partitions === "hidden")) {
    const row = newColumn("_row", BIGINT);
    const partition = partitions === "hidden" ? newColumn("_partition", DATE) : system.partition;
    input = { kind: "number", input, id: row.id, partition: partitions === "shown" ? partition.id : undefined };
    if (partitions === "hidden") input = extend(input, [{ id: partition.id, expr: constant(null, DATE) }]);
    system = { partition, row };
  }

  const masks: Binding[] = [];
  const columns = shown.map(({ column, mask }) => {
    if (!mask) return column;
    const masked = newColumn(column.name, mask.type);
    masks.push({ id: masked.id, expr: mask });
    return masked;
  });
  const plan: GrantPlan = {
    kind: "grant",
    name,
    input,
    masks,
    columns: system ? [...columns, system.partition, system.row] : columns,
    fallibleColumns: columns.filter(({ id }) => closed || masks.some((mask) => mask.id === id && canFail(mask.expr))),
    delivery: "sorted",
  };
  return { plan, columns, system };
}
