import { availableParallelism } from "node:os";
import { resolve, sep } from "node:path";
import type { Engine, RunOptions } from "../../query/engine.js";
import type { LoweredQuery } from "../../query/ir/lowered/query.js";
import type { Relation } from "../../query/ir/lowered/relation.js";
import type { Memory } from "../../query/memory.js";
import { lowering } from "../../query/lower/index.js";
import type { VerifiedQuery } from "../../query/secrecy/verify.js";
import type { Batch } from "../../storage/batch.js";
import { unlessCancelled } from "../../types/cancellation.js";
import { type FastPath, isSwitchedOff } from "../../types/fast-paths.js";
import { OnDemand } from "../../types/on-demand.js";
import { fromFewestFiles } from "../early-stop/index.js";
import { fromFirstFiles, pipelineOf } from "../early-stop/stored-order.js";
import type { ColumnSource } from "../sources/index.js";
import { CheckedReader } from "./checked-reader.js";
import { columnSource } from "./column-source.js";
import { Database } from "./database.js";
import { hotColumns } from "./hot/index.js";
import { Reuse } from "./reuse/index.js";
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
 * `filter_pullup` is always off. It lifts a subquery's WHERE above a join or a set operation, and cannot put it back
 * beneath a column that may raise an error. So `(SELECT 1 / x … WHERE x + y <> y)` would run on the rows that it drops.
 */
const withoutOptimizers = (...names: string[]): string =>
  `SET disabled_optimizers = '${["filter_pullup", ...names].join()}'`;

/**
 * The parts of DuckDB's planner that go by what it knows of files. Only a whole database can be without them. The last
 * of these fails on some plans that the others have not been over, such as a correlated LIMIT above an `unnest`.
 */
const WITHOUT_STATISTICS = withoutOptimizers(
  "join_order",
  "build_side_probe_side",
  "statistics_propagation",
  "top_n_window_elimination",
);

/** Under a LIMIT, the indexes of more files than this are asked only as far as is needed. */
const FEW_FILES = 64;

export type DuckDbEngine<Given = VerifiedQuery> = Engine<Given> & { readonly source: ColumnSource };

/** Runs the query, or another relation in its place, by the ways that come later in the list. */
type Next = (relation?: Relation) => AsyncIterable<Batch>;

interface Way {
  /** The switch that turns it off. */
  readonly fastPath?: FastPath;
  /** Undefined if the query is not of its kind. */
  run(query: LoweredQuery, options: RunOptions, next: Next): AsyncIterable<Batch> | undefined;
}

export async function openDuckDb(options: DuckDbOptions): Promise<DuckDbEngine> {
  const engine = await openLoweredDuckDb(options);
  return { ...lowering(engine), source: engine.source };
}

export async function openLoweredDuckDb(settings: DuckDbOptions): Promise<DuckDbEngine<LoweredQuery>> {
  const { memoryLimit, memoryBytes, threads, memory } = settings;
  const root = resolve(settings.root);
  const open = async (...setUp: string[]): Promise<CheckedReader> =>
    CheckedReader.on(await openLocked(root, { memoryLimit, threads }, setUp), root);
  const uncached = await open();
  const withoutStatistics = new OnDemand(() => open(WITHOUT_STATISTICS));
  const source = columnSource(uncached);
  const hot = hotColumns(uncached, memory, memoryBytes);
  const reader = uncached.with({ cache: () => (isSwitchedOff("hot-columns") ? undefined : hot?.()) });
  const reuse = memory && new Reuse(reader, memory);
  const { checks } = reader.context;
  let searches: Promise<Searches> | undefined;
  const indexes = (): Promise<Searches> =>
    (searches ??= import("./search/index.js").then(({ Searches }) => new Searches(uncached, source, memory)));

  /** The first that takes a query runs it. One that none takes is run as it stands. */
  const ways: readonly Way[] = [
    // A query whose join order could tell of hidden rows gets no fast path, and a database of its own.
    {
      run: (query, options) =>
        query.withoutStatistics ? after(withoutStatistics.get(), (own) => own.rows(query, options)) : undefined,
    },
    // EXPLAIN of a query with a search asks the indexes, and reads no rows.
    { run: ({ explanation }, options) => explanation && after(indexes(), (all) => all.explain(explanation, options)) },
    // A search of many files under a LIMIT begins with the first few.
    {
      fastPath: "early-stop",
      run: (query, { signal }, next) => {
        const pipeline = query.searches ? pipelineOf(query.relation) : undefined;
        if (!pipeline?.limit || pipeline.scan.files.length <= FEW_FILES) return undefined;
        return fromFirstFiles(pipeline, checks, next, signal);
      },
    },
    // A search reads only the rows that the indexes pick.
    {
      run: (query, options, next) =>
        query.searches ? after(indexes(), (all) => all.rows(query, options, next)) : undefined,
    },
    // An aggregate merges the partial results that were kept for its files.
    { fastPath: "reuse", run: (query, options) => reuse?.run(query, options) },
    // Any other LIMIT is tried on the files that are likely to fill it.
    {
      fastPath: "early-stop",
      run: ({ relation }, { signal }, next) => fromFewestFiles(relation, next, signal, checks),
    },
  ];

  function runFrom(at: number, query: LoweredQuery, options: RunOptions): AsyncIterable<Batch> {
    const way = ways[at];
    if (!way) return reader.rows(query, options);
    const next: Next = (relation) => runFrom(at + 1, relation ? { ...query, relation } : query, options);
    return (way.fastPath && isSwitchedOff(way.fastPath) ? undefined : way.run(query, options, next)) ?? next();
  }

  return {
    source,
    async *run(query, options = {}) {
      try {
        yield* runFrom(0, query, options);
      } catch (error) {
        throw unlessCancelled(error, options.signal);
      }
    },
    close: async () => {
      await Promise.all([reader.close(), withoutStatistics.close()]);
    },
  };
}

async function* after<Part>(opening: Promise<Part>, run: (part: Part) => AsyncIterable<Batch>): AsyncGenerator<Batch> {
  yield* run(await opening);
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
    withoutOptimizers(),
    ...settings,
    "SET GLOBAL parquet_metadata_cache = true",
    `SET allowed_directories = [${[...allowed].join(", ")}]`,
    "SET enable_external_access = false",
    "SET lock_configuration = true",
  ];
  return Database.open({ ...limits, setUp });
}
