/** The functions of the function table, as `pg_proc` lists them. */
import { DaybookError } from "../../types/errors.js";
import type { Routine } from "../ir/routine.js";
import { routineFamilies } from "../functions/table.js";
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

let listed: ReadonlyMap<number, ListedFunction> | undefined;

/** By id. */
export function listedFunctions(): ReadonlyMap<number, ListedFunction> {
  return (listed ??= new Map(
    Object.values(routineFamilies())
      .flat()
      .filter(({ name }) => !isOperator(name))
      .map((routine, i) => {
        const oid = FIRST_ID + i;
        return [oid, { oid, routine, params: routine.params.map(paramId), result: resultOf(routine) }];
      }),
  ));
}

export function printedArguments({ routine, params }: ListedFunction): string {
  const repeats = (i: number): boolean => routine.variadic === true && i === params.length - 1;
  return params.map((id, i) => (repeats(i) ? "VARIADIC " : "") + formatType(id, -1)).join(", ");
}

export function printedResult({ routine, result }: ListedFunction): string {
  return (routine.kind === "set" ? "SETOF " : "") + formatType(result, -1);
}
