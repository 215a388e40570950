/** Refuses a file in which each row's first cell says what kind of record it is, as in meter data or bank statements. */
import { DaybookError } from "../../../types/errors.js";
import { isValue } from "./cell-kinds.js";
import type { Row } from "./split-rows.js";

const CODE = /^[A-Z\d]{1,4}$/;

export function refuseRecordKinds(label: string, rows: readonly Row[]): void {
  const widths = new Map<string, number>();
  for (const { cells } of rows) {
    const code = cells[0] ?? "";
    if (!CODE.test(code) || (widths.get(code) ?? cells.length) !== cells.length) return;
    widths.set(code, cells.length);
  }
  // A table with a key in its first column and a few broken rows has more codes than widths, or a header.
  const distinct = new Set(widths.values()).size;
  const recurs = widths.size < rows.length;
  if (distinct < (recurs ? 2 : 3) || widths.size > 2 * distinct || !rows[0]?.cells.some(isValue)) return;

  const size = (code: string): number => rows.filter(({ cells }) => cells[0] === code).length * (widths.get(code) ?? 0);
  const main = [...widths.keys()].reduce((a, b) => (size(b) > size(a) ? b : a));
  const kinds = [...widths].slice(0, 5).map(([code, width]) => `${code} has ${width}`);
  throw new DaybookError(
    "22P04",
    `${label} has rows of several kinds, each with its own number of cells: ${kinds.join(", ")}`,
    {
      hint: `A table takes one kind. Keep only its rows, as with grep -E '^"?${main}\\b', and load them with --no-header.`,
    },
  );
}
