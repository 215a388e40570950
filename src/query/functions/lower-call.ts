import type { SqlType } from "../../types/sql-type.js";
import { operandOf, physicalType, shareOperands } from "../arrays/form.js";
import { cast } from "../ir/lowered/build.js";
import type { Term } from "../ir/lowered/term.js";
import { hostCall } from "./host.js";
import type { Lowered, Operand, ScalarRoutine } from "../ir/routine.js";

/** A routine's result with exactly the physical type that its SQL type stands for. */
export function typedResult(lowered: Lowered, type: SqlType): Operand {
  const { term, shaped } = operandOf(lowered, type);
  // A condition is left bare, for the engine to move into a scan.
  return { term: type.kind === "boolean" ? term : cast(term, physicalType(type, shaped)), type, shaped };
}

const castArguments = new WeakMap<Term, Operand>();

/** What the operand was cast from, if it is a cast. Nothing keeps this from being evaluated at each use, short of `share`. */
export const beforeCast = ({ term }: Operand): Operand | undefined => castArguments.get(term);

export function lowerCall(
  routine: ScalarRoutine,
  args: readonly Operand[],
  type: SqlType,
  asCondition = false,
): Operand {
  const build = (operands: readonly Operand[]): Lowered => {
    const host = (): Lowered => hostCall(routine, operands, type);
    return routine.lower ? routine.lower(operands, { type, host, asCondition }) : host();
  };
  const result = typedResult(routine.lazy ? build(args) : shareOperands(args, build), type);
  if (routine.name === "cast" && args[0]) castArguments.set(result.term, args[0]);
  return result;
}
