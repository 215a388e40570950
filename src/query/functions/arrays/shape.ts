import { INTEGER, TEXT } from "../../../types/sql-type.js";
import { printBounds } from "../../../types/text/arrays.js";
import type { ArrayValue } from "../../../types/value.js";
import { dimsOf, itemsOf, lowerOf, ndimsOf } from "../../arrays/form.js";
import { add, and, element, eq, ge, gt, length, subtract, when, type TermLike } from "../../ir/lowered/build.js";
import { scalar, type Routine } from "../../ir/routine.js";

/** A fact about one dimension, from its length and lower bound. NULL for a dimension that the array does not have. */
function ofDimension(name: string, fact: (size: TermLike, lower: TermLike) => TermLike): Routine {
  return scalar(name, ["anyarray", "integer"], INTEGER, {
    safe: true,
    lower: ([array, { term: axis }]) => {
      if (!array.shaped) return when(and(eq(axis, 1), gt(length(array.term), 0)), fact(length(array.term), 1));
      return when(ge(axis, 1), fact(element(dimsOf(array), axis), element(lowerOf(array), axis)));
    },
  });
}

export const arrayShapeRoutines: readonly Routine[] = [
  ofDimension("array_length", (size) => size),
  ofDimension("array_lower", (_, lower) => lower),
  ofDimension("array_upper", (size, lower) => add(lower, subtract(size, 1))),
  scalar("cardinality", ["anyarray"], INTEGER, { safe: true, lower: ([array]) => length(itemsOf(array)) }),
  scalar("array_ndims", ["anyarray"], INTEGER, {
    safe: true,
    lower: ([array]) => when(gt(length(itemsOf(array)), 0), ndimsOf(array)),
  }),
  scalar("array_dims", ["anyarray"], TEXT, {
    evaluate: ([array]) => {
      const { dims, lower } = array as ArrayValue;
      return dims.length === 0 ? null : printBounds(dims, lower);
    },
  }),
];
