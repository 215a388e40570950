/** Runs a query over only the rows that its tables' indexes pick. */
import type { RunOptions } from "../../../query/engine.js";
import type { LoweredQuery } from "../../../query/ir/lowered/query.js";
import { mapScans } from "../../../query/ir/lowered/map-scans.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import type { Scan } from "../../../query/ir/lowered/scan.js";
import type { Memory } from "../../../query/memory.js";
import type { Search, SearchOutcome } from "../../../query/ir/search.js";
import type { Batch } from "../../../storage/batch.js";
import { isSwitchedOff } from "../../../types/fast-paths.js";
import { CheckedReader } from "../checked-reader.js";
import { abortError } from "../../abort.js";
import { fromFirstFiles, pipelineOf } from "../../early-stop/stored-order.js";
import { HeldPieces } from "./held-pieces.js";
import { narrowScan } from "./narrow-scan.js";
import { pickRows } from "./pick-rows.js";
import { countOf, type Picked, PickedRows } from "./picked-rows.js";

/** Under a LIMIT, the indexes of more files than this are asked only as far as is needed. */
const FEW_FILES = 64;

type Scanning = (query: LoweredQuery) => AsyncIterable<Batch>;

export class Searches {
  /** It holds no columns of its own, which would be second copies of the pieces. */
  private readonly reader: CheckedReader;
  readonly #picked: PickedRows;

  constructor(
    { database, context }: CheckedReader,
    private readonly memory: Memory | undefined,
  ) {
    database.throwIfClosed();
    this.reader = new CheckedReader(database, { ...context, held: undefined });
    this.#picked = new PickedRows(database.registry);
  }

  /** `scanning` runs a query where no index is worth using. */
  async *rows(query: LoweredQuery, options: RunOptions, scanning: Scanning): AsyncGenerator<Batch> {
    const { reader } = this;
    const { signal } = options;
    const pipeline = !isSwitchedOff("early-stop") ? pipelineOf(query.relation) : undefined;
    const runOver = (relation: Relation): AsyncIterable<Batch> => this.#rows({ ...query, relation }, options, scanning);
    try {
      if (query.explanation) yield* reader.rows(await this.#explained(query.explanation, signal), options);
      else if (pipeline?.limit && pipeline.scan.files.length > FEW_FILES)
        yield* fromFirstFiles(pipeline, reader.context.checks, runOver, signal);
      else yield* runOver(query.relation);
    } catch (error) {
      throw signal?.aborted ? abortError(signal) : error;
    }
  }

  async *#rows(query: LoweredQuery, options: RunOptions, scanning: Scanning): AsyncGenerator<Batch> {
    const { reader, memory } = this;
    const { signal } = options;
    const withdrawals: (() => void)[] = [];
    try {
      const narrowed = new Map<Scan, Relation>();
      const sizes = new Map<string, number>();
      const pieces = memory && memory.largest > 0 ? new HeldPieces(reader, memory, options) : undefined;
      for (const [scan, search] of searchesIn(query.relation)) {
        const files = scan.files.map(({ file }) => file);
        const { isUsed, picks } = await pickRows(reader.context.root, memory, files, search, signal);
        const offer = (picked: readonly Picked[]): string => {
          const { table, withdraw } = this.#picked.offer({ columns: scan.columns, picked });
          withdrawals.push(withdraw);
          sizes.set(table, countOf(picked));
          return table;
        };
        if (isUsed) narrowed.set(scan, await narrowScan(scan, picks, pieces, offer));
      }
      const relation = mapScans(query.relation, (scan) => narrowed.get(scan) ?? scan);
      yield* narrowed.size > 0 ? reader.rows({ ...query, relation }, options, sizes) : scanning(query);
    } finally {
      for (const withdraw of withdrawals) withdraw();
    }
  }

  async #explained(
    { searches, given }: NonNullable<LoweredQuery["explanation"]>,
    signal: AbortSignal | undefined,
  ): Promise<LoweredQuery> {
    const outcomes = new Map<Search, SearchOutcome>();
    for (const [search, files] of searches) {
      outcomes.set(search, await pickRows(this.reader.context.root, this.memory, files, search, signal));
    }
    return given(outcomes);
  }
}

/** Leaving files out would change the places of the others, so a scan that gives those is read as it is. */
function searchesIn(relation: Relation): Map<Scan, Search> {
  const searches = new Map<Scan, Search>();
  mapScans(relation, (scan) => {
    if (scan.search && !scan.columns.some(({ source }) => source.kind === "file")) searches.set(scan, scan.search);
    return scan;
  });
  return searches;
}
