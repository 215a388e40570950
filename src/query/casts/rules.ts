/** Which types turn into which, and when. */
import { arrayOf, hasNanos, isClock, isFloat, isInteger, isNumber, sameType, TEXT } from "../../types/sql-type.js";
import type { NumericType, ScalarType, SqlType } from "../../types/sql-type.js";
import { hasSpare, sharedScale } from "./scales.js";

/** In rising order: a cast that is allowed in one context is allowed in the later ones. */
export const CAST_CONTEXTS = ["implicit", "assignment", "explicit"] as const;
export type CastContext = (typeof CAST_CONTEXTS)[number];

type Kind = ScalarType["kind"];

/** Each kind turns implicitly into the later ones of its ladder, and on assignment into the earlier ones. */
const LADDERS: readonly (readonly Kind[])[] = [
  ["smallint", "integer", "bigint", "numeric", "real", "double"],
  ["date", "timestamp", "timestamptz"],
];

const OTHER_CASTS: Readonly<Record<string, CastContext>> = {
  "time>interval": "implicit",
  "interval>time": "assignment",
  "timestamp>time": "assignment",
  "timestamptz>time": "assignment",
  "json>jsonb": "assignment",
  "jsonb>json": "assignment",
  "boolean>integer": "explicit",
  "integer>boolean": "explicit",
  "jsonb>boolean": "explicit",
};

/** The first context in which the cast is allowed. */
export function castContext(from: SqlType, to: SqlType): CastContext | undefined {
  if (from.kind === "array" && to.kind === "array") return castContext(from.element, to.element);
  if (from.kind === to.kind) return "implicit";
  if (to.kind === "text") return "assignment";
  if (from.kind === "text") return "explicit";
  if (from.kind === "array" || to.kind === "array") return undefined;
  const ladder = LADDERS.find((kinds) => kinds.includes(from.kind) && kinds.includes(to.kind));
  if (ladder) return ladder.indexOf(from.kind) < ladder.indexOf(to.kind) ? "implicit" : "assignment";
  return from.kind === "jsonb" && isNumber(to) ? "explicit" : OTHER_CASTS[`${from.kind}>${to.kind}`];
}

export function canCast(from: SqlType, to: SqlType, context: CastContext): boolean {
  const needed = castContext(from, to);
  return needed !== undefined && CAST_CONTEXTS.indexOf(needed) <= CAST_CONTEXTS.indexOf(context);
}

/** PostgreSQL's type category. Only types of one category have a common type. */
export function categoryOf(type: SqlType): string {
  if (isNumber(type)) return "number";
  if (isClock(type) || type.kind === "date") return "moment";
  return ["json", "jsonb", "uuid", "bytea"].includes(type.kind) ? "other" : type.kind;
}

/** The type without the limits that a declaration put on it. */
export function unbounded(type: SqlType): SqlType {
  if (type.kind === "array") return arrayOf(unbounded(type.element) as ScalarType, type.dimensions);
  if (type.kind === "numeric") return type.spare ? type : numericOf(type.scale, type.trimmed);
  if (isClock(type)) return hasNanos(type) ? { kind: type.kind, precision: 9 } : { kind: type.kind };
  return type.kind === "text" ? TEXT : type;
}

/** A numeric of 38 digits. */
export function numericOf(scale: number, trimmed = false): NumericType {
  return trimmed && scale > 0 ? { kind: "numeric", scale, trimmed } : { kind: "numeric", scale };
}

/** The type that holds the values of both, if they are of one category and one turns implicitly into the other. */
export function commonType(a: SqlType, b: SqlType): SqlType | undefined {
  if (a.kind === "array" && b.kind === "array") {
    const element = commonType(a.element, b.element) as ScalarType | undefined;
    return element && arrayOf(element, Math.max(a.dimensions, b.dimensions));
  }
  if (sameType(a, b) && !hasSpare({ type: a })) return a;
  if (categoryOf(a) !== categoryOf(b)) return undefined;
  const wider = canCast(a, b, "implicit") ? b : canCast(b, a, "implicit") ? a : undefined;
  if (wider?.kind === "numeric") {
    const both = [{ type: a }, { type: b }];
    if (both.some(hasSpare)) return sharedScale(both);
    const [x, y] = [asNumeric(a), asNumeric(b)];
    return numericOf(Math.max(x.scale, y.scale), x.scale !== y.scale || x.trimmed === true || y.trimmed === true);
  }
  if (wider && isClock(wider) && (hasNanos(a) || hasNanos(b))) return { kind: wider.kind, precision: 9 };
  return wider && unbounded(wider);
}

/** The numeric that holds every value of an integer or numeric type. */
export function asNumeric(type: SqlType): NumericType {
  return type.kind === "numeric" ? type : numericOf(0);
}

/** Whether storing a number in a bare `numeric` could round away most of its digits, which is refused. */
export function mayVanish(from: SqlType, to: NumericType, context: CastContext): boolean {
  return context === "assignment" && to.precision === undefined && (isFloat(from) || asNumeric(from).scale > to.scale);
}

/** Whether no value of the type can make the cast fail. */
export function isSafeCast(from: SqlType, to: SqlType): boolean {
  if (from.kind === "array" && to.kind === "array") return isSafeCast(from.element, to.element);
  if (sameType(from, to) || sameType(unbounded(from), to)) return true;
  if (to.kind === "numeric") return isInteger(from) && to.precision === undefined && to.scale <= 19;
  if (isNumber(from) && isNumber(to)) return castContext(from, to) === "implicit";
  return to.kind === "date" && isClock(from);
}
