import type { DataFile, Partition, Table } from "../../storage/snapshot.js";
import type { SqlType } from "../../types/sql-type.js";
import type { AggregateCall, ColumnId, Expr, SetCall, SortKey } from "./expr.js";
import type { Delivery, ScanPolicy } from "./policy.js";
import type { Search, SearchOutcome } from "./search.js";

export interface PlanColumn {
  readonly id: ColumnId;
  readonly type: SqlType;
}

export interface NamedColumn extends PlanColumn, Pick<Expr, "fields" | "vector"> {
  readonly name: string;
  /** On a column of `regclass` or its kin, while it is bound: how to find the id of one of its names. */
  readonly idOf?: (name: Expr) => Expr;
}

export interface Binding<Bound extends Expr = Expr> {
  readonly id: ColumnId;
  readonly expr: Bound;
}

/** A plan, and which of its columns make the result. */
export interface Query {
  readonly plan: Plan;
  readonly columns: readonly NamedColumn[];
  /** On an EXPLAIN of a query that could use an index. An engine that reads no indexes can pass over it. */
  readonly explanation?: Explanation;
}

export interface Explanation {
  readonly searches: ReadonlyMap<Search, readonly DataFile[]>;
  /** The EXPLAIN that says how the engine would read each. */
  readonly given: (outcomes: ReadonlyMap<Search, SearchOutcome>) => Query;
}

/** A table's rows, with `_partition` and `_row` if it has them. */
export interface TableRows extends Query {
  readonly system?: { readonly partition: NamedColumn; readonly row: NamedColumn };
}

/** A stored table's real rows. Only a catalog makes one, beneath the view that it stands for. */
export interface ScanPlan {
  readonly kind: "scan";
  readonly table: Table;
  readonly policy: ScanPolicy;
  /** Those that are read: all of the table's, until the plan is pruned. */
  readonly partitions: readonly Partition[];
  readonly columns: readonly (PlanColumn & { readonly columnId: number })[];
  readonly partition: ColumnId;
  readonly row: ColumnId;
  /** This and what follows are hints from the optimizer. The conditions also stand where they were written. */
  readonly conditions?: ScanConditions;
  readonly search?: Search;
  /** The query names a range of dates, so the next may name another. */
  readonly ranged?: boolean;
  /** Files of those partitions that hold no row which matters to the result. */
  readonly skipped?: ReadonlySet<DataFile>;
  /** Beneath a sort and a LIMIT: every row of a lower tier sorts before every row of a higher. */
  readonly tiers?: ReadonlyMap<DataFile, number>;
}

export interface ScanConditions {
  /** A partition in which no row meets all of these need not be read. */
  readonly onPartitions: readonly Expr[];
  /** A single row that fails one of these need not be read. They are fewer where rows are counted above the scan. */
  readonly onRows: readonly Expr[];
}

/** The top of a table as an instance sees it. What lies beneath holds what the instance may not see. */
export interface GrantPlan {
  readonly kind: "grant";
  readonly input: Plan;
  readonly name: string;
  readonly masks: readonly Binding[];
  /** All that it passes on: columns of the input, masks, `_partition` and `_row`. */
  readonly columns: readonly NamedColumn[];
  /** If the grant's own SQL can fail, and so quote hidden data: the columns that run all of that SQL when they are read. */
  readonly fallibleColumns: readonly NamedColumn[];
  readonly delivery: Delivery;
}

export interface JoinPlan {
  readonly kind: "join";
  readonly type: "inner" | "left" | "right" | "full";
  readonly left: Plan;
  readonly right: Plan;
  readonly condition: Expr;
  /** The right side reads the left side's columns. */
  readonly lateral: boolean;
  /** Each left row meets only the nearest right row. The condition is equalities, then one inequality, each left side first. */
  readonly asof?: boolean;
}

export interface AggregatePlan {
  readonly kind: "aggregate";
  readonly input: Plan;
  /** A key that is a plain column keeps that column's id. */
  readonly keys: readonly Binding[];
  readonly sets?: readonly (readonly ColumnId[])[];
  readonly aggregates: readonly Binding<AggregateCall>[];
}

/** Each row once for each row of the calls, which run side by side. */
export interface ExpandPlan {
  readonly kind: "expand";
  readonly input: Plan;
  readonly calls: readonly { readonly call: SetCall; readonly columns: readonly NamedColumn[] }[];
  readonly ordinality: ColumnId;
}

export interface CombinePlan {
  readonly kind: "combine";
  readonly operator: "union" | "intersect" | "except";
  readonly all: boolean;
  readonly columns: readonly PlanColumn[];
  readonly inputs: readonly Query[];
}

/** Computes `definition` once for the references to `id` in `body`; with `step`, recursively. */
export interface WithPlan {
  readonly kind: "with";
  readonly id: number;
  readonly name: string;
  readonly definition: Query;
  readonly step?: Query & { readonly all: boolean };
  readonly body: Plan;
}

/** What a statement computes, in PostgreSQL's terms. A node passes on its input's columns unless it says otherwise. */
export type Plan =
  | ScanPlan
  | GrantPlan
  | {
      readonly kind: "values";
      /** The catalog table that it stands for. */
      readonly name?: string;
      readonly columns: readonly PlanColumn[];
      readonly rows: readonly (readonly Expr[])[];
    }
  /** The bindings do not refer to each other. */
  | { readonly kind: "extend"; readonly input: Plan; readonly bindings: readonly Binding[] }
  | {
      readonly kind: "filter";
      readonly input: Plan;
      readonly condition: Expr;
      /** In all partitions but these, the condition comes to the `rest` of its parts. */
      readonly settled?: { readonly except: ReadonlySet<string | null>; readonly rest: readonly Expr[] };
      /** A copy, beneath a barrier, of conditions that still stand above it. */
      readonly copied?: boolean;
    }
  /** The top of a view's row filter: what can fail must not run on the rows that it drops. */
  | {
      readonly kind: "barrier";
      readonly input: Plan;
      /** What lies beneath can fail. No condition passes, or a caller could search for the hidden rows on which it does. */
      readonly closed: boolean;
    }
  /** Numbers the rows from 1 in their order, afresh for each `partition`. */
  | { readonly kind: "number"; readonly input: Plan; readonly id: ColumnId; readonly partition?: ColumnId }
  | JoinPlan
  | AggregatePlan
  | { readonly kind: "window"; readonly input: Plan; readonly bindings: readonly Binding<AggregateCall>[] }
  | ExpandPlan
  /** Stable: ties keep the input's order. */
  | { readonly kind: "sort"; readonly input: Plan; readonly keys: readonly SortKey[] }
  /** The first row, in the input's order, for each value of the keys. */
  | { readonly kind: "first"; readonly input: Plan; readonly keys: readonly Expr[] }
  | { readonly kind: "limit"; readonly input: Plan; readonly count?: Expr; readonly offset?: Expr }
  | CombinePlan
  | WithPlan
  | { readonly kind: "reference"; readonly id: number; readonly name: string; readonly columns: readonly PlanColumn[] };

/** One row of no columns: what a SELECT without FROM reads. */
export const UNIT: Plan = { kind: "values", columns: [], rows: [[]] };

export function extend(input: Plan, bindings: readonly Binding[]): Plan {
  return bindings.length === 0 ? input : { kind: "extend", input, bindings };
}
