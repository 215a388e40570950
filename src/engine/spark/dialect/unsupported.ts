import { Refusal } from "../../../query/secrecy/refusal.js";
import type { DaybookError } from "../../../types/errors.js";

const HINT = "Write the query another way, or run it on an instance whose engine is duckdb.";

/** The refusal of what Spark cannot answer exactly. `reason` completes "Spark cannot run this query: ". */
export function unsupported(reason: string, hint = HINT): DaybookError {
  return new Refusal(`Spark cannot run this query: ${reason}`, { hint });
}
