/** Shares the config's `memory` between DuckDB and the rest of a load. */
import type { WorkbenchOptions } from "./write-partitions.js";

const MB = 2 ** 20;
/** What DuckDB's limit does not count: Node itself, the Parquet writers' buffers, and memory freed but not given back. */
const UNCOUNTED_BYTES = 512 * MB;
/** With less, DuckDB cannot hold the buffers that it reads and writes through. */
const LEAST_BYTES = 256 * MB;
/** One thread leaves less uncounted. */
const FLOOR_BYTES = LEAST_BYTES + 384 * MB;

export function loadMemory(memory: number | undefined): { limits: WorkbenchOptions; notes: string[] } {
  if (memory === undefined) return { limits: {}, notes: [] };
  const counted = memory - UNCOUNTED_BYTES;
  if (counted >= LEAST_BYTES) return { limits: { memoryLimit: `${counted} bytes` }, notes: [] };
  const note = `The config's memory is ${Math.floor(memory / MB)} MB, but a load cannot be held below ${FLOOR_BYTES / MB} MB.`;
  return { limits: { memoryLimit: `${LEAST_BYTES} bytes`, threads: 1 }, notes: memory < FLOOR_BYTES ? [note] : [] };
}
