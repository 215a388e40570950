/** A data file never changes, so neither do its partial aggregates. A repeated query reads only the files that are new. */
import type { RunOptions } from "../../../query/engine.js";
import type { LoweredQuery } from "../../../query/ir/lowered/query.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import type { ScanFile } from "../../../query/ir/lowered/scan.js";
import type { CacheKey, Memory, Sized } from "../../../query/memory.js";
import { chainOf } from "../../reuse/chain.js";
import { mapAggregates } from "../../reuse/find.js";
import { mergedFrom } from "../../reuse/merge.js";
import type { Stretch } from "../../reuse/pieces.js";
import { type Aggregate, splitAggregate, type SplitAggregate } from "../../reuse/split-aggregate.js";
import type { Batch } from "../../../storage/batch.js";
import { CHUNK_ROWS } from "../bridge/batches.js";
import type { CheckedReader } from "../checked-reader.js";
import { PartialTable } from "./partial-table.js";

/** Fewer rows are aggregated in little more time than it takes to store the outcome, so they wait for a second query. */
const ROWS_WORTH_KEEPING = 200_000;
/** Partials are not worth their room if there are more than this, and they are not so many times fewer than the rows. */
const FEW_PARTIALS = 10_000;
const LEAST_REDUCTION = 4;
const EXPECTED_BYTES = 2 ** 20;

/** Without a table, it marks an aggregate that is not worth keeping. */
interface Entry extends Sized {
  readonly table?: PartialTable;
}

/** The tables that one query reads. */
interface Held {
  readonly rows: Map<string, number>;
  readonly releases: (() => void)[];
}

export class Reuse {
  constructor(
    private readonly reader: CheckedReader,
    private readonly memory: Memory,
  ) {}

  /** Undefined if the query has no aggregate that could be reused. One small file is read as fast as its partials. */
  run(query: LoweredQuery, options: RunOptions): AsyncGenerator<Batch> | undefined {
    const splits = new Map<Aggregate, SplitAggregate>();
    const note = (node: Aggregate): Relation | undefined => {
      const files = chainOf(node.input)?.scan.files ?? [];
      if (files.length === 1 && rowsOf(files) <= CHUNK_ROWS) return undefined;
      const split = splitAggregate(node, `p${splits.size}`);
      if (split) splits.set(node, split);
      return split && node;
    };
    if (this.memory.largest > 0) mapAggregates(query.relation, note, query.reruns !== undefined);
    return splits.size > 0 ? this.#run(query, splits, options) : undefined;
  }

  async *#run(query: LoweredQuery, splits: Map<Aggregate, SplitAggregate>, options: RunOptions): AsyncGenerator<Batch> {
    const held: Held = { rows: new Map(), releases: [] };
    try {
      const merged = new Map<Aggregate, Relation | undefined>();
      for (const [node, split] of splits) merged.set(node, await this.#merged(split, held, options));
      const relation = mapAggregates(query.relation, (node) => merged.get(node), false);
      yield* this.reader.rows({ ...query, relation }, options, held.rows);
    } finally {
      for (const release of held.releases) release();
    }
  }

  /** Undefined where the aggregate is best run as it is. */
  async #merged(split: SplitAggregate, held: Held, options: RunOptions): Promise<Relation | undefined> {
    const folder = split.scan.files[0]?.file.path.split("/")[0];
    const key: CacheKey<Entry> = JSON.stringify(["partials", options.lane, folder, split.identity]);
    const entry = this.memory.get(key);
    if (entry && !entry.table) return undefined;
    const table = entry?.table ?? new PartialTable(this.reader);
    held.releases.push(table.hold());

    let stretches = table.pieces.stretches(split);
    const missing = stretches.flatMap((stretch) => (stretch.kind === "missing" ? [stretch.files] : []));
    if (missing.length > 0 && !table.filling && this.#isWorthKeeping(key, split, stretches, missing.flat())) {
      if (!(await this.#fill(key, table, split, missing, options))) return undefined;
      stretches = table.pieces.stretches(split);
    }
    if (!stretches.some(({ kind }) => kind === "kept")) return undefined;
    held.rows.set(table.name, table.rows);
    return mergedFrom(split, stretches, table.name);
  }

  #isWorthKeeping(key: string, split: SplitAggregate, stretches: readonly Stretch[], missing: ScanFile[]): boolean {
    if (stretches.some(({ kind }) => kind === "kept")) return true;
    if (missing.length > 1 && !split.holdsValues && rowsOf(missing) >= ROWS_WORTH_KEEPING) return true;
    // A range of dates may keep its start or its end.
    const sightings = [missing[0], missing.at(-1)].map((file) => `${key}${file?.file.path}`);
    const seen = sightings.some((sighting) => this.memory.isWorthFilling(sighting, EXPECTED_BYTES));
    for (const sighting of sightings) this.memory.missed(sighting);
    return seen;
  }

  /** False after any failure. The query then runs as it is, and so fails in its own way or not at all. */
  async #fill(
    key: CacheKey<Entry>,
    table: PartialTable,
    split: SplitAggregate,
    missing: readonly ScanFile[][],
    options: RunOptions,
  ): Promise<boolean> {
    const isNew = table.pieces.count === 0;
    const enter = (): void => this.memory.set(key, { table, bytes: table.bytes, release: table.hold() });
    if (isNew) enter();
    const { hostFunctions } = this.reader.database;
    const { clockReads } = hostFunctions;
    let added: number;
    try {
      added = await table.add(split, table.pieces.cut(missing, split.scan.ranged === true), options);
    } catch {
      if (isNew) this.memory.delete(key);
      return false;
    }
    const reduces = added <= Math.max(FEW_PARTIALS, rowsOf(missing.flat()) / LEAST_REDUCTION);
    if (!reduces || (isNew && table.bytes > this.memory.largest)) this.memory.set(key, { bytes: 0 });
    // One that has grown too large may hold much that is no longer read, so it starts anew. So does one that may have
    // gone by the clock, which only the values in its files tell.
    else if (table.bytes > this.memory.largest || hostFunctions.clockReads !== clockReads) this.memory.delete(key);
    else enter();
    return true;
  }
}

function rowsOf(files: readonly ScanFile[]): number {
  return files.reduce((sum, { file }) => sum + file.rows, 0);
}
