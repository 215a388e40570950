/** PostgreSQL has the time 24:00. Arrow's times end before it, and readers refuse it or take it for 00:00 or NULL. */
import type { Data } from "apache-arrow";
import { SECONDS_PER_DAY } from "../../types/calendar.js";
import { DaybookError } from "../../types/errors.js";
import { hasNanos, type SqlType } from "../../types/sql-type.js";
import { childOf } from "../buffers.js";

/** The column comes from `gather`, so it holds nothing but its own values, and 0 under a NULL. */
export function refuseEndOfDay(values: Data, name: string, type: SqlType): void {
  const [data, element] = type.kind === "array" ? [childOf(values), type.element] : [values, type];
  if (element.kind !== "time") return;
  const end = BigInt(SECONDS_PER_DAY * (hasNanos(element) ? 1e9 : 1e6));
  if (!(data.values as BigInt64Array).includes(end)) return;
  throw new DaybookError("22008", `column "${name}" holds the time 24:00:00, which Arrow and Parquet do not have`, {
    hint: `Cast the column to ${type.kind === "array" ? "text" + "[]".repeat(type.dimensions) : "text"} in a query or a view.`,
  });
}
