import type { SqlType } from "../../../types/sql-type.js";
import type { PhysicalType, PhysicalValue } from "./physical-type.js";

/** What a host function computes. A dialect may know it, and have SQL of its own for it. */
export type HostId =
  /** A scalar or aggregate routine, an operator or a cast. */
  | { readonly kind: "routine"; readonly name: string }
  | { readonly kind: "set routine"; readonly name: string; readonly columns: readonly string[] }
  | { readonly kind: "json text"; readonly path: string }
  /** A variance, or with `root` a standard deviation, from exact totals. */
  | { readonly kind: "spread"; readonly sample: boolean; readonly root: boolean; readonly of: SqlType }
  | { readonly kind: "jsonb order" | "series length" }
  /** No query calls it: the loader or an engine made it for itself. */
  | { readonly kind: "internal" };

/**
 * A function that the engine calls back into JavaScript for each row. It gives PostgreSQL's exact behaviour where no
 * primitive does, at about a microsecond a row on the main thread, so it is kept off the common paths.
 */
export interface HostFunction {
  readonly id: HostId;
  /** Two functions with the same key behave the same, so an engine may register one once. */
  readonly key: string;
  /** At least one. */
  readonly parameters: readonly PhysicalType[];
  readonly returns: PhysicalType;
  /** It may give another value for the same arguments. */
  readonly volatile?: boolean;
  /** Called for NULL arguments too. A `DaybookError` that it throws reaches the caller whole. */
  readonly run: (args: readonly PhysicalValue[]) => PhysicalValue;
}
