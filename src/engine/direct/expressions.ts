/**
 * Compiles an expression to a function from a chunk to a vector. Every part is evaluated for every row, both branches of
 * a CASE too. Where that fails on a value, the engine gives up, and DuckDB decides whether the query fails.
 */
import { settle } from "../../query/casts/coerce.js";
import { evaluateCall, typesOf } from "../../query/functions/call.js";
import type { Expr } from "../../query/ir/expr.js";
import { withinBound } from "../../types/main-thread.js";
import { isFloat, scalarOf } from "../../types/sql-type.js";
import type { Value } from "../../types/value.js";
import { formOf } from "../columns/forms.js";
import { ExtendedChunk, newVector, type Evaluator, type Selector } from "./chunk.js";
import { sameUnit, weightOf, type Codec } from "./codec.js";
import { giveUp } from "./give-up.js";
import { kernelFor, type Site } from "./kernels.js";
import { chosen, filled, selectBetween } from "./loops.js";
import { rangeOf } from "./scan-conditions.js";

export function evaluatorOf(expr: Expr, codec: Codec): Evaluator {
  const compile = (part: Expr): Evaluator => evaluatorOf(part, codec);
  switch (expr.kind) {
    case "column":
      return (chunk) => chunk.column(expr.id);
    case "untyped":
      return compile(settle(expr));
    case "constant": {
      const value = codec.encode(expr.value, expr.type);
      return ({ length }) => filled(value, length);
    }
    case "let": {
      const [bindings, body] = [new Map([[expr.id, compile(expr.value)]]), compile(expr.body)];
      return (chunk) => body(new ExtendedChunk(chunk, bindings));
    }
    case "case": {
      const result = (part: Expr): Evaluator =>
        sameUnit(part.type, expr.type) ? compile(part) : giveUp("its CASE mixes types");
      return expr.branches.reduceRight((otherwise, [condition, value]): Evaluator => {
        const [test, own] = [compile(condition), result(value)];
        return (chunk) => chosen(test(chunk), own(chunk), otherwise(chunk), chunk.length);
      }, result(expr.otherwise));
    }
    case "call": {
      // A kernel may compile an argument and then decline. Compiling it again would double the work at each level.
      const compiled: Evaluator[] = [];
      const arg = (index: number): Evaluator =>
        (compiled[index] ??= compile(expr.args[index] ?? giveUp("a call lacks an argument")));
      const site = { call: expr, codec, arg };
      return kernelFor(site) ?? valueByValue(site);
    }
    default:
      return giveUp("it has a subquery");
  }
}

/** The commonest condition, a comparison with a constant, needs no vector of its outcomes. */
export function selectorOf(condition: Expr, codec: Codec): Selector {
  const { expr, low, high } = rangeOf(condition, codec) ?? { expr: condition, low: 1, high: 1 };
  const values = evaluatorOf(expr, codec);
  return (chunk, rows) => selectBetween(values(chunk), chunk.length, low, high, rows);
}

/** Functions of floats whose every digit is defined. The others may differ in the last between JavaScript and DuckDB. */
const EXACT = new Set(["cast", "abs", "ceil", "ceiling", "floor", "round", "trunc", "sign", "greatest", "least"]);

/** By the routine's own `evaluate`, once for each run of equal arguments, or for each distinct text. */
function valueByValue({ call, codec, arg: compile }: Site): Evaluator {
  const { routine, args, type } = call;
  const computesFloat = isFloat(scalarOf(type)) && args.some((arg) => isFloat(arg.type));
  if (!routine.evaluate || routine.volatile || (computesFloat && routine.lower && !EXACT.has(routine.name))) {
    giveUp(`it calls ${routine.name}`);
  }
  const types = typesOf(call);
  const values = args.map((arg): Value => (arg.kind === "constant" ? arg.value : null));
  const moving = args.flatMap((arg, at) =>
    arg.kind === "constant" ? [] : [{ at, type: arg.type, evaluate: compile(at) }],
  );
  const weight = values.reduce((sum: number, value) => sum + weightOf(value), args.length / 32);
  const byText = moving.length === 1 && moving.every((arg) => formOf(arg.type) === "text") && new Map<number, number>();
  return (chunk) => {
    const vectors = moving.map(({ evaluate }) => evaluate(chunk));
    const [first = filled(0, chunk.length), ...others] = vectors;
    const result = newVector();
    const resultAt = (row: number): number => {
      moving.forEach((arg, i) => (values[arg.at] = codec.decode(vectors[i]?.[row] ?? NaN, arg.type)));
      // A routine may keep the list of its arguments, as ARRAY[…] does, so each call gets its own.
      return codec.encode(codec.charge(evaluateCall(routine, [...values], types), weight), type);
    };
    // A comparison takes no longer than its arguments are long, so it needs no watchdog.
    const isBrief = routine.safe === true && /^[<=>]+$/.test(routine.name);
    withinBound(() => {
      for (let row = 0, answer = NaN; row < chunk.length; row++) {
        const key = first[row] ?? NaN;
        const repeats =
          row > 0 && Object.is(key, first[row - 1]) && others.every((other) => Object.is(other[row], other[row - 1]));
        if (!repeats) {
          answer = (byText ? byText.get(key) : undefined) ?? resultAt(row);
          if (byText) byText.set(key, answer);
        }
        result[row] = answer;
      }
    }, isBrief);
    return result;
  };
}
