/** All that the binder knows of a store. An instance's catalog is its view: what is not here does not exist for it. */
import type { PartitionUnit, TableSchema } from "../../storage/snapshot.js";
import { DaybookError } from "../../types/errors.js";
import type { Field } from "../../types/sql-type.js";
import { didYouMean } from "../../types/suggest.js";
import type { StatementContext } from "./context.js";
import type { ColumnId } from "./expr.js";
import type { TableRows } from "./plan.js";
import type { RoutineTable } from "./routine.js";

export interface CatalogColumn extends Field {
  readonly masked: boolean;
}

/** A relation's rows as the instance sees them, with the row filter already in the plan. */
export interface OpenRelation extends TableRows {
  /** The columns of the primary key, where the instance may know it. */
  readonly primaryKey?: readonly ColumnId[];
}

export interface CatalogRelation {
  readonly name: string;
  readonly kind: "table" | "view";
  readonly columns: readonly CatalogColumn[];
  readonly partitionBy: { readonly column: string; readonly unit: PartitionUnit; readonly timezone: string } | null;
  /** A table's defaults, constraints and indexes, and a view's SELECT. A grant carries neither. */
  readonly schema?: TableSchema;
  readonly sql?: string;
  /** The only way to its rows. For a grant, the plan holds its row filter and masks. Each call gives new column ids. */
  open(context: StatementContext): OpenRelation;
}

export interface Catalog {
  /** The name of the instance whose view it is. The owner's has none. */
  readonly instance?: string;
  /** Its view hides nothing, so it may also be told how a query ran. */
  readonly seesEverything?: true;
  /** The functions that its SQL can call. */
  readonly routines: RoutineTable;
  /** By name. */
  relations(): CatalogRelation[];
  /** Whatever the name's letter case. */
  find(name: string): CatalogRelation | undefined;
}

export function requireRelation(catalog: Catalog, name: string): CatalogRelation {
  const relation = catalog.find(name);
  if (relation) return relation;
  const names = catalog.relations().map((other) => other.name);
  const hint = didYouMean(name, names) ?? "List the tables with `daybook tables`, or GET /tables.";
  throw new DaybookError("42P01", `relation "${name}" does not exist`, { hint });
}
