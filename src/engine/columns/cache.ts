/**
 * The cache of column data and of key directories. It lies beneath the views and holds real values, so all instances
 * share it, and only a verified plan may read from it. A data file never changes, so nothing here goes stale.
 */
import type { RunOptions } from "../../query/engine.js";
import type { CacheKey, Memory } from "../../query/memory.js";
import type { DataFile } from "../../storage/snapshot.js";
import type { SqlType } from "../../types/sql-type.js";
import type { ColumnSource, WantedColumn } from "../sources/index.js";
import { CachedColumn, STRETCH_ROWS, type Segment } from "./cached-column.js";
import { buildDirectory, type Directory } from "./directory.js";
import { formOf } from "./forms.js";

/** What a query lacks of one file. */
export interface Need {
  readonly file: DataFile;
  readonly columns: readonly WantedColumn[];
  /** Rising. Undefined for all; or with `directory`, for those that the directory will name. */
  readonly stretches: readonly number[] | undefined;
  readonly directory?: WantedColumn;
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
/** A guess at a column's size in memory over its size on disk. */
const EXPANSION = 4;
const BYTES_A_DIRECTORY = 200_000;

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
  /** The paths of the files that wait to be read behind a query. They are read one at a time. */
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

  /**
   * Notes what a query lacks, and reads it if it is worth its room. True if it has been read now; otherwise the query
   * must run without it. `isWarm` says that the query found some of its data here.
   */
  async supply(needs: readonly Need[], isWarm: boolean, options: RunOptions): Promise<boolean> {
    const { memory } = this;
    const room = Math.min(memory.room - this.#queuedBytes, memory.largest);
    // The next question is likely to be about another series, so whole columns are read while there is room.
    const wholly = bytesOf(needs, true) <= room;
    const bytes = bytesOf(needs, wholly);
    // What cannot be held together would only push out the rest, and then itself.
    if (bytes > memory.largest) return false;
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
    const values = needs.reduce((sum, need) => sum + valuesOf(need, wholly), 0);
    if (needs.length <= admission.awaitedFiles && values <= admission.awaitedValues) {
      for (const need of needs) await this.#fill(need, wholly, options);
      return true;
    }
    for (const need of needs) this.#fillLater(need, wholly);
    return false;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#queue;
  }

  #fillLater(need: Need, wholly: boolean): void {
    const [{ signal }, bytes] = [this.#closing, bytesOf([need], wholly)];
    this.#queued.add(need.file.path);
    this.#queuedBytes += bytes;
    this.#queue = this.#queue.then(async () => {
      // A file that cannot be read stays out of the cache, and so fails the query that next reads it.
      if (!signal.aborted) await this.#fill(need, wholly, { signal, lane: LANE }).catch(() => undefined);
      this.#queued.delete(need.file.path);
      this.#queuedBytes -= bytes;
    });
  }

  async #fill({ file, columns, stretches, directory }: Need, wholly: boolean, options: RunOptions): Promise<void> {
    const all = Array.from({ length: Math.ceil(file.rows / STRETCH_ROWS) }, (_, index) => index);
    const held = (wanted: WantedColumn): [WantedColumn, CachedColumn] => [
      wanted,
      this.column(file, wanted) ?? new CachedColumn(wanted.type, file.rows),
    ];
    if (wholly || !directory) {
      const filled = columns.map(held);
      await this.#read(file, filled, wholly ? all : (stretches ?? all), options);
      for (const [wanted, column] of filled) {
        // The cache takes an entry's size when it first meets the entry.
        this.memory.delete(columnKey(file, wanted));
        this.memory.set(columnKey(file, wanted), column);
      }
    }
    if (!directory || this.directory(file, directory)) return;
    const cached = this.column(file, directory);
    const keys = cached?.isWhole ? cached : new CachedColumn(directory.type, file.rows);
    await this.#read(file, [[directory, keys]], all, options);
    this.memory.set(directoryKey(file, directory), await buildDirectory(keys));
  }

  /** Each run of neighbouring stretches is one read. */
  async #read(
    file: DataFile,
    given: readonly (readonly [WantedColumn, CachedColumn])[],
    stretches: readonly number[],
    options: RunOptions,
  ): Promise<void> {
    const columns = given.filter(([, column]) => stretches.some((index) => !column.stretches[index]));
    const missing = stretches.filter((index) => columns.some(([, column]) => !column.stretches[index]));
    const wanted = columns.map(([column]) => column);
    for (let first = 0, last = 0; first < missing.length; first = ++last) {
      while (missing[last + 1] === (missing[last] ?? 0) + 1) last++;
      let index = missing[first] ?? 0;
      const rows = { start: index * STRETCH_ROWS, end: Math.min(((missing[last] ?? 0) + 1) * STRETCH_ROWS, file.rows) };
      let [segments, row] = [columns.map((): Segment[] => []), rows.start];
      for await (const batch of this.source.read(file, wanted, rows, options)) {
        for (let start = 0; start < batch.length;) {
          const edge = Math.min((index + 1) * STRETCH_ROWS, file.rows);
          const end = Math.min(batch.length, start + edge - row);
          batch.columns.forEach((column, at) => segments[at]?.push({ column, start, end }));
          row += end - start;
          start = end;
          if (row < edge) continue;
          columns.forEach(([, column], at) => column.add(index, segments[at] ?? []));
          [segments, index] = [columns.map(() => []), index + 1];
        }
      }
    }
  }
}

function rowsOf({ file, stretches, directory }: Need, wholly: boolean): number {
  if (wholly) return file.rows;
  return directory ? 0 : Math.min(file.rows, (stretches?.length ?? Infinity) * STRETCH_ROWS);
}

function valuesOf(need: Need, wholly: boolean): number {
  return rowsOf(need, wholly) * need.columns.length + (need.directory ? need.file.rows : 0);
}

function bytesOf(needs: readonly Need[], wholly: boolean): number {
  let bytes = 0;
  for (const need of needs) {
    for (const column of need.columns) bytes += rowsOf(need, wholly) * bytesAValue(need.file, column);
    if (need.directory) bytes += Math.min(BYTES_A_DIRECTORY, need.file.rows * 8);
  }
  return bytes;
}

function bytesAValue({ parts, bytes, rows }: DataFile, { columnId, type }: WantedColumn): number {
  if (formOf(type) === "number") return ["boolean", "smallint", "integer", "date"].includes(type.kind) ? 4 : 8;
  const stored = parts?.columns[columnId]?.spans.reduce((sum, [, length]) => sum + length, 0) ?? (parts ? 0 : bytes);
  return Math.max(2, (stored * EXPANSION) / rows);
}
