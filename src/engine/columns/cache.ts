/**
 * The cache of column data and of key directories. It lies beneath the views and holds real values, so all instances
 * share it, and only a verified plan may read from it. A data file never changes, so nothing here goes stale.
 */
import type { RunOptions } from "../../query/engine.js";
import type { CacheKey, Memory } from "../../query/memory.js";
import type { DataFile } from "../../storage/snapshot.js";
import type { SqlType } from "../../types/sql-type.js";
import { arrowBytes } from "../column-values.js";
import type { ColumnSource, WantedColumn } from "../sources/index.js";
import { CachedColumn, STRETCH_ROWS, type Segment } from "./cached-column.js";
import { buildDirectory, noDirectory, type Directory } from "./directory.js";
import { Sizes, valuesOf, type Need } from "./sizes.js";

/** The reads for one query. */
interface Fill {
  /** Whole columns are read, and not only the stretches that are needed. */
  readonly wholly: boolean;
  /** The bytes that they may still add. They stop once it is negative. */
  room: number;
}

/** Tests change these, so that small tables are cached at once. */
export const admission = {
  /** Whether to read for a query that has not been asked before. It would cost work that is done once a second read. */
  atFirstUse: false,
  /** A query waits for a read of up to so many values and files. Any larger one goes on behind it. */
  awaitedValues: 400_000,
  awaitedFiles: 2,
};

/** Fills share DuckDB's threads as one more instance would. No instance can have this name. */
const LANE = " column cache";
/** A stretch is held as Arrow until all of it has come, which may take this much more than it then needs. */
const MOST_PENDING_BYTES = 16 * 2 ** 20;

const typeKeys = new WeakMap<SqlType, string>();

/** A file's column has another type only once it has been widened. */
function nameOf({ checksum }: DataFile, { columnId, type }: WantedColumn): string {
  const key = typeKeys.get(type) ?? JSON.stringify(type);
  typeKeys.set(type, key);
  return `${checksum} ${columnId} ${key}`;
}

const columnKey = (file: DataFile, column: WantedColumn): CacheKey<CachedColumn> => `column ${nameOf(file, column)}`;
const directoryKey = (file: DataFile, column: WantedColumn): CacheKey<Directory> => `keys ${nameOf(file, column)}`;

export class ColumnCache {
  readonly #closing = new AbortController();
  readonly #sizes = new Sizes();
  /** The paths of the files that are being read, or wait to be. Those behind a query are read one at a time. */
  readonly #queued = new Set<string>();
  #queue = Promise.resolve();
  #queuedBytes = 0;

  constructor(
    private readonly memory: Memory,
    private readonly source: ColumnSource,
  ) {}

  column(file: DataFile, column: WantedColumn): CachedColumn | undefined {
    return this.memory.get(columnKey(file, column));
  }

  directory(file: DataFile, column: WantedColumn): Directory | undefined {
    return this.memory.get(directoryKey(file, column));
  }

  /** What cannot be held together would only push out the rest, and then itself. */
  canHold(needs: readonly Need[]): boolean {
    return this.#sizes.bytesOf(needs, false) <= this.memory.largest;
  }

