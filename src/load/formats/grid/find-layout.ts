/** Finds the table among the first rows of delimited text or of a sheet: where it starts, and what names its columns. */
import { MAX_COLUMNS, type Source } from "../source.js";
import { DaybookError } from "../../../types/errors.js";
import { sameName } from "../../../types/names.js";
import { quoted } from "../../../types/text/input.js";
import { commonest, isDate, isValue, isWord, usedWidth, valueColumns } from "./cell-kinds.js";
import { countLineEnds } from "../../files/file-chunks.js";
import { findHeader, findMoreHeader, hasDistinctNames, isIndexName, namesTime } from "./find-header.js";
import { refuseRecordKinds } from "./record-kinds.js";
import { counted, type Reader } from "../../files/scratch-file.js";
import type { Row } from "./split-rows.js";

export const SAMPLE_ROWS = 200;

export interface Layout {
  /** A row of as many empty cells as there are columns is a row of NULLs, as Daybook's own CSV writes one. */
  readonly hasNullRows?: boolean;
  /** One for each cell of a row. A column that the file does not name has "". */
  readonly names: readonly string[];
  /** Rows that start on a later line than this are data. */
  readonly after: number;
  readonly header: Row | undefined;
  /** The header's last name has no cell in the first rows, and is not among `names`. */
  readonly hasSpareName: boolean;
  /** The first row of data. */
  readonly firstRow: Row | undefined;
  /** What to pass if rows do not fit because the table starts further down. */
  readonly misfitHint: string | undefined;
  /** As in `Source`. */
  readonly headerLike: Source["headerLike"];
}

const TRUTH = /^(?:true|false)$/i;

/** `rows` are the first that are not empty, after the lines that `--skip` passes over. `unit` is `line` or `row`. */
export function findLayout(reader: Reader, label: string, unit: string, rows: readonly Row[]): Layout {
  const { options, notes, choices } = reader;
  const { skip, skipAfter, partitionBy = [], types = {}, columns = [] } = options;
  const expected = [reader.known, columns, Object.keys(types), partitionBy].flat();
  const index = options.noHeader || skip !== undefined ? 0 : findHeader(rows, expected, skipAfter !== undefined);
  const [first, ...rest] = rows.slice(index);
  if (!first) {
    const skipped = options.skip ? `, past the ${counted(options.skip, unit)} of --skip` : "";
    throw new DaybookError("22P04", `${label} is empty${skipped}`, { hint: "Leave it out of the load." });
  }
  const place = `${label} ${unit} ${first.line}`;
  if (first.fault !== undefined) {
    throw new DaybookError("22P04", `${place}: ${first.fault}`, {
      hint: `Correct it, name the separator with --delimiter, or pass over the ${unit} with --skip ${first.line}.`,
    });
  }
  if (usedWidth(first) > MAX_COLUMNS) throw new DaybookError("54011", `${label} has more than ${MAX_COLUMNS} columns`);
  if (index > 0) {
    const title = quoted(rows[0]?.cells.find(Boolean) ?? "");
    notes.push(`The header is on ${unit} ${first.line}. What stands above it was left out, starting with ${title}.`);
  }

  if (index === 0 && options.rejects === undefined) refuseRecordKinds(label, rows);

  // A sheet's row has one number, however many lines its cells have.
  const breaks = ({ text }: Row): number => (unit === "line" ? countLineEnds(text) : 0);
  const more =
    options.noHeader || skipAfter !== undefined ? undefined : findMoreHeader(rows, index, [options.null].flat());
  const lastMore = more?.rows.at(-1);
  const moreCount = [first, ...(more?.rows.slice(0, -1) ?? [])].reduce(
    (count, row) => count - breaks(row),
    (lastMore?.line ?? first.line) - first.line,
  );
  // With --skip, the user has said where the table is, and no row is left out on a guess.
  const isGuessing = more !== undefined && lastMore !== undefined && skip === undefined;
  if (isGuessing && !more.isSure) throw secondHeaderError(`${label} ${unit}`, first, more.rows, moreCount);
  const passed = isGuessing ? moreCount : (skipAfter ?? 0);
  let end = first.line + passed;
  for (const row of passed > 0 ? [first, ...rest] : []) if (row.line <= end) end += breaks(row);
  const below = rest.filter(({ line }) => line > end);
  if (lastMore && more) {
    const what = `${counted(more.rows.length, "row")} below the header, starting with ${quoted(more.rows[0]?.cells.find(Boolean) ?? "")}`;
    notes.push(
      isGuessing
        ? `Left out ${what}, as units or more header. To read every row as data, pass --skip ${first.line - 1} --skip-after 0.`
        : `What looks like units or more header was not left out: ${what}. To leave it out, add --skip-after ${moreCount}.`,
    );
  }

  const hasHeader = !options.noHeader && (index > 0 || passed > 0 || isHeader(reader, place, first, below));
  const own = hasHeader ? joinedNames(first, isGuessing ? more.rows : []) : first.cells.map(() => "");
  const renamed = hasHeader ? own.filter((name, i) => name !== (first.cells[i]?.trim() ?? "")) : [];
  if (renamed[0] && !options.columns)
    notes.push(`Names such as ${quoted(renamed[0])} come from several rows of the header.`);
  const all = options.columns ? givenNames(options.columns, place, first) : own;
  if (options.columns && hasHeader) notes.push(`The names of --columns replace those on ${unit} ${first.line}.`);
  const hasSpareName = hasHeader && isLastSpare(reader, all, below);
  if (hasSpareName)
    notes.push(`The header's last name, ${quoted(all.at(-1) ?? "")}, has no cells below it, and was left out.`);
  const after = hasHeader ? end : first.line - 1;
  if (after !== 1) choices.after = after;
  if (passed > 0) choices.header = first.line;
  if (options.columns && all.join() !== own.join()) choices.columns = options.columns;
  return {
    ...{ names: hasSpareName ? all.slice(0, -1) : all, after, header: hasHeader ? first : undefined, hasSpareName },
    firstRow: hasHeader ? below[0] : first,
    misfitHint: unit === "line" ? misfitHint(first, below) : undefined,
    headerLike: lastMore && more && !isGuessing ? { rows: more.rows.length, skipAfter: moreCount } : undefined,
  };
}

