/** Calls that the engine hands back to JavaScript. */
import type { Field, SqlType } from "../../types/sql-type.js";
import type { Value } from "../../types/value.js";
import { fromPhysical, like, physicalType, toPhysical } from "../arrays/form.js";
import type { HostFunction, HostId } from "../ir/lowered/host-function.js";
import { listOf, type PhysicalType, type PhysicalValue } from "../ir/lowered/physical-type.js";
import type { Term } from "../ir/lowered/term.js";
import { evaluateCall } from "./call.js";
import type { Lowered, Operand, ScalarRoutine, SetRoutine } from "../ir/routine.js";

/** Runs `evaluate` on the operands' values for each row. `id` must tell apart all functions with these types. */
export function hostTerm(
  id: HostId,
  operands: readonly Operand[],
  returns: PhysicalType,
  evaluate: (args: readonly Value[]) => PhysicalValue,
  volatile?: boolean,
): Term {
  const types = operands.map((operand) => operand.type);
  const parameters = operands.map((operand) => physicalType(operand.type, operand.shaped));
  const fn: HostFunction = {
    id,
    key: JSON.stringify([id, parameters, returns]),
    parameters,
    returns,
    volatile,
    run: (args) => evaluate(types.map((type, i) => fromPhysical(args[i] ?? null, type))),
  };
  return { kind: "host", fn, args: operands.map((operand) => operand.term) };
}

export function hostCall(routine: ScalarRoutine, operands: readonly Operand[], type: SqlType): Lowered {
  const shaped = type.kind === "array" && !routine.givesPlain;
  const types = { args: operands.map((operand) => operand.type), type };
  const run = (args: readonly Value[]): PhysicalValue => toPhysical(evaluateCall(routine, args, types), shaped);
  return like(
    { shaped },
    hostTerm({ kind: "routine", name: routine.name }, operands, physicalType(type, shaped), run, routine.volatile),
  );
}

export const rowField = (index: number): string => `f${index}`;

/** The list of a set function's rows, each a struct with a `rowField` for each column. Its arrays are shaped. */
export function hostRows(routine: SetRoutine, operands: readonly Operand[], columns: readonly Field[]): Term {
  const types = { args: operands.map((operand) => operand.type), columns };
  const fields = Object.fromEntries(columns.map(({ type }, i) => [rowField(i), physicalType(type, true)]));
  const id: HostId = { kind: "set routine", name: routine.name, columns: columns.map(({ name }) => name) };
  return hostTerm(id, operands, listOf({ kind: "struct", fields }), (args) => {
    const rows = !routine.takesNull && args.includes(null) ? [] : (routine.evaluate?.(args, types) ?? []);
    return rows.map((row) => Object.fromEntries(row.map((value, i) => [rowField(i), toPhysical(value, true)])));
  });
}
