/** Brings bound expressions to the types that their places need. */
import { arrayOf, isFloat, isInteger, MAX_DIGITS, NUMERIC, sameType, scalarOf } from "../../types/sql-type.js";
import { TEXT, type NumericType, type ScalarType, type SqlType } from "../../types/sql-type.js";
import { parseArray } from "../../types/text/arrays.js";
import { isKept, parseDecimal, placesOf } from "../../types/text/numbers.js";
import { baseTypeName } from "../../types/type-names.js";
import { isArrayValue, type Scalar } from "../../types/value.js";
import { itemOperand, itemsOf, operandOf, withItems } from "../arrays/form.js";
import { callOf } from "../functions/call.js";
import { hostCall } from "../functions/host.js";
import { scalar, type Operand, type ScalarRoutine } from "../ir/routine.js";
import { cast, transform } from "../ir/lowered/build.js";
import type { Term } from "../ir/lowered/term.js";
import { constant, type Expr, type Untyped } from "../ir/expr.js";
import { placed, sqlError } from "../source.js";
import { castValue, decimalOf } from "./evaluate.js";
import { lowerScalarCast } from "./lower.js";
import { asNumeric, canCast, categoryOf, commonType, isSafeCast, mayVanish, numericOf, unbounded } from "./rules.js";
import type { CastContext } from "./rules.js";
import { hasSpare, sharedScale, withSpare } from "./scales.js";

function castRoutine(from: SqlType, to: SqlType, context: CastContext): ScalarRoutine {
  const keepsOrder = categoryOf(from) === categoryOf(to) && ["number", "moment"].includes(categoryOf(to));
  const cuts = context === "explicit" && scalarOf(to).kind === "text" && !sameType(to, unbounded(to));
  const element = scalarOf(to);
  const checks = element.kind === "numeric" && mayVanish(scalarOf(from), element, context);
  return scalar(cuts ? "truncating cast" : checks ? "cast for storing" : "cast", ["any"], to, {
    safe: isSafeCast(from, to),
    rising: keepsOrder && to.kind !== "time" ? 0 : undefined,
    evaluate: ([value]) => castValue(value, from, to, context),
    lower: ([operand], { host }) => {
      if (to.kind !== "array") return lowerScalarCast(operand, to, context, () => operandOf(host(), to).term);
      if (from.kind !== "array") return host();
      if (sameType(unbounded(from), to) || sameType(from, to)) return withItems(operand, itemsOf(operand));
      const each = (item: Term): Term => castOperand(itemOperand(operand, item), to.element, context);
      return withItems(operand, transform(itemsOf(operand), each));
    },
  });
}

/** Casts a lowered scalar as PostgreSQL would. Its term is used several times. */
export function castOperand(operand: Operand, to: ScalarType, context: CastContext = "implicit"): Term {
  const host = (): Term => operandOf(hostCall(castRoutine(operand.type, to, context), [operand], to), to).term;
  return cast(lowerScalarCast(operand, to, context, host), to);
}

/** The expression as exactly this type, or nothing if the context allows no such cast. */
export function tryCoerce(expr: Expr, to: SqlType, context: CastContext): Expr | undefined {
  if (expr.kind === "untyped") {
    if (expr.standIn) return expr.standIn(to, false);
    const text = to.kind === "json" || to.kind === "jsonb" ? (expr.json ?? expr.text) : expr.text;
    const value = placed(expr.at, () => castValue(text, TEXT, to, context));
    const nested = to.kind === "array" && isArrayValue(value) && value.dims.length > to.dimensions;
    return constant(value, nested ? arrayOf(to.element, value.dims.length) : to, expr.at);
  }
  // A float that is cast just to be stored is checked as if it were stored itself.
  const [source] = expr.kind === "call" && expr.routine.name === "cast" ? expr.args : [];
  if (
    context === "assignment" &&
    source &&
    isFloat(scalarOf(source.type)) &&
    sameType(scalarOf(expr.type), NUMERIC) &&
    sameType(expr.type, to)
  ) {
    return tryCoerce(source, to, context);
  }
  if (sameType(expr.type, to) && !(context === "explicit" && dimensionsOf(to) > dimensionsOf(expr.type))) return expr;
  if (!canCast(expr.type, to, context)) return undefined;
  const type = to.kind === "array" ? arrayOf(to.element, Math.max(to.dimensions, dimensionsOf(expr.type))) : to;
  return callOf(castRoutine(expr.type, type, context), [expr], expr.at);
}

const dimensionsOf = (type: SqlType): number => (type.kind === "array" ? type.dimensions : 0);

