import type { Value } from "../../types/value.js";
import { fromPhysical, like, physicalType, toPhysical } from "../arrays/form.js";
import { struct } from "../ir/lowered/build.js";
import type { HostFunction } from "../ir/lowered/host-function.js";
import { listOf, type PhysicalType, type PhysicalValue } from "../ir/lowered/physical-type.js";
import { listOfRows } from "./folds/row-list.js";
import { rowField } from "./host.js";
import type { Folding, Lowered, Operand } from "../ir/routine.js";

/** An aggregate that the host works out from all of a group's rows at once. An array that it gives is shaped. */
export function hostFold(
  name: string,
  operands: readonly [Operand, ...Operand[]],
  folding: Folding,
  evaluate: (rows: readonly (readonly Value[])[]) => Value,
): Lowered {
  const { type } = folding;
  const [first] = operands;
  const alone = operands.length === 1;
  const byField = <T>(of: (operand: Operand) => T): Record<string, T> =>
    Object.fromEntries(operands.map((operand, i) => [rowField(i), of(operand)]));
  const typeOf = (operand: Operand): PhysicalType => physicalType(operand.type, operand.shaped);
  const parameters = [listOf(alone ? typeOf(first) : { kind: "struct", fields: byField(typeOf) })];
  const types = operands.map((operand) => operand.type);
  const valuesOf = (row: PhysicalValue): Value[] =>
    types.map((own, i) =>
      fromPhysical(alone ? row : ((row as Record<string, PhysicalValue>)[rowField(i)] ?? null), own),
    );
  const fn: HostFunction = {
    id: { kind: "routine", name },
    key: JSON.stringify([name, parameters]),
    parameters,
    returns: physicalType(type, true),
    run: ([rows]) => toPhysical(evaluate(((rows ?? []) as readonly PhysicalValue[]).map(valuesOf)), true),
  };
  const rows = alone ? folding.fold("list", [first.term]) : listOfRows(struct(byField(({ term }) => term)), folding);
  return like({ shaped: type.kind === "array" }, { kind: "host", fn, args: [rows] });
}
