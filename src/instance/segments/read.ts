/** A listing of segments, or one segment's rows: by a query at first, and on reuse from the cache. */
import { compile } from "../../query/compile.js";
import type { CacheKey } from "../../query/memory.js";
import {
  bindSegmented,
  LISTING,
  rowsBetween,
  rowsBySegment,
  segmentListing,
  segmentRows,
  type Place,
  type SegmentedTable,
} from "../../query/ordered/segment-queries.js";
import type { Query } from "../../query/ir/plan.js";
import type { Batch } from "../../storage/batch.js";
import { dateOfDay } from "../../storage/partitions.js";
import type { Field } from "../../types/sql-type.js";
import { firstIndex } from "../../types/binary-search.js";
import type { HeldRows } from "../cache/held-rows.js";
import { bindKeyed, joinedPart, type Part, type ReadContext } from "../cache/keys.js";
import { expectedBytes, holdRows, PartitionReader, partsOf } from "../cache/partition-reader.js";
import type { SegmentRequest } from "./options.js";

/** A partition that is not held costs a query, so a segment that spans more than this is read by one. */
const MOST_PARTS_APART = 8;

export class SegmentRead {
  readonly columns: readonly Field[];
  readonly #context: ReadContext;
  readonly #request: SegmentRequest;
  readonly #cut: SegmentedTable;
  /** Gives the answer with no cache. */
  readonly #query: Query;
  /** The whole range, since a segment's number depends on every row before it. */
  readonly #whole: Part;
  readonly #key: string | undefined;

  constructor(context: ReadContext, request: SegmentRequest) {
    const { table, rule, range, segment } = request;
    const { bound, key } = bindKeyed(context, table, ["segments", rule], (scope) =>
      bindSegmented(table, rule, range, scope),
    );
    this.#context = context;
    this.#request = request;
    this.#cut = bound;
    this.#query = segment === undefined ? segmentListing(bound) : segmentRows(bound, segment);
    this.#whole = joinedPart(partsOf(context, table, range));
    this.#key = key;
    this.columns = this.#query.columns;
  }

  async *batches(signal: AbortSignal): AsyncGenerator<Batch> {
    const { segment } = this.#request;
    const quick =
      segment === undefined
        ? (await this.#listing(signal))?.batches
        : this.#cut.by.length > 0
          ? await this.#scattered(segment, signal)
          : await this.#contiguous(segment, signal);
    yield* quick ?? this.#run(this.#query, signal);
  }

  /** The listing is also the index of the boundaries. How long it is cannot be guessed; it is most often short. */
  #listing(signal: AbortSignal): Promise<HeldRows | undefined> {
    return this.#held("listing", segmentListing, expectedBytes(this.#whole, 1), signal);
  }

  /** Without `by`, a segment is all the rows between two places, and every rule shares the held partitions. */
  async #contiguous(segment: number, signal: AbortSignal): Promise<AsyncIterable<Batch> | Batch[] | undefined> {
    const listing = await this.#listing(signal);
    if (!listing) return undefined;
    const [index, end] = rangeOf(listing, LISTING.indexOf("segment"), segment);
    if (index === end) return [];
    return this.#between(placeIn(listing, index, "first"), placeIn(listing, index, "last"), signal);
  }

  /** With `by`, a segment's rows lie among others, so the rows are held once more, sorted by segment. */
  async #scattered(segment: number, signal: AbortSignal): Promise<Batch[] | undefined> {
    const width = this.columns.length;
    const rows = await this.#held("rows", rowsBySegment, expectedBytes(this.#whole, width + 1), signal);
    if (!rows) return undefined;
    const batches = [...rows.slice(...rangeOf(rows, width, segment))];
    return batches.map(({ length, columns }) => ({ length, columns: columns.slice(0, width) }));
  }

  async *#between(first: Place, last: Place, signal: AbortSignal): AsyncGenerator<Batch> {
    const { table, range } = this.#request;
    const reader = new PartitionReader(this.#context, { table, ...range });
    const [start = 0, end = 0] = [first, last].map(({ date }) => reader.parts.findIndex((part) => part.date === date));
    if (end - start >= MOST_PARTS_APART) {
      yield* this.#run(rowsBetween(this.#cut.table, first, last), signal);
      return;
    }
    for (const part of reader.parts.slice(start, end + 1)) {
      const from = part.date === first.date ? first.position : 1;
      yield* reader.read(part, from, part.date === last.date ? last.position : Infinity, signal);
    }
  }

  async #held(
    what: string,
    query: (cut: SegmentedTable) => Query,
    bytes: number,
    signal: AbortSignal,
  ): Promise<HeldRows | undefined> {
    if (this.#key === undefined) return undefined;
    const { cache } = this.#context;
    const key: CacheKey<HeldRows> = this.#key + this.#whole.key + what;
    const held = cache.isWorthFilling(key, bytes)
      ? await cache.fill(key, holdRows(this.#context, query(this.#cut)), signal)
      : cache.get(key);
    if (!held) cache.missed(key);
    return held;
  }

  async *#run(query: Query, signal: AbortSignal): AsyncGenerator<Batch> {
    yield* await this.#context.runner.start(compile(query), signal);
  }
}

/** A bigint, or a date as its day. */
function numberAt(rows: HeldRows, index: number, column: number): number | null {
  const { batch, row } = rows.at(index);
  const data = batch.columns[column]?.values;
  return data?.getValid(row) ? Number((data.values as BigInt64Array | Int32Array)[row]) : null;
}

/** Where the rows with this value start and end, in a column that is sorted. */
function rangeOf(rows: HeldRows, column: number, value: number): [number, number] {
  const start = firstIndex(0, rows.length, (index) => Number(numberAt(rows, index, column)) >= value);
  return [start, firstIndex(start, rows.length, (index) => Number(numberAt(rows, index, column)) > value)];
}

function placeIn(listing: HeldRows, index: number, end: "first" | "last"): Place {
  const day = numberAt(listing, index, LISTING.indexOf(`${end}_partition`));
  const position = Number(numberAt(listing, index, LISTING.indexOf(`${end}_position`)));
  return { date: day === null ? null : dateOfDay(day), position };
}
