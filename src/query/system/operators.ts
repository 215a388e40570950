/** The operators of the function table, one for each pair of types, as `pg_operator` lists them. */
import { arrayOf, INTEGER } from "../../types/sql-type.js";
import { typeOid } from "../../types/type-names.js";
import { resultType } from "../functions/call.js";
import { isComparison } from "../functions/comparison.js";
import { typeOfParam } from "../functions/overloads.js";
import type { Param, Routine, RoutineTable } from "../ir/routine.js";
import { columnRef } from "../ir/expr.js";
import { PSEUDO_TYPES, SCALAR_KINDS } from "./types.js";

export interface ListedOperator {
  readonly oid: number;
  readonly name: string;
  /** Type ids. A prefix operator has 0 on its left. */
  readonly left: number;
  readonly right: number;
  readonly result: number;
}

const FIRST_ID = 6000;
const ORDERED: readonly Param[] = [...SCALAR_KINDS.filter((kind) => kind !== "json"), "anyarray"];

export const isOperator = (name: string): boolean => /^[-+*/<>=~!@#%^&|`?]+$/.test(name);

export const paramId = (param: Param): number => PSEUDO_TYPES.get(param) ?? typeOid(typeOfParam(param));
const isArrayParam = (param: Param): boolean => param === "anyarray" || param === "anycompatiblearray";

export function resultId(routine: Routine, params: readonly Param[]): number {
  const samples = params.map((param, id) => {
    const type = isArrayParam(param) ? arrayOf(INTEGER) : PSEUDO_TYPES.has(param) ? INTEGER : typeOfParam(param);
    return columnRef({ id, type });
  });
  const type = resultType(routine, samples);
  return (type.kind === "array" ? params.filter(isArrayParam).map(paramId)[0] : undefined) ?? typeOid(type);
}

export function listedOperators(table: RoutineTable): ListedOperator[] {
  return table.all
    .filter(({ name }) => isOperator(name))
    .flatMap((routine) => {
      const general = isComparison(routine.name) && routine.params[0] === "any";
      return (general ? ORDERED.map((param) => [param, param]) : [routine.params]).map((params) => {
        const [right = 0, left = 0] = params.map(paramId).reverse();
        return { name: routine.name, left, right, result: resultId(routine, params) };
      });
    })
    .map((operator, i) => ({ ...operator, oid: FIRST_ID + i }));
}
