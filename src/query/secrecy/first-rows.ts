/**
 * `SELECT … FROM t WHERE cond LIMIT n` through a grant, where `cond` can fail. As in PostgreSQL, it fails only if it does
 * so on a row before the last one that is wanted. An engine evaluates at least those rows, so a run that succeeds is
 * right however they are stored, and needs no sort. After a run that fails, these queries find out which case it is.
 */
import { BIGINT, BOOLEAN } from "../../types/sql-type.js";
import { canFail } from "../ir/can-fail.js";
import { constant, type Expr } from "../ir/expr.js";
import { extend, type GrantPlan, type Plan, type Query } from "../ir/plan.js";
import { stepsOverScan } from "../ir/steps.js";
import { hasSubquery, isStable } from "../ir/walk.js";

interface Parts {
  readonly condition: Expr;
  readonly grant: GrantPlan;
  readonly offset: number;
  readonly count: number;
  /** Puts the select list back on top. */
  readonly selected: (input: Plan) => Plan;
}

export interface FirstRows<Runnable> {
  /** How many rows must meet the condition, those of the OFFSET too. */
  readonly wanted: number;
  /** The table has no more rows than this. */
  readonly most: number;
  /** The rows that meet the condition, among the `width` that follow the first `after`. */
  matches(after: number, width: number): Runnable;
  /** The query on the table's first `rows` alone, less the first `given` of its result. */
  within(rows: number, given: number): Runnable;
  /** The query on those rows, in a form whose first error depends on them alone. */
  sortedWithin(rows: number): Runnable;
}

function wholeNumber(expr: Expr): number | undefined {
  const value = expr.kind === "constant" && typeof expr.value === "bigint" ? Number(expr.value) : -1;
  return value >= 0 && Number.isSafeInteger(value) ? value : undefined;
}

function partsOf(plan: Plan): Parts | undefined {
  if (plan.kind === "extend") {
    const parts = plan.bindings.some(({ expr }) => hasSubquery(expr)) ? undefined : partsOf(plan.input);
    return parts && { ...parts, selected: (input) => ({ ...plan, input: parts.selected(input) }) };
  }
  if (plan.kind !== "limit" || !plan.count || plan.input.kind !== "filter") return undefined;
  const [offset, count] = [plan.offset ? wholeNumber(plan.offset) : 0, wholeNumber(plan.count)];
  const { condition, input: grant } = plan.input;
  if (offset === undefined || count === undefined || grant.kind !== "grant") return undefined;
  if (!canFail(condition) || !isStable(condition)) return undefined;
  return { condition, grant, offset, count, selected: (input) => input };
}

function sliced(input: Plan, offset: number, count: number): Plan {
  return { kind: "limit", input, offset: constant(BigInt(offset), BIGINT), count: constant(BigInt(count), BIGINT) };
}

const behindBarrier = (input: Plan): Plan => ({ kind: "barrier", input, closed: false });

/** Undefined for a query of another form. The barrier gives the condition the same rows whatever the file format is. */
export function withFirstRowsBarrier(plan: Plan): Plan | undefined {
  const parts = partsOf(plan);
  if (!parts) return undefined;
  const { condition, grant, offset, count, selected } = parts;
  const input: Plan = { ...grant, input: behindBarrier(grant.input) };
  return selected(sliced({ kind: "filter", input, condition }, offset, count));
}

/** For the optimized query, so that the rows which are counted are those of the partitions that it reads. */
export function firstRowsOf<Runnable>(
  query: Query,
  ready: (query: Query) => Runnable,
): FirstRows<Runnable> | undefined {
  const parts = partsOf(query.plan);
  if (!parts) return undefined;
  const { condition, grant, offset, count, selected } = parts;
  const matches = (input: Plan, after: number, width: number): Plan => ({
    kind: "filter",
    input: behindBarrier(sliced(input, after, width)),
    condition,
  });
  const within = (input: Plan, rows: number, given: number): Runnable =>
    ready({ ...query, plan: selected(sliced(matches(input, 0, rows), offset + given, count - given)) });
  const column = { id: -1, name: "", type: BOOLEAN };
  const marked = [{ id: column.id, expr: constant(true, BOOLEAN) }];
  return {
    wanted: offset + count,
    most: mostRows(grant),
    matches: (after, width) => ready({ plan: extend(matches(grant, after, width), marked), columns: [column] }),
    within: (rows, given) => within(grant, rows, given),
    sortedWithin: (rows) => within({ ...grant, delivery: "sorted" }, rows, 0),
  };
}

/** A granted SQL view can have more rows than it reads. */
function mostRows(grant: Plan): number {
  const table = stepsOverScan(grant, ["grant", "barrier", "filter", "extend", "number"]);
  const files = table?.scan.partitions.flatMap((partition) => partition.files);
  return files?.reduce((rows, file) => rows + file.rows, 0) ?? Number.MAX_SAFE_INTEGER;
}
