import { availableParallelism } from "node:os";
import { resolve, sep } from "node:path";
import type { Engine, RunOptions } from "../../query/engine.js";
import type { LoweredQuery } from "../../query/ir/lowered/query.js";
import type { Relation } from "../../query/ir/lowered/relation.js";
import type { Memory } from "../../query/memory.js";
import { lowering } from "../../query/lower/index.js";
import type { Batch } from "../../storage/batch.js";
import { isSwitchedOff } from "../../types/fast-paths.js";
import { abortError } from "../abort.js";
import { fromFewestFiles } from "../early-stop/index.js";
import { CheckedReader } from "./checked-reader.js";
import { Database } from "./database.js";
import { withHotColumns } from "./hot/index.js";
import { Reuse } from "./reuse/index.js";
import { ArrowScans } from "./scan/arrow-scan.js";
import { scanContext } from "./scan/query-scans.js";
import type { Searches } from "./search/index.js";
import { quotePath, quoteText } from "./spelling.js";

export interface DuckDbOptions {
  /** The store's folder, which need not exist yet. The engine can read nothing outside it. */
  readonly root: string;
  /** Such as `4GB`; by default, four fifths of the machine's. Past it, sorts, joins and groups spill to disk. */
  readonly memoryLimit?: string | undefined;
  /** The same limit as a number, where it is known. */
  readonly memoryBytes?: number | undefined;
  /** By default, one for each core. */
  readonly threads?: number | undefined;
  /** Where to account for what is kept between queries. Without it, nothing is. */
  readonly memory?: Memory;
}

/** Each thread holds buffers that cannot spill, so too many of them use the memory up before anything does. */
const BYTES_A_THREAD = 128 * 2 ** 20;

/** As many threads as can spill within so much memory. It is raised to what one needs. */
export function withinMemory(wanted: number): Omit<DuckDbOptions, "root"> {
  const bytes = Math.max(wanted, BYTES_A_THREAD);
  const threads = Math.floor(bytes / BYTES_A_THREAD);
  return { memoryLimit: `${bytes} bytes`, threads: threads < availableParallelism() ? threads : undefined };
}

/**
 * The parts of DuckDB's planner that go by what it knows of files. Only a whole database can be without them. The last
 * of these fails on some plans that the others have not been over, such as a correlated LIMIT above an `unnest`.
 */
const BLIND =
  "SET disabled_optimizers = 'join_order,build_side_probe_side,statistics_propagation,top_n_window_elimination'";

export async function openDuckDb(options: DuckDbOptions): Promise<Engine> {
  return lowering(await openLoweredDuckDb(options));
}

export async function openLoweredDuckDb({
  root: given,
  memoryLimit,
  memoryBytes,
  threads,
  memory,
}: DuckDbOptions): Promise<Engine<LoweredQuery>> {
  const root = resolve(given);
  const open = async (...settings: string[]): Promise<CheckedReader> => {
    const database = await openLocked(root, { memoryLimit, threads }, settings);
    return new CheckedReader(database, scanContext(root, new ArrowScans(root, database.registry)));
  };
  const reader = withHotColumns(await open(), memory, memoryBytes);
  const reuse = memory && new Reuse(reader, memory);
  let blind: Promise<CheckedReader> | undefined;
  async function* runBlind(query: LoweredQuery, options: RunOptions): AsyncGenerator<Batch> {
    reader.database.throwIfClosed();
    blind ??= open(BLIND).catch((error: unknown) => {
      blind = undefined;
      throw error;
    });
    yield* (await blind).rows(query, options);
  }
  const scanning = (query: LoweredQuery, options: RunOptions): AsyncIterable<Batch> =>
    (!isSwitchedOff("reuse") ? reuse?.run(query, options) : undefined) ?? runOnFewestFiles(reader, query, options);
  let searches: Promise<Searches> | undefined;
  async function* runSearching(query: LoweredQuery, options: RunOptions): AsyncGenerator<Batch> {
    searches ??= import("./search/index.js").then(({ Searches }) => new Searches(reader, memory));
    yield* (await searches).rows(query, options, (part) => scanning(part, options));
  }
  return {
    run(query, options = {}) {
      if (query.withoutStatistics) return runBlind(query, options);
      return (query.searches || query.explanation ? runSearching : scanning)(query, options);
    },
    close: async () => {
      const closing = reader.database.close();
      const second = await blind?.catch(() => undefined);
      await Promise.all([closing, second?.database.close()]);
    },
  };
}

/** A database that can read the folder and nothing else, and whose settings no statement can change. */
export function openLocked(
  root: string,
  limits: Omit<DuckDbOptions, "root"> = {},
  settings: readonly string[] = [],
): Promise<Database> {
  const folder = root.endsWith(sep) ? root : root + sep;
  // DuckDB checks a pattern before it expands it, so the folder is allowed in both spellings.
  const allowed = new Set([quoteText(folder), quotePath(folder)]);
  const setUp = [
    ...settings,
    "SET GLOBAL parquet_metadata_cache = true",
    `SET allowed_directories = [${[...allowed].join(", ")}]`,
    "SET enable_external_access = false",
    "SET lock_configuration = true",
  ];
  return Database.open({ ...limits, setUp });
}

async function* runOnFewestFiles(
  reader: CheckedReader,
  query: LoweredQuery,
  options: RunOptions,
): AsyncGenerator<Batch> {
  const { signal } = options;
  const runOver = (relation: Relation): AsyncIterable<Batch> => reader.rows({ ...query, relation }, options);
  try {
    yield* fromFewestFiles(query.relation, runOver, signal, reader.context.checks);
  } catch (error) {
    throw signal?.aborted ? abortError(signal) : error;
  }
}
