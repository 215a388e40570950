/**
 * The spellings that the loader recognises by itself. Inference and conversion share them, so a cell converts to an
 * inferred type exactly when it would have let the column take that type.
 */
import { quoteText } from "../../engine/duckdb/spelling.js";

/** No leading zero and no plus sign: those mark codes and phone numbers, which must stay text. */
export const INTEGER = String.raw`-?(0|[1-9]\d*)`;
export const FRACTION = String.raw`[-+]?((0|[1-9]\d*)\.\d+|\.\d+)|-?(0|[1-9]\d*)\.`;
export const EXPONENT = String.raw`[-+]?((0|[1-9]\d*)(\.\d*)?|\.\d+)[eE][-+]?\d{1,3}`;
export const NOT_FINITE = String.raw`NaN|NAN|-?nan|[-+]?(Infinity|infinity|Inf|INF|inf)`;
/** The infinities of kdb+. */
export const KDB_INFINITE = "-?0w";
export const INFINITE = "-?infinity";
export const BOOLEAN = "true|false|True|False|TRUE|FALSE";
export const DATE = String.raw`\d{4}-\d\d-\d\d`;
export const MIDNIGHT = String.raw`[1-9]\d{3}-\d\d-\d\d[ T]00:00(:00(\.0+)?)?`;
export const ZONE = String.raw`(Z|[-+]\d\d(:?\d\d)?)`;
/** A date or a timestamp that names no zone, in any spelling that a declared column takes. */
export const UNZONED = String.raw`[\d\s-]+([T ]\d+:[\d:.\s]*)?(?i:[ap]m)?(BC)?`;

function secondFraction(digits: number): string {
  return digits === 0 ? String.raw`(\.0{1,9})?` : String.raw`(\.\d{1,${digits}}0{0,${9 - digits}})?`;
}

/** A time of day with no more than this many digits of a second, trailing zeros aside. */
export function time(digits: number): string {
  return String.raw`([01]\d|2[0-3]):[0-5]\d:[0-5]\d${secondFraction(digits)}|24:00:00`;
}

export function timestamp(digits: number): string {
  return String.raw`${DATE}[ T]\d\d:\d\d(:\d\d${secondFraction(digits)})?`;
}

export function matches(cell: string, ...patterns: string[]): string {
  return `regexp_full_match(${cell}, ${quoteText(patterns.join("|"))})`;
}

/** Whether a double keeps every digit of a number without an exponent: it is short, or a double was printed as it. */
export function fitsDouble(cell: string): string {
  const double = `TRY_CAST(${cell} AS DOUBLE)`;
  const digits = (text: string): string => `trim(replace(split_part(${text}, 'e', 1), '.', ''), '-+0')`;
  return `CASE WHEN strlen(${cell}) <= 15 THEN true
    WHEN CAST(${double} AS VARCHAR) = ${cell} THEN true
    WHEN strlen(${cell}) > 300 THEN false
    WHEN strlen(${digits(cell)}) <= 15 THEN true
    ELSE ${digits(cell)} IN (${digits(`CAST(${double} AS VARCHAR)`)}, ${digits(`printf('%.16e', ${double})`)}) END`;
}

/** Whether a number with an exponent neither overflows a double nor underflows it to zero. */
export function inDoubleRange(cell: string): string {
  const double = `TRY_CAST(${cell} AS DOUBLE)`;
  return `coalesce(isfinite(${double}) AND (${double} <> 0 OR NOT regexp_matches(${cell}, '^[^eE]*[1-9]')), false)`;
}
