import type { TypeCast, TypeName } from "libpg-query";
import { isFloat, NUMERIC, sameType, scalarOf, type SqlType } from "../../types/sql-type.js";
import { typeFromParts } from "../../types/type-names.js";
import { coerce, naturalType } from "../casts/coerce.js";
import type { Expr } from "../ir/expr.js";
import { placed, sqlError, unsupported } from "../source.js";
import { forCast, isObjectKind, objectName } from "../system/object-names.js";
import { bindArray } from "./arrays.js";
import { bindExpr } from "./expr.js";
import { untyped } from "./literals.js";
import type { Scope } from "./scope.js";
import { builtInName, integerOf, required } from "./syntax.js";

export function bindType({ names, typmods = [], arrayBounds = [], setof, pct_type, location }: TypeName): SqlType {
  if (setof || pct_type) throw unsupported(setof ? "SETOF" : "%TYPE", location);
  const modifiers = typmods.map((node) => {
    const modifier = integerOf(node);
    if (modifier === undefined) throw sqlError("42601", "type modifiers must be whole numbers", location);
    return modifier;
  });
  return placed(location, () => typeFromParts(builtInName(names, location), modifiers, arrayBounds.length));
}

/** As `expr::type`. A numeric with no scale given keeps the one that the value has. */
export function castTo(expr: Expr, type: SqlType, at?: number): Expr {
  const to = sameType(scalarOf(type), NUMERIC) ? naturalType(expr, type) : type;
  const sized = to.kind === "array" && type.kind === "array" ? { ...to, dimensions: type.dimensions } : to;
  return coerce(expr.kind === "untyped" ? expr : { ...expr, at: at ?? expr.at }, sized, "explicit");
}

/** The masks that the parser gives for `interval '1' day` and its like. */
const INTERVAL_UNITS: Readonly<Record<number, string>> = {
  2: "month",
  4: "year",
  8: "day",
  1024: "hour",
  2048: "minute",
  4096: "second",
};

export function bindCast(node: TypeCast, scope: Scope): Expr {
  const [arg, typeName] = [required(node.arg), required(node.typeName)];
  const literal = "A_Const" in arg ? arg.A_Const : undefined;
  const [fields, precision] = (typeName.typmods ?? []).map(integerOf);
  const unit = builtInName(typeName.names) === "interval" && precision === undefined && INTERVAL_UNITS[fields ?? 0];
  if (unit && /^[-+]?\d+$/.test(literal?.sval?.sval ?? "")) {
    return castTo(untyped(`${literal?.sval?.sval ?? ""} ${unit}`, literal?.location), { kind: "interval" });
  }
  const name = typeName.typmods ? "" : builtInName(typeName.names);
  if (isObjectKind(name) && !typeName.arrayBounds) return objectName(bindExpr(arg, scope), name, scope);
  const type = name === "oid" ? typeFromParts("integer", [], typeName.arrayBounds?.length) : bindType(typeName);
  if (literal?.fval && isFloat(type))
    return castTo(untyped((literal.fval.fval ?? "").replaceAll("_", ""), literal.location), type);
  const expr =
    "A_ArrayExpr" in arg && type.kind === "array" ? bindArray(arg.A_ArrayExpr, scope, type) : bindExpr(arg, scope);
  const at = node.location === undefined || node.location < 0 ? undefined : node.location;
  return {
    ...castTo(forCast(expr, type), type, at),
    at: Math.min(expr.at ?? Infinity, at ?? Infinity, typeName.location ?? 0),
  };
}
