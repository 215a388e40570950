/** What to say when no operator fits. */
import type { DaybookError } from "../../types/errors.js";
import { baseTypeName } from "../../types/type-names.js";
import type { Expr } from "../plan/expr.js";
import { sqlError } from "../source.js";

export function describeType(expr: Expr): string {
  return expr.kind === "untyped" ? "unknown" : baseTypeName(expr.type);
}

export function noOperator(name: string, args: readonly Expr[], at?: number, ambiguous = false): DaybookError {
  const written = args.map(describeType).toSpliced(-1, 0, name).join(" ");
  if (ambiguous)
    return sqlError("42725", `operator is not unique: ${written}`, at, "Add a cast to say which is meant.");
  const [left] = args;
  const hint =
    left && args.every(({ type }) => type.kind === "array")
      ? `Both arrays need the same type: add a cast such as ::${describeType(left)}.`
      : "Add a cast to one side.";
  return sqlError("42883", `operator does not exist: ${written}`, at, hint);
}