  /**
   * Notes what a query lacks, and reads it if it is worth its room. True if it has been read now; otherwise the query
   * must run without it. `isWarm` says that the query found some of its data here.
   */
  async supply(needs: readonly Need[], isWarm: boolean, options: RunOptions): Promise<boolean> {
    const { memory } = this;
    const room = Math.min(memory.room - this.#queuedBytes, memory.largest);
    // The next question is likely to be about another series, so whole columns are read while there is room.
    const wholly = this.#sizes.bytesOf(needs, true) <= room;
    const bytes = this.#sizes.bytesOf(needs, wholly);
    const keys = [needs[0], needs.at(-1)].flatMap((need) => {
      const [column] = need?.columns ?? [];
      if (need?.directory) return directoryKey(need.file, need.directory);
      return need && column ? columnKey(need.file, column) : [];
    });
    const isDue = admission.atFirstUse || (isWarm && bytes <= room);
    if (!isDue && !keys.some((key) => memory.isWorthFilling(key, bytes + this.#queuedBytes))) {
      for (const key of new Set(keys)) memory.missed(key);
      return false;
    }
    if (needs.some(({ file }) => this.#queued.has(file.path))) return false;
    const fill: Fill = { wholly, room: bytes <= room ? room : memory.largest };
    const values = needs.reduce((sum, need) => sum + valuesOf(need, wholly), 0);
    if (needs.length > admission.awaitedFiles || values > admission.awaitedValues) {
      for (const need of needs) this.#fillLater(need, fill);
      return false;
    }
    const release = this.#claim(needs, fill);
    try {
      for (const need of needs) await this.#fill(need, fill, options);
    } finally {
      release();
    }
    return fill.room >= 0;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#queue;
  }

  /** Keeps other queries from reading the same files, or counting on the same room, until the result is called. */
  #claim(needs: readonly Need[], { wholly }: Fill): () => void {
    const bytes = Math.ceil(this.#sizes.bytesOf(needs, wholly));
    for (const { file } of needs) this.#queued.add(file.path);
    this.#queuedBytes += bytes;
    return () => {
      for (const { file } of needs) this.#queued.delete(file.path);
      this.#queuedBytes -= bytes;
    };
  }

  #fillLater(need: Need, fill: Fill): void {
    const [{ signal }, release] = [this.#closing, this.#claim([need], fill)];
    this.#queue = this.#queue.then(async () => {
      // A file that cannot be read stays out of the cache, and so fails the query that next reads it.
      if (!signal.aborted) await this.#fill(need, fill, { signal, lane: LANE }).catch(() => undefined);
      release();
    });
  }

  async #fill(need: Need, fill: Fill, options: RunOptions): Promise<void> {
    const [{ file, columns, stretches, directory }, { memory }] = [need, this];
    const all = Array.from({ length: Math.ceil(file.rows / STRETCH_ROWS) }, (_, index) => index);
    if (fill.room >= 0 && (fill.wholly || !directory)) {
      const filled = columns.map(
        (wanted) => [wanted, this.column(file, wanted) ?? new CachedColumn(wanted.type, file.rows)] as const,
      );
      try {
        await this.#read(need, filled, fill.wholly ? all : (stretches ?? all), fill, options);
      } finally {
        // The cache takes an entry's size when it first meets the entry, and a read that failed may have added to it.
        for (const [wanted, column] of filled) {
          memory.delete(columnKey(file, wanted));
          if (column.bytes > 0 && fill.room >= 0) memory.set(columnKey(file, wanted), column);
        }
      }
    }
    if (!directory || fill.room < 0 || this.directory(file, directory)) return;
    const cached = this.column(file, directory);
    const keys = cached?.isWhole ? cached : new CachedColumn(directory.type, file.rows);
    await this.#read(need, [[directory, keys]], all, { wholly: true, room: memory.largest }, options);
    const built = keys.isWhole ? await buildDirectory(keys, memory.largest, options.signal) : noDirectory(file.rows);
    if ((fill.room -= built.bytes) >= 0) memory.set(directoryKey(file, directory), built);
    else this.#sizes.foundDirectory(need, directory, built.bytes);
  }

  /** Each run of neighbouring stretches is one read. */
  async #read(
    need: Need,
    given: readonly (readonly [WantedColumn, CachedColumn])[],
    stretches: readonly number[],
    fill: Fill,
    options: RunOptions,
  ): Promise<void> {
    const { file } = need;
    const columns = given.filter(([, column]) => stretches.some((index) => !column.stretches[index]));
    const missing = stretches.filter((index) => columns.some(([, column]) => !column.stretches[index]));
    const wanted = columns.map(([column]) => column);
    for (let first = 0, last = 0; first < missing.length; first = ++last) {
      while (missing[last + 1] === (missing[last] ?? 0) + 1) last++;
      let index = missing[first] ?? 0;
      const rows = { start: index * STRETCH_ROWS, end: Math.min(((missing[last] ?? 0) + 1) * STRETCH_ROWS, file.rows) };
      let [segments, row] = [columns.map((): Segment[] => []), rows.start];
      for await (const batch of this.source.read(file, wanted, rows, { ...options, isCachedElsewhere: true })) {
        for (let start = 0; start < batch.length;) {
          const edge = Math.min((index + 1) * STRETCH_ROWS, file.rows);
          const end = Math.min(batch.length, start + edge - row);
          batch.columns.forEach((column, at) => segments[at]?.push({ column, start, end }));
          row += end - start;
          start = end;
          if (row < edge) continue;
          columns.forEach(([, column], at) => (fill.room -= column.add(index, segments[at] ?? [])));
          [segments, index] = [columns.map(() => []), index + 1];
        }
        const pending = segments.map((own) => arrowBytes(own.map(({ column }) => column)));
        const pendingBytes = pending.reduce((sum, bytes) => sum + bytes, 0);
        if (pendingBytes > fill.room + MOST_PENDING_BYTES) fill.room -= pendingBytes;
        if (fill.room >= 0) continue;
        columns.forEach(([own, { bytes, heldRows }], at) => {
          const each = heldRows > 0 ? bytes / heldRows : (pending[at] ?? 0) / (row - rows.start);
          this.#sizes.foundValues(need, own, each);
        });
        return;
      }
    }
  }
}
