import type { SqlType } from "../../types/sql-type.js";
import type { Value } from "../../types/value.js";
import type { AggregateRoutine, ScalarRoutine, SetRoutine } from "./routine.js";
import type { Frame } from "./lowered/relation.js";
import type { Query } from "./plan.js";

/** Unique in a statement, so an expression means the same wherever it is moved. */
export type ColumnId = number;

interface Typed {
  readonly type: SqlType;
  /** The byte offset in the SQL at which it starts. */
  readonly at?: number;
  /** On a `regclass` or its kin, while it is bound: its id, and how to find the id of another name of its kind. */
  readonly object?: { readonly id: Expr; readonly idOf: (name: Expr) => Expr };
  /** On a record, while it is bound: its fields. The value itself is the record's text. */
  readonly fields?: readonly { readonly name: string; readonly expr: Expr }[];
  /** On an array, while it is bound: it is one of the catalogs' vectors (`system/vectors.ts`). */
  readonly vector?: boolean;
}

export interface Constant extends Typed {
  readonly kind: "constant";
  readonly value: Value;
}

/** A quoted literal, NULL or parameter that takes its type from where it stands; `type` is the one of last resort. */
export interface Untyped extends Typed {
  readonly kind: "untyped";
  readonly text: string | null;
  /** Its text as JSON, where that differs: a parameter that is an array. */
  readonly json?: string;
  /** For a parameter that is being described: what stands for it as this type, which may be that of last resort. */
  readonly standIn?: (type: SqlType, lastResort: boolean) => Expr;
}

export interface ColumnRef extends Typed {
  readonly kind: "column";
  readonly id: ColumnId;
}

export interface Call extends Typed {
  readonly kind: "call";
  readonly routine: ScalarRoutine;
  readonly args: readonly Expr[];
}

export interface SortKey {
  readonly expr: Expr;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface WindowSpec {
  readonly partition: readonly Expr[];
  readonly order: readonly SortKey[];
  readonly frame?: Frame<Expr>;
}

/** An aggregate or, with `over`, a window function. The binder moves each into a plan node of its own. */
export interface AggregateCall extends Typed {
  readonly kind: "aggregate";
  readonly routine: AggregateRoutine;
  readonly args: readonly Expr[];
  readonly distinct: boolean;
  readonly filter?: Expr;
  readonly order: readonly SortKey[];
  readonly over?: WindowSpec;
}

/** A function that returns rows. The binder moves each into an `expand` node. */
export interface SetCall extends Typed {
  readonly kind: "set";
  readonly routine: SetRoutine;
  readonly args: readonly Expr[];
}

export interface SubqueryExpr extends Typed {
  readonly kind: "subquery";
  readonly query: Query;
  /** With `any`: whether `condition` holds for some row, under SQL's rules for NULL. */
  readonly test: "value" | "exists" | "any";
  readonly condition?: Expr;
}

/** A typed expression. */
export type Expr =
  | Constant
  | Untyped
  | ColumnRef
  | Call
  | AggregateCall
  | SetCall
  | SubqueryExpr
  | (Typed & { readonly kind: "case"; readonly branches: readonly (readonly [Expr, Expr])[]; readonly otherwise: Expr })
  /** `body` reads `value`, which is evaluated once, as the column `id`. */
  | (Typed & { readonly kind: "let"; readonly id: ColumnId; readonly value: Expr; readonly body: Expr });

export function constant(value: Value, type: SqlType, at?: number): Constant {
  return { kind: "constant", value, type, at };
}

export function columnRef({ id, type }: { readonly id: ColumnId; readonly type: SqlType }, at?: number): ColumnRef {
  return { kind: "column", id, type, at };
}
