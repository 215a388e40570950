/** The library's edge of compaction, retention and restoring. Each is imported at its first use. */
import type { CompactOptions, CompactSummary } from "../api/rewrite.js";
import type { DropPartitionsOptions, DropPartitionsSummary, RestoreOptions, RestoreSummary } from "../api/rewrite.js";
import type { Engine } from "../query/engine.js";
import type { VerifiedQuery } from "../query/secrecy/verify.js";
import type { Batch } from "../storage/batch.js";
import type { Log } from "../storage/log.js";
import { DaybookError } from "../types/errors.js";
import type { Config } from "../views/config.js";
import { checkChoice, checkOptions, checkText } from "../api/arguments.js";
import type { OnDemand } from "../types/on-demand.js";
import { cancellation } from "./runner.js";

/** What the store lends. */
export interface RewriteTools {
  readonly log: Log;
  readonly engine: OnDemand<Engine>;
  readonly config: Config | undefined;
  /** Runs work that closing the store stops and waits for. */
  readonly writing: <T>(signal: AbortSignal | undefined, work: (signal: AbortSignal) => Promise<T>) => Promise<T>;
}

export async function compactStore(tools: RewriteTools, options: CompactOptions): Promise<CompactSummary> {
  checkOptions(options, ["table", "storage", "codec", "since", "until", "onProgress", "signal"]);
  const { table, storage, codec, onProgress } = options;
  if (table !== undefined) checkText(table, "the table's name");
  if (storage !== undefined) checkChoice(storage, "storage", ["parquet", "arrow"]);
  if (codec !== undefined) checkChoice(codec, "codec", ["none", "snappy", "zstd", "lz4", "gzip"]);
  if (!["function", "undefined"].includes(typeof onProgress)) {
    throw new DaybookError("22023", "onProgress must be a function");
  }
  return stoppable(tools, options.signal, async (signal) => {
    async function* run(query: VerifiedQuery): AsyncGenerator<Batch> {
      yield* (await tools.engine.get()).run(query, { signal });
    }
    const { compact } = await import("../write/upkeep/compact.js");
    return compact(tools.log, { ...options, signal }, { run, memory: tools.config?.memory });
  });
}

export async function dropStorePartitions(
  tools: RewriteTools,
  table: string,
  options: DropPartitionsOptions,
): Promise<DropPartitionsSummary> {
  checkText(table, "the table's name");
  checkOptions(options, ["since", "until", "signal"]);
  return stoppable(tools, options.signal, async (signal) =>
    (await import("../write/upkeep/drop-partitions.js")).dropPartitions(tools.log, table, { ...options, signal }),
  );
}

export async function restoreStore(
  tools: RewriteTools,
  version: number,
  options: RestoreOptions,
): Promise<RestoreSummary> {
  if (!Number.isSafeInteger(version)) throw new DaybookError("22023", "the version must be a whole number");
  checkOptions(options, ["reveal", "signal"]);
  if (!["boolean", "undefined"].includes(typeof options.reveal)) {
    throw new DaybookError("22023", "reveal must be true or false");
  }
  const views = new Map([...(tools.config?.instances ?? [])].map(([name, { view }]) => [name, view]));
  return stoppable(tools, options.signal, async (signal) =>
    (await import("../write/upkeep/restore.js")).restore(tools.log, version, { ...options, signal }, views),
  );
}

function stoppable<T>(
  { writing }: RewriteTools,
  given: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  return writing(given, (signal) =>
    work(signal).catch((failure: unknown) => {
      const inDoubt = failure instanceof DaybookError && failure.code === "40003";
      throw signal.aborted && !inDoubt ? cancellation(signal.reason) : failure;
    }),
  );
}
