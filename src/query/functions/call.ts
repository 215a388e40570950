import { DaybookError } from "../../types/errors.js";
import type { SqlType } from "../../types/sql-type.js";
import type { Value } from "../../types/value.js";
import { constant, type Call, type Expr } from "../plan/expr.js";
import type { CallTypes, Routine, ScalarRoutine } from "./routine.js";

export function resultType({ returns, name }: Routine, args: readonly Expr[]): SqlType {
  if (typeof returns === "function") return returns(args);
  const type = typeof returns === "number" ? args[returns]?.type : returns;
  if (!type) throw new DaybookError("XX000", `internal error: ${name} takes its type from a missing argument`);
  return type;
}

/** Runs a routine that has `evaluate`. */
export function evaluateCall(routine: ScalarRoutine, args: readonly Value[], types: CallTypes): Value {
  if (!routine.evaluate) throw new DaybookError("XX000", `internal error: ${routine.name} cannot run on the host`);
  return !routine.takesNull && args.includes(null) ? null : routine.evaluate(args, types);
}

export function typesOf(call: Call): CallTypes {
  return { args: call.args.map((arg) => arg.type), type: call.type };
}

/**
 * A call whose arguments already fit. On constants it is worked out now; if that fails, the failure waits until the
 * call is really evaluated, which under a CASE may be never.
 */
export function callOf(routine: ScalarRoutine, args: readonly Expr[], at = args[0]?.at): Expr {
  const call: Call = { kind: "call", routine, args, type: resultType(routine, args), at };
  const values = args.flatMap((arg) => (arg.kind === "constant" ? [arg.value] : []));
  if (!routine.evaluate || routine.volatile || values.length < args.length) return call;
  try {
    return constant(evaluateCall(routine, values, typesOf(call)), call.type, at);
  } catch (error) {
    if (error instanceof DaybookError && error.code !== "54000") return call;
    throw error;
  }
}
