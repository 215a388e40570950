/** The type in which values of several types meet, by the rules that lowering counts on. */
import { listOf, type PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { BOOLEAN, DOUBLE, hasNanos, MAX_DIGITS, REAL, TEXT } from "../../../types/sql-type.js";
import type { ClockType, NumericType } from "../../../types/sql-type.js";
import { misprinted } from "./nested.js";
import type { Typed } from "./typed.js";

const WHOLE_DIGITS: Partial<Record<PhysicalType["kind"], number>> = {
  smallint: 5,
  integer: 10,
  bigint: 19,
  wide: MAX_DIGITS,
};

export const isFloating = ({ kind }: PhysicalType): boolean => kind === "real" || kind === "double";
export const isDecimal = ({ kind }: PhysicalType): boolean => kind === "numeric" || kind === "wide";
export const isTextual = ({ kind }: PhysicalType): boolean => kind === "text" || kind === "json" || kind === "jsonb";
export const isExact = ({ kind }: PhysicalType): boolean => kind === "numeric" || kind in WHOLE_DIGITS;

export function isTimestamp(type: PhysicalType): type is ClockType & { readonly kind: "timestamp" | "timestamptz" } {
  return type.kind === "timestamp" || type.kind === "timestamptz";
}

/** The decimal that holds every value of an exact type. */
export function digitsOf(type: PhysicalType): { readonly precision: number; readonly scale: number } {
  if (type.kind === "numeric") return { precision: type.precision ?? MAX_DIGITS, scale: type.scale };
  return { precision: WHOLE_DIGITS[type.kind] ?? MAX_DIGITS, scale: 0 };
}

/** Places are never given up: a value with too many digits before the point overflows. */
export function decimalType(precision: number, scale: number): NumericType {
  return precision < MAX_DIGITS ? { kind: "numeric", precision, scale } : { kind: "numeric", scale };
}

export function commonType(values: readonly Typed[]): PhysicalType {
  const [first, ...rest] = values.filter((value) => !value.fitsAny).map(({ type }) => type);
  return first ? rest.reduce(wider, first) : (values[0]?.type ?? BOOLEAN);
}

function wider(a: PhysicalType, b: PhysicalType): PhysicalType {
  if (a.kind === "list" && b.kind === "list") return listOf(wider(a.element, b.element));
  if (a.kind === "struct" && b.kind === "struct") {
    const fields = Object.entries(a.fields).map(([name, type]) => [name, wider(type, b.fields[name] ?? type)] as const);
    return { kind: "struct", fields: Object.fromEntries(fields) };
  }
  if (isExact(a) && isExact(b)) return widerExact(a, b);
  if ([a, b].every((type) => isExact(type) || isFloating(type))) {
    return a.kind === "double" || b.kind === "double" ? DOUBLE : REAL;
  }
  if ((isTimestamp(a) && isTimestamp(b)) || (a.kind === "time" && b.kind === "time")) return hasNanos(b) ? b : a;
  if (a.kind === "date" && isTimestamp(b)) return b;
  if (b.kind === "date" && isTimestamp(a)) return a;
  if (a.kind === b.kind) return a;
  if (isTextual(a) && isTextual(b)) return TEXT;
  throw misprinted(`a ${a.kind} and a ${b.kind} have no type in common`);
}

function widerExact(a: PhysicalType, b: PhysicalType): PhysicalType {
  const [x, y] = [digitsOf(a), digitsOf(b)];
  if (a.kind !== "numeric" && b.kind !== "numeric") return x.precision < y.precision ? b : a;
  const scale = Math.max(x.scale, y.scale);
  return decimalType(Math.max(x.precision - x.scale, y.precision - y.scale) + scale, scale);
}
