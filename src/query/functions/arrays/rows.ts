/** An array along its first dimension, which is the one that most functions work on. */
import { DaybookError } from "../../../types/errors.js";
import { arrayOf, scalarOf, type SqlType } from "../../../types/sql-type.js";
import { plainArray, type ArrayValue, type Value } from "../../../types/value.js";
import { unbounded } from "../../casts/rules.js";
import type { Expr } from "../../ir/expr.js";

export type Items = ArrayValue["items"];

/** The elements under each subscript of the first dimension. */
export function rowsOf({ items, dims: [count = 0] }: ArrayValue): Items[] {
  const size = items.length / count;
  return Array.from({ length: count }, (_, i) => items.slice(i * size, (i + 1) * size));
}

/** An array like this one but for its rows. */
export function withRows({ dims, lower }: ArrayValue, rows: readonly Items[], bounds = lower): ArrayValue {
  return rows.length === 0
    ? plainArray([])
    : { items: rows.flat(), dims: [rows.length, ...dims.slice(1)], lower: bounds };
}

/** The array, if it has at most one dimension. */
export function flatArray(value: Value, code: string, message: string): ArrayValue {
  const array = value as ArrayValue;
  if (array.dims.length > 1) throw new DaybookError(code, message);
  return array;
}

/** The type of an array made from these arguments' elements, as deep as the deepest of them. */
export function mergedType(args: readonly [Expr, ...Expr[]]): SqlType {
  const depths = args.map(({ type }) => (type.kind === "array" ? type.dimensions : 1));
  return unbounded(arrayOf(scalarOf(args[0].type), Math.max(...depths)));
}
