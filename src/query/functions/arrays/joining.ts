/** `||` and the functions that put arrays end to end. */
import { DaybookError } from "../../../types/errors.js";
import { plainArray, type ArrayValue, type Scalar, type Value } from "../../../types/value.js";
import { add, and, call, cases, coalesce, isNull, length, list, literal, lt, nullOf } from "../../ir/lowered/build.js";
import { raise, subtract, when } from "../../ir/lowered/build.js";
import { storedType } from "../../ir/lowered/physical-type.js";
import { share } from "../../ir/lowered/share.js";
import { compareLists } from "../compare-values.js";
import { hostFold } from "../host-fold.js";
import { aggregate, scalar, type Routine } from "../../ir/routine.js";
import { checkSize, ifTooMany } from "./limits.js";
import { flatArray, mergedType } from "./rows.js";

type Shape = Pick<ArrayValue, "dims" | "lower">;

/** The deeper array gains rows: the other's, or the other itself as one row. */
function joinShapes(a: Shape, b: Shape): Shape {
  if (a.dims.length === 0 || b.dims.length === 0) return a.dims.length === 0 ? b : a;
  const [outer, other] = b.dims.length > a.dims.length ? [b, a] : [a, b];
  const level = outer.dims.length === other.dims.length;
  const differs = (part: keyof Shape): boolean =>
    compareLists(outer[part].slice(1), other[part].slice(level ? 1 : 0)) !== 0;
  if (differs("dims") || differs("lower")) {
    const hint = "Their rows must have the same dimensions and bounds.";
    throw new DaybookError("2202E", "cannot concatenate incompatible arrays", { hint });
  }
  const [rows = 0, ...inner] = outer.dims;
  return { dims: [rows + (level ? (other.dims[0] ?? 0) : 1), ...inner], lower: outer.lower };
}

/** NULLs are skipped. */
function concatenate(values: readonly Value[]): ArrayValue {
  const arrays = values.filter((value) => value !== null) as ArrayValue[];
  const { dims, lower } = arrays.reduce<Shape>(joinShapes, plainArray([]));
  checkSize(dims, lower);
  return { items: arrays.flatMap((array) => array.items), dims, lower };
}

function extend(value: Value, item: Value, end: "first" | "last"): ArrayValue {
  const array = flatArray(value ?? plainArray([]), "22000", "argument must be empty or one-dimensional array");
  const [lower = 1] = array.lower;
  if (end === "first" && lower === -(2 ** 31)) throw new DaybookError("22003", "integer out of range");
  const dims = [array.items.length + 1];
  checkSize(dims, [lower]);
  return {
    items: array.items.toSpliced(end === "first" ? 0 : Infinity, 0, item as Scalar | null),
    dims,
    lower: [lower],
  };
}

const NEGATIVE_COUNT = "the number of elements to keep must not be negative";

export function lastItems<T>(items: readonly T[], count: number): T[] {
  if (count < 0) throw new DaybookError("22023", NEGATIVE_COUNT);
  return items.slice(Math.max(items.length - count, 0));
}

const cat = (name: string): Routine =>
  scalar(name, ["anycompatiblearray", "anycompatiblearray"], mergedType, {
    takesNull: true,
    evaluate: ([a, b]) => (a === null && b === null ? null : concatenate([a, b])),
    lower: ([a, b], { host, type }) => {
      if (a.shaped || b.shaped) return host();
      const neither = [and(isNull(a.term), isNull(b.term)), nullOf(storedType(type))] as const;
      return cases([neither, ifTooMany(add(length(a.term), length(b.term)))], call("list_concat", a.term, b.term));
    },
  });

const append = (name: string): Routine =>
  scalar(name, ["anycompatiblearray", "anycompatible"], mergedType, {
    takesNull: true,
    evaluate: ([array, item]) => extend(array, item, "last"),
    lower: ([array, item], { host }) => (array.shaped ? host() : call("list_concat", array.term, list([item.term]))),
  });

const prepend = (name: string): Routine =>
  scalar(name, ["anycompatible", "anycompatiblearray"], mergedType, {
    takesNull: true,
    evaluate: ([item, array]) => extend(array, item, "first"),
    lower: ([item, array], { host }) => (array.shaped ? host() : call("list_concat", list([item.term]), array.term)),
  });

export const joiningRoutines: readonly Routine[] = [
  ...["||", "array_cat"].map(cat),
  ...["||", "array_append"].map(append),
  ...["||", "array_prepend"].map(prepend),
  scalar("append_element", ["anycompatiblearray", "anycompatible", "integer"], mergedType, {
    takesNull: true,
    givesPlain: true,
    evaluate: ([array, item, count]) =>
      count === null ? null : plainArray(lastItems(extend(array, item, "last").items, count as number)),
    lower: ([array, item, { term: count }], { host }) => {
      if (array.shaped) return host();
      const size = add(coalesce(length(array.term), 0), 1);
      const dropped = when(lt(count, 0), raise("22023", NEGATIVE_COUNT), subtract(size, count));
      const all = call("list_concat", array.term, list([item.term]));
      return call("list_slice", all, when(lt(dropped, 0), 1, add(dropped, 1)), size);
    },
  }),
  aggregate("array_agg_mult", ["anyarray"], mergedType, {
    ordered: true,
    lower: ([array], folding) => {
      if (array.shaped) return hostFold("array_agg_mult", [array], folding, (rows) => concatenate(rows.flat()));
      const all = coalesce(call("flatten", folding.fold("list", [array.term])), literal([], storedType(folding.type)));
      return share([all], ([items]) => cases([ifTooMany(length(items))], items));
    },
  }),
];
