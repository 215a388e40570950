/**
 * One SQL value in JavaScript, for literals, parameters and host functions. Rows in bulk never take this form.
 *
 * | type                          | held as                                                                  |
 * | ----------------------------- | ------------------------------------------------------------------------ |
 * | boolean                       | boolean                                                                  |
 * | smallint, integer, the floats | number                                                                   |
 * | bigint                        | bigint                                                                   |
 * | numeric                       | bigint: the digits, at the type's scale                                  |
 * | text, json, jsonb, uuid       | string; jsonb and uuid in their normal text form                         |
 * | bytea                         | Uint8Array                                                               |
 * | date                          | number: days from 1970-01-01                                             |
 * | time, timestamp, timestamptz  | bigint: micro- or nanoseconds from midnight, or from 1970-01-01 (in UTC) |
 */
export type Scalar = boolean | number | bigint | string | Uint8Array | Interval;

export interface Interval {
  readonly months: number;
  readonly days: number;
  readonly microseconds: bigint;
}

/** Elements in row-major order. The empty array has no dimensions. */
export interface ArrayValue {
  readonly items: readonly (Scalar | null)[];
  readonly dims: readonly number[];
  readonly lower: readonly number[];
}

export type Value = Scalar | ArrayValue | null;

/** `infinity` as a date and as a timestamp; `-infinity` is the negative. */
export const INFINITE_DATE = 2 ** 31 - 1;
export const INFINITE_TIMESTAMP = 2n ** 63n - 1n;

export function isArrayValue(value: Value): value is ArrayValue {
  return typeof value === "object" && value !== null && "items" in value;
}

/** The array of one dimension, counted from 1, that holds these items. */
export function plainArray(items: readonly (Scalar | null)[]): ArrayValue {
  return items.length === 0 ? { items, dims: [], lower: [] } : { items, dims: [items.length], lower: [1] };
}

/** Whether a list of the items says all there is to say about the array. */
export function isPlainArray(array: ArrayValue): boolean {
  return array.dims.length === 0 || (array.dims.length === 1 && array.lower[0] === 1);
}
