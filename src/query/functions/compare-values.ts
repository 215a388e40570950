import { type ArrayValue, type Interval, isArrayValue, type Value } from "../../types/value.js";

const DAY = 86_400_000_000n;

/** Orders two values of one type as PostgreSQL does, with NULL equal to itself and after everything else. */
export function compareValues(a: Value, b: Value): number {
  if (a === b) return 0;
  if (a === null || b === null) return a === null ? 1 : -1;
  if (typeof a === "string") return Buffer.compare(Buffer.from(a), Buffer.from(b as string));
  if (typeof a === "number" && (Number.isNaN(a) || Number.isNaN(b))) {
    return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  }
  if (typeof a !== "object") return a < (b as typeof a) ? -1 : 1;
  if (a instanceof Uint8Array) return Buffer.compare(a, b as Uint8Array);
  return isArrayValue(a) ? compareArrays(a, b as ArrayValue) : compareValues(spanOf(a), spanOf(b as Interval));
}

/** An interval's microseconds, with a month as 30 days. */
export function spanOf({ months, days, microseconds }: Interval): bigint {
  return (BigInt(months) * 30n + BigInt(days)) * DAY + microseconds;
}

export function compareLists(a: readonly Value[], b: readonly Value[]): number {
  for (let i = 0; i < Math.min(a.length, b.length); i++) {
    const order = compareValues(a[i] ?? null, b[i] ?? null);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

function compareArrays(a: ArrayValue, b: ArrayValue): number {
  const shape = ({ dims, lower }: ArrayValue): number[] => [dims.length, ...dims, ...lower];
  return compareLists(a.items, b.items) || compareLists(shape(a), shape(b));
}
