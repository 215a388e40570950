/** Opens one sheet of an xlsx workbook. */
import { posix } from "node:path";
import type { InputFile, Source } from "../source.js";
import { DaybookError } from "../../../types/errors.js";
import { sameName } from "../../../types/names.js";
import { isValue, usedWidth } from "../grid/cell-kinds.js";
import { findLayout, SAMPLE_ROWS } from "../grid/find-layout.js";
import { mergeFiller, readMerges } from "./merged-cells.js";
import type { Reader } from "../../files/scratch-file.js";
import { type Book, readFormats, readStrings, sheetRows } from "./sheet-rows.js";
import type { Row } from "../grid/split-rows.js";
import { tidyCopy } from "../grid/tidy-copy.js";
import { readTags } from "./xml-part.js";
import { type Archive, openArchive } from "../../files/zip-archive.js";

const MAX_UNPACKED_BYTES = 2 * 2 ** 30;
/** Of that, the parts that are held in memory. */
const MAX_HELD_BYTES = 256 * 2 ** 20;
const MOST_REMARKS = 20;

interface Sheet {
  readonly name: string;
  readonly part: string;
  readonly hidden: boolean;
}

export async function openWorkbook(reader: Reader, file: InputFile): Promise<Source> {
  const archive = await openArchive(file);
  try {
    const { book, sheets } = await readBook(archive, file.label, reader.options.signal);
    const sheet = await chooseSheet(reader, book, sheets);
    reader.choices.sheet = sheet.name;
    const { skip = 0, columns = [] } = reader.options;
    const merges = await readMerges(book, sheet.part);
    const first = (await firstRows(book, sheet, skip, SAMPLE_ROWS)).map(mergeFiller(merges));
    // A sheet stores no empty cell, so a row is as wide as the table.
    const width = Math.max(columns.length, ...first.map(usedWidth));
    const widened = (row: Row): Row =>
      row.cells.length > width ? row : { ...row, cells: Array.from({ length: width }, (_, i) => row.cells[i] ?? null) };
    async function* rows(): AsyncGenerator<Row[]> {
      let repeats = 0;
      const filled = mergeFiller(merges, () => repeats++);
      for await (const batch of sheetRows(book, sheet.part, reader.notes)) yield batch.map(filled).map(widened);
      if (repeats > 0) reader.notes.push("A cell that is merged down several rows is repeated in each.");
    }
    const layout = findLayout(reader, file.label, "row", first.map(widened));
    return await tidyCopy(reader, file.label, "row", layout, rows());
  } finally {
    archive.close();
  }
}

async function readBook(
  archive: Archive,
  label: string,
  signal: AbortSignal | undefined,
): Promise<{ book: Book; sheets: Sheet[] }> {
  const size = (names: readonly string[]): number => names.reduce((sum, name) => sum + archive.unpackedBytes(name), 0);
  const held = archive.names.filter((name) => /(workbook|strings|styles)\d*\.xml|\.rels$/i.test(name));
  if (size(archive.names) > MAX_UNPACKED_BYTES || size(held) > MAX_HELD_BYTES) {
    throw new DaybookError("54000", `${label} unpacks to more than 2 GB, or its shared text to more than 256 MB`, {
      hint: "Save the sheet as CSV.",
    });
  }
  const main = archive.names.find((name) => /^xl\/workbook\d*\.xml$/.test(name));
  if (main === undefined) {
    throw new DaybookError("0A000", `${label} is an Office file, but no xlsx workbook`, {
      hint: "Save it as xlsx or CSV.",
    });
  }
  const parts = { archive, label, signal };
  const links = await readTags(parts, `xl/_rels/${posix.basename(main)}.rels`);
  const partOf = (type: string, id?: string): string | undefined => {
    const link = links.find(({ attributes: { Type, Id } }) => Type?.endsWith(`/${type}`) && (id ?? Id) === Id);
    return link && posix.resolve("/xl", link.attributes.Target ?? "").slice(1);
  };
  const tags = await readTags(parts, main);
  const sheets = tags.flatMap(({ name, attributes }): Sheet[] => {
    const id = Object.entries(attributes).find(([key]) => key.endsWith(":id"))?.[1];
    const part = name === "sheet" ? partOf("worksheet", id ?? "") : undefined;
    return part === undefined
      ? []
      : [{ name: attributes.name ?? "", part, hidden: /hidden/i.test(attributes.state ?? "") }];
  });
  const [strings, styles] = [partOf("sharedStrings"), partOf("styles")];
  const isSet = (tag: string, flag: string): boolean =>
    tags.some(({ name, attributes }) => name === tag && /^(1|true)$/.test(attributes[flag] ?? ""));
  const book: Book = {
    ...parts,
    strings: strings === undefined ? [] : await readStrings(parts, strings),
    formats: styles === undefined ? [] : await readFormats(parts, styles),
    from1904: isSet("workbookPr", "date1904"),
    awaitsCalculation: isSet("calcPr", "fullCalcOnLoad"),
  };
  return { book, sheets };
}

async function chooseSheet({ options, notes }: Reader, book: Book, sheets: readonly Sheet[]): Promise<Sheet> {
  const list = (some: readonly Sheet[]): string => some.map(({ name }) => `"${name}"`).join(", ");
  const wanted = options.sheet;
  if (wanted !== undefined) {
    const found = sheets.find(({ name }) => sameName(name, wanted)) ?? sheets[Number(wanted) - 1];
    if (found) return found;
    throw new DaybookError("22023", `${book.label} has no sheet "${wanted}"`, {
      hint: `Its sheets are ${list(sheets)}.`,
    });
  }
  const filled: Sheet[] = [];
  const tables: Sheet[] = [];
  for (const sheet of sheets.filter(({ hidden }) => !hidden)) {
    const rows = await firstRows(book, sheet, 0, MOST_REMARKS + 1);
    if (rows.length > 0) filled.push(sheet);
    if (!isRemarks(rows)) tables.push(sheet);
  }
  const [only, rival] = tables.length > 0 ? tables : filled;
  if (!only) throw new DaybookError("22P04", `${book.label} is empty`, { hint: "Leave it out of the load." });
  if (rival) {
    throw new DaybookError("22023", `${book.label} has several sheets: ${list(filled)}`, {
      hint: `Choose one, as in --sheet "${only.name}".`,
    });
  }
  const remarks = filled.filter((sheet) => sheet !== only);
  const others = remarks.length > 0 ? `There is no table in ${list(remarks)}.` : "The others are empty or hidden.";
  if (sheets.length > 1) notes.push(`The sheet "${only.name}" was read. ${others}`);
  return only;
}

/** A few lines of words, one to a row, as on a cover sheet. */
function isRemarks(rows: readonly Row[]): boolean {
  return (
    rows.length <= MOST_REMARKS && rows.every(({ cells }) => cells.filter(Boolean).length === 1 && !cells.some(isValue))
  );
}

async function firstRows(book: Book, { part }: Sheet, skip: number, count: number): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const batch of sheetRows(book, part)) {
    rows.push(...batch.filter(({ line }) => line > skip));
    if (rows.length >= count) break;
  }
  return rows.slice(0, count);
}
