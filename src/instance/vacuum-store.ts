import type { VacuumOptions, VacuumSummary } from "../api/vacuum.js";
import { addInterval } from "../query/functions/time/arithmetic.js";
import { negated } from "../query/functions/time/parts.js";
import type { Log } from "../storage/log.js";
import { vacuum } from "../storage/vacuum.js";
import { DaybookError } from "../types/errors.js";
import { parseInterval } from "../types/text/interval-input.js";

const INTERVAL_HINT = 'Write it as in "7 days" or "12 hours", or 0 to keep only the newest version.';

export async function vacuumStore(log: Log, options: VacuumOptions): Promise<VacuumSummary> {
  const { olderThan = "7 days", dryRun = false, onProgress, signal } = options;
  const now = Date.now();
  const settings = { olderThan: millisecondsBefore(now, olderThan), now, dryRun, onProgress, signal };
  const { paths, bytes, commits, oldestVersion, held } = await vacuum(log, settings);
  const notes = held > 0 ? [`Files left to writes that are, or may be, still running: ${held}.`] : [];
  return { files: paths, bytes, commits, oldestVersion, notes };
}

function millisecondsBefore(now: number, given: unknown): number {
  const refusal = (fault: string, code = "22023"): DaybookError =>
    new DaybookError(code, `the interval to keep ${fault}`, { hint: INTERVAL_HINT });
  if (given === 0) return 0;
  if (typeof given !== "string") throw refusal("must be a string");
  // PostgreSQL reads a bare 7 as seconds. Whoever meant days would lose a week's history.
  if (/^[\s@+]*[\d.]+\s*$/.test(given) && /[1-9]/.test(given)) throw refusal(`has no unit: "${given}"`);
  let start: bigint;
  try {
    start = addInterval(BigInt(now) * 1000n, negated(parseInterval(given)), { kind: "timestamp" });
  } catch (error) {
    throw error instanceof DaybookError ? refusal(`cannot be read: ${error.message}`, error.code) : error;
  }
  const milliseconds = now - Number(start) / 1000;
  if (milliseconds < 0) throw refusal(`is negative: "${given}"`);
  return milliseconds;
}
