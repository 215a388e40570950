/** `a[i] = x` and `a[i:j] = xs`. A NULL array counts as an empty one, and only one of one dimension can grow. */
import { DaybookError } from "../../types/errors.js";
import { MAX_ARRAY_ITEMS } from "../../types/sql-type.js";
import { plainArray, type ArrayValue, type Scalar, type Value } from "../../types/value.js";
import { scalar, type ScalarRoutine } from "../functions/routine.js";
import { and, ge, le, length, notNull, transform, when, eq } from "../lowered/build.js";
import { inForm, like, operandOf } from "./form.js";

/** Which ends of one dimension of a slice are written. */
export interface SliceEnds {
  readonly from: boolean;
  readonly to: boolean;
}

interface Span {
  readonly from: number | undefined;
  readonly to: number | undefined;
}

type Items = ArrayValue["items"];

const LARGEST_INTEGER = 2 ** 31 - 1;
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
  lower: ([array, item, index, ...more], { host, type }) => {
    if (array.shaped || more.length > 0) return host();
    const inside = and(notNull(array.term), ge(index.term, 1), le(index.term, length(array.term)));
    const items = transform(array.term, (old, position) => when(eq(position, index.term), item.term, old));
    const replaced = inForm({ term: items, type }, true);
    return like(replaced, when(inside, replaced.term, operandOf(host(), type).term));
  },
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
  const size = dims.reduce((product, dim) => product * dim, 1);
  if (size > MAX_ARRAY_ITEMS || dims.some((dim) => dim < 0)) {
    throw new DaybookError("54000", `array size exceeds the maximum allowed (${MAX_ARRAY_ITEMS})`);
  }
  const late = lower.find((bound, i) => bound + (dims[i] ?? 0) > LARGEST_INTEGER);
  if (late !== undefined) throw new DaybookError("54000", `array lower bound is too large: ${late}`);
  return size;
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
