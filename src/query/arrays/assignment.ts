/** `a[i] = x` and `a[i:j] = xs`. A NULL array counts as an empty one, and only one of one dimension can grow. */
import { DaybookError } from "../../types/errors.js";
import { BIGINT, MAX_ARRAY_ITEMS, scalarOf } from "../../types/sql-type.js";
import { plainArray, type ArrayValue, type Scalar, type Value } from "../../types/value.js";
import { checkSize, MAX_SUBSCRIPT, TOO_LARGE } from "../functions/arrays/limits.js";
import { scalar, type Lowered, type Operand, type ScalarRoutine } from "../ir/routine.js";
import { add, and, call, cast, coalesce, element, le, length, list, literal, nullOf } from "../ir/lowered/build.js";
import { subtract, transform, when } from "../ir/lowered/build.js";
import { storedType } from "../ir/lowered/physical-type.js";
import { share } from "../ir/lowered/share.js";
import type { Term } from "../ir/lowered/term.js";
import { itemsOf, lowerOf, ndimsOf, operandOf, shapedArray } from "./form.js";
import type { SliceEnds } from "./subscripts.js";

interface Span {
  readonly from: number | undefined;
  readonly to: number | undefined;
}

type Items = ArrayValue["items"];

const EMPTY = plainArray([]);

/** Takes the array, the new element, and a subscript for each dimension. */
export const SET_ELEMENT = scalar("set element", ["anyarray", "anyelement", "integer"], 0, {
  variadic: true,
  takesNull: true,
  evaluate: ([given, item, ...subscripts]) => {
    const array = (given as ArrayValue | null) ?? EMPTY;
    const spans = subscripts.map(subscriptOf).map((at) => ({ from: at, to: at }));
    if (array.dims.length > 0 && array.dims.length !== spans.length) throw subscriptError(WRONG_NUMBER);
    return assigned(array, spans, [item as Scalar | null]);
  },
  lower: ([array, item, index, ...more], { host }) =>
    more.length > 0 ? host() : lowerRun(array, list([item.term]), index.term, index.term, host),
});

/** Takes the array, the array of new elements, and the ends that are written. */
export function setSliceRoutine(ends: readonly SliceEnds[]): ScalarRoutine {
  const written = ends.map(({ from, to }) => `[${from ? "i" : ""}:${to ? "j" : ""}]`).join("");
  return scalar(`set slice ${written}`, ["anyarray", "anyarray", "integer"], 0, {
    variadic: true,
    takesNull: true,
    evaluate: ([given, source, ...subscripts]) => {
      const array = (given as ArrayValue | null) ?? EMPTY;
      const rest = subscripts.map(subscriptOf);
      const spans = ends.map(({ from, to }) => ({
        from: from ? rest.shift() : undefined,
        to: to ? rest.shift() : undefined,
      }));
      return source === null ? array : assigned(array, spans, (source as ArrayValue).items);
    },
    lower: ([array, source, ...subscripts], { host }) => {
      const [only, ...more] = ends;
      if (!only || more.length > 0) return host();
      const [from, to] = [only.from ? subscripts[0] : undefined, only.to ? subscripts.at(-1) : undefined];
      return lowerRun(array, itemsOf(source), from?.term, to?.term, host);
    },
  });
}

const WRONG_NUMBER = "wrong number of array subscripts";
const TOO_SMALL = "source array too small";

function subscriptError(message: string, hint?: string): DaybookError {
  return new DaybookError("2202E", message, { hint });
}

function subscriptOf(value: Value): number {
  if (value === null) throw new DaybookError("22004", "array subscript in assignment must not be null");
  return value as number;
}

/** How many elements an array of this shape has, if there can be one. */
function sizeOf(dims: readonly number[], lower: readonly number[]): number {
  if (dims.some((dim) => dim < 0)) throw new DaybookError("54000", TOO_LARGE);
  checkSize(dims, lower);
  return dims.reduce((product, dim) => product * dim, 1);
}

