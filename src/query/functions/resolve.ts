/** Calls of built-in routines, for SQL that Daybook itself writes. A function that a user names comes from the catalog. */
import type { AggregateCall, Expr } from "../ir/expr.js";
import type { AggregateRoutine } from "../ir/routine.js";
import { resultType } from "./call.js";
import { functionIn, operatorIn, resolveIn, type Resolved } from "./overloads.js";
import { BUILT_INS } from "./table.js";

export const resolveFunction = (name: string, args: readonly Expr[], at?: number): Resolved =>
  resolveIn(BUILT_INS, name, args, at);

export const applyOperator = (name: string, args: readonly Expr[], at?: number): Expr =>
  operatorIn(BUILT_INS, name, args, at);

export const applyFunction = (name: string, args: readonly Expr[], at?: number): Expr =>
  functionIn(BUILT_INS, name, args, at);

export function aggregateCall(name: string, given: readonly Expr[], at?: number): AggregateCall {
  const { routine, args } = resolveFunction(name, given, at);
  const type = resultType(routine, args);
  return { kind: "aggregate", routine: routine as AggregateRoutine, args, distinct: false, order: [], type, at };
}
