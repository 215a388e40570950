import type { ScalarType } from "../../types/sql-type.js";
import { callOf } from "../functions/call.js";
import { scalar } from "../ir/routine.js";
import { cases, eq, literal } from "../ir/lowered/build.js";
import { constant, type Expr } from "../ir/expr.js";

/** What the map has for an object id. It runs in the engine, with the map in the plan. */
export function lookUp(
  name: string,
  id: Expr,
  answers: ReadonlyMap<number, string | boolean>,
  type: ScalarType,
  otherwise: Expr = constant(null, type),
): Expr {
  const routine = scalar(name, ["integer", "any"], type, {
    safe: true,
    takesNull: true,
    evaluate: ([key, other]) => answers.get(key as number) ?? other,
    lower: ([key, other]) =>
      cases(
        [...answers].map(([oid, answer]) => [eq(key.term, oid), literal(answer, type)]),
        other.term,
      ),
  });
  return callOf(routine, [id, otherwise]);
}
