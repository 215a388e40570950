/** Tells from a file's first rows what separates its cells. */
import { DaybookError } from "../../../types/errors.js";
import { commonest, isValue, usedWidth, valueColumns } from "../grid/cell-kinds.js";
import { findHeader } from "../grid/find-header.js";
import { SAMPLE_ROWS, startFlags } from "../grid/find-layout.js";
import {
  type Delimiter,
  isEmpty,
  PHRASES,
  type Row,
  RowSplitter,
  WORDS,
  WORDS_AND_TIMESTAMPS,
} from "../grid/split-rows.js";

export const DELIMITER_NAMES: Readonly<Record<string, string>> = {
  ",": "commas",
  ";": "semicolons",
  "\t": "tabs",
  "|": "bars",
};

/** The start of a file, in whole lines. */
export interface Sample {
  readonly label: string;
  readonly text: string;
  readonly isWhole: boolean;
  readonly skip: number;
}

interface Candidate<D extends Delimiter = string> {
  readonly delimiter: D;
  /** From the header on. */
  readonly rows: readonly Row[];
  readonly width: number;
  /** How many lines fail to be rows as wide as the header. */
  readonly misfits: number;
}

export function sampleRows({ label, text, isWhole, skip }: Sample, delimiter: Delimiter): Row[] {
  const rows = new RowSplitter(label, delimiter, skip).push(text, isWhole, 10 * SAMPLE_ROWS);
  return rows.filter((row) => !isEmpty(row)).slice(0, SAMPLE_ROWS);
}

export function findDelimiter(sample: Sample): Delimiter {
  const all = Object.keys(DELIMITER_NAMES)
    .filter((delimiter) => sample.text.includes(delimiter))
    .map((delimiter) => candidate(sample, delimiter));
  const splitting = all.filter(({ width }) => width > 1);
  const fewest = Math.min(...splitting.map(({ misfits }) => misfits));
  const spaces = fewest > 0 ? bySpaces(sample) : undefined;
  if (spaces && spaces.misfits < fewest && isAlignedTable(spaces)) return spaces.delimiter;
  if (splitting.length === 0) return oneColumn(sample, all);

  const tied = splitting.filter(({ misfits }) => misfits === fewest);
  const [best, rival] = tied.length > 1 ? tied.filter((each) => !isPartOfCells(each, tied)) : tied;
  if (best && !rival) return best.delimiter;
  const names = tied.map(({ delimiter }) => DELIMITER_NAMES[delimiter]).join(" or by ");
  throw new DaybookError("22P04", `${sample.label}: the cells may be separated by ${names}`, {
    hint: `Say which, as in --delimiter ${flagValue(tied[0]?.delimiter ?? ",")}.`,
  });
}

/**
 * Of the ways to split at spaces, the first with the fewest misfits. If wide gaps alone do as well, a single space is a
 * part of its cell, as in `New York`, unless that would join a value to something else.
 */
export function bySpaces(sample: Sample): Candidate<RegExp> {
  const narrow = [WORDS, WORDS_AND_TIMESTAMPS]
    .map((pattern) => candidate(sample, pattern))
    .reduce((best, next) => (next.misfits < best.misfits ? next : best));
  const wide = candidate(sample, PHRASES);
  if (wide.width < 2 || wide.misfits > narrow.misfits) return narrow;
  const joinsValue = (cell: string | null): boolean =>
    cell !== null && cell.includes(" ") && cell.split(" ").some(isValue) && !SPACED_VALUE.test(cell);
  return wide.misfits === narrow.misfits && wide.rows.some(({ cells }) => cells.some(joinsValue)) ? narrow : wide;
}

/** One value that has spaces: a date and its time, a date with a month's name, or digits in groups. */
const SPACED_VALUE =
  /^(?:\S+ \d\d?:[\d:.]+(?: \S+)?|.*[a-z]{3}.* \d{4}(?: \d\d?:.*)?|[-+(]?\d{1,4}\)?(?: \d{3,4})+(?:[.,]\d+)?)$/i;

/** Any of the other separators, but for a comma between digits. */
const SEPARATOR = /[;|\t]|,(?!\d)|(?<!\d),/;

/** One column of text has spaces too, so it takes values, and either wide gaps or several columns of them. */
function isAlignedTable({ rows, width }: Candidate<RegExp>): boolean {
  const [, ...below] = rows;
  const fitting = below.filter(({ cells }) => cells.length === width);
  if (width < 2 || fitting.length < 0.7 * below.length) return false;
  if (fitting.filter(({ text }) => SEPARATOR.test(text)).length > fitting.length / 2) return false;
  const values = valueColumns(fitting.slice(Math.floor(fitting.length / 2))).length;
  const hasGaps = rows.filter(({ text }) => /\S {2,}\S/.test(text)).length >= rows.length / 2;
  return hasGaps ? values > 0 : values > 1 && !fitting.every(({ text }) => SPACED_VALUE.test(text.trim()));
}

function candidate<D extends Delimiter>(sample: Sample, delimiter: D): Candidate<D> {
  const all = sampleRows(sample, delimiter);
  const above = findHeader(all);
  const rows = all.slice(above);
  const [header] = rows;
  const width = header?.cells.length ?? 0;
  const fits = (row: Row): boolean =>
    row.fault === undefined && header !== undefined && row.cells.length >= usedWidth(header) && usedWidth(row) <= width;
  return { delimiter, rows, width, misfits: above + rows.filter((row) => !fits(row)).length };
}

/** Whether the mark is better explained as a decimal comma, as padding, or as text between tabs. */
function isPartOfCells({ delimiter, rows }: Candidate, tied: readonly Candidate[]): boolean {
  const tabs = tied.find((each) => each.delimiter === "\t");
  const tabsPad = tabs?.rows.every(({ text }) => !/[^,;|\t ] *\t+ *[^,;|\t ]/.test(text));
  if (tabs) return (delimiter === "\t") === tabsPad;
  return delimiter === "," && rows.length > 1 && rows.slice(1).every(({ text }) => !/(?<!\d),|,(?!\d)/.test(text));
}

/** No mark splits the first line. If one splits all the others alike, that line may be a title, or it may not. */
function oneColumn(sample: Sample, candidates: readonly Candidate[]): string {
  for (const { delimiter, rows } of candidates) {
    const widths = rows.slice(1).map(({ cells }) => cells.length);
    const width = commonest(widths);
    if (width < 2 || widths.filter((each) => each === width).length < 0.7 * widths.length) continue;
    const start = rows.find(({ cells }) => cells.length === width);
    if (!start) continue;
    const other = flagValue(delimiter === "\t" ? "|" : "\t");
    throw new DaybookError(
      "22P04",
      `${sample.label} line ${start.line}: the row has ${width} cells between ${DELIMITER_NAMES[delimiter]}, and the first line has 1`,
      {
        hint: `If a title stands above the table, pass ${startFlags(start)}. If there is one column, pass --delimiter ${other}.`,
      },
    );
  }
  return ",";
}

function flagValue(delimiter: string): string {
  return delimiter === "\t" ? "tab" : `'${delimiter}'`;
}
