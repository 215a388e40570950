/** Writes the rows of an untidy file or of a sheet as plain CSV, for DuckDB to read. */
import { csvRelation, MAX_LINE_BYTES } from "../csv/csv-source.js";
import type { MalformedRow, Source } from "../source.js";
import { DaybookError } from "../../../types/errors.js";
import { quoted } from "../../../types/text/input.js";
import { usedWidth } from "./cell-kinds.js";
import type { Layout } from "./find-layout.js";
import { LineMap } from "../line-map.js";
import { counted, type Reader, scratchFile } from "../../files/scratch-file.js";
import { isEmpty, type Row, UNCLOSED } from "./split-rows.js";
import { isSurelyTotals, totalsNotes } from "./totals-row.js";
import { REJECTS_ADVICE } from "../../options/option-text.js";

/** Gives the test of a file's rows, which says why a row is malformed. It must see them in order. */
export function rowCheck({ names, header, hasSpareName }: Layout): (row: Row) => string | undefined {
  const named = header && !hasSpareName ? Math.max(1, usedWidth(header)) : names.length;
  let usual: number | undefined;
  return (row) => {
    if (row.fault !== undefined) return row.fault;
    const { length } = row.cells;
    usual ??= length;
    // One row with a separator more than the others may have a cell that was split, and the rest moved along.
    const trails = length === usual && usedWidth(row) <= names.length;
    if (length >= named && (length <= names.length || trails)) return undefined;
    return `the row has ${counted(length, "cell")}, and the ${header && !hasSpareName ? "header" : "first row"} has ${names.length}`;
  };
}

export function malformedError(place: string, reason: string, { misfitHint, firstRow }: Layout): DaybookError {
  const separator = firstRow?.isAligned
    ? 'Between spaces, an empty cell must be written "", and one that holds spaces must be in double quotes.'
    : "Each row needs a cell for each column, and a cell that holds the separator must be in double quotes.";
  // Most rows are then as bad as this one, so --rejects would be no help.
  if (misfitHint !== undefined && reason.startsWith("the row has")) {
    return new DaybookError("22P04", `${place}: ${reason}`, { hint: `${misfitHint} ${separator}` });
  }
  const remedy =
    reason === UNCLOSED
      ? 'Inside a quoted cell, write a quote as "".'
      : reason.includes("cell")
        ? separator
        : "Correct the row.";
  return new DaybookError("22P04", `${place}: ${reason}`, {
    hint: `${remedy} ${REJECTS_ADVICE}`,
  });
}

/** In a table of one column, an empty line is a row that holds NULL. */
export function isData(row: Row, { after, names, hasNullRows = false }: Layout): boolean {
  return (
    row.line > after && (names.length === 1 || !isEmpty(row) || (hasNullRows && row.cells.length === names.length))
  );
}

/** Holds back what looks like a row of totals, until a later row shows that it is not the last. */
async function* withoutTotals(
  { notes }: Reader,
  { after, firstRow }: Layout,
  batches: AsyncIterable<readonly Row[]>,
): AsyncGenerator<readonly Row[]> {
  let held: readonly Row[] = [];
  for await (const batch of batches) {
    const rows = [...held, ...batch];
    const at = rows.findLastIndex((row) => !isEmpty(row));
    const last = rows[at];
    held = last && last.line > after && isSurelyTotals(last.cells, firstRow) ? rows.splice(at) : [];
    yield rows;
  }
  const label = held[0]?.cells.find(Boolean);
  if (label) notes.push(`The last row starts with ${quoted(label)} and has no date, so it was left out as totals.`);
}

export async function tidyCopy(
  reader: Reader,
  label: string,
  unit: string,
  layout: Layout,
  batches: AsyncIterable<readonly Row[]>,
): Promise<Source> {
  const { names } = layout;
  const check = rowCheck(layout);
  const lines = new LineMap();
  const malformed: MalformedRow[] = [];
  const filled = names.map((name) => name !== "");
  const seen = { separatorRows: 0, nullRows: 0, padded: false };
  let last: Row["cells"] = [];

  async function* csv(): AsyncGenerator<string> {
    for await (const rows of withoutTotals(reader, layout, batches)) {
      let text = "";
      for (const row of rows) {
        if (!isData(row, layout)) {
          if (row.line > layout.after && row.text.trim() !== "") seen.separatorRows++;
          continue;
        }
        const reason = check(row);
        if (reason !== undefined) {
          if (reader.options.rejects === undefined)
            throw malformedError(`${label} ${unit} ${row.line}`, reason, layout);
          malformed.push({ line: row.line, text: row.text, reason });
          continue;
        }
        lines.add(row.line);
        if (!isEmpty(row)) last = row.cells;
        if (names.length > 1 && isEmpty(row)) seen.nullRows++;
        seen.padded ||= row.padded === true;
        // The first cell is a filler, so that no row is an empty line, or starts with a byte order mark.
        text += "0";
        for (let i = 0; i < names.length; i++) {
          const cell = row.cells[i] ?? null;
          if (cell) filled[i] = true;
          text +=
            cell === null ? "," : /^$|^ | $|[",\r\n]/.test(cell) ? `,"${cell.replaceAll('"', '""')}"` : `,${cell}`;
        }
        text += "\n";
      }
      yield text;
    }
  }
  const { path } = await scratchFile(reader, label, csv());

  if (seen.padded) reader.notes.push("Spaces around cells were taken off.");
  if (seen.separatorRows > 0) reader.notes.push(`Left out ${counted(seen.separatorRows, "row")} of empty cells.`);
  if (seen.nullRows > 0) reader.notes.push(`Kept ${counted(seen.nullRows, "row")} of empty cells.`);
  reader.notes.push(...totalsNotes(last));
  // A column with no name and no value is a margin or a trailing separator. Without a header, its place is its name.
  const kept = (i: number): boolean => (layout.header ? filled[i] === true : i <= filled.lastIndexOf(true));
  return {
    label,
    relation: csvRelation(
      path,
      { delimiter: ",", lineEnd: "\n", width: names.length + 1, header: false },
      2 * MAX_LINE_BYTES + 4 * names.length,
    ),
    columns: names.flatMap((name, i) => (kept(i) ? [{ name, form: "text" as const, sql: `i${i + 1}` }] : [])),
    malformed,
    headerLike: layout.headerLike,
    locate: (row) => Promise.resolve(`${unit} ${lines.lineOf(row)}`),
  };
}
