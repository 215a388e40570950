import type { Memory } from "../../../query/memory.js";
import type { CheckedReader } from "../checked-reader.js";
import type { ScanContext } from "../scan/file-source.js";
import { HeldTables } from "./held-tables.js";
import { HotScans } from "./hot-scans.js";

/**
 * Holds hot columns within the memory's budget. They count against DuckDB's own limit too, so none are held if a full
 * budget would leave queries less than half of that.
 */
export function hotColumns(reader: CheckedReader, memory: Memory | undefined, limit = Infinity): ScanContext["cache"] {
  if (!memory || memory.largest === 0 || 4 * memory.largest > limit) return undefined;
  const tables = new HeldTables(reader.with({ unannounced: true }), memory);
  return () => new HotScans(tables);
}
