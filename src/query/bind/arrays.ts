import type { A_ArrayExpr, A_Indirection, Node } from "libpg-query";
import { arrayOf, INTEGER, MAX_DIMENSIONS, scalarOf, TEXT, type ArrayType } from "../../types/sql-type.js";
import { baseTypeName } from "../../types/type-names.js";
import { plainArray, isArrayValue } from "../../types/value.js";
import { arrayOfArrays, arrayOfScalars } from "../arrays/constructor.js";
import { quantifier } from "../arrays/quantifier.js";
import { sliceRoutine, SUBSCRIPT } from "../arrays/subscripts.js";
import { coerce, naturalType, settle, tryCoerce, unify } from "../casts/coerce.js";
import { callOf } from "../functions/call.js";
import { comparable, IN } from "../functions/comparison.js";
import { negation } from "../functions/logic.js";
import { applyFunction, applyOperator } from "../functions/resolve.js";
import { columnRef, constant, type Expr } from "../ir/expr.js";
import { sqlError, unsupported } from "../source.js";
import { castTo } from "./casts.js";
import { bindExpr } from "./expr.js";
import { named, type Scope } from "./scope.js";
import { required, stringsOf } from "./syntax.js";

/** `ARRAY[…]`. Under a cast, each element is cast to the target. */
export function bindArray({ elements = [], location: at }: A_ArrayExpr, scope: Scope, target?: ArrayType): Expr {
  const given = elements.map((node) =>
    "A_ArrayExpr" in node ? bindArray(node.A_ArrayExpr, scope, target) : bindExpr(node, scope),
  );
  const nested = given.some((expr) => expr.kind !== "untyped" && expr.type.kind === "array");
  const cast = target ? given.map((expr) => castTo(expr, nested ? arrayOf(target.element) : target.element)) : given;
  const args = unify(cast, "ARRAY");
  const [first] = args;
  if (!first) {
    if (target) return constant(plainArray([]), arrayOf(target.element), at);
    throw sqlError("42P18", "cannot determine type of empty array", at, "Cast it, as in ARRAY[]::integer[].");
  }
  if (first.type.kind !== "array") return callOf(arrayOfScalars(arrayOf(first.type)), args, at);
  return callOf(
    arrayOfArrays(arrayOf(first.type.element, Math.min(first.type.dimensions + 1, MAX_DIMENSIONS))),
    args,
    at,
  );
}

export function bindIndex(node: Node, scope: Scope): Expr {
  const expr = bindExpr(node, scope);
  const index = tryCoerce(expr, INTEGER, "assignment");
  if (!index) throw sqlError("42804", "array subscript must have type integer", expr.at);
  return index;
}

/** Unlike the operand of `->`, a subscript of jsonb is a key in an object and a position in an array, whatever its type. */
function pathStep(subscript: Expr): Expr {
  const step = tryCoerce(subscript, TEXT, "implicit") ?? tryCoerce(subscript, INTEGER, "implicit");
  if (step) return coerce(step, TEXT, "assignment");
  const message = `subscript type ${baseTypeName(subscript.type)} is not supported`;
  throw sqlError("42804", message, subscript.at, "Cast it to integer or text.");
}

export function bindIndirection(node: A_Indirection, scope: Scope): Expr {
  const array = settle(bindExpr(required(node.arg), scope));
  const [name] = node.indirection?.length === 1 ? stringsOf(node.indirection) : [];
  if (array.fields && name !== undefined) {
    const [field] = named(name, array.fields);
    if (!field) throw sqlError("42703", `could not identify column "${name}" in record data type`, array.at);
    return { ...field.expr, at: array.at };
  }
  const steps = (node.indirection ?? []).map((step) => {
    if ("A_Indices" in step) return step.A_Indices;
    throw unsupported("selecting a field of a value", array.at);
  });
  if (array.type.kind === "jsonb" && steps.every((step) => !step.is_slice)) {
    const path = steps.map(({ uidx }) => pathStep(bindExpr(required(uidx), scope)));
    return applyFunction("jsonb_extract_path", [array, ...path], array.at);
  }
  if (array.type.kind !== "array") {
    const message = `cannot subscript type ${baseTypeName(array.type)} because it does not support subscripting`;
    throw sqlError("42804", message, array.at);
  }
  if (steps.length > MAX_DIMENSIONS) {
    const message = `number of array dimensions (${steps.length}) exceeds the maximum allowed (${MAX_DIMENSIONS})`;
    throw sqlError("54000", message, array.at);
  }
  const index = (end: Node | undefined): Expr[] => (end ? [bindIndex(end, scope)] : []);
  if (steps.every((step) => !step.is_slice))
    return callOf(SUBSCRIPT, [array, ...steps.flatMap(({ uidx }) => index(uidx))]);
  // Beside a slice, `[n]` means `[1:n]`.
  const ends = steps.map(({ is_slice, lidx, uidx }) => ({
    from: !is_slice || lidx !== undefined,
    to: uidx !== undefined,
  }));
  const args = steps.flatMap(({ is_slice, lidx, uidx }) => [
    ...(is_slice ? index(lidx) : [constant(1, INTEGER)]),
    ...index(uidx),
  ]);
  return callOf(sliceRoutine(ends), [array, ...args]);
}

/** `value op ANY (array)`, or ALL. */
export function bindQuantifier(name: string, value: Expr, given: Expr, all: boolean, at?: number): Expr {
  let array = given;
  if (given.kind === "untyped") {
    const element = value.kind === "untyped" ? scalarOf(given.type) : scalarOf(value.type);
    array = coerce(given, naturalType(given, arrayOf(element)));
  }
  if (array.type.kind !== "array") throw sqlError("42809", "op ANY/ALL (array) requires array on right side", at);
  const { element } = array.type;
  const test = applyOperator(name, [value, columnRef({ id: 0, type: element })], at);
  const [left, right] = test.kind === "call" ? test.args : [];
  if (test.kind !== "call" || !left || !right || test.type.kind !== "boolean") {
    throw sqlError("42809", "op ANY/ALL (array) requires operator to yield boolean", at);
  }
  const items = array.kind === "constant" && isArrayValue(array.value) ? array.value.items : [];
  if (items.length > 0 && name === (all ? "<>" : "=")) {
    const found = callOf(IN, comparable(name, [value, ...items.map((item) => constant(item, element))]));
    return all ? negation(found) : found;
  }
  return callOf(quantifier(test.routine, all), [left, coerce(array, arrayOf(scalarOf(right.type)))]);
}
