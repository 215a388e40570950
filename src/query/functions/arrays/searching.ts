/** Functions that look for an element. Unlike `=`, they find NULL. */
import { DaybookError } from "../../../types/errors.js";
import { arrayOf, INTEGER, type SqlType } from "../../../types/sql-type.js";
import { isArrayValue, plainArray, type ArrayValue, type Scalar, type Value } from "../../../types/value.js";
import { itemOperand, itemsOf, withItems } from "../../arrays/form.js";
import { hasNull } from "../../arrays/quantifier.js";
import {
  and,
  call,
  eq,
  filter,
  le,
  length,
  literal,
  lt,
  ne,
  not,
  notDistinct,
  notNull,
} from "../../ir/lowered/build.js";
import { term, transform, when } from "../../ir/lowered/build.js";
import { storedType } from "../../ir/lowered/physical-type.js";
import type { Term } from "../../ir/lowered/term.js";
import { compareAs, equalityKey, needsKey } from "../comparison-keys.js";
import { requireOrder } from "../comparison.js";
import { scalar, type Operand, type Routine } from "../../ir/routine.js";
import { flatArray, mergedType, rowsOf, withRows } from "./rows.js";

const SEARCH = ["anycompatiblearray", "anycompatible"] as const;
const searching = { takesNull: true, prepare: (args) => args.map(requireOrder) } satisfies Partial<
  Routine & { kind: "scalar" }
>;
const NO_REMOVING = "removing elements from multidimensional arrays is not supported";

function subscriptsOf(value: Value, wanted: Value, type: SqlType): number[] {
  const message = "searching for elements in multidimensional arrays is not supported";
  const { items, lower } = flatArray(value, "0A000", message);
  return items.flatMap((item, i) => (compareAs(type, item, wanted) === 0 ? [i + (lower[0] ?? 1)] : []));
}

function position([value = null, wanted = null, start]: readonly Value[], type: SqlType): Value {
  if (value === null) return null;
  const found = subscriptsOf(value, wanted, type);
  const searched = wanted === null ? found.length > 0 : (value as ArrayValue).items.length > 0;
  if (start === null && searched) throw new DaybookError("22004", "initial position must not be null");
  return found.find((subscript) => typeof start !== "number" || subscript >= start) ?? null;
}

const matches = (array: Operand, item: Term, wanted: Operand): Term =>
  notDistinct(equalityKey(itemOperand(array, item)).term, equalityKey(wanted).term);

function positions(array: Operand, wanted: Operand): Term {
  return filter(
    transform(array.term, (item, i) => when(matches(array, item, wanted), i)),
    notNull,
  );
}

/** A binary search, as PostgreSQL's is, so that the two agree even on thresholds that are out of order. */
function bisect<T>(
  low: number,
  high: number,
  at: (bucket: number) => T,
  split: (mid: number, below: () => T, above: () => T) => T,
): T {
  if (low >= high) return at(low);
  const mid = Math.floor((low + high) / 2);
  return split(
    mid,
    () => bisect(low, mid, at, split),
    () => bisect(mid + 1, high, at, split),
  );
}

/** Up to this many constant thresholds become a tree of comparisons. */
const FEW_THRESHOLDS = 64;

const widthBucket = scalar("width_bucket", ["anycompatible", "anycompatiblearray"], INTEGER, {
  prepare: searching.prepare,
  evaluate: ([value, thresholds], { args }) => {
    const { items } = flatArray(thresholds, "2202E", "thresholds must be one-dimensional array");
    if (items.includes(null)) throw new DaybookError("22004", "thresholds array must not contain NULLs");
    return bisect(
      0,
      items.length,
      (bucket) => bucket,
      (mid, below, above) => (compareAs(args[0], value, items[mid] ?? null) < 0 ? below() : above()),
    );
  },
  lower: ([value, thresholds], { host }) => {
    if (thresholds.shaped || needsKey(value)) return host();
    const { constant = null, term: all } = thresholds;
    if (isArrayValue(constant) && constant.items.length <= FEW_THRESHOLDS && !constant.items.includes(null)) {
      const tree = bisect(0, constant.items.length, term, (mid, below, above) =>
        when(lt(value.term, literal(constant.items[mid] ?? null, storedType(value.type))), below(), above()),
      );
      return when(notNull(value.term), tree);
    }
    const sorted = and(notNull(value.term), not(hasNull(all)), eq(all, call("list_sort", all, "ASC", "NULLS LAST")));
    return when(sorted, length(filter(all, (threshold) => le(threshold, value.term))), host() as Term);
  },
});

export const searchingRoutines: readonly Routine[] = [
  scalar("array_position", SEARCH, INTEGER, {
    ...searching,
    evaluate: (values, { args }) => position(values, args[1]),
    lower: ([array, wanted], { host }) =>
      array.shaped ? host() : call("list_position", equalityKey(array).term, equalityKey(wanted).term),
  }),
  scalar("array_position", [...SEARCH, "integer"], INTEGER, {
    ...searching,
    evaluate: (values, { args }) => position(values, args[1]),
    lower: ([array, wanted, start], { host }) => {
      if (array.shaped) return host();
      const later = filter(positions(array, wanted), (i) => le(start.term, i));
      return when(notNull(start.term), call("list_element", later, 1), host() as Term);
    },
  }),
  scalar("array_positions", SEARCH, arrayOf(INTEGER), {
    ...searching,
    givesPlain: true,
    evaluate: ([array, wanted], { args }) => (array === null ? null : plainArray(subscriptsOf(array, wanted, args[1]))),
    lower: ([array, wanted], { host }) => (array.shaped ? host() : positions(array, wanted)),
  }),
  scalar("array_remove", SEARCH, mergedType, {
    ...searching,
    evaluate: ([value, wanted], { args }) => {
      if (value === null) return null;
      const array = flatArray(value, "0A000", NO_REMOVING);
      return withRows(
        array,
        rowsOf(array).filter(([item = null]) => compareAs(args[1], item, wanted) !== 0),
      );
    },
    lower: ([array, wanted], { host }) =>
      array.shaped ? host() : filter(array.term, (item) => not(matches(array, item, wanted))),
  }),
  scalar("array_remove_at", ["anyarray", "integer"], 0, {
    evaluate: ([value, subscript]) => {
      const array = flatArray(value, "0A000", NO_REMOVING);
      return withRows(
        array,
        rowsOf(array).filter((_, i) => i + (array.lower[0] ?? 1) !== subscript),
      );
    },
    lower: ([array, { term: subscript }], { host }) =>
      array.shaped
        ? host()
        : when(
            notNull(subscript),
            filter(array.term, (_, i) => ne(i, subscript)),
          ),
  }),
  scalar("array_replace", [...SEARCH, "anycompatible"], mergedType, {
    ...searching,
    evaluate: ([value, wanted, other], { args }) => {
      if (!isArrayValue(value)) return null;
      const items = value.items.map((item) =>
        compareAs(args[1], item, wanted) === 0 ? (other as Scalar | null) : item,
      );
      return { ...value, items };
    },
    lower: ([array, wanted, other]) =>
      withItems(
        array,
        transform(itemsOf(array), (item) => when(matches(array, item, wanted), other.term, item)),
      ),
  }),
  widthBucket,
];
