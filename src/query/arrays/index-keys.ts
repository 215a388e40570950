/**
 * An index knows an element by a key of 32 bits. Equal elements have equal keys. Others may too, since the rows that an
 * index picks are always tested again. Keys are stored, so these functions are part of the format.
 */
import { hasNanos, isClock, isFloat, isInteger, type ScalarType } from "../../types/sql-type.js";
import type { Interval, Scalar } from "../../types/value.js";
import { spanOf } from "../functions/compare-values.js";
import { withoutPadding } from "../functions/comparison-keys.js";

const FLOAT = new DataView(new ArrayBuffer(8));

/** Of the two halves of a 64-bit integer. */
export const keyOfHalves = (low: number, high: number): number => (low ^ Math.imul(high, 0x9e3779b1)) >>> 0;

export function keyOfFloat(value: number): number {
  if (value === 0 || Number.isNaN(value)) return 0;
  FLOAT.setFloat64(0, value, true);
  return keyOfHalves(FLOAT.getInt32(0, true), FLOAT.getInt32(4, true));
}

/** FNV-1a. */
export function keyOfBytes(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let hash = 0x811c9dc5;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ (bytes[at] ?? 0), 0x01000193);
  return hash >>> 0;
}

const keyOfWhole = (value: bigint): number =>
  keyOfHalves(Number(BigInt.asIntN(32, value)), Number(BigInt.asIntN(32, value >> 32n)));

export function keyOf(value: Scalar, type: ScalarType): number {
  if (typeof value === "string") return keyOfBytes(Buffer.from(type.kind === "jsonb" ? withoutPadding(value) : value));
  if (value instanceof Uint8Array) return keyOfBytes(value);
  if (typeof value === "object") return keyOfWhole(spanOf(value satisfies Interval));
  if (isFloat(type)) return keyOfFloat(Number(value));
  let digits = BigInt(value);
  for (let scale = type.kind === "numeric" ? type.scale : 0; scale > 0 && digits % 10n === 0n; scale--) digits /= 10n;
  return keyOfWhole(digits);
}

/** Whether every value keeps its key when it is cast. */
export function keepsKeys(from: ScalarType, to: ScalarType): boolean {
  if (isInteger(from)) return isInteger(to) || to.kind === "numeric";
  if (from.kind === "numeric") return to.kind === "numeric" && to.scale >= from.scale;
  if (from.kind === "real") return isFloat(to);
  if (from.kind === "text") return to.kind === "text" && (to.length ?? Infinity) >= (from.length ?? Infinity);
  if (isClock(from) && isClock(to)) {
    return from.kind === to.kind && hasNanos(from) === hasNanos(to) && (to.precision ?? 6) >= (from.precision ?? 6);
  }
  return from.kind === to.kind;
}
