/** What a scan's conditions say of keys and times. */
import { isComparison } from "../../query/functions/comparison.js";
import type { ColumnId, Expr } from "../../query/ir/expr.js";
import type { ScanPlan } from "../../query/ir/plan.js";
import type { TableSchema } from "../../storage/snapshot.js";
import { isClock, isFloat, type SqlType } from "../../types/sql-type.js";
import type { Key } from "../columns/directory.js";
import { formOf } from "../columns/forms.js";
import { sameUnit, type Codec } from "./codec.js";
import { choicesOf } from "./kernels.js";

export type ScanColumn = ScanPlan["columns"][number];

const canBeKey = (type: SqlType): boolean => formOf(type) !== "boxed" && !isFloat(type) && !isClock(type);

/** The ids of the columns that get a directory: the first of `sort_by`, and those with an index. */
export function keyColumnIds({ sortBy, indexes, columns }: TableSchema): number[] {
  const ids = [...sortBy.slice(0, 1), ...indexes.map(({ columnId }) => columnId)];
  return ids.filter((id) => columns.some((column) => column.id === id && canBeKey(column.type)));
}

/** For each column that a condition holds to a list of constants, the shortest such list. */
export function keysIn(conditions: readonly Expr[], codec: Codec): Map<ColumnId, readonly Key[]> {
  const keys = new Map<ColumnId, readonly Key[]>();
  for (const condition of conditions) {
    if (condition.kind !== "call") continue;
    const mirrored = condition.routine.name === "=" && condition.args[0]?.kind === "constant";
    const call = mirrored ? { ...condition, args: condition.args.toReversed() } : condition;
    const [column] = call.args;
    const choices = column?.kind === "column" && canBeKey(column.type) ? choicesOf(call) : undefined;
    if (column?.kind !== "column" || !choices || choices.length >= (keys.get(column.id)?.length ?? Infinity)) continue;
    keys.set(
      column.id,
      choices.map((choice) => (typeof choice === "string" ? choice : codec.encode(choice, column.type))),
    );
  }
  return keys;
}

/** Both are included, and are in the query's own numbers. */
export interface Range {
  readonly low: number;
  readonly high: number;
}

export const ANY_VALUE: Range = { low: -Infinity, high: Infinity };

const FLOAT = new DataView(new ArrayBuffer(8));

/** The next value of the type above this one, or with a negative step below it. */
function beyond(value: number, step: 1 | -1, type: SqlType): number {
  if (!isFloat(type)) return value + step;
  if (value === 0) return step * Number.MIN_VALUE;
  FLOAT.setFloat64(0, value);
  FLOAT.setBigInt64(0, FLOAT.getBigInt64(0) + BigInt(step * Math.sign(value)));
  return FLOAT.getFloat64(0);
}

/** The range to which a comparison with a constant holds an expression. */
export function rangeOf(condition: Expr, codec: Codec): (Range & { readonly expr: Expr }) | undefined {
  if (condition.kind !== "call" || !isComparison(condition.routine.name)) return undefined;
  const [{ name }, mirrored] = [condition.routine, condition.args[0]?.kind === "constant"];
  const [expr, bound] = mirrored ? condition.args.toReversed() : condition.args;
  if (!expr || bound?.kind !== "constant" || bound.value === null || !sameUnit(expr.type, bound.type)) return undefined;
  const form = formOf(expr.type);
  if (name === "<>" || form === "boxed" || (form === "text" && name !== "=")) return undefined;
  const value = codec.encode(bound.value, bound.type);
  if (name === "=") return { expr, low: value, high: value };
  const isLower = name.startsWith(">") !== mirrored;
  const edge = name.endsWith("=") ? value : beyond(value, isLower ? 1 : -1, expr.type);
  return isLower ? { expr, low: edge, high: Infinity } : { expr, low: -Infinity, high: edge };
}

/** For each column of times that the conditions bound. */
export function timeRangesIn(conditions: readonly Expr[], codec: Codec): Map<ColumnId, Range> {
  const ranges = new Map<ColumnId, Range>();
  for (const { expr, low, high } of conditions.flatMap((condition) => rangeOf(condition, codec) ?? [])) {
    if (expr.kind !== "column" || !isClock(expr.type)) continue;
    const known = ranges.get(expr.id) ?? ANY_VALUE;
    ranges.set(expr.id, { low: Math.max(known.low, low), high: Math.min(known.high, high) });
  }
  return ranges;
}
