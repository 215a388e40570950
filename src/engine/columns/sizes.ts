/** Guesses how much memory a read will take, before it is made. */
import type { DataFile } from "../../storage/snapshot.js";
import type { WantedColumn } from "../sources/index.js";
import { STRETCH_ROWS } from "./cached-column.js";
import { formOf } from "./forms.js";

/** What a query lacks of one file. */
export interface Need {
  readonly tableId: number;
  readonly file: DataFile;
  readonly columns: readonly WantedColumn[];
  /** Rising. Undefined for all; or with `directory`, for those that the directory will name. */
  readonly stretches: readonly number[] | undefined;
  readonly directory?: WantedColumn;
}

/** A guess at a column's size in memory over its size on disk. */
const EXPANSION = 4;
const BYTES_A_DIRECTORY = 200_000;

function rowsOf({ file, stretches, directory }: Need, wholly: boolean): number {
  if (wholly) return file.rows;
  return directory ? 0 : Math.min(file.rows, (stretches?.length ?? Infinity) * STRETCH_ROWS);
}

export function valuesOf(need: Need, wholly: boolean): number {
  return rowsOf(need, wholly) * need.columns.length + (need.directory ? need.file.rows : 0);
}

function bytesAValue({ parts, bytes, rows }: DataFile, { columnId, type }: WantedColumn): number {
  if (formOf(type) === "number") return ["boolean", "smallint", "integer", "date"].includes(type.kind) ? 4 : 8;
  const stored = parts?.columns[columnId]?.spans.reduce((sum, [, length]) => sum + length, 0) ?? (parts ? 0 : bytes);
  return Math.max(2, (stored * EXPANSION) / rows);
}

const nameOf = ({ tableId }: Need, { columnId }: WantedColumn): string => `${tableId} ${columnId}`;

/**
 * A guess can be far too low: long text that repeats takes almost no room in Parquet. So a read that outgrows its room
 * says what it found, and that stands for the table's other files too.
 */
export class Sizes {
  readonly #values = new Map<string, number>();
  readonly #directories = new Map<string, number>();

  bytesOf(needs: readonly Need[], wholly: boolean): number {
    let bytes = 0;
    for (const need of needs) {
      const { file, columns, directory } = need;
      for (const column of columns) {
        bytes += rowsOf(need, wholly) * (this.#values.get(nameOf(need, column)) ?? bytesAValue(file, column));
      }
      if (directory) {
        bytes += this.#directories.get(nameOf(need, directory)) ?? Math.min(BYTES_A_DIRECTORY, file.rows * 8);
      }
    }
    return bytes;
  }

  foundValues(need: Need, column: WantedColumn, bytesEach: number): void {
    this.#values.set(nameOf(need, column), bytesEach);
  }

  foundDirectory(need: Need, column: WantedColumn, bytes: number): void {
    this.#directories.set(nameOf(need, column), bytes);
  }
}
