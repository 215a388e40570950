/** The cells of a sheet as text: numbers with all their digits, whatever their format shows, and dates in ISO form. */
import { DaybookError } from "../../../types/errors.js";
import { isEmpty, type Row, unpad } from "../grid/split-rows.js";
import { type NumberFormat, numberFormat, numberText } from "./sheet-numbers.js";
import { parsePart, type Parts, parseWholePart, readTags, type Tag } from "./xml-part.js";

export interface Book extends Parts {
  readonly strings: readonly string[];
  /** By the index of a cell's style. */
  readonly formats: readonly NumberFormat[];
  readonly from1904: boolean;
  /** The writer left the formulas for the next program to calculate. XlsxWriter then stores 0 as each result. */
  readonly awaitsCalculation: boolean;
}

const SHEET_COLUMNS = 16_384;

/** A phonetic guide is no part of the text. */
function isText({ name, parent }: Tag): boolean {
  return name === "t" && parent !== "rPh";
}

function unescape(text: string): string {
  return text.replace(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

export async function readStrings(parts: Parts, part: string): Promise<string[]> {
  const strings: string[] = [];
  let runs = "";
  await parseWholePart(parts, part, {
    close(tag, text) {
      if (isText(tag)) runs += text;
      if (tag.name !== "si") return;
      strings.push(unescape(runs));
      runs = "";
    },
  });
  return strings;
}

export async function readFormats(parts: Parts, part: string): Promise<NumberFormat[]> {
  const tags = await readTags(parts, part);
  const within = (parent: string): Tag["attributes"][] =>
    tags.filter((tag) => tag.parent === parent).map(({ attributes }) => attributes);
  const codes = new Map(within("numFmts").map(({ numFmtId, formatCode }) => [numFmtId, formatCode]));
  return within("cellXfs").map(({ numFmtId }) => numberFormat(Number(numFmtId ?? 0), codes.get(numFmtId)));
}

/** The rows that hold something. Once all are read, any guess about them is added to `notes`. */
export async function* sheetRows(book: Book, part: string, notes: string[] = []): AsyncGenerator<Row[]> {
  const rows: Row[] = [];
  let cells: (string | null)[] = [];
  let [line, column, isFormula, padded] = [0, -1, false, false];
  let value: string | undefined;
  let fault: string | undefined;
  let firstZero: number | undefined;
  let isCalculated = !book.awaitsCalculation;
  const pieces = parsePart(book, part, {
    open({ name, attributes: { r } }) {
      if (name === "row") [line, column, cells, fault, padded] = [r ? Number(r) : line + 1, -1, [], undefined, false];
      if (name === "c") [column, value, isFormula] = [r ? columnIndex(r) : column + 1, undefined, false];
      if (name === "f") isFormula = true;
    },
    close(tag, text) {
      if (tag.name === "v" || isText(tag)) value = (value ?? "") + text;
      else if (tag.name === "c") {
        if (!(column >= 0 && column < SHEET_COLUMNS)) throw new Error(`row ${line} has a cell outside the sheet`);
        if (isFormula && !value && tag.attributes.t !== "str") throw uncalculated(book.label, line);
        if (isFormula && value === "0") firstZero ??= line;
        else if (isFormula) isCalculated = true;
        const whole = value ? cellText(book, tag, value) : "";
        const cell = unpad(whole);
        if (cell === "") return;
        padded ||= cell !== whole;
        if (cell.includes("\0")) fault = "the row holds a zero byte";
        while (cells.length < column) cells.push(null);
        cells[column] = cell;
      } else if (tag.name === "row") {
        const row = { line, cells, text: cells.join("\t"), padded, fault };
        if (!isEmpty(row)) rows.push(row);
      }
    },
  });
  try {
    while (!(await pieces.next()).done) yield rows.splice(0);
    if (firstZero !== undefined && !isCalculated) throw uncalculated(book.label, firstZero);
    if (firstZero !== undefined && book.awaitsCalculation) {
      notes.push(
        `A formula in row ${firstZero} was taken as 0, its stored result, but the workbook says that it awaits calculation. To be sure of such cells, open and save it in a spreadsheet program.`,
      );
    }
  } finally {
    await pieces.return(undefined);
  }
}

function uncalculated(label: string, row: number): DaybookError {
  return new DaybookError("22P04", `${label} row ${row}: a formula has no stored result`, {
    hint: "Open the workbook in a spreadsheet program and save it, which calculates its formulas.",
  });
}

/** From 0, of a reference such as `AB12`. */
export function columnIndex(reference: string): number {
  let index = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) index = 26 * index + (reference.charCodeAt(at) & 31);
  return index - 1;
}

function cellText(book: Book, { attributes: { t = "n", s = "0" } }: Tag, value: string): string {
  if (t === "n") return numberText(value, book.formats[Number(s)] ?? { kind: "number" }, book.from1904);
  if (t === "b") return /^(1|true)$/.test(value) ? "true" : "false";
  if (t === "d") return value.replace(book.formats[Number(s)]?.kind === "date" ? /T00:00:00(\.0+)?Z?$|Z$/ : /Z$/, "");
  const text = t === "s" ? book.strings[Number(value)] : unescape(value);
  if (text === undefined) throw new Error("a cell names a shared text that does not exist");
  return text;
}
