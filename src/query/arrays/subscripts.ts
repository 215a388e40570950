/** `a[i][j]` and `a[i:j][:k]`. */
import { BIGINT, INTEGER, scalarOf } from "../../types/sql-type.js";
import { plainArray } from "../../types/value.js";
import { scalar, type Operand, type ScalarRoutine } from "../ir/routine.js";
import { add, allOf, and, anyOf, call, cases, cast, element, eq, filter, ge, gt, isNull } from "../ir/lowered/build.js";
import { le, length, list, lt, multiply, nullOf, quotient, remainder, subtract } from "../ir/lowered/build.js";
import { transform, when } from "../ir/lowered/build.js";
import { share } from "../ir/lowered/share.js";
import type { Term } from "../ir/lowered/term.js";
import { constantOperand, dimsOf, itemsOf, like, lowerOf, ndimsOf, physicalType, shapedArray } from "./form.js";

/** The array, then one integer for each dimension. Any other number of them, or one out of bounds, gives NULL. */
export const SUBSCRIPT = scalar("subscript", ["anyarray", "integer"], ([array]) => scalarOf(array.type), {
  variadic: true,
  safe: true,
  lower: ([array, first, ...rest], { type }) => {
    const items = itemsOf(array);
    if (!array.shaped) {
      if (rest.length > 0) return nullOf(scalarOf(type));
      return Number(first.constant) >= 1
        ? element(items, first.term)
        : when(ge(first.term, 1), element(items, first.term));
    }
    const axes = [first, ...rest].map((index, i) => ({
      size: element(dimsOf(array), i + 1),
      step: subtract(cast(index.term, BIGINT), element(lowerOf(array), i + 1)),
    }));
    const inside = axes.flatMap(({ size, step }) => [ge(step, 0), lt(step, size)]);
    const offset = axes.reduce((sum, { size, step }, i) => (i === 0 ? step : add(multiply(sum, size), step)), items);
    return when(and(eq(ndimsOf(array), axes.length), ...inside), element(items, add(offset, 1)));
  },
});

/** Which ends of one dimension's slice are written. */
export interface SliceEnds {
  readonly from: boolean;
  readonly to: boolean;
}

interface Range {
  readonly from?: Term;
  readonly to?: Term;
}

/** The array, then each end that is written, in order. The result counts from 1 in every dimension. */
export function sliceRoutine(ends: readonly SliceEnds[]): ScalarRoutine {
  const name = `slice ${ends.map(({ from, to }) => `[${from ? "_" : ""}:${to ? "_" : ""}]`).join("")}`;
  return scalar(name, ["anyarray"], 0, {
    variadic: true,
    safe: true,
    lower: ([array, ...written], { type }) => {
      const unused = written.map((end) => cast(end.term, BIGINT));
      const ranges = ends.map(({ from, to }) => ({
        from: from ? unused.shift() : undefined,
        to: to ? unused.shift() : undefined,
      }));
      const empty = constantOperand(plainArray([]), type, array.shaped).term;
      const anyNull = anyOf([itemsOf(array), ...written.map((end) => end.term)].map(isNull));
      const sliced = array.shaped ? sliceShaped(array, ranges, empty) : slicePlain(array.term, ranges, empty);
      return like(array, when(anyNull, nullOf(physicalType(type, array.shaped)), sliced));
    },
  });
}

function slicePlain(items: Term, [range, ...more]: readonly Range[], empty: Term): Term {
  if (!range || more.length > 0) return empty;
  const from = range.from ? call("greatest", range.from, 1) : cast(1, BIGINT);
  const to = range.to ? call("greatest", range.to, 0) : length(items);
  return call("list_slice", items, from, to);
}

function sliceShaped(array: Operand, ranges: readonly Range[], empty: Term): Term {
  return share([itemsOf(array), dimsOf(array), lowerOf(array)], ([items, dims, lower]) => {
    // In steps from the start of each dimension.
    const firsts = ranges.map(({ from }, i) => (from ? call("greatest", subtract(from, element(lower, i + 1)), 0) : 0));
    const lasts = ranges.map(({ to }, i) => {
      const last = subtract(element(dims, i + 1), 1);
      return to ? call("least", subtract(to, element(lower, i + 1)), last) : last;
    });
    const cut = share([list(firsts), list(lasts)], ([first, last]) => {
      const chosen = (position: Term): Term => {
        let stride = length(items);
        return allOf(
          ranges.flatMap((_, i) => {
            stride = quotient(stride, element(dims, i + 1));
            const step = remainder(quotient(subtract(position, 1), stride), element(dims, i + 1));
            return [ge(step, element(first, i + 1)), le(step, element(last, i + 1))];
          }),
        );
      };
      const size = (whole: Term, i: Term): Term =>
        when(gt(i, ranges.length), whole, cast(add(subtract(element(last, i), element(first, i)), 1), INTEGER));
      return shapedArray({
        items: filter(items, (_, position) => chosen(position)),
        dims: transform(dims, size),
        lower: transform(dims, () => 1),
      }).term;
    });
    const nothing = anyOf(firsts.map((first, i) => gt(first, lasts[i] ?? first)));
    return cases(
      [
        [lt(length(dims), ranges.length), empty],
        [nothing, empty],
      ],
      cut,
    );
  });
}
