/** The functions of the function table, as `pg_proc` lists them. */
import { DaybookError } from "../../types/errors.js";
import type { Routine, RoutineTable } from "../ir/routine.js";
import { isOperator, paramId, resultId } from "./operators.js";
import { formatType, PSEUDO_TYPES } from "./types.js";

export interface ListedFunction {
  readonly oid: number;
  readonly routine: Routine;
  /** Type ids. */
  readonly params: readonly number[];
  readonly result: number;
}

const FIRST_ID = 8000;

function resultOf(routine: Routine): number {
  const { params, returns } = routine;
  if (routine.kind === "set" && routine.columns && routine.columns.length > 1) return PSEUDO_TYPES.get("record") ?? 0;
  const source = typeof returns === "number" ? params[returns] : undefined;
  if (source) return paramId(source);
  const open = params.find((param) => PSEUDO_TYPES.has(param));
  try {
    const id = resultId(routine, params);
    // The sample for an open parameter is an integer, so an integer that a rule gives stands for that parameter's type.
    const follows = open !== undefined && typeof returns === "function";
    return follows && id === paramId("integer")
      ? paramId("anyelement")
      : follows && id === paramId("integer[]")
        ? paramId("anyarray")
        : id;
  } catch (error) {
    // The rule goes by its arguments' values.
    if (error instanceof DaybookError) return paramId("any");
    throw error;
  }
}

const known = new WeakMap<RoutineTable, ReadonlyMap<number, ListedFunction>>();

/** By id. */
export function listedFunctions(table: RoutineTable): ReadonlyMap<number, ListedFunction> {
  const listed =
    known.get(table) ??
    new Map(
      table.all
        .filter(({ name }) => !isOperator(name))
        .map((routine, i) => {
          const oid = FIRST_ID + i;
          return [oid, { oid, routine, params: routine.params.map(paramId), result: resultOf(routine) }];
        }),
    );
  known.set(table, listed);
  return listed;
}

export function printedArguments({ routine, params }: ListedFunction): string {
  const repeats = (i: number): boolean => routine.variadic === true && i === params.length - 1;
  return params.map((id, i) => (repeats(i) ? "VARIADIC " : "") + formatType(id, -1)).join(", ");
}

export function printedResult({ routine, result }: ListedFunction): string {
  return (routine.kind === "set" ? "SETOF " : "") + formatType(result, -1);
}
