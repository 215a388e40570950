/** Between SQL values and the doubles that stand for them in one query. */
import { compareValues } from "../../query/functions/compare-values.js";
import { compareAs } from "../../query/functions/comparison-keys.js";
import { hasNanos, isClock, type SqlType } from "../../types/sql-type.js";
import { INFINITE_DATE, INFINITE_TIMESTAMP, isArrayValue, type Value } from "../../types/value.js";
import { formOf, needsBase } from "../columns/forms.js";
import { giveUp } from "./give-up.js";

/** Work on single JavaScript values takes about a microsecond each. DuckDB is faster past this many. */
const FIRST_ALLOWANCE = 10_000;
/** A larger scan would take DuckDB longer too, so each of these rows allows one more. */
const ROWS_A_SLOW_VALUE = 16;
/** The values stay on the heap until the query ends. */
const MOST_ALLOWANCE = 250_000;
/** Sorting so many strings takes about 100 ms. */
const MOST_RANKED = 200_000;
/** Whatever a double can count from a base up to this far from 1970 is a finite timestamp. */
const FARTHEST_BASE = INFINITE_TIMESTAMP - 2n ** 54n;
const SURROGATE = /[\uD800-\uDFFF]/;

/** Whether equal values of the two types have the same double. */
export function sameUnit(a: SqlType, b: SqlType): boolean {
  if (a.kind === "numeric" && b.kind === "numeric") return a.scale === b.scale;
  return a.kind === b.kind && hasNanos(a) === hasNanos(b);
}

/** What it adds to the time of a call to take this value or to give it, where a call on small values takes 1. */
export function weightOf(value: Value): number {
  if (typeof value === "string" || value instanceof Uint8Array) return value.length / 256;
  return isArrayValue(value) ? value.items.length / 32 : 0;
}

export class Codec {
  /** Text and boxed values, by code. Equal strings have one code, so text is compared and grouped as numbers. */
  readonly #values: Value[] = [];
  readonly #codes = new Map<string, number>();
  #base: bigint | undefined;
  #allowance = FIRST_ALLOWANCE;
  #spent = 0;

  /** What this query's nanosecond timestamps are counted from. The first to ask decides. */
  baseNear(nanos: bigint): bigint {
    return (this.#base ??=
      nanos > -FARTHEST_BASE && nanos < FARTHEST_BASE ? nanos : giveUp("a time is infinite, or nearly"));
  }

  encode(value: Value, type: SqlType): number {
    if (value === null) return NaN;
    const form = formOf(type);
    if (form === "text") return this.codeOf(value as string);
    if (form === "boxed") return this.#values.push(value) - 1;
    const number = Number(needsBase(type) ? (value as bigint) - this.baseNear(value as bigint) : value);
    const limit = typeof value === "bigint" ? 2 ** 53 : type.kind === "date" ? INFINITE_DATE : Infinity;
    return Math.abs(number) < limit ? number : giveUp("a value does not fit a double");
  }

  decode(number: number, type: SqlType): Value {
    if (number !== number) return null;
    if (formOf(type) !== "number") return this.#values[number] ?? null;
    if (type.kind === "boolean") return number === 1;
    if (needsBase(type)) return BigInt(number) + this.baseNear(0n);
    if (type.kind === "bigint" || type.kind === "numeric" || isClock(type)) return BigInt(number);
    return type.kind === "real" || type.kind === "double" ? number : number + 0;
  }

  codeOf(text: string): number {
    let code = this.#codes.get(text);
    if (code === undefined) this.#codes.set(text, (code = this.#values.push(text) - 1));
    return code;
  }

  /** No code is as large. */
  get codes(): number {
    return this.#values.length;
  }

  scanned(rows: number): void {
    this.#allowance = Math.min(this.#allowance + rows / ROWS_A_SLOW_VALUE, MOST_ALLOWANCE);
  }

  /** Call it for each value that is worked out singly. A large one counts as several, and `more` is for large arguments. */
  charge(value: Value, more = 0): Value {
    this.#spent += 1 + weightOf(value) + more;
    return this.#spent > this.#allowance ? giveUp("it works on too many values one by one") : value;
  }

  /** Numbers that sort as these text or boxed values do, and are equal where those are. */
  ranks(codes: Float64Array, length: number, type: SqlType): Float64Array {
    const values = this.#values;
    const rankOf = new Int32Array(values.length);
    const distinct: number[] = [];
    for (let i = 0; i < length; i++) {
      const code = codes[i] ?? NaN;
      if (code === code && rankOf[code] === 0) rankOf[code] = distinct.push(code);
    }
    if (distinct.length > MOST_RANKED) giveUp("it sorts too many rows");
    const isText = formOf(type) === "text";
    if (!isText) for (const code of distinct) this.charge(values[code] ?? null);
    // JavaScript compares UTF-16 units, which is the order of code points unless there are surrogates.
    const isPlain = isText && !distinct.some((code) => SURROGATE.test(values[code] as string));
    const compare = (a: number, b: number): number => {
      const [x = null, y = null] = [values[a], values[b]];
      if (isPlain) return (x as string) < (y as string) ? -1 : 1;
      return isText ? compareValues(x, y) : compareAs(type, x, y);
    };
    distinct.sort(compare);
    let rank = 0;
    distinct.forEach((code, at) => {
      if (at > 0 && (isText || compare(distinct[at - 1]!, code) !== 0)) rank++;
      rankOf[code] = rank;
    });
    const ranks = new Float64Array(length);
    for (let i = 0; i < length; i++) {
      const code = codes[i] ?? NaN;
      ranks[i] = code === code ? rankOf[code]! : NaN;
    }
    return ranks;
  }
}
