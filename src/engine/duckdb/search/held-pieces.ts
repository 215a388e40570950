/**
 * To give one row of a Parquet file, DuckDB decodes much of its row group, which takes milliseconds. So the columns of a
 * piece that searches keep landing in are held in memory, where a row costs a copy.
 */
import type { RunOptions } from "../../../query/engine.js";
import type { CacheKey, Memory, Sized } from "../../../query/memory.js";
import type { BatchColumn } from "../../../storage/batch.js";
import type { DataFile } from "../../../storage/snapshot.js";
import type { SqlType } from "../../../types/sql-type.js";
import { arrowBytes } from "../../column-values.js";
import type { ColumnSource, WantedColumn } from "../../sources/index.js";

/** The rows in a row group, as DuckDB writes them. */
export const PIECE_ROWS = 122_880;

/** What one query may spend on filling, in rows read; a read costs at least `LEAST_COST`. */
const MOST_COST = 10 * PIECE_ROWS;
const LEAST_COST = 16_384;
/** A guess at a column's size in memory over its size on disk. */
const EXPANSION = 4;

export interface HeldColumn extends Sized {
  readonly batches: readonly BatchColumn[];
}

/** By column id. */
export type HeldPiece = ReadonlyMap<number, HeldColumn>;

export type WantedColumns = ReadonlyMap<number, SqlType>;

/** One query's use of the held pieces. */
export class HeldPieces {
  #cost = 0;
  #bytes = 0;

  constructor(
    private readonly source: ColumnSource,
    private readonly memory: Memory,
    private readonly options: RunOptions,
  ) {}

  /** Undefined unless the piece is held, or is worth reading now. */
  async get(file: DataFile, piece: number, columns: WantedColumns): Promise<HeldPiece | undefined> {
    const { memory } = this;
    const held = new Map<number, HeldColumn>();
    const missing = [...columns].flatMap(([id, type]) => {
      // A file's column has a new type only once it has been widened.
      const key: CacheKey<HeldColumn> = `piece ${file.path} ${piece} ${id} ${JSON.stringify(type)}`;
      const found = memory.get(key);
      if (!found) return { key, columnId: id, type };
      held.set(id, found);
      this.#bytes += found.bytes;
      return [];
    });
    if (missing.length === 0) return held;

    const expected = missing.reduce((sum, { columnId }) => sum + expectedBytes(file, columnId), 0);
    // A query that needs more than fits would push out its own pieces.
    const hasRoom = this.#cost < MOST_COST && this.#bytes + expected <= memory.largest;
    if (!hasRoom || !missing.every(({ key }) => memory.isWorthFilling(key, expected))) {
      for (const { key } of missing) memory.missed(key);
      return undefined;
    }
    this.#cost += Math.max(LEAST_COST, file.format === "parquet" ? Math.min(file.rows, PIECE_ROWS) : file.rows);
    const read = await this.#read(file, piece, missing);
    if (!read) return undefined;
    missing.forEach(({ key, columnId }, i) => {
      const batches = read.flatMap((batch) => batch[i] ?? []);
      const entry = { batches, bytes: arrowBytes(batches) };
      memory.set(key, entry);
      held.set(columnId, entry);
    });
    return held;
  }

  /** Undefined if the piece turns out too large. */
  async #read(
    file: DataFile,
    piece: number,
    wanted: readonly WantedColumn[],
  ): Promise<(readonly BatchColumn[])[] | undefined> {
    const rows = { start: piece * PIECE_ROWS, end: (piece + 1) * PIECE_ROWS };
    const read: (readonly BatchColumn[])[] = [];
    for await (const batch of this.source.read(file, wanted, rows, this.options)) {
      this.#bytes += arrowBytes(batch.columns);
      if (this.#bytes > this.memory.largest) return undefined;
      read.push(batch.columns);
    }
    return read;
  }
}

/** Rising numbers of rows, by the piece that holds them. */
export function byPiece(rows: Uint32Array): Map<number, Uint32Array> {
  const pieces = new Map<number, Uint32Array>();
  for (let start = 0, end = 0; start < rows.length; start = end) {
    const piece = Math.floor((rows[start] ?? 0) / PIECE_ROWS);
    while (end < rows.length && (rows[end] ?? 0) < (piece + 1) * PIECE_ROWS) end++;
    pieces.set(piece, rows.subarray(start, end));
  }
  return pieces;
}

/** Of one column of one piece, once it is held. */
export function expectedBytes({ parts, bytes, rows }: DataFile, columnId: number): number {
  const stored = parts?.columns[columnId]?.spans.reduce((sum, [, length]) => sum + length, 0) ?? (parts ? 0 : bytes);
  return stored * EXPANSION * Math.min(1, PIECE_ROWS / rows);
}
