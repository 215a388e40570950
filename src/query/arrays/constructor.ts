/** `ARRAY[…]`. */
import { DaybookError } from "../../types/errors.js";
import { INTEGER, MAX_DIMENSIONS, type ArrayType } from "../../types/sql-type.js";
import { plainArray, type ArrayValue, type Scalar } from "../../types/value.js";
import { compareLists } from "../functions/compare-values.js";
import { scalar, type Operand, type ScalarRoutine } from "../ir/routine.js";
import { allOf, call, cases, cast, coalesce, element, eq, ge, length, list, not } from "../ir/lowered/build.js";
import { notDistinct, raise, transform, when } from "../ir/lowered/build.js";
import type { Term } from "../ir/lowered/term.js";
import { constantOperand, dimsOf, inOneForm, itemsOf, lowerOf, ndimsOf, shapedArray } from "./form.js";

const RAGGED = "multidimensional arrays must have array expressions with matching dimensions";
const TOO_DEEP = `number of array dimensions (${MAX_DIMENSIONS + 1}) exceeds the maximum allowed (${MAX_DIMENSIONS})`;

/** A list of arrays of one shape, none of them NULL, as a shaped array with one more dimension. */
export function stack(arrays: Term, one: (array: Term) => Operand): Term {
  const first = one(element(arrays, 1));
  const { term } = shapedArray({
    items: call(
      "flatten",
      transform(arrays, (array) => itemsOf(one(array))),
    ),
    dims: call("list_concat", list([cast(length(arrays), INTEGER)]), dimsOf(first)),
    lower: call("list_concat", list([1]), lowerOf(first)),
  });
  return when(ge(ndimsOf(first), MAX_DIMENSIONS), raise("54000", TOO_DEEP), term);
}

export function arrayOfScalars(type: ArrayType): ScalarRoutine {
  return scalar("array", ["any"], type, {
    variadic: true,
    lazy: true,
    safe: true,
    takesNull: true,
    evaluate: (items) => plainArray(items as readonly (Scalar | null)[]),
    lower: (items) => list(items.map((item) => item.term)),
  });
}

export function arrayOfArrays(type: ArrayType): ScalarRoutine {
  return scalar("array of arrays", ["any"], type, {
    variadic: true,
    takesNull: true,
    evaluate: (args) => {
      const arrays = (args as readonly (ArrayValue | null)[]).map((array) => array ?? plainArray([]));
      const [first = plainArray([])] = arrays;
      if (first.dims.length >= MAX_DIMENSIONS) throw new DaybookError("54000", TOO_DEEP);
      if (arrays.some(({ dims, lower }) => compareLists(dims, first.dims) || compareLists(lower, first.lower))) {
        throw new DaybookError("2202E", RAGGED);
      }
      if (first.items.length === 0) return first;
      const items = arrays.flatMap((array) => array.items);
      return { items, dims: [arrays.length, ...first.dims], lower: [1, ...first.lower] };
    },
    lower: (args) => {
      const arrays = inOneForm(args);
      const [first] = arrays;
      const allEmpty = allOf(arrays.map((array) => eq(coalesce(length(itemsOf(array)), 0), 0)));
      const alike = arrays
        .slice(1)
        .flatMap((array) => [notDistinct(dimsOf(array), dimsOf(first)), notDistinct(lowerOf(array), lowerOf(first))]);
      const stacked = stack(list(arrays.map((array) => array.term)), (term) => ({ term, type, shaped: first.shaped }));
      const empty = constantOperand(plainArray([]), type, true).term;
      const ragged = [not(allOf(alike)), raise("2202E", RAGGED)] as const;
      return { kind: "shaped", term: cases([[allEmpty, empty], ragged], stacked) };
    },
  });
}
