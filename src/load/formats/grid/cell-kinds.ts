/** Tells words from values in a file's first rows, roughly: enough to find the header, and never to choose a type. */
import { MAX_COLUMNS } from "../source.js";
import type { Row } from "./split-rows.js";

/** A number, a date or a time, in any spelling. */
const VALUE =
  /^(?:[-+]?[.,]?\d[\d\s.,:'/TDZeE+-]*(?:[AP]M|UTC)?|\d\d?[-. ]+[a-z]{3,9}[-., ]+\d[\d\s:.]*|[a-z]{3,9}\.? \d\d?,? \d{4}[\d\s:.]*)$/i;
const MISSING = /^(?:n\/?a|null|none|nan|[-+]?inf(?:inity)?|\\N|#.*|[-?.]+)$/i;

export function isValue(cell: string | null | undefined): boolean {
  return typeof cell === "string" && cell.length < 60 && VALUE.test(cell.trim());
}

export function isWord(cell: string | null | undefined): boolean {
  return Boolean(cell) && !isValue(cell) && !MISSING.test(cell ?? "");
}

/** The cells up to the last that holds something. */
export function usedWidth({ cells }: Row): number {
  let width = cells.length;
  while (width > 0 && !cells[width - 1]) width--;
  return width;
}

/** The larger, of two that are as common. */
export function commonest(numbers: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort(([a, m], [b, n]) => n - m || b - a)[0]?.[0] ?? 0;
}

/** The places of the columns in which nine cells in ten, of those that say anything, are values. */
export function valueColumns(rows: readonly Row[]): number[] {
  const width = Math.min(MAX_COLUMNS, Math.max(0, ...rows.map(({ cells }) => cells.length)));
  return Array.from({ length: width }, (_, i) => i).filter((i) => {
    const values = rows.filter(({ cells }) => isValue(cells[i])).length;
    return values > 0 && values >= 9 * rows.filter(({ cells }) => isWord(cells[i])).length;
  });
}

export function isDate(cell: string | null | undefined): boolean {
  return isValue(cell) && /^\d+([-./])\d+\1\d+|[a-z]{3}.*\d/i.test(cell ?? "");
}
