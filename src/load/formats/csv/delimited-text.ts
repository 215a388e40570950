/** Opens delimited text: in place if it is tidy, and otherwise through a tidy copy. */
import { type CsvDialect, csvRelation, MAX_LINE_BYTES } from "./csv-source.js";
import { type InputFile, inputFault, type Source, unreadable } from "../source.js";
import { annotatedRows, isAnnotation } from "./annotated-csv.js";
import { lineChunks } from "../../files/file-chunks.js";
import { bySpaces, DELIMITER_NAMES, findDelimiter, type Sample, sampleRows } from "./find-delimiter.js";
import { findLayout, type Layout } from "../grid/find-layout.js";
import type { Reader } from "../../files/scratch-file.js";
import { readRows, type Row } from "../grid/split-rows.js";
import { checkTidy, checkTidyStart, type FileTest } from "./tidy-check.js";
import { isData, malformedError, rowCheck, tidyCopy } from "../grid/tidy-copy.js";
import { type Forms, guessForms } from "./tidy-rows.js";
import { isSurelyTotals, lastCells, totalsNotes } from "../grid/totals-row.js";

const ENOUGH_LINES = 20;

/** `file` is UTF-8. */
export async function openDelimited(reader: Reader, file: InputFile): Promise<Source> {
  const { dialect, layout, rows, guessed } = await examine(reader, file);
  const forms = guessed && (await checkTidy(file, dialect, guessed, reader.options.signal));
  const source = forms
    ? await inPlace(reader, file, dialect, layout, forms, rows)
    : await tidyCopy(reader, file.label, "line", layout, rows());
  return { ...source, delimiter: dialect.delimiter };
}

/** If the file starts as tidy UTF-8: what `openDelimited` would give, provided that the whole file passes the test. */
export async function openByStart(
  reader: Reader,
  file: InputFile,
): Promise<{ source: Source; newTest: () => FileTest } | undefined> {
  const { dialect, layout, rows, guessed } = await examine(reader, file);
  const start = guessed && (await checkTidyStart(file, dialect, guessed, reader.options.signal));
  if (!start) return undefined;
  const source = { ...(await inPlace(reader, file, dialect, layout, start.forms, rows)), delimiter: dialect.delimiter };
  return { source, newTest: start.newTest };
}

interface Examined {
  readonly dialect: CsvDialect;
  readonly layout: Layout;
  readonly rows: () => AsyncGenerator<Row[]>;
  /** The forms of the first rows, unless those show that the file cannot be read in place. */
  readonly guessed: Forms | undefined;
}

async function examine(reader: Reader, file: InputFile): Promise<Examined> {
  const { options, notes, choices } = reader;
  const { label } = file;
  const start = await readStart(file, options.skip ?? 0, options.signal);
  const [, stated] = /^\uFEFF?"?sep=([^"\r\n])"?[,;\t]*[\r\n]/i.exec(start.text) ?? [];
  const sample = { ...start, label, skip: Math.max(options.skip ?? 0, stated === undefined ? 0 : 1) };
  const given = /^(tab|\\t)$/.test(options.delimiter ?? "") ? "\t" : (options.delimiter ?? stated);
  const splitting = given === "spaces" ? bySpaces(sample).delimiter : (given ?? findDelimiter(sample));
  const delimiter = typeof splitting === "string" ? splitting : "spaces";
  if (delimiter !== ",") {
    choices.delimiter = delimiter;
    if (given === undefined) notes.push(`The cells are separated by ${DELIMITER_NAMES[delimiter] ?? delimiter}.`);
  }

  const first = sampleRows(sample, splitting);
  // In a partitioned table such a row would have no date.
  const hasNullRows = options.noPartition === true && delimiter === ",";
  const layout = { ...findLayout(reader, label, "line", first), hasNullRows };
  const { header } = layout;
  const split = (): AsyncGenerator<Row[]> => readRows(file, splitting, sample.skip, options.signal);
  const isAnnotated = header !== undefined && header !== first[0] && isAnnotation(first[0]);
  const rows = isAnnotated ? () => annotatedRows(reader, label, header, split()) : split;
  const lineEnd = /^[^\n]*\r\n/.test(sample.text) ? "\r\n" : "\n";
  const dialect: CsvDialect = { delimiter, lineEnd, width: layout.names.length, header: header !== undefined };
  const mayBeTidy =
    options.rejects === undefined &&
    delimiter in DELIMITER_NAMES &&
    first[0]?.line === 1 &&
    layout.after <= 1 &&
    first.every(({ cells }) => cells.length === dialect.width) &&
    layout.names.every((name, i) => name !== "" || first.some(({ cells }) => cells[i])) &&
    !isSurelyTotals(await lastCells(file, delimiter), layout.firstRow);
  const guessed = mayBeTidy ? guessForms(first.slice(dialect.header ? 1 : 0), dialect.width) : undefined;
  return { dialect, layout, rows, guessed };
}

async function readStart(
  file: InputFile,
  skip: number,
  signal: AbortSignal | undefined,
): Promise<Pick<Sample, "text" | "isWhole">> {
  let text = "";
  for await (const chunk of lineChunks(file, signal)) {
    const lines = text.split(/[\r\n]+/, skip + ENOUGH_LINES).length;
    if (lines === skip + ENOUGH_LINES || text.length > 2 * MAX_LINE_BYTES) return { text, isWhole: false };
    text += chunk.toString();
  }
  return { text, isWhole: true };
}

/** Its `locate` and `explain` read the file again, so they serve only error messages. */
async function inPlace(
  { notes }: Reader,
  file: InputFile,
  dialect: CsvDialect,
  layout: Layout,
  forms: Forms,
  rows: () => AsyncIterable<Row[]>,
): Promise<Source> {
  const { label, path } = file;
  notes.push(...totalsNotes(await lastCells(file, dialect.delimiter)));
  async function find(test: (row: Row) => boolean): Promise<Row | undefined> {
    for await (const batch of rows()) {
      const found = batch.find((row) => isData(row, layout) && test(row));
      if (found) return found;
    }
    return undefined;
  }
  return {
    label,
    relation: csvRelation(path, dialect, MAX_LINE_BYTES),
    headerLike: layout.headerLike,
    plain: {
      forms: new Map(forms.map((form, i) => [`i${i}`, form])),
      relation: (types) => csvRelation(path, dialect, MAX_LINE_BYTES, types),
    },
    columns: layout.names.map((name, i) => ({ name, form: "text", sql: `i${i}` })),
    async locate(number) {
      let seen = 0;
      return `line ${(await find(() => ++seen === number))?.line ?? number}`;
    },
    async explain(error) {
      const message = inputFault(error);
      if (!message?.includes("CSV")) return error;
      const check = rowCheck(layout);
      const row = await find((each) => check(each) !== undefined);
      return row
        ? malformedError(`${label} line ${row.line}`, check(row) ?? "", layout)
        : unreadable(label, "CSV", message, error);
    },
  };
}