/** Every row lacks just one cell. One row alone may have been cut short, and a column of the table is no spare. */
function isLastSpare({ known }: Reader, names: readonly string[], below: readonly Row[]): boolean {
  const last = names.at(-1);
  if (!last || names.length < 3 || below.length < 2 || known.some((name) => sameName(name, last))) return false;
  // Between spaces, an empty cell in any column leaves no trace.
  return below.every(({ cells, isAligned }) => cells.length === names.length - 1 && !isAligned);
}

function givenNames(columns: readonly string[], place: string, first: Row): string[] {
  if (columns.length >= usedWidth(first) && columns.length <= first.cells.length) {
    return first.cells.map((_, i) => columns[i] ?? "");
  }
  const counts = `${counted(first.cells.length, "cell")}, and --columns has ${counted(columns.length, "name")}`;
  throw new DaybookError("22P04", `${place} has ${counts}`, { hint: "Give one name for each column." });
}

/** Refuses where either answer could lose a row, or make one up. */
function isHeader({ options, known, notes }: Reader, place: string, first: Row, below: readonly Row[]): boolean {
  const { columns, types = {} } = options;
  const tops = valueColumns(below.length > 0 ? below : [first]).map((i) => first.cells[i]);
  const value = tops.some(isWord) ? undefined : tops.find(isValue);
  if (columns) {
    if (columns.every((name, i) => sameName(name, first.cells[i] ?? ""))) return true;
    if (value !== undefined) return false;
    if (tops.some(isWord) && !tops.some(isValue)) return true;
    throw new DaybookError("22P04", `${place} may be a header or a row of data`, {
      hint: `If it is data, add --no-header. If --columns is to replace it, add --no-header --skip ${first.line}.`,
    });
  }
  const isNamed = Object.keys(types).some((name) => first.cells.some((cell) => sameName(name, cell ?? "")));
  // A date above dates is data, even if another cell of the row is a word.
  const date = first.cells.find((cell, i) => isDate(cell) && isDate(below[0]?.cells[i]));
  const names = first.cells.flatMap((cell) => (cell?.trim() ? [cell.trim()] : []));
  const matching = names.filter((cell) => known.some((name) => sameName(name, cell)));
  if (isNamed || matching.length > names.length / 2) return true;

  const noHeader = (why: string, cell: string): DaybookError => {
    const { length } = first.cells;
    const letters =
      length <= 26 ? Array.from({ length }, (_, i) => String.fromCharCode(65 + i)).join() : `and ${length} names`;
    const skip = options.skip === undefined && first.line > 1 ? `--skip ${first.line - 1} ` : "";
    return new DaybookError("22P04", `${place}: there seems to be no header, since ${why}`, {
      hint: `Name the columns with ${skip}--no-header --columns ${known.length === length ? `"${known.join()}"` : letters}, or number them with ${skip}--no-header alone. If these are the names, give one a type: --type "${cell}=TYPE".`,
    });
  };
  const shown = value ?? date;
  if (shown) throw noHeader(`it holds values such as ${shown}`, shown);
  if (tops.some(isWord) || matching.length > 0) return true;
  const twin = below.find(({ text }) => text === first.text);
  if (twin && names.length > 1) {
    throw new DaybookError("22P04", `${place} comes again at ${twin.line}, so it is data or a repeated header`, {
      hint: "If it is data, pass --no-header. If files were joined, load them as they were: a load takes several.",
    });
  }
  // Only words stand below, so their kind tells nothing.
  const again = first.cells.find((cell, i) => cell && below.some(({ cells }) => cells[i] === cell));
  if (again) throw noHeader(`${quoted(again)} comes again further down its column`, again);
  const truth = first.cells.find((cell, i) => TRUTH.test(cell ?? "") && TRUTH.test(below[0]?.cells[i] ?? ""));
  if (truth) throw noHeader(`it holds values such as ${truth}`, truth);
  if (known.length > 0 && names[0]) throw noHeader("it names no column of the table", names[0]);
  if (below.length > 0 && names[0]) {
    notes.push(
      `The row that starts with ${quoted(names[0])} was taken as the header. If it is data, pass --no-header.`,
    );
  }
  return true;
}

