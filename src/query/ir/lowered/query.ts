import type { DataFile } from "../../../storage/snapshot.js";
import type { Field } from "../../../types/sql-type.js";
import type { Search, SearchOutcome } from "../search.js";
import type { Relation } from "./relation.js";

export interface OutputColumn extends Field {
  /** The relation's column that holds the values, as `storedType(type)`. */
  readonly values: string;
  /** The relation's column that holds an array's `SHAPE`, where a value may have one. */
  readonly shape?: string;
}

/** A relation, and which of its columns make the result. */
export interface ResultRelation {
  readonly relation: Relation;
  readonly columns: readonly OutputColumn[];
}

/** A verified query in primitives, for an engine that speaks SQL. */
export interface LoweredQuery extends ResultRelation {
  /**
   * Its joins must run in the order and on the sides that are written. A planner would choose them by what it knows of
   * the files, and that choice decides which input is never read when another is empty, and so whether it fails.
   */
  readonly withoutStatistics: boolean;
  /** The grants' own SQL, before unread columns were dropped. A host function in it may meet hidden rows and values. */
  readonly grantRelations: readonly Relation[];
  /** Some scan in it has a `search`. */
  readonly searches: boolean;
  /** A plan's `Explanation`, lowered. */
  readonly explanation?: {
    readonly searches: ReadonlyMap<Search, readonly DataFile[]>;
    readonly given: (outcomes: ReadonlyMap<Search, SearchOutcome>) => LoweredQuery;
  };
  /** Its `Reruns`, lowered: undefined unless it reads through a grant, and is not itself a rerun. */
  readonly reruns:
    { readonly grantChecks: () => readonly LoweredQuery[]; readonly fullyProtected: () => LoweredQuery } | undefined;
}
