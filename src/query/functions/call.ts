import { DaybookError } from "../../types/errors.js";
import { withinBound } from "../../types/main-thread.js";
import type { SqlType } from "../../types/sql-type.js";
import type { Value } from "../../types/value.js";
import { constant, type Call, type Expr } from "../ir/expr.js";
import type { CallTypes, Routine, ScalarRoutine } from "../ir/routine.js";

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

const SHORT_TEXT = 200;

/** An operator or a cast on small values. A function can make much of little, as `repeat` does. */
function isBrief({ name }: ScalarRoutine, values: readonly Value[]): boolean {
  const small = (value: Value): boolean =>
    typeof value === "string" ? value.length <= SHORT_TEXT : value === null || typeof value !== "object";
  return /^(\W|cast)/.test(name) && values.every(small);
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
    const value = withinBound(() => evaluateCall(routine, values, typesOf(call)), isBrief(routine, values));
    return constant(value, call.type, at);
  } catch (error) {
    if (error instanceof DaybookError && error.code !== "54000") return call;
    throw error;
  }
}
