import type { ColumnId } from "./expr.js";

/** What the optimizer and the engines may do with one scan. Only `query/secrecy` decides it. */
export interface ScanPolicy {
  /**
   * How much of the commit log may shape the plan: the partitions' `dates` alone, also the size and time range of
   * whole `partitions`, or all that it records of `files`.
   */
  readonly facts: "dates" | "partitions" | "files";
  /** The stored columns of which the caller sees every value. Nothing may be known of the others. */
  readonly shownColumns: ReadonlySet<ColumnId> | "all";
  /** Rows that cannot matter may go unread, as with an index, because none of them could have failed the query. */
  readonly maySkipRows: boolean;
  /**
   * The rows that fail the scan's conditions may go unread, by an engine that evaluates all else in full and so never
   * stops at a LIMIT. Nothing that can fail is part of a condition, or lies beneath a join.
   */
  readonly mayPickRows: boolean;
  /** A condition may be dropped where the partitions' dates make it true. */
  readonly mayDropConditions: boolean;
  /** The row count that an engine plans for: that of each file, their total, or a fixed one that tells nothing. */
  readonly plannedRows: "by file" | "total" | "fixed";
  /** What an engine's planner may learn from data that it holds in memory: its values' ranges and its size, or less. */
  readonly statistics: "all" | "size" | "none";
  /**
   * Arrays in the columns that are not shown are always read with their shapes. The two forms of an array evaluate
   * different parts of an expression, so a hidden value must not choose between them.
   */
  readonly shapesHiddenArrays: boolean;
}

/** Every scan starts with this one, so a step that is left out costs speed and never secrecy. */
export const STRICTEST_POLICY: ScanPolicy = {
  facts: "dates",
  shownColumns: new Set(),
  maySkipRows: false,
  mayPickRows: false,
  mayDropConditions: false,
  plannedRows: "fixed",
  statistics: "none",
  shapesHiddenArrays: true,
};

/**
 * How a grant's rows reach the caller's SQL. Behind a `barrier`, the scan skips no row by what it learns from a join,
 * which only some file formats can. If `sorted`, they also come in the same batches however they are stored.
 */
export type Delivery = "direct" | "barrier" | "sorted";
