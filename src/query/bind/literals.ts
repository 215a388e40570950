/** Constants and parameters. */
import { LosslessNumber, stringify } from "lossless-json";
import type { A_Const } from "libpg-query";
import { arrayOf, BIGINT, BOOLEAN, BYTEA, DOUBLE, INTEGER, JSONB, MAX_DIGITS } from "../../types/sql-type.js";
import { hasNanos, scalarOf, TEXT, TIMESTAMPTZ, type SqlType } from "../../types/sql-type.js";
import { parseValue, printValue } from "../../types/text-form.js";
import { parseDecimal } from "../../types/text/numbers.js";
import { coerce, findCommonType, naturalType } from "../casts/coerce.js";
import { numericOf } from "../casts/rules.js";
import { scalar } from "../ir/routine.js";
import { constant, type Expr } from "../ir/expr.js";
import { placed, sqlError, unsupported } from "../source.js";
import { OpenParameter, TypedParameter } from "../typed-parameter.js";

export function untyped(text: string | null, at?: number): Expr {
  return { kind: "untyped", text, type: TEXT, at };
}

export function bindConstant({ ival, fval, boolval, sval, bsval, location: at }: A_Const): Expr {
  if (ival) return constant(ival.ival ?? 0, INTEGER, at);
  if (fval) return placed(at, () => numberLiteral(fval.fval ?? "0", at));
  if (boolval) return constant(boolval.boolval ?? false, BOOLEAN, at);
  if (bsval) throw unsupported("a bit string", at);
  return untyped(sval ? (sval.sval ?? "") : null, at);
}

/** The narrowest of integer, bigint and numeric that holds the number; double precision if none does. */
function numberLiteral(text: string, at?: number): Expr {
  const { digits, scale } = parseDecimal(text);
  if (/^-?(0[box]\w+|[\d_]+)$/i.test(text)) {
    if (BigInt.asIntN(32, digits) === digits) return constant(Number(digits), INTEGER, at);
    if (BigInt.asIntN(64, digits) === digits) return constant(digits, BIGINT, at);
  }
  const fits = scale < MAX_DIGITS && (digits < 0n ? -digits : digits) < 10n ** BigInt(MAX_DIGITS);
  if (fits) return constant(digits, numericOf(scale), at);
  return constant(parseValue(text.replaceAll("_", ""), DOUBLE), DOUBLE, at);
}

/** A string is like a quoted literal, and so is an array or an object; any other value has the type that it looks. */
export function bindParameter(params: readonly unknown[], number: number, at?: number): Expr {
  if (number < 1 || number > params.length) {
    throw sqlError("42P02", `there is no parameter $${number}`, at, `${params.length} were given.`);
  }
  return placed(at, () => parameter(params[number - 1], at));
}

/** No declared limit applies to a parameter, but a time keeps its nanoseconds. */
function parameterType(text: string | null, type: SqlType): SqlType {
  return hasNanos(scalarOf(type)) ? type : naturalType(untyped(text), type);
}

/** The last type that its first place gives it counts, since a comparison may try another before. */
function openParameter(open: OpenParameter, at?: number): Expr {
  const valueOf = (type: SqlType): Expr =>
    open.opaque
      ? { kind: "call", routine: scalar("parameter", [], type, { evaluate: () => null }), args: [], type, at }
      : constant(null, type, at);
  if (open.type) return valueOf(parameterType(null, open.type));
  let decides: boolean | undefined;
  const standIn = (type: SqlType, lastResort: boolean): Expr => {
    if (!lastResort && (decides ??= open.type === undefined)) open.type = parameterType(null, type);
    return valueOf(type);
  };
  return { kind: "untyped", text: null, type: TEXT, at, standIn };
}

function parameter(value: unknown, at?: number): Expr {
  if (value instanceof TypedParameter) return coerce(untyped(value.text, at), parameterType(value.text, value.type));
  if (value instanceof OpenParameter) return openParameter(value, at);
  if (value === null || typeof value === "string") return untyped(value, at);
  if (typeof value === "boolean") return constant(value, BOOLEAN, at);
  if (typeof value === "number" && !Number.isFinite(value)) return constant(value, DOUBLE, at);
  if (typeof value === "number" || typeof value === "bigint") return numberLiteral(String(value), at);
  if (value instanceof LosslessNumber) return numberLiteral(value.value, at);
  if (value instanceof Uint8Array) return constant(value, BYTEA, at);
  if (value instanceof Date && !Number.isNaN(value.getTime())) {
    return constant(BigInt(value.getTime()) * 1000n, TIMESTAMPTZ, at);
  }
  if (typeof value !== "object" || value instanceof Date) {
    throw sqlError("22023", "a parameter is undefined, or no value that SQL has", at, "Pass null for NULL.");
  }
  const json = stringify(value) ?? "null";
  if (!Array.isArray(value)) return { kind: "untyped", text: json, type: JSONB, at };
  const items: Expr[] = [];
  const text = arrayText(value, items, at);
  const { type, misfit } = findCommonType(items);
  return { kind: "untyped", text, json, type: arrayOf(misfit ? TEXT : scalarOf(type)), at };
}

function arrayText(array: readonly unknown[], items: Expr[], at?: number): string {
  const parts = array.map((part) => {
    if (Array.isArray(part)) return arrayText(part, items, at);
    const item = parameter(part, at);
    items.push(item.kind === "untyped" && item.text !== null ? constant(null, item.type) : item);
    const text =
      item.kind === "constant" ? printValue(item.value, item.type) : item.kind === "untyped" ? item.text : null;
    return text === null ? "NULL" : `"${text.replace(/["\\]/g, "\\$&")}"`;
  });
  return `{${parts.join(",")}}`;
}
