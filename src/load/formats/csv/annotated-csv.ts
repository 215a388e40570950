/** InfluxDB's annotated CSV: one or more tables, each below rows such as `#datatype` and `#default` and its own header. */
import { DaybookError } from "../../../types/errors.js";
import type { Reader } from "../../files/scratch-file.js";
import { isEmpty, type Row } from "../grid/split-rows.js";

export function isAnnotation(row: Row | undefined): boolean {
  return /^#(?:group|datatype|default)$/.test(row?.cells[0] ?? "");
}

/** The rows of all the tables, which must have the same columns. An empty cell takes its column's `#default`. */
export async function* annotatedRows(
  { notes }: Reader,
  label: string,
  header: Row,
  batches: AsyncIterable<readonly Row[]>,
): AsyncGenerator<Row[]> {
  let defaults: Row["cells"] = [];
  let awaitsHeader = false;
  function dataOf(row: Row): Row[] {
    if (isEmpty(row)) return [];
    if (isAnnotation(row)) {
      if (!awaitsHeader) defaults = [];
      if (row.cells[0] === "#default") defaults = row.cells.with(0, null);
      awaitsHeader = true;
      return [];
    }
    if (!awaitsHeader) return [{ ...row, cells: row.cells.map((cell, i) => cell ?? defaults[i] ?? null) }];
    awaitsHeader = false;
    if (row.cells.join("\0") === header.cells.join("\0")) return [];
    throw new DaybookError("22P04", `${label} line ${row.line} starts a table with other columns than the first`, {
      hint: "Split the file at its empty lines, and load the parts together.",
    });
  }
  for await (const rows of batches) yield rows.flatMap(dataOf);
  notes.push("The file is InfluxDB's annotated CSV. Empty cells took their #default, and types come from the cells.");
}
