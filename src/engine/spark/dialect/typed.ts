/** Spark's implicit casts are not those that lowering counts on, so every piece of SQL carries its type. */
import type { HostFunction } from "../../../query/ir/lowered/host-function.js";
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import type { Regex } from "../../../query/ir/lowered/regex.js";
import type { Scan } from "../../../query/ir/lowered/scan.js";
import type { Subquery } from "../../../query/ir/lowered/term.js";

/** An expression that needs no brackets around it, and has exactly `typeSql(type)`. */
export interface Typed {
  readonly sql: string;
  readonly type: PhysicalType;
  /** It is always NULL or an error, as `raise` is, and takes whatever type its place wants. */
  readonly fitsAny?: true;
  /** The tree of a constant that is a regular expression. */
  readonly regex?: Regex;
}

/** What a term takes from the relation that it stands in. */
export interface TermScope {
  column(name: string, outer: boolean): Typed;
  /** `arg` is the printed argument of an `any` test. */
  subquery(term: Subquery, arg: Typed | undefined): Typed;
  host(fn: HostFunction, args: readonly Typed[]): Typed;
}

/** What a query takes from the engine. */
export interface Sources {
  /** A SELECT of the scan's columns, each of its source's type, and of the row's ordinal if a name is given. */
  scan(scan: Scan, ordinal?: string): string;
  host: TermScope["host"];
}
