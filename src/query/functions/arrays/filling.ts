/** `array_fill`. It is never worked out while binding, where a large result would become a large query. */
import { DaybookError } from "../../../types/errors.js";
import { arrayOf, BIGINT, DOUBLE, MAX_DIMENSIONS, type SqlType } from "../../../types/sql-type.js";
import { baseTypeName } from "../../../types/type-names.js";
import { isArrayValue } from "../../../types/value.js";
import { itemsOf, ndimsOf, shapedArray } from "../../arrays/form.js";
import { hasNull } from "../../arrays/quantifier.js";
import {
  add,
  anyOf,
  call,
  cases,
  cast,
  coalesce,
  element,
  eq,
  gt,
  isNull,
  length,
  lt,
} from "../../ir/lowered/build.js";
import { multiply, ne, raise, transform } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import type { Expr } from "../../ir/expr.js";
import { scalar, type Lowered, type Operand, type Routine } from "../../ir/routine.js";
import { ifTooMany, MAX_SUBSCRIPT, TOO_DEEP, TOO_LARGE } from "./limits.js";

function filledType([{ type }, dims]: readonly [Expr, Expr, ...Expr[]]): SqlType {
  if (type.kind === "array") {
    throw new DaybookError("42704", `could not find array type for data type ${baseTypeName(type)}`);
  }
  const written = dims.kind === "call" && dims.routine.name === "array" ? dims.args.length : 1;
  const count = dims.kind === "constant" && isArrayValue(dims.value) ? dims.value.items.length : written;
  return arrayOf(type, Math.min(Math.max(count, 1), MAX_DIMENSIONS));
}

/** How many elements the array has, where its text shows that. */
function knownLength({ constant = null, term }: Operand): number | undefined {
  if (isArrayValue(constant)) return constant.items.length;
  const written = term.kind === "cast" ? term.arg : term;
  return written.kind === "call" && written.name === "list" ? written.args.length : undefined;
}

function fill([value, sizes, bounds]: readonly [Operand, Operand, ...Operand[]]): Lowered {
  const given = bounds ? [sizes, bounds] : [sizes];
  const dims = itemsOf(sizes);
  const lower = bounds ? itemsOf(bounds) : transform(dims, () => 1);
  const axes = Array.from({ length: Math.min(knownLength(sizes) ?? Infinity, MAX_DIMENSIONS) }, (_, i) => i + 1);
  const count = axes.reduce((size, axis) => multiply(size, coalesce(element(dims, axis), 1)), cast(1, DOUBLE));
  const pastEnd = (axis: number): Term =>
    gt(add(cast(element(lower, axis), BIGINT), element(dims, axis)), MAX_SUBSCRIPT + 1);
  const malformed = (array: Operand): [Term, Term][] => [
    [gt(ndimsOf(array), 1), raise("2202E", "wrong number of array subscripts")],
    [hasNull(itemsOf(array)), raise("22004", "dimension values cannot be null")],
  ];
  const size = cases(
    [
      [
        anyOf(given.map((array) => isNull(array.term))),
        raise("22004", "dimension array or low bound array cannot be null"),
      ],
      ...malformed(sizes),
      [gt(length(dims), MAX_DIMENSIONS), raise("54000", TOO_DEEP)],
      ...(bounds ? malformed(bounds) : []),
      [ne(length(dims), length(lower)), raise("2202E", "wrong number of array subscripts")],
      [eq(length(dims), 0), 0],
      [anyOf(axes.map((axis) => lt(element(dims, axis), 0))), raise("54000", TOO_LARGE)],
      ifTooMany(count),
      [anyOf(axes.map(pastEnd)), raise("54000", "array lower bound is too large")],
    ],
    cast(count, BIGINT),
  );
  const items = transform(call("generate_series", 1, size), () => value.term);
  return !bounds && knownLength(sizes) === 1 ? items : shapedArray({ items, dims, lower });
}

export const fillingRoutines: readonly Routine[] = [
  scalar("array_fill", ["anyelement", "integer[]"], filledType, { takesNull: true, lower: fill }),
  scalar("array_fill", ["anyelement", "integer[]", "integer[]"], filledType, { takesNull: true, lower: fill }),
];