/** Units or more names below the header would turn every column of numbers into text. */
function secondHeaderError(where: string, header: Row, more: readonly Row[], count: number): DaybookError {
  const [second = header] = more;
  const last = more.at(-1) ?? header;
  const shown = quoted(second.cells.findLast(Boolean) ?? "");
  const skip = header.line > 1 ? `--skip ${header.line - 1} ` : "";
  const rows = more.length > 1 ? `the ${more.length} rows below the header` : "it";
  const mayName = usedWidth(last) >= usedWidth(header) && last.cells.every((cell) => !cell || isWord(cell));
  const names = mayName ? ` If the names are just above the data, pass --skip ${last.line - 1}.` : "";
  return new DaybookError(
    "22P04",
    `${where} ${second.line} looks like units or a second header: it holds ${shown} above numbers or dates`,
    {
      hint: `To leave ${rows} out, pass ${skip}--skip-after ${count}.${names} If it is data, pass ${skip}--skip-after 0.`,
    },
  );
}

/** Where the header repeats a name, as for a group of columns, the rows below it tell the columns apart. */
function joinedNames(header: Row, more: readonly Row[]): string[] {
  const own = header.cells.map((cell) => cell?.trim() ?? "");
  const index = namesTime(own[0]) ? undefined : more.find(isIndexName)?.cells[0];
  const parts = more.filter((row) => !isIndexName(row));
  const isRepeated = (name: string): boolean => name !== "" && own.indexOf(name) !== own.lastIndexOf(name);
  const joined = own.map((name, i) =>
    isRepeated(name) ? [name, ...parts.flatMap(({ cells }) => cells[i]?.trim() || [])].join("_") : name,
  );
  const names = hasDistinctNames(joined) ? joined : own;
  return index ? names.with(0, index) : names;
}

/** What to pass if most rows have another width than the first, as when that is a title. */
function misfitHint(first: Row, below: readonly Row[]): string | undefined {
  const width = commonest(below.map(({ cells }) => cells.length));
  const start = below.find(({ cells }) => cells.length === width);
  if (!start || width <= 1 || (width >= usedWidth(first) && usedWidth(start) <= first.cells.length)) return undefined;
  return `If the table starts on line ${start.line}, pass ${startFlags(start)}.`;
}

/** The flags that make this row the table's first. */
export function startFlags({ line, cells }: Row): string {
  return `--skip ${line - 1}${cells.some(isValue) ? " --no-header" : ""}`;
}
