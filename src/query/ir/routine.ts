/** What a row of the function table looks like. Operators are routines too, named by their symbol. */
import type { Field, ScalarType, SqlType } from "../../types/sql-type.js";
import type { Value } from "../../types/value.js";
import type { Environment } from "./context.js";
import type { FoldPrimitive } from "./lowered/primitives.js";
import type { OrderTerm } from "./lowered/relation.js";
import type { Term } from "./lowered/term.js";
import type { Expr } from "./expr.js";
import type { SessionFacts } from "./session-facts.js";

type Kind = ScalarType["kind"];

/**
 * A kind takes any type of that kind as it is, so a routine sees each numeric's own scale and each timestamp's own
 * unit. As in PostgreSQL, the `anyelement` group must agree on one kind and the `anycompatible` group is cast to a
 * common one; within a group, the arguments arrive with exactly the same element type.
 */
export type Param =
  | Kind
  | `${Kind}[]`
  | "any"
  | "anyelement"
  | "anynonarray"
  | "anyarray"
  | "anycompatible"
  | "anycompatiblenonarray"
  | "anycompatiblearray";

/** A lowered value. */
export interface Operand {
  readonly term: Term;
  readonly type: SqlType;
  /** An array that carries its dimensions and bounds (see `arrays/form.ts`). Otherwise an array is a plain list. */
  readonly shaped?: boolean;
  /** For a shaped array straight from a scan: its parts, which cost nothing to read. */
  readonly stored?: { readonly items: Term; readonly shape: Term };
  /** For a column straight from a scan: whether the log shows every value to be a number of less than this size. */
  readonly isBelow?: (size: number) => boolean;
  /** Its value, where that is known before the query runs. */
  readonly constant?: Value;
}

/** What lowering gives: a term (for an array, a plain list), or a term that is a shaped array. */
export type Lowered = Term | { readonly kind: "shaped"; readonly term: Term };

/** The types of one call. */
export interface CallTypes {
  readonly args: readonly SqlType[];
  readonly type: SqlType;
}

export interface Lowering {
  /** The result's type. The result is cast to it afterwards. */
  readonly type: SqlType;
  /** The same call, answered by `evaluate` on the host: for the cases that the primitives get wrong. */
  readonly host: () => Lowered;
  /** The result only decides whether a row is kept, so NULL and false need not be told apart. */
  readonly asCondition: boolean;
}

/** Both included. Either both are NULL, and so is every value, or no value is. */
export interface Bounds {
  readonly low: Value;
  readonly high: Value;
}

/** What a statement knows while it is bound. */
export interface Moment {
  /** Microseconds from 1970. */
  readonly now: bigint;
  /** The same for the statement, which in a transaction is later. */
  readonly began: bigint;
  readonly session: SessionFacts | undefined;
  readonly instance: string;
}

interface Signature {
  readonly name: string;
  readonly params: readonly Param[];
  /** The last parameter may be repeated. */
  readonly variadic?: boolean;
  /** The parameters' names, where a call may use them, each with the value that it has when it is left out. */
  readonly named?: readonly { readonly name: string; readonly otherwise?: Expr }[];
  /** A type; or the type of the argument at this index; or a rule, which may throw to refuse the call. */
  readonly returns: SqlType | number | ((args: readonly Expr[]) => SqlType);
  /** Replaces the arguments once they fit `params`, to bring them to one type, say. */
  readonly prepare?: (args: readonly Expr[]) => readonly Expr[];
}

/** It needs `lower` or `evaluate` or `replace`. With only `evaluate`, the engine calls back to the host for each row. */
export interface ScalarRoutine extends Signature {
  readonly kind: "scalar";
  /** May use an argument any number of times, in lambdas too. It must itself give NULL where the function does. */
  lower?(args: readonly Operand[], lowering: Lowering): Lowered;
  /** The function in JavaScript. It also folds constants, and lets conditions that use it prune partitions. */
  evaluate?(args: readonly Value[], types: CallTypes): Value;
  /** Binds a call of the function as some other expression. Not for operators. An `any` argument may be untyped. */
  replace?(args: readonly Expr[], moment: Moment, environment: Environment): Expr;
  /** `evaluate` is called for NULL arguments too. Otherwise they give NULL. */
  readonly takesNull?: boolean;
  /** Arrays that `evaluate` returns have one dimension counted from 1, or none. */
  readonly givesPlain?: boolean;
  /** `lower` uses each argument once, outside any lambda, and some may go unevaluated. */
  readonly lazy?: boolean;
  /** No argument can make it fail, so it may run below a row filter's barrier. */
  readonly safe?: boolean;
  readonly volatile?: boolean;
  /** With the others held still, the result never falls as the argument at this index rises. */
  readonly rising?: number;
  /** For what is not quite `rising`: bounds on the result, given bounds on the arguments, of which none is NULL. */
  bounds?(args: readonly Bounds[], types: CallTypes): Bounds | undefined;
}

