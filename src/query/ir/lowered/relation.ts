import type { FoldPrimitive } from "./primitives.js";
import type { Scan } from "./scan.js";
import type { Term } from "./term.js";

export interface NamedTerm {
  readonly name: string;
  readonly term: Term;
}

export interface OrderTerm {
  readonly term: Term;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
  /** The term is a bigint, 0 or more, that counts the rows of a table or a list. */
  readonly isPlace?: boolean;
}

export type FrameBound<Offset> =
  | { readonly kind: "unbounded preceding" | "current row" | "unbounded following" }
  | { readonly kind: "preceding" | "following"; readonly offset: Offset };

export interface Frame<Offset> {
  readonly unit: "rows" | "range" | "groups";
  readonly start: FrameBound<Offset>;
  readonly end: FrameBound<Offset>;
  readonly exclude?: "current row" | "group" | "ties";
}

export interface Over {
  readonly partition: readonly Term[];
  readonly order: readonly OrderTerm[];
  readonly frame?: Frame<Term>;
}

export interface Fold {
  readonly name: string;
  readonly primitive: FoldPrimitive;
  readonly args: readonly Term[];
  readonly distinct?: boolean;
  readonly filter?: Term;
  readonly order?: readonly OrderTerm[];
  readonly over?: Over;
}

/** Some of a relation's columns, in order. */
export interface Selection {
  readonly relation: Relation;
  readonly columns: readonly string[];
}

/**
 * A lowered plan. An engine keeps the order of rows through `extend`, `filter`, `barrier`, `unnest`, `limit` and
 * `union all`, as long as their terms hold no subquery, and nowhere else.
 */
export type Relation =
  | Scan
  /** At least one row, perhaps of no columns. */
  | { readonly kind: "values"; readonly columns: readonly string[]; readonly rows: readonly (readonly Term[])[] }
  /** One bigint column that counts from 1. */
  | { readonly kind: "series"; readonly column: string; readonly count: bigint }
  /** The input's columns and these, which do not refer to each other. */
  | { readonly kind: "extend"; readonly input: Relation; readonly columns: readonly NamedTerm[] }
  | {
      readonly kind: "filter";
      readonly input: Relation;
      readonly condition: Term;
      /** In all partitions but these, the condition comes to `rest`, or holds if there is none. */
      readonly settled?: { readonly except: ReadonlySet<string | null>; readonly rest?: Term };
      /** It repeats, beneath a barrier, conditions that still stand above it. So an engine may leave it out. */
      readonly copied?: boolean;
    }
  /**
   * No condition passes below it, and nothing above it is evaluated on a row that a filter beneath it drops. A `serial`
   * one also hands on one batch at a time.
   */
  | { readonly kind: "barrier"; readonly input: Relation; readonly serial?: boolean }
  /** Each row once for each element of the lists, side by side, the shorter padded with NULL. */
  | {
      readonly kind: "unnest";
      readonly input: Relation;
      readonly lists: readonly NamedTerm[];
      /** One more list, no longer than the longest, which is left out if nothing reads it. */
      readonly positions?: NamedTerm;
    }
  | {
      readonly kind: "aggregate";
      readonly input: Relation;
      readonly keys: readonly string[];
      readonly sets?: readonly (readonly string[])[];
      readonly folds: readonly Fold[];
    }
  | { readonly kind: "window"; readonly input: Relation; readonly folds: readonly Fold[] }
  | {
      readonly kind: "join";
      readonly type: "inner" | "left" | "right" | "full";
      readonly left: Relation;
      readonly right: Relation;
      readonly condition: Term;
      readonly lateral: boolean;
      /** Each left row meets only the right row that is nearest by the condition's one inequality. */
      readonly asof?: boolean;
    }
  | { readonly kind: "sort"; readonly input: Relation; readonly keys: readonly OrderTerm[] }
  | { readonly kind: "limit"; readonly input: Relation; readonly count?: Term; readonly offset?: Term }
  | {
      readonly kind: "combine";
      readonly operator: "union" | "intersect" | "except";
      readonly all: boolean;
      readonly columns: readonly string[];
      readonly inputs: readonly Selection[];
    }
  /** Computes `definition` once for the references to `name` in `body`; with `step`, recursively. */
  | {
      readonly kind: "with";
      readonly name: string;
      readonly definition: Selection;
      readonly step?: Selection & { readonly all: boolean };
      readonly body: Relation;
    }
  | { readonly kind: "reference"; readonly name: string; readonly columns: readonly string[] };

export function mapFrame<From, To>(
  frame: Frame<From>,
  map: (offset: From, side: "preceding" | "following") => To,
): Frame<To> {
  const bound = (side: FrameBound<From>): FrameBound<To> =>
    "offset" in side ? { kind: side.kind, offset: map(side.offset, side.kind) } : side;
  return { ...frame, start: bound(frame.start), end: bound(frame.end) };
}
