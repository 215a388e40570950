/** Window frames: as Spark's own where it has them, and else as a test of the partition's other rows. */
import { add, cast, column, subtract } from "../../../query/ir/lowered/build.js";
import type { Frame, FrameBound } from "../../../query/ir/lowered/relation.js";
import type { Term } from "../../../query/ir/lowered/term.js";
import { BIGINT, DOUBLE, INTEGER, TIMESTAMP } from "../../../types/sql-type.js";
import { castTo } from "./casts.js";
import { exactConstant, wholeConstant } from "./analysis.js";
import { overSql, type SortKey } from "./rows.js";
import type { Steps } from "./steps.js";
import type { Typed } from "./typed.js";
import { typeSql } from "./types.js";

export interface Window {
  readonly steps: Steps;
  readonly partition: readonly Typed[];
  readonly order: readonly SortKey[];
  /** The order with its ties broken. */
  readonly total: readonly SortKey[];
  readonly frame: Frame<Term>;
}

/** Spark counts a partition's rows in 32 bits, and adds an offset to such a count unchecked. */
export const FARTHEST = 2n ** 30n;

/** The row's place in its partition, from 1. */
export const rowOf = ({ steps, partition, total }: Window): Typed =>
  steps.name({ sql: `row_number() ${overSql(partition, total)}`, type: INTEGER });

/** The place of the row's peers among the partition's groups of peers. */
export const peersOf = ({ steps, partition, order }: Window): Typed =>
  steps.name({ sql: `dense_rank() ${overSql(partition, order)}`, type: INTEGER });

interface Edge {
  readonly sql: string;
  /** How far ahead of the row it lies. */
  readonly ahead: number | bigint;
}

/** An offset in the type of the sort key, if it is a constant that Spark can add to any key. */
function distanceOf(offset: Term, key: Typed | undefined): Edge | undefined {
  if (key?.type.kind === "double") {
    const inner = offset.kind === "cast" ? offset.arg : offset;
    const size = inner.kind === "literal" && inner.type.kind === "double" ? Number(inner.value ?? NaN) : NaN;
    return Number.isFinite(size) ? { sql: `${size}D`, ahead: size } : undefined;
  }
  const size = exactConstant(offset);
  if (!size || !key || !["bigint", "wide", "numeric"].includes(key.type.kind)) return undefined;
  if (size.scale !== (key.type.kind === "numeric" ? key.type.scale : 0)) return undefined;
  return { sql: `CAST(${size.digits}E-${size.scale}BD AS ${typeSql(key.type)})`, ahead: size.digits };
}

function edgeOf({ frame, order }: Window, side: FrameBound<Term>, outward: string): Edge | undefined {
  const sql = side.kind.toUpperCase();
  if (!("offset" in side))
    return { sql, ahead: side.kind === "current row" ? 0 : side.kind === "unbounded preceding" ? -Infinity : Infinity };
  const count = wholeConstant(side.offset);
  let distance = frame.unit === "range" ? distanceOf(side.offset, order[0]?.value) : undefined;
  if (frame.unit !== "range" && count !== undefined) {
    if (count < FARTHEST) distance = { sql: String(count), ahead: count };
    else if (side.kind === outward)
      return { sql: `UNBOUNDED ${sql}`, ahead: outward === "preceding" ? -Infinity : Infinity };
  }
  return (
    distance && { sql: `${distance.sql} ${sql}`, ahead: side.kind === "preceding" ? -distance.ahead : distance.ahead }
  );
}

/** The OVER clause for the frame before any EXCLUDE, if Spark has one. */
export function nativeOver(window: Window): string | undefined {
  const { partition, order, total, frame } = window;
  const [start, end] = [edgeOf(window, frame.start, "preceding"), edgeOf(window, frame.end, "following")];
  if (!start || !end || start.ahead > end.ahead) return undefined;
  const between = `BETWEEN ${start.sql} AND ${end.sql}`;
  if (frame.unit === "rows") return overSql(partition, total, `ROWS ${between}`);
  const keys = frame.unit === "groups" ? [{ value: peersOf(window), descending: false, nullsFirst: true }] : order;
  return overSql(partition, keys, `RANGE ${between}`);
}

/** Gives a column's value in the other row. */
export type Other = (column: Typed) => string;

export function boundTests(window: Window, other: Other): string[] {
  const { start, end } = window.frame;
  return [boundTest(window, start, ">=", other), boundTest(window, end, "<=", other)].filter(
    (test) => test !== undefined,
  );
}

function boundTest(window: Window, side: FrameBound<Term>, within: ">=" | "<=", other: Other): string | undefined {
  const { steps, frame, order } = window;
  if (side.kind.startsWith("unbounded")) return undefined;
  const place = frame.unit === "rows" ? rowOf(window) : peersOf(window);
  const byPlace = `${other(place)} ${within} ${place.sql}`;
  if (!("offset" in side)) return byPlace;
  const [sort] = order;
  if (frame.unit !== "range") {
    const offset = steps.value(cast(side.offset, BIGINT)).sql;
    return `${other(place)} - ${place.sql} ${within} ${side.kind === "preceding" ? "-" : ""}${offset}`;
  }
  if (!sort) return undefined;
  const lesser = (side.kind === "preceding") !== sort.descending;
  const type = sort.value.type.kind === "date" ? TIMESTAMP : sort.value.type;
  const key = steps.name(castTo(sort.value, type));
  const moved = steps.value((lesser ? subtract : add)(column(key.sql), side.offset));
  let bound = castTo(moved, type).sql;
  // An infinite offset from an infinite key reaches every number.
  if (type.kind === DOUBLE.kind)
    bound = `if(isnan(${key.sql}), ${key.sql}, nanvl(${bound}, double('${lesser ? "-" : ""}Infinity')))`;
  const comparison = (within === ">=") === sort.descending ? "<=" : ">=";
  return `coalesce(${other(key)} ${comparison} ${steps.name({ sql: bound, type }).sql}, ${byPlace})`;
}

export function exclusionTests(window: Window, other: Other): string[] {
  const differs = (place: Typed): string => `${other(place)} <> ${place.sql}`;
  switch (window.frame.exclude) {
    case undefined:
      return [];
    case "current row":
      return [differs(rowOf(window))];
    case "group":
      return [differs(peersOf(window))];
    case "ties":
      return [`(${differs(peersOf(window))} OR NOT ${differs(rowOf(window))})`];
  }
}
