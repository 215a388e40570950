/**
 * How an expression's numeric divides its 38 digits. Its firm scale is the one that it has whatever its values are. A
 * quotient that is known to be small takes spare places beyond that, so that `1 / 1e18` is not 0. What is computed from
 * it keeps them while its own bound allows, and otherwise gives them back, so that they cause no overflow.
 */
import { MAX_DIGITS, scalarOf, type NumericType, type SqlType } from "../../types/sql-type.js";
import type { Expr } from "../ir/expr.js";

/** An expression, or just its type. */
export type Sized = Expr | { readonly kind?: undefined; readonly type: SqlType };

const INTEGER_DIGITS: Readonly<Record<string, number>> = { smallint: 5, integer: 10, bigint: 19 };

/** Up to this scale a value has 20 digits before the point. Past it, it must leave room for a sum of 10^10 rows. */
export const ROOMY_SCALE = 18;
const SUM_DIGITS = 10;

function numericIn({ type }: Sized): NumericType | undefined {
  const scalar = scalarOf(type);
  return scalar.kind === "numeric" ? scalar : undefined;
}

export const hasSpare = (value: Sized): boolean => numericIn(value)?.spare !== undefined;

export const firmScale = (value: Sized): number => numericIn(value)?.spare?.firmScale ?? numericIn(value)?.scale ?? 0;

/** Every value is under ten to this power, which may be negative. */
export function wholeDigits(value: Sized): number {
  const type = numericIn(value);
  if (value.kind === "constant" && value.value === null) return 0;
  if (value.kind === "constant" && (typeof value.value === "bigint" || typeof value.value === "number")) {
    return String(value.value).replace("-", "").length - (type?.scale ?? 0);
  }
  if (!type) return INTEGER_DIGITS[scalarOf(value.type).kind] ?? MAX_DIGITS;
  const from = value.kind === "call" && value.routine.name === "cast" ? value.args[0]?.type.kind : undefined;
  const own = type.spare?.wholeDigits ?? (type.precision ?? MAX_DIGITS) - type.scale;
  return Math.min(own, INTEGER_DIGITS[from ?? ""] ?? own);
}

/** The type, with as many of the wanted places as values under `10^whole` leave room for. */
export function withSpare(firm: NumericType, wanted: number, whole: number): NumericType {
  const room = Math.max(Math.min(ROOMY_SCALE, MAX_DIGITS - whole), MAX_DIGITS - SUM_DIGITS - whole);
  const scale = Math.min(wanted, room, MAX_DIGITS - 1);
  if (scale <= firm.scale) return firm;
  return { kind: "numeric", scale, trimmed: true, spare: { firmScale: firm.scale, wholeDigits: whole } };
}

/** The type of a sum over rows. It keeps the scale, since a sum of small amounts must not vanish either. */
export function summed(type: NumericType): NumericType {
  const { spare, scale } = type;
  if (!spare) return type;
  return { ...type, spare: { ...spare, wholeDigits: Math.min(spare.wholeDigits + SUM_DIGITS, MAX_DIGITS - scale) } };
}

/** The type for the values of all these, or with a `carry` of 1 for their sum, where one has places to spare. */
export function sharedScale(values: readonly Sized[], carry = 0): NumericType {
  const most = (measure: (value: Sized) => number): number =>
    values.reduce((found, value) => Math.max(found, measure(value)), -Infinity);
  const firm: NumericType = { kind: "numeric", scale: most(firmScale), trimmed: true };
  return withSpare(
    firm,
    most((value) => numericIn(value)?.scale ?? 0),
    most(wholeDigits) + carry,
  );
}
