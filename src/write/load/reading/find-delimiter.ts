/** Tells from a file's first rows what separates its cells. */
import { DaybookError } from "../../../types/errors.js";
import { commonest, findHeader, SAMPLE_ROWS, usedWidth } from "./find-layout.js";
import { isEmpty, type Row, RowSplitter } from "./split-rows.js";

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

interface Candidate {
  readonly delimiter: string;
  /** From the header on. */
  readonly rows: readonly Row[];
  readonly width: number;
  /** How many lines fail to be rows as wide as the header. */
  readonly misfits: number;
}

export function sampleRows({ label, text, isWhole, skip }: Sample, delimiter: string): Row[] {
  const rows = new RowSplitter(label, delimiter, skip).push(text, isWhole, 10 * SAMPLE_ROWS);
  return rows.filter((row) => !isEmpty(row)).slice(0, SAMPLE_ROWS);
}

export function findDelimiter(sample: Sample): string {
  const all = Object.keys(DELIMITER_NAMES)
    .filter((delimiter) => sample.text.includes(delimiter))
    .map((delimiter) => candidate(sample, delimiter));
  const splitting = all.filter(({ width }) => width > 1);
  if (splitting.length === 0) return oneColumn(sample, all);

  const fewest = Math.min(...splitting.map(({ misfits }) => misfits));
  const tied = splitting.filter(({ misfits }) => misfits === fewest);
  const [best, rival] = tied.length > 1 ? tied.filter((each) => !isPartOfCells(each, tied)) : tied;
  if (best && !rival) return best.delimiter;
  const names = tied.map(({ delimiter }) => DELIMITER_NAMES[delimiter]).join(" or by ");
  throw new DaybookError("22P04", `${sample.label}: the cells may be separated by ${names}`, {
    hint: `Say which, as in --delimiter ${flagValue(tied[0]?.delimiter ?? ",")}.`,
  });
}

function candidate(sample: Sample, delimiter: string): Candidate {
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
    const line = rows.find(({ cells }) => cells.length === width)?.line ?? 1;
    const other = flagValue(delimiter === "\t" ? "|" : "\t");
    throw new DaybookError(
      "22P04",
      `${sample.label} line ${line}: the row has ${width} cells between ${DELIMITER_NAMES[delimiter]}, and the first line has 1`,
      {
        hint: `If a title stands above the table, pass --skip ${line - 1}. If there is one column, pass --delimiter ${other}.`,
      },
    );
  }
  return ",";
}

function flagValue(delimiter: string): string {
  return delimiter === "\t" ? "tab" : `'${delimiter}'`;
}