export function coerce(expr: Expr, to: SqlType, context: CastContext = "implicit"): Expr {
  const coerced = tryCoerce(expr, to, context);
  if (coerced) return coerced;
  throw sqlError("42846", `cannot cast type ${baseTypeName(expr.type)} to ${baseTypeName(to)}`, expr.at);
}

/** For a clause that needs one type: WHERE a boolean, LIMIT a bigint. */
export function coerceArgument(expr: Expr, to: SqlType, clause: string): Expr {
  const coerced = tryCoerce(expr, to, "assignment");
  if (coerced) return coerced;
  const message = `argument of ${clause} must be type ${baseTypeName(to)}, not type ${baseTypeName(expr.type)}`;
  throw sqlError("42804", message, expr.at);
}

/** Gives an untyped literal its type of last resort. */
export function settle(expr: Expr): Expr {
  if (expr.kind !== "untyped") return expr;
  return expr.standIn?.(expr.type, true) ?? coerce(expr, naturalType(expr, expr.type));
}

/**
 * The type of `wanted`'s kind that holds this expression's values whole: a numeric keeps the scale that it has or is
 * written with, and no declared limit applies.
 */
export function naturalType(expr: Expr, wanted: SqlType): SqlType {
  const from = scalarOf(expr.type);
  const kind = scalarOf(wanted).kind;
  let element = unbounded(scalarOf(wanted)) as ScalarType;
  if (expr.kind === "untyped") {
    if (kind === "numeric") element = placed(expr.at, () => writtenScale(expr, wanted.kind === "array"));
  } else if (from.kind === kind) element = from;
  else if (kind === "numeric") element = isInteger(from) ? asNumeric(from) : numericFor(expr);
  else if (categoryOf(from) === "moment") element = (commonType(from, element) ?? element) as ScalarType;
  return wanted.kind === "array" ? arrayOf(element, 1) : element;
}

/** A float constant that is too small for a bare `numeric` gets the places that it needs. */
function numericFor(expr: Expr): NumericType {
  if (expr.kind !== "constant" || typeof expr.value !== "number" || !Number.isFinite(expr.value)) return NUMERIC;
  const value = decimalOf(expr.value, expr.type);
  return isKept(value, NUMERIC)
    ? NUMERIC
    : withSpare(NUMERIC, placesOf(value), Math.ceil(Math.log10(Math.abs(expr.value))) + 1);
}

function writtenScale({ text }: Untyped, isArray: boolean): NumericType {
  if (text === null) return numericOf(0);
  const written: readonly (Scalar | null)[] = isArray ? parseArray(text, (item) => item).items : [text];
  const scales = new Set(written.flatMap((item) => (item === null ? [] : [parseDecimal(item as string).scale])));
  return numericOf(Math.min(Math.max(0, ...scales), MAX_DIGITS - 1), scales.size > 1);
}

const settleAs = ({ text, at }: Untyped, kind: SqlType): Expr => {
  const literal: Untyped = { kind: "untyped", text, type: TEXT, at };
  return coerce(literal, naturalType(literal, kind));
};

/** The type that all these can take, or the first expression that does not fit and the type that the others have. */
export function findCommonType(exprs: readonly Expr[]): { readonly type: SqlType; readonly misfit?: Expr } {
  let type: SqlType | undefined;
  for (const expr of exprs) {
    if (expr.kind === "untyped") continue;
    const wider: SqlType | undefined = type ? commonType(type, expr.type) : expr.type;
    if (!wider) return { type: type ?? expr.type, misfit: expr };
    type = wider;
  }
  type ??= exprs.find((expr) => expr.type.kind !== "text")?.type ?? TEXT;
  for (const expr of exprs) {
    if (expr.kind === "untyped" && expr.text !== null) type = commonType(type, naturalType(expr, type)) ?? type;
  }
  if (type.kind !== "numeric" || !exprs.some(hasSpare)) return { type };
  // A constant's own digits leave more room than its type's do.
  const written = exprs.map((expr) => (expr.kind === "untyped" ? settleAs(expr, NUMERIC) : expr));
  return { type: sharedScale(written) };
}

/** The type that a construct such as CASE gives to all these. */
export function requireCommonType(exprs: readonly Expr[], construct: string): SqlType {
  const { type, misfit } = findCommonType(exprs);
  if (!misfit) return type;
  const [had, got] = [baseTypeName(type), baseTypeName(misfit.type)];
  if (categoryOf(type) === categoryOf(misfit.type)) {
    throw sqlError("42846", `${construct} could not convert type ${got} to ${had}`, misfit.at);
  }
  throw sqlError("42804", `${construct} types ${had} and ${got} cannot be matched`, misfit.at);
}

export function unify(exprs: readonly Expr[], construct: string): Expr[] {
  const type = requireCommonType(exprs, construct);
  return exprs.map((expr) => coerce(expr, type));
}
