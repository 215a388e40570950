/** Each row's window frame, and totals over frames. Rows are known by their places in the window's order. */
import type { Expr, WindowSpec } from "../../query/ir/expr.js";
import type { FrameBound } from "../../query/ir/lowered/relation.js";
import { isInteger, isClock } from "../../types/sql-type.js";
import type { Vector } from "./chunk.js";
import { giveUp } from "./give-up.js";
import { ticksIn } from "./kernels.js";
import { failed } from "./loops.js";
import { STARTS, type Total } from "./totals.js";

/** For each place, a run of places from `starts` up to `ends`. Neither falls from one place to the next. */
export interface Runs {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

export interface Ordering {
  /** The row at each place. */
  readonly rows: Int32Array;
  readonly partitions: Runs;
  /** The rows that tie in the window's order. */
  readonly peers: () => Runs;
  /** The first sort key by row, made to rise. */
  readonly key: Vector | undefined;
}

const DEFAULT_FRAME = { unit: "range", start: { kind: "unbounded preceding" }, end: { kind: "current row" } } as const;

/** It gives up at once on a frame that it lacks, before any row is read. */
export function framer({ frame = DEFAULT_FRAME, order }: WindowSpec): (ordering: Ordering) => Runs {
  if (frame.unit === "groups" || frame.exclude) giveUp("a window has this frame");
  const edge = (bound: FrameBound<Expr>, side: keyof Runs): ((ordering: Ordering) => Int32Array) => {
    if (bound.kind === "unbounded preceding") return ({ partitions }) => partitions.starts;
    if (bound.kind === "unbounded following") return ({ partitions }) => partitions.ends;
    if (!("offset" in bound)) {
      return frame.unit === "rows" ? (ordering) => byRows(ordering, +(side === "ends")) : ({ peers }) => peers()[side];
    }
    const [{ offset }, type] = [bound, order[0]?.expr.type];
    const value = offset.kind === "constant" ? offset.value : null;
    const isCount = frame.unit === "rows" || (type && isInteger(type));
    const size = isCount ? Number(value ?? NaN) : type && isClock(type) && type.kind !== "time" && ticksIn(value, type);
    if (typeof size !== "number" || !Number.isSafeInteger(size)) giveUp("a window has this offset");
    const shift = bound.kind === "preceding" ? -size : size;
    if (frame.unit === "rows") return (ordering) => byRows(ordering, shift + +(side === "ends"));
    return (ordering) => byKey(ordering, shift, side === "ends");
  };
  const [starts, ends] = [edge(frame.start, "starts"), edge(frame.end, "ends")];
  return (ordering) => ({ starts: starts(ordering), ends: ends(ordering) });
}

function byRows({ partitions: { starts, ends } }: Ordering, shift: number): Int32Array {
  const edges = new Int32Array(starts.length);
  for (let at = 0; at < edges.length; at++) edges[at] = Math.min(Math.max(at + shift, starts[at]!), ends[at]!);
  return edges;
}

/** The first place whose key is at least the row's own plus `shift`, or with `past` more than that. */
function byKey(
  { rows, partitions: { starts, ends }, key = new Float64Array(0) }: Ordering,
  shift: number,
  past: boolean,
): Int32Array {
  const edges = new Int32Array(rows.length);
  for (let at = 0, edge = 0; at < rows.length; at++) {
    const bound = key[rows[at]!]! + shift + +past;
    if (Math.abs(bound) > Number.MAX_SAFE_INTEGER) giveUp("a window's key is NULL, or too large");
    edge = Math.max(edge, starts[at]!);
    while (edge < ends[at]! && key[rows[edge]!]! < bound) edge++;
    edges[at] = edge;
  }
  return edges;
}

/**
 * The total of each frame, by row. Taking a value back out of a running sum would leave its rounding behind. So a frame
 * is split at a `middle` that moves now and then: the totals from each place up to that are kept, and the total from
 * there on grows. Each value is folded twice at most.
 */
export function frameTotals(
  { fold, limit, finish }: Total,
  values: Vector | undefined,
  rows: Int32Array,
  frames: Runs,
): Vector {
  const { length } = rows;
  const [results, before, counts] = [
    new Float64Array(length),
    new Float64Array(length + 1),
    new Int32Array(length + 1),
  ];
  const own = new Float64Array(length);
  for (let at = 0; at < length; at++) {
    const value = values ? values[rows[at]!]! : 0;
    own[at] = value === value && fold !== "count" ? value : STARTS[fold];
    counts[at + 1] = counts[at]! + +(value === value);
  }
  const [isMin, isMax, empty] = [fold === "min", fold === "max", STARTS[fold]];
  const join = (a: number, b: number): number =>
    isMin ? (b < a ? b : a) : isMax ? (b > a ? b : a) : Math.abs(a + b) > limit ? failed() : a + b;
  for (let at = 0, middle = 0, reached = 0, after = empty; at < length; at++) {
    const start = frames.starts[at]!;
    const end = Math.max(start, frames.ends[at]!);
    if (start > middle) {
      middle = reached = end;
      before[middle] = after = empty;
      for (let place = middle - 1; place >= start; place--) before[place] = join(own[place]!, before[place + 1]!);
    }
    for (; reached < end; reached++) after = join(after, own[reached]!);
    const total = start < middle ? join(before[start]!, after) : after;
    results[rows[at]!] = finish(total, counts[end]! - counts[start]!);
  }
  return results;
}
