/** Notices a last row that sums up the others. Unless it lacks a date that the others have, it may be data. */
import type { InputFile } from "../source.js";
import { quoted } from "../../../types/text/input.js";
import { isDate, isValue } from "./cell-kinds.js";
import type { Row } from "./split-rows.js";
import { readTail } from "../../files/file-chunks.js";

const LABEL =
  /^(?:(?:grand|overall|sub)[ -]?)?(?:total[es]?|totaal|totalt|sum|summe|somme|suma|gesamt|gesamtsumme|合计|合計|итого)(?: (?:general|général|\(.*\)))? ?:?$/i;

function totalsLabel(cells: Row["cells"]): string | undefined {
  const label = cells.find(Boolean)?.trim();
  return label !== undefined && LABEL.test(label) && cells.some(isValue) ? label : undefined;
}

/** It has the label, and no date, where the first row of data has one. */
export function isSurelyTotals(cells: Row["cells"], firstRow: Row | undefined): boolean {
  return totalsLabel(cells) !== undefined && !cells.some(isDate) && firstRow?.cells.some(isDate) === true;
}

export function totalsNotes(lastRow: Row["cells"]): string[] {
  const label = totalsLabel(lastRow);
  if (label === undefined) return [];
  return [
    `The last row starts with ${quoted(label)}, and is read as data. If it holds totals, take it out of the file.`,
  ];
}

/** Roughly the cells of the last line of tidy text: one with a separator inside its quotes comes in pieces. */
export async function lastCells(file: InputFile, delimiter: string): Promise<string[]> {
  const tail = (await readTail(file)).toString().trimEnd();
  const start = tail.lastIndexOf("\n") + 1;
  return start === 0 ? [] : tail.slice(start).replaceAll('"', "").split(delimiter);
}
