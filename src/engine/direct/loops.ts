/** The loops that expressions are made of. Each is written out, because a loop that calls a closure is several times slower. */
import type { Comparison } from "../../query/ir/lowered/primitives.js";
import { newVector, type Vector } from "./chunk.js";
import { giveUp } from "./give-up.js";

export const failed = (): never => giveUp("a value is out of range, or fails");

export function filled(value: number, length: number): Vector {
  return newVector().fill(value, 0, length);
}

/** Adding 0 turns the -0 of a product or a remainder of whole numbers into 0. */
export type Arithmetic = "+" | "-" | "*" | "/" | "whole *" | "whole /" | "whole %";

/** It gives up where a result is larger in size than `limit`, and where PostgreSQL would fail. */
export function arithmetic(operator: Arithmetic, a: Vector, b: Vector, length: number, limit: number): Vector {
  const result = newVector();
  switch (operator) {
    case "+":
      for (let i = 0; i < length; i++) if (Math.abs((result[i] = a[i]! + b[i]!)) > limit) failed();
      break;
    case "-":
      for (let i = 0; i < length; i++) if (Math.abs((result[i] = a[i]! - b[i]!)) > limit) failed();
      break;
    case "whole *":
      for (let i = 0; i < length; i++) if (Math.abs((result[i] = a[i]! * b[i]! + 0)) > limit) failed();
      break;
    case "*":
      for (let i = 0; i < length; i++) {
        const size = Math.abs((result[i] = a[i]! * b[i]!));
        if (size > limit || (size === 0 && a[i] !== 0 && b[i] !== 0)) failed();
      }
      break;
    case "/":
      for (let i = 0; i < length; i++) {
        const size = Math.abs((result[i] = a[i]! / b[i]!));
        if (size > limit || b[i] === 0 || (size === 0 && a[i] !== 0)) failed();
      }
      break;
    case "whole /":
    case "whole %":
      for (let i = 0; i < length; i++) {
        const x = a[i]!;
        const y = b[i]!;
        const value = operator === "whole %" ? x % y : (x - (x % y)) / y;
        if (y === 0 || Math.abs((result[i] = value + 0)) > limit) failed();
      }
  }
  return result;
}

/** Rounds to `real`. */
export function single(values: Vector, length: number): Vector {
  const result = newVector();
  for (let i = 0; i < length; i++) {
    const size = Math.abs((result[i] = Math.fround(values[i]!)));
    if (size === Infinity || (size === 0 && values[i] !== 0)) failed();
  }
  return result;
}

/** `x * 0` is NaN just where `x` is NULL, so a comparison passes NULL on with no branch. */
export function compared(operator: Comparison, a: Vector, b: Vector, length: number): Vector {
  if (operator === ">" || operator === ">=") return compared(operator === ">" ? "<" : "<=", b, a, length);
  const result = newVector();
  for (let i = 0; i < length; i++) {
    const x = a[i]!;
    const y = b[i]!;
    const holds =
      operator === "=" ? +(x === y) : operator === "<" ? +(x < y) : operator === "<=" ? +(x <= y) : +(x !== y);
    result[i] = holds + x * 0 * y;
  }
  return result;
}

/** Lists the rows whose value is from `low` to `high`, with no branch, and gives their number. */
export function selectBetween(values: Vector, length: number, low: number, high: number, rows: Int32Array): number {
  let count = 0;
  for (let i = 0; i < length; i++) {
    const value = values[i]!;
    rows[count] = i;
    count += +(value >= low) & +(value <= high);
  }
  return count;
}

/** AND where `decisive` is 0, and OR where it is 1. */
export function connected(decisive: number, a: Vector, b: Vector, length: number): Vector {
  const result = newVector();
  for (let i = 0; i < length; i++) {
    const x = a[i]!;
    const y = b[i]!;
    result[i] = x === decisive || y === decisive ? decisive : x === y ? x : NaN;
  }
  return result;
}

/** For the operations that are too rare to deserve a loop of their own. */
export function mapped(values: Vector, length: number, map: (value: number) => number): Vector {
  const result = newVector();
  for (let i = 0; i < length; i++) result[i] = map(values[i]!);
  return result;
}

/** The same, with `map` called once for each run of equal values. */
export function mappedByRun(values: Vector, length: number, map: (value: number) => number): Vector {
  const result = newVector();
  for (let i = 0, last = NaN, answer = NaN; i < length; i++) {
    const value = values[i]!;
    if (value !== last) answer = map((last = value));
    result[i] = answer;
  }
  return result;
}

/** `a` where the test is true, and else `b`. With no test, `a` where it is not NULL. */
export function chosen(test: Vector | undefined, a: Vector, b: Vector, length: number): Vector {
  const result = newVector();
  for (let i = 0; i < length; i++) {
    const x = a[i]!;
    result[i] = (test ? test[i] === 1 : x === x) ? x : b[i]!;
  }
  return result;
}

/** The start of each value's bin. Bins are `stride` long, and one starts at `origin`. */
export function binned(values: Vector, length: number, stride: number, origin: number): Vector {
  const result = newVector();
  for (let i = 0, start = NaN; i < length; i++) {
    const value = values[i]!;
    if (!(value >= start && value - start < stride)) {
      if (Math.abs(value) + Math.abs(origin) + stride > Number.MAX_SAFE_INTEGER) failed();
      const past = (value - origin) % stride;
      start = value - (past < 0 ? past + stride : past);
    }
    result[i] = start;
  }
  return result;
}
