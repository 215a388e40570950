/** A cell that is merged down several rows is stored in the first alone, as pandas writes an index of several levels. */
import { columnIndex } from "./sheet-rows.js";
import type { Row } from "../grid/split-rows.js";
import type { Parts } from "./xml-part.js";

/** By the row in which they start: each merged cell's first column, and its last row. */
export type Merges = ReadonlyMap<number, readonly { readonly column: number; readonly last: number }[]>;

const MERGE = /<(?:\w{1,20}:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']/g;
const LONGEST_TAG = 200;

/** They are listed after the rows. A search of the bytes spares parsing the sheet twice. */
export async function readMerges({ archive, signal }: Parts, part: string): Promise<Merges> {
  const merges = new Map<number, { column: number; last: number }[]>();
  let rest = "";
  for await (const chunk of archive.read(part)) {
    signal?.throwIfAborted();
    const text = rest + Buffer.from(chunk).toString("latin1");
    let end = text.length - LONGEST_TAG;
    for (const { 0: tag, 1: letters = "", 2: top, 3: bottom, index } of text.matchAll(MERGE)) {
      end = Math.max(end, index + tag.length);
      const [first, last] = [Number(top), Number(bottom)];
      if (last <= first) continue;
      const starting = merges.get(first) ?? [];
      starting.push({ column: columnIndex(letters), last });
      merges.set(first, starting);
    }
    rest = text.slice(Math.max(0, end));
  }
  return merges;
}

/** Gives the step that repeats each merged cell in the rows that it covers. It must see the rows in order. */
export function mergeFiller(merges: Merges, onFill?: () => void): (row: Row) => Row {
  const open = new Map<number, { cell: string; last: number }>();
  return (row) => {
    if (merges.size === 0) return row;
    const cells = [...row.cells];
    for (const [column, { cell, last }] of open) {
      if (last < row.line) open.delete(column);
      else if (!cells[column]) {
        while (cells.length < column) cells.push(null);
        cells[column] = cell;
        onFill?.();
      }
    }
    for (const { column, last } of merges.get(row.line) ?? []) {
      const cell = cells[column];
      if (cell) open.set(column, { cell, last });
    }
    return { ...row, cells, text: cells.join("\t") };
  };
}
