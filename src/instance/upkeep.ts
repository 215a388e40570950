/** The library's calls that look after a store. Each checks its arguments, and imports its code at first use. */
import { checkChoice, checkCount, checkFlag, checkOptions, checkProgress, checkText } from "../api/arguments.js";
import type { HistoryEntry, HistoryOptions } from "../api/history.js";
import type { CompactOptions, CompactSummary } from "../api/rewrite.js";
import type { DropPartitionsOptions, DropPartitionsSummary, RestoreOptions, RestoreSummary } from "../api/rewrite.js";
import type { VacuumOptions, VacuumSummary } from "../api/vacuum.js";
import type { VerifyOptions, VerifyReport } from "../api/verify.js";
import { DaybookError } from "../types/errors.js";
import type { Config } from "../views/config.js";
import { runOn, type StoreParts } from "./store-work.js";

export async function history({ log, work }: StoreParts, options: HistoryOptions): Promise<HistoryEntry[]> {
  checkOptions(options, ["limit", "signal"]);
  checkCount(options.limit, "limit");
  return work.run(options.signal, (signal) => log.history(options.limit, signal));
}

export async function compact(
  { log, engine, work }: StoreParts,
  options: CompactOptions,
  config: Config | undefined,
): Promise<CompactSummary> {
  checkOptions(options, ["table", "storage", "codec", "since", "until", "onProgress", "signal"]);
  const { table, storage, codec, onProgress } = options;
  if (table !== undefined) checkText(table, "the table's name");
  if (storage !== undefined) checkChoice(storage, "storage", ["parquet", "arrow"]);
  if (codec !== undefined) checkChoice(codec, "codec", ["none", "snappy", "zstd", "lz4", "gzip"]);
  checkProgress(onProgress);
  return work.run(options.signal, async (signal) => {
    const tools = { run: runOn(engine, { signal }), memory: config?.memory };
    return (await import("../write/upkeep/compact.js")).compact(log, { ...options, signal }, tools);
  });
}

export async function dropPartitions(
  { log, work }: StoreParts,
  table: string,
  options: DropPartitionsOptions,
): Promise<DropPartitionsSummary> {
  checkText(table, "the table's name");
  checkOptions(options, ["since", "until", "signal"]);
  return work.run(options.signal, async (signal) =>
    (await import("../write/upkeep/drop-partitions.js")).dropPartitions(log, table, { ...options, signal }),
  );
}

export async function restore(
  { log, work }: StoreParts,
  version: number,
  options: RestoreOptions,
  config: Config | undefined,
): Promise<RestoreSummary> {
  if (!Number.isSafeInteger(version)) throw new DaybookError("22023", "the version must be a whole number");
  checkOptions(options, ["reveal", "signal"]);
  checkFlag(options.reveal, "reveal");
  const views = new Map([...(config?.instances ?? [])].map(([name, { view }]) => [name, view]));
  return work.run(options.signal, async (signal) =>
    (await import("../write/upkeep/restore.js")).restore(log, version, { ...options, signal }, views),
  );
}

export async function vacuum({ log, work }: StoreParts, options: VacuumOptions): Promise<VacuumSummary> {
  checkOptions(options, ["olderThan", "dryRun", "onProgress", "signal"]);
  checkFlag(options.dryRun, "dryRun");
  checkProgress(options.onProgress);
  return work.run(options.signal, async (signal) =>
    (await import("./vacuum-store.js")).vacuumStore(log, { ...options, signal }),
  );
}

export async function verify({ log, work }: StoreParts, options: VerifyOptions): Promise<VerifyReport> {
  checkOptions(options, ["onProgress", "signal"]);
  checkProgress(options.onProgress);
  return work.run(options.signal, async (signal) =>
    (await import("../write/upkeep/verify.js")).verify(log, { ...options, signal }),
  );
}
