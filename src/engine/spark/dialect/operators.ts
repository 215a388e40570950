/** Comparisons, arithmetic and bits. */
import { WIDE, type PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import type { Comparison } from "../../../query/ir/lowered/primitives.js";
import { BIGINT, BOOLEAN, DOUBLE, INTEGER, MAX_DIGITS, TEXT } from "../../../types/sql-type.js";
import { bind } from "./bind.js";
import { castTo, unified } from "./casts.js";
import { commonType, decimalType, digitsOf, isDecimal, isExact, isFloating } from "./common-type.js";
import { constant, constantOf } from "./literals.js";
import { momentSum, negateInterval, shiftDate } from "./moments.js";
import { equalityKey, orderKey } from "./order.js";
import type { Typed } from "./typed.js";
import { typeSql } from "./types.js";
import { unsupported } from "./unsupported.js";

const infix = (a: Typed, operator: string, b: Typed, type: PhysicalType): Typed => ({
  sql: `(${a.sql} ${operator} ${b.sql})`,
  type,
});

function noOperator(name: string, ...args: Typed[]): Error {
  return unsupported(`it has no exact operator ${name} for ${args.map(({ type }) => type.kind).join(" and ")}`);
}

export function compare(name: Comparison | "<=>", left: Typed, right: Typed): Typed {
  const key = name === "=" || name === "<>" || name === "<=>" ? equalityKey : orderKey;
  const [a, b] = unified([left, right]);
  return infix(key(a), name, key(b), BOOLEAN);
}

function inNumbers(name: string, left: Typed, right: Typed): readonly [Typed, Typed] {
  const fits = (value: Typed): boolean => value.fitsAny ?? (isExact(value.type) || isFloating(value.type));
  if (!fits(left) || !fits(right)) throw noOperator(name, left, right);
  return left.fitsAny && right.fitsAny ? [castTo(left, INTEGER), castTo(right, INTEGER)] : unified([left, right]);
}

function sum(sign: "+" | "-", left: Typed, right: Typed): Typed {
  const ofMoments = momentSum(sign, left, right);
  if (ofMoments) return ofMoments;
  if (left.type.kind === "date") return shiftDate(sign, left, castTo(right, INTEGER));
  const [a, b] = inNumbers(sign, left, right);
  const { precision, scale } = digitsOf(a.type);
  return infix(a, sign, b, a.type.kind === "numeric" ? decimalType(precision + 1, scale) : a.type);
}

function product(left: Typed, right: Typed): Typed {
  const [a, b] = inNumbers("*", left, right);
  if (a.type.kind !== "numeric" || left.fitsAny) return left.fitsAny ? a : infix(a, "*", b, a.type);
  if (right.fitsAny) return b;
  // Each factor keeps its own scale.
  const [x, y] = [digitsOf(left.type), digitsOf(right.type)];
  if (x.scale + y.scale > MAX_DIGITS) throw unsupported(`a product would have over ${MAX_DIGITS} decimal places`);
  const type = decimalType(x.precision + y.precision + 1, x.scale + y.scale);
  const asDecimal = (value: Typed): Typed => castTo(value, { kind: "numeric", ...digitsOf(value.type) });
  return infix(asDecimal(left), "*", asDecimal(right), type);
}

/** A zero divisor gives NULL, since Spark may work out a repeated quotient before the test that guards it. */
function divide(left: Typed, right: Typed): Typed {
  const [a, b] = inNumbers("/", left, right);
  const [x, y] = a.type.kind === "real" ? [a, b] : [left, right];
  const [dividend, divisor] = [castTo(x, DOUBLE), castTo(y, DOUBLE)];
  const sql = constantOf(divisor)
    ? `(${dividend.sql} / ${divisor.sql})`
    : `try_divide(${dividend.sql}, ${divisor.sql})`;
  return a.type.kind === "real" ? { sql: `CAST(${sql} AS FLOAT)`, type: a.type } : { sql, type: DOUBLE };
}

function quotient(left: Typed, right: Typed): Typed {
  const [a, b] = inNumbers("//", left, right);
  if (isFloating(a.type) || digitsOf(a.type).scale > 0) throw noOperator("//", left, right);
  if (!isDecimal(a.type)) return castTo(infix(castTo(a, BIGINT), "DIV", castTo(b, BIGINT), BIGINT), a.type);
  return bind([castTo(a, WIDE), castTo(b, WIDE)], (x, y) => evenQuotient(`(${x.sql} - ${x.sql} % ${y.sql})`, y));
}

/**
 * The wide quotient of a multiple of the divisor. Spark's DIV gives a bigint, and its `/` leaves 20 digits before the
 * point. It does keep 38 after the point, so the division is done there, and the point is moved back in the text.
 */
function evenQuotient(multiple: string, divisor: Typed): Typed {
  const least = constant(1n, decimalType(MAX_DIGITS, MAX_DIGITS));
  const fraction = `CAST(${multiple} * ${least.sql} / ${divisor.sql} AS STRING)`;
  return { sql: `CAST(${fraction} || 'E${MAX_DIGITS}' AS ${typeSql(WIDE)})`, type: WIDE };
}

function remainder(left: Typed, right: Typed): Typed {
  const [a, b] = inNumbers("%", left, right);
  return infix(a, "%", b, a.type);
}

export function negate(value: Typed): Typed {
  if (value.fitsAny) return value;
  if (value.type.kind === "interval") return negateInterval(value);
  // Spark's own negation rounds a decimal to 34 digits.
  if (isDecimal(value.type)) return { sql: `CAST(0BD - ${value.sql} AS ${typeSql(value.type)})`, type: value.type };
  return { sql: `(- ${value.sql})`, type: value.type };
}

/** Spark has no bits in a decimal. Lowering only cuts a wide integer in two, at a constant place. */
function wideBits(name: "&" | "|" | "<<" | ">>", value: Typed, by: Typed): Typed {
  const known = constantOf(by);
  if (typeof known !== "bigint" || known < 0n) throw noOperator(name, value, by);
  if (name === "&" && (known & (known + 1n)) === 0n) {
    return { sql: `pmod(${value.sql}, ${constant(known + 1n, WIDE).sql})`, type: WIDE };
  }
  if (name !== ">>" || known > 63n) throw noOperator(name, value, by);
  const unit = constant(1n << known, WIDE);
  return bind([value], ({ sql }) => {
    const towardZero = evenQuotient(`(${sql} - ${sql} % ${unit.sql})`, unit);
    return { sql: `(${towardZero.sql} - CAST(${sql} % ${unit.sql} < 0BD AS INT))`, type: WIDE };
  });
}

function bits(name: "&" | "|" | "<<" | ">>", left: Typed, right: Typed): Typed {
  const [a, b] = inNumbers(name, left, right);
  if (a.type.kind === "wide") return wideBits(name, a, b);
  if (name === "&" || name === "|") return infix(a, name, b, a.type);
  const shifted = castTo(a, a.type.kind === "bigint" ? BIGINT : INTEGER);
  const sql = `${name === "<<" ? "shiftleft" : "shiftright"}(${shifted.sql}, ${castTo(right, INTEGER).sql})`;
  return castTo({ sql, type: shifted.type }, a.type);
}

export function join(parts: readonly Typed[]): Typed {
  const type = parts.some((part) => part.type.kind === "bytea") ? commonType(parts) : TEXT;
  return { sql: `(${parts.map((part) => castTo(part, type).sql).join(" || ")})`, type };
}

type Binary = (a: Typed, b: Typed) => Typed;

export const BINARY_OPERATORS = {
  "=": (a, b) => compare("=", a, b),
  "<>": (a, b) => compare("<>", a, b),
  "<": (a, b) => compare("<", a, b),
  "<=": (a, b) => compare("<=", a, b),
  ">": (a, b) => compare(">", a, b),
  ">=": (a, b) => compare(">=", a, b),
  "+": (a, b) => sum("+", a, b),
  "-": (a, b) => sum("-", a, b),
  "*": product,
  "/": divide,
  "//": quotient,
  "%": remainder,
  "&": (a, b) => bits("&", a, b),
  "|": (a, b) => bits("|", a, b),
  "<<": (a, b) => bits("<<", a, b),
  ">>": (a, b) => bits(">>", a, b),
} satisfies Record<string, Binary>;
