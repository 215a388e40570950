import { arrayOf, MAX_DIMENSIONS, scalarOf } from "../../../types/sql-type.js";
import { stack } from "../../arrays/constructor.js";
import { dimsOf, itemsOf, lowerOf } from "../../arrays/form.js";
import { cases, element, eq, filter, gt, isNull, length, ne, or, raise } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { aggregate, type Operand } from "../../ir/routine.js";

const ofScalars = aggregate("array_agg", ["anynonarray"], ([x]) => arrayOf(scalarOf(x.type)), {
  ordered: true,
  lower: ([x], { fold }) => fold("list", [x.term]),
});

const ofArrays = aggregate(
  "array_agg",
  ["anyarray"],
  ([{ type }]) => arrayOf(scalarOf(type), Math.min(type.kind === "array" ? type.dimensions + 1 : 1, MAX_DIMENSIONS)),
  {
    ordered: true,
    lower: ([x], { fold }) => {
      const all = fold("list", [x.term]);
      const one = (term: Term): Operand => ({ term, type: x.type, shaped: x.shaped });
      const first = one(element(all, 1));
      const some = (test: (array: Operand) => Term): Term => gt(length(filter(all, (term) => test(one(term)))), 0);
      const differs = (array: Operand): Term =>
        or(ne(dimsOf(array), dimsOf(first)), ne(lowerOf(array), lowerOf(first)));
      const faults = [
        [isNull(first.term), raise("22004", "cannot accumulate null arrays")],
        [eq(length(itemsOf(first)), 0), raise("2202E", "cannot accumulate empty arrays")],
        [some((array) => isNull(array.term)), raise("22004", "cannot accumulate null arrays")],
        [some(differs), raise("2202E", "cannot accumulate arrays of different dimensionality")],
      ] as const;
      return { kind: "shaped", term: cases([[isNull(all), stack(all, one)], ...faults], stack(all, one)) };
    },
  },
);

export const ARRAY_AGG = [ofScalars, ofArrays];
