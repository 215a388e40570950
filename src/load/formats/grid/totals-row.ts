/** Notices a last row that sums up the others. Unless it lacks a date that the others have, it may be data. */
import { open } from "node:fs/promises";
import type { InputFile } from "../source.js";
import { onDisk } from "../../../storage/file-system.js";
import { quoted } from "../../../types/text/input.js";
import { isDate, isValue } from "./cell-kinds.js";
import type { Row } from "./split-rows.js";

const TAIL_BYTES = 1 << 16;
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
export function lastCells(file: InputFile, delimiter: string): Promise<string[]> {
  return onDisk(`read ${file.label}`, async () => {
    const handle = await open(file.path);
    try {
      const position = Math.max(0, (await handle.stat()).size - TAIL_BYTES);
      const { buffer, bytesRead } = await handle.read(Buffer.alloc(TAIL_BYTES), 0, TAIL_BYTES, position);
      const tail = buffer.toString("utf8", 0, bytesRead).trimEnd();
      const start = tail.lastIndexOf("\n") + 1;
      return start === 0 ? [] : tail.slice(start).replaceAll('"', "").split(delimiter);
    } finally {
      await handle.close();
    }
  });
}
