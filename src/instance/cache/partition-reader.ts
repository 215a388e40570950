import type { PartitionRange } from "../../api/call-options.js";
import { pickColumns, where } from "../../query/bind/table-read.js";
import { requireRelation } from "../../query/ir/catalog.js";
import { compile } from "../../query/compile.js";
import type { CacheKey } from "../../query/memory.js";
import { compareNumber, inPartitions, openPositioned, type PositionedTable } from "../../query/ordered/positions.js";
import type { NamedColumn, Query } from "../../query/ir/plan.js";
import type { Batch } from "../../storage/batch.js";
import { partitionsBetween } from "../../storage/partitions.js";
import { foldName } from "../../types/names.js";
import type { Fill } from "./cache.js";
import { HeldRows } from "./held-rows.js";
import { bindKeyed, joinedPart, partOf, type Part, type ReadContext } from "./keys.js";

export interface PartitionReading extends PartitionRange {
  readonly table: string;
  readonly columns?: readonly string[];
}

/** The partitions in a range as the instance sees them, in stored order. Some may have no visible row. */
export function partsOf({ snapshot, catalog }: ReadContext, table: string, range: PartitionRange): Part[] {
  const parts = partitionsBetween(snapshot.tables.get(foldName(table))?.partitions ?? [], range).map(partOf);
  return requireRelation(catalog, table).partitionBy ? parts : [joinedPart(parts)];
}

/** A guess at what a part's rows take in memory. */
export function expectedBytes({ storedRows }: Part, columns: number): number {
  return storedRows * columns * 12;
}

export function holdRows({ runner }: ReadContext, query: Query): Fill<HeldRows> {
  return async (limit, signal) => HeldRows.collect(await runner.start(compile(query), signal), limit);
}

/** The rows of a table's partitions by position, through the view: by a query at first, and on reuse from the cache. */
export class PartitionReader {
  readonly columns: readonly NamedColumn[];
  readonly parts: readonly Part[];
  readonly #context: ReadContext;
  readonly #table: PositionedTable;
  readonly #key: string | undefined;

  constructor(context: ReadContext, { table, columns, since, until }: PartitionReading) {
    const { bound, key } = bindKeyed(context, table, ["rows", columns], (scope) =>
      openPositioned(table, { since, until }, scope),
    );
    this.#context = context;
    this.#table = bound;
    this.#key = key;
    this.columns = pickColumns(bound, columns);
    this.parts = partsOf(context, table, { since, until });
  }

  /** The rows at the positions from `first` to `last`, both included and counted from 1. */
  async *read(part: Part, first: number, last: number, signal?: AbortSignal): AsyncGenerator<Batch> {
    const { cache, runner } = this.#context;
    const { plan: all, system } = this.#table;
    const { columns } = this;
    const plan = inPartitions(all, system.partition, part.date, part.date);
    if (this.#key !== undefined) {
      const key: CacheKey<HeldRows> = this.#key + part.key;
      const held = cache.isWorthFilling(key, expectedBytes(part, columns.length))
        ? await cache.fill(key, holdRows(this.#context, { plan, columns }), signal)
        : cache.get(key);
      if (held) {
        yield* held.slice(first - 1, last);
        return;
      }
      cache.missed(key);
    }
    const limits = [compareNumber(system.row, ">=", first)];
    if (Number.isFinite(last)) limits.push(compareNumber(system.row, "<=", last));
    yield* await runner.start(compile({ plan: where(plan, limits), columns }), signal);
  }
}
