import { hasNanos, type SqlType } from "../../types/sql-type.js";

/**
 * How a type's values are held, in the cache and in the direct engine.
 *
 * - `number`: as a double, which is exact for a float and for a whole count of days, ticks or decimal places.
 * - `text`: as a code that stands for a string.
 * - `boxed`: in the cache as Arrow, and in the engine as JavaScript values, which is slow and so only for a few rows.
 */
export type Form = "number" | "text" | "boxed";

/** With more places, a double would leave a numeric under seven digits before the point. */
const MOST_PLACES = 9;

export function formOf(type: SqlType): Form {
  switch (type.kind) {
    case "text":
    case "uuid":
      return "text";
    case "numeric":
      return type.scale <= MOST_PLACES ? "number" : "boxed";
    case "array":
    case "bytea":
    case "interval":
    case "json":
    case "jsonb":
      return "boxed";
    default:
      return "number";
  }
}

/** Nanoseconds since 1970 are too many for a double, so they are counted from a moment within 104 days of them. */
export const needsBase = (type: SqlType): boolean => hasNanos(type) && type.kind !== "time";