export interface FoldOptions {
  /** A further condition on the rows that are folded. */
  readonly filter?: Term;
  /** Folds the rows in this order, not in the call's. */
  readonly order?: readonly OrderTerm[];
  /** Overrides the call's DISTINCT. */
  readonly distinct?: boolean;
}

export interface Folding {
  readonly type: SqlType;
  /** Folds the call's rows with a primitive, under its DISTINCT, FILTER, ORDER BY and OVER. The result is free to reuse. */
  readonly fold: (primitive: FoldPrimitive, args: readonly Term[], options?: FoldOptions) => Term;
  /** Computes a term of the arguments once for each row, for several folds to read. */
  readonly perRow: (term: Term) => Term;
  /** `fold` drops repeats of the terms that it is given. */
  readonly distinct: boolean;
  /** The call's own ORDER BY or WITHIN GROUP. */
  readonly order: readonly OrderTerm[];
}

export interface AggregateRoutine extends Signature {
  readonly kind: "aggregate";
  /** `window` needs OVER. For `within-group`, the last parameters are the expressions of WITHIN GROUP. */
  readonly usage?: "window" | "within-group";
  /** The result depends on the order of the rows. Where the call names none, they come in their natural order. */
  readonly ordered?: boolean;
  /** A window function that takes no notice of the frame. */
  readonly frameless?: boolean;
  /** The arguments are columns or constants, and so free to reuse. */
  lower(args: readonly Operand[], folding: Folding): Lowered;
}

export interface SetTypes {
  readonly args: readonly SqlType[];
  readonly columns: readonly Field[];
}

/** It needs `lower` or `evaluate`. A NULL argument gives no rows, unless it `takesNull`. */
export interface SetRoutine extends Signature {
  readonly kind: "set";
  /** Named result columns, or `defined` where the caller lists them. Without it, one column of type `returns`. */
  readonly columns?: readonly Field[] | "defined";
  /** The list of the one column's values, which are not arrays. */
  lower?(args: readonly Operand[], type: SqlType): Term;
  evaluate?(args: readonly Value[], types: SetTypes): readonly (readonly Value[])[];
  readonly takesNull?: boolean;
  /** The rows as a count and a rule for the nth, where the arguments allow, so that no list of them is built. */
  series?(args: readonly Operand[]): { readonly count: bigint; readonly nth: (n: Term) => Term } | undefined;
}

export type Routine = ScalarRoutine | AggregateRoutine | SetRoutine;

export interface RoutineTable {
  readonly all: readonly Routine[];
  /** The overloads of this name. */
  named(name: string): readonly Routine[];
}

export function routineTable(all: readonly Routine[]): RoutineTable {
  const byName = new Map<string, Routine[]>();
  for (const routine of all) byName.set(routine.name, [...(byName.get(routine.name) ?? []), routine]);
  return { all, named: (name) => byName.get(name) ?? [] };
}

/** One item for each parameter, so that a routine can take its arguments apart by position. */
type Each<Params extends readonly Param[], Item> = { readonly [K in keyof Params]: Item } & readonly Item[];

type Head = "kind" | "name" | "params" | "returns";

type ScalarBody<Params extends readonly Param[]> = Omit<
  ScalarRoutine,
  Head | "lower" | "evaluate" | "replace" | "bounds"
> & {
  bounds?(args: Each<Params, Bounds>, types: CallTypes & { readonly args: Each<Params, SqlType> }): Bounds | undefined;
  lower?(args: Each<Params, Operand>, lowering: Lowering): Lowered;
  evaluate?(args: Each<Params, Value>, types: CallTypes & { readonly args: Each<Params, SqlType> }): Value;
  replace?(args: Each<Params, Expr>, moment: Moment, environment: Environment): Expr;
};

type AggregateBody<Params extends readonly Param[]> = Omit<AggregateRoutine, Head | "lower"> & {
  lower(args: Each<Params, Operand>, folding: Folding): Lowered;
};

type SetBody<Params extends readonly Param[]> = Omit<SetRoutine, Head | "lower" | "evaluate"> & {
  lower?(args: Each<Params, Operand>, type: SqlType): Term;
  evaluate?(args: Each<Params, Value>, types: SetTypes): readonly (readonly Value[])[];
};

type Returns<Params extends readonly Param[]> = SqlType | number | ((args: Each<Params, Expr>) => SqlType);

export function scalar<const Params extends readonly Param[]>(
  name: string,
  params: Params,
  returns: Returns<Params>,
  body: ScalarBody<Params>,
): ScalarRoutine {
  return { kind: "scalar", name, params, returns: returns as Signature["returns"], ...body };
}

export function aggregate<const Params extends readonly Param[]>(
  name: string,
  params: Params,
  returns: Returns<Params>,
  body: AggregateBody<Params>,
): AggregateRoutine {
  return { kind: "aggregate", name, params, returns: returns as Signature["returns"], ...body };
}

export function setOf<const Params extends readonly Param[]>(
  name: string,
  params: Params,
  returns: Returns<Params>,
  body: SetBody<Params>,
): SetRoutine {
  return { kind: "set", name, params, returns: returns as Signature["returns"], ...body };
}
