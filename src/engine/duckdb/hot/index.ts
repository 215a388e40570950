import type { Memory } from "../../../query/memory.js";
import { isSwitchedOff } from "../../../types/fast-paths.js";
import { CheckedReader } from "../checked-reader.js";
import type { HeldColumns } from "../scan/held-columns.js";
import { HeldTables } from "./held-tables.js";
import { HotScans } from "./hot-scans.js";

/**
 * A reader of the same database that holds hot columns, within the memory's budget. They count against DuckDB's own
 * limit too, so none are held if a full budget would leave queries less than half of that.
 */
export function withHotColumns(reader: CheckedReader, memory: Memory | undefined, limit = Infinity): CheckedReader {
  if (!memory || memory.largest === 0 || 4 * memory.largest > limit) return reader;
  const { database, context } = reader;
  const tables = new HeldTables(new CheckedReader(database, { ...context, unannounced: true }), memory);
  const held = (): HeldColumns | undefined => (!isSwitchedOff("hot-columns") ? new HotScans(tables) : undefined);
  return new CheckedReader(database, { ...context, held });
}