function created(spans: readonly Span[], source: Items): ArrayValue {
  const bounds = spans.map(({ from, to }) => {
    if (from !== undefined && to !== undefined) return { from, size: to - from + 1 };
    const hint = "The array is empty or NULL, so it has no bounds of its own.";
    throw subscriptError("array slice subscript must provide both boundaries", hint);
  });
  const [dims, lower] = [bounds.map(({ size }) => size), bounds.map(({ from }) => from)];
  const size = sizeOf(dims, lower);
  if (source.length < size) throw subscriptError(TOO_SMALL);
  return size === 0 ? EMPTY : { items: source.slice(0, size), dims, lower };
}

function assigned(array: ArrayValue, spans: readonly Span[], source: Items): ArrayValue {
  if (array.dims.length === 0) return created(spans, source);
  if (array.dims.length < spans.length) throw subscriptError(WRONG_NUMBER);
  const axes = array.dims.map((dim, i) => {
    const first = array.lower[i] ?? 1;
    const { from = first, to = first + dim - 1 } = spans[i] ?? {};
    if (from > to) throw subscriptError("upper bound cannot be less than lower bound");
    const lower = Math.min(first, from);
    const size = Math.max(first + dim - 1, to) - lower + 1;
    if (size > dim && array.dims.length > 1) {
      throw subscriptError("array subscript out of range", "Only an array of one dimension grows by assignment.");
    }
    return { lower, size, shift: first - lower, start: from - lower, count: to - from + 1 };
  });
  const [dims, lower] = [axes.map(({ size }) => size), axes.map((axis) => axis.lower)];
  const size = sizeOf(dims, lower);
  if (source.length < axes.reduce((product, { count }) => product * count, 1)) throw subscriptError(TOO_SMALL);

  const items = new Array<Scalar | null>(size).fill(null);
  const shift = axes[0]?.shift ?? 0;
  for (const [i, item] of array.items.entries()) items[shift + i] = item;
  let taken = 0;
  const fill = (depth: number, offset: number): void => {
    const axis = axes[depth];
    if (!axis) items[offset] = source[taken++] ?? null;
    else for (let i = 0; i < axis.count; i++) fill(depth + 1, offset * axis.size + axis.start + i);
  };
  fill(0, 0);
  return { items, dims, lower };
}

/** Assigns to a run of subscripts of one dimension. The host gets arrays of more, and whatever is an error. */
function lowerRun(
  array: Operand,
  source: Term,
  start: Term | undefined,
  end: Term | undefined,
  host: () => Lowered,
): Lowered {
  const ownLower = cast(element(lowerOf(array), 1), BIGINT);
  const size = coalesce(length(itemsOf(array)), 0);
  const given = [
    itemsOf(array),
    source,
    cast(start ?? ownLower, BIGINT),
    cast(end ?? add(ownLower, subtract(size, 1)), BIGINT),
  ] as const;
  const term = share([...given, coalesce(ownLower, given[2]), size], ([old, fresh, from, to, first, count]) => {
    const last = add(first, subtract(count, 1));
    const between = (low: Term, high: Term): Term => add(subtract(high, low), 1);
    const [lower, upper] = [call("least", first, from), call("greatest", last, to)];
    const fits = and(
      le(coalesce(ndimsOf(array), 0), 1),
      le(from, to),
      le(between(from, to), length(fresh)),
      le(to, MAX_SUBSCRIPT),
      le(between(lower, upper), MAX_ARRAY_ITEMS),
    );
    const gap = (before: Term, after: Term): Term =>
      transform(call("generate_series", add(before, 1), subtract(after, 1)), () => nullOf(scalarOf(array.type)));
    const parts = [
      call("list_slice", old, 1, call("greatest", subtract(from, first), 0)),
      gap(last, from),
      call("list_slice", fresh, 1, between(from, to)),
      gap(to, first),
      call("list_slice", old, call("greatest", add(between(first, to), 1), 1), count),
    ];
    const items = parts.reduce((all, part) =>
      call("list_concat", all, coalesce(part, literal([], storedType(array.type)))),
    );
    const result = shapedArray({ items, dims: list([between(lower, upper)]), lower: list([lower]) });
    return when(fits, result.term, operandOf(host(), array.type).term);
  });
  return { kind: "shaped", term };
}
