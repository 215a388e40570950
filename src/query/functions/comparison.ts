import { DaybookError } from "../../types/errors.js";
import { BOOLEAN, DOUBLE, hasNanos, isFloat, isNumber, sameType, scalarOf } from "../../types/sql-type.js";
import type { SqlType } from "../../types/sql-type.js";
import { baseTypeName } from "../../types/type-names.js";
import { INFINITE_TIMESTAMP, type Value } from "../../types/value.js";
import { inOneForm } from "../arrays/form.js";
import { coerce, findCommonType } from "../casts/coerce.js";
import { castValue } from "../casts/evaluate.js";
import { anyOf, call, eq, notDistinct } from "../ir/lowered/build.js";
import type { Comparison } from "../ir/lowered/primitives.js";
import { SHORT_IN, traitsOf } from "../ir/lowered/share.js";
import { constant, type Expr } from "../ir/expr.js";
import { sqlError } from "../source.js";
import { compareValues } from "./compare-values.js";
import { compareAs, equalityKey, orderKey } from "./comparison-keys.js";
import { noComparison } from "./mismatch.js";
import { scalar, type ScalarRoutine } from "../ir/routine.js";

/** Whether each comparison holds, given the sign of `compareValues`. */
export const COMPARISONS: Readonly<Record<Comparison, (order: number) => boolean>> = {
  "=": (order) => order === 0,
  "<>": (order) => order !== 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

export function isComparison(name: string): name is Comparison {
  return Object.hasOwn(COMPARISONS, name);
}

/** Refuses a type that cannot be sorted or grouped. */
export function requireOrder(expr: Expr): Expr {
  if (scalarOf(expr.type).kind !== "json") return expr;
  const message = `could not identify an equality operator for type ${baseTypeName(expr.type)}`;
  throw sqlError("42883", message, expr.at, `Cast it to ${expr.type.kind === "array" ? "jsonb[]" : "jsonb"}.`);
}

/** Brings values that are to be compared to one type, that of the one that is not constant where that loses nothing. */
export function comparable(operator: string, written: readonly Expr[]): Expr[] {
  const given = byObjectId(written);
  const { type: common, misfit } = findCommonType(given);
  const typed = given.filter((expr) => expr.kind !== "untyped");
  const odd = misfit ?? typed.find(({ type }) => type.kind === "array" && type.element.kind !== scalarOf(common).kind);
  if (odd || scalarOf(common).kind === "json") {
    const [first] = given;
    throw noComparison(operator, given.length > 2 && first && odd ? [first, odd] : given.slice(0, 2));
  }
  const type = common.kind === "real" && typed.some((expr) => expr.type.kind !== "real") ? DOUBLE : common;
  const args = given.map((expr) => pastNanosRange(expr, type) ?? coerce(expr, type));
  const [moving, ...others] = given.filter((_, i) => args[i]?.kind !== "constant");
  if (!moving || others.length > 0 || sameType(moving.type, type)) return args;
  if (isFloat(type) && !isFloat(moving.type)) return args;
  const narrowed = args.map((arg) => (arg.kind === "constant" ? narrow(arg.value, type, moving.type) : moving));
  return narrowed.every((arg) => arg !== undefined) ? narrowed : args;
}

/** A `regclass` or its kin compares by id with a number, a literal or another such. */
function byObjectId(exprs: readonly Expr[]): readonly Expr[] {
  const idOf = exprs.find((expr) => expr.object)?.object?.idOf;
  if (!idOf || !exprs.every((expr) => expr.object ?? (expr.kind === "untyped" || isNumber(expr.type)))) return exprs;
  return exprs.map((expr) => expr.object?.id ?? (expr.kind === "untyped" ? idOf(expr) : expr));
}

function narrow(value: Value, from: SqlType, to: SqlType): Expr | undefined {
  if (!isNumber(to) && to.kind !== "date") return undefined;
  const narrower = attempt(() => castValue(value, from, to));
  const same = narrower !== undefined && compareValues(castValue(narrower, to, from), value) === 0;
  return same ? constant(narrower, to) : undefined;
}

/** A constant too early or late for nanoseconds still compares rightly with them, as the last value there is. */
function pastNanosRange(expr: Expr, type: SqlType): Expr | undefined {
  if (!hasNanos(type) || type.kind === "time" || hasNanos(expr.type)) return undefined;
  if (expr.kind !== "constant" && expr.kind !== "untyped") return undefined;
  const micros = coerce(expr, { kind: "timestamptz" });
  if (micros.kind !== "constant" || typeof micros.value !== "bigint") return undefined;
  const size = micros.value < 0n ? -micros.value : micros.value;
  if (size === INFINITE_TIMESTAMP || size * 1000n < INFINITE_TIMESTAMP) return undefined;
  return constant((INFINITE_TIMESTAMP - 1n) * (micros.value / size), type, expr.at);
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof DaybookError) return undefined;
    throw error;
  }
}

function comparison(name: Comparison): ScalarRoutine {
  return scalar(name, ["any", "any"], BOOLEAN, {
    safe: true,
    prepare: (args) => comparable(name, args),
    evaluate: ([a, b], { args }) => COMPARISONS[name](compareAs(args[0], a, b)),
    lower: (args) => {
      const orders = name !== "=" && name !== "<>";
      const test = call(name, ...inOneForm(args.map(orders ? orderKey : equalityKey)).map((key) => key.term));
      // DuckDB merges two bare bounds on one value into a BETWEEN, which it cannot run on lists or structs.
      return orders && args[0].type.kind === "array" ? eq(test, true) : test;
    },
  });
}

export const NOT_DISTINCT = scalar("is not distinct from", ["any", "any"], BOOLEAN, {
  safe: true,
  takesNull: true,
  evaluate: ([a, b], { args }) => compareAs(args[0], a, b) === 0,
  lower: (args) => {
    const [a, b] = inOneForm(args);
    return notDistinct(equalityKey(a).term, equalityKey(b).term);
  },
});

/** Up to this many values are tested one by one, which keeps the order of the rows with no sort. */
const FEW_VALUES = 48;

/** Whether the first argument, a scalar, equals one of the rest. */
export const IN = scalar("in", ["any", "any"], BOOLEAN, {
  variadic: true,
  safe: true,
  takesNull: true,
  evaluate: ([value, ...choices], { args }) => {
    if (value === null) return null;
    return choices.some((choice) => compareAs(args[0], value, choice) === 0) || (choices.includes(null) ? null : false);
  },
  lower: ([given, ...choices]) => {
    const value = equalityKey(given);
    const terms = choices.map((choice) => equalityKey(choice).term);
    if (terms.length > FEW_VALUES) return { kind: "call", name: "in", args: [value.term, ...terms] };
    // An engine copies the value of a short `in` into each test. Written out, it is shared and so evaluated once.
    if (traitsOf(value.term).once) return anyOf(terms.map((choice) => call("=", value.term, choice)));
    const runs = Array.from({ length: Math.ceil(terms.length / SHORT_IN) }, (_, i) => i * SHORT_IN);
    return anyOf(runs.map((start) => call("in", value.term, ...terms.slice(start, start + SHORT_IN))));
  },
});

export const comparisonRoutines = (Object.keys(COMPARISONS) as Comparison[]).map(comparison);
