/** Opens one sheet of an xlsx workbook. */
import { posix } from "node:path";
import type { InputFile, Source } from "../../../engine/duckdb/files/source.js";
import { DaybookError } from "../../../types/errors.js";
import { sameName } from "../../../types/names.js";
import { findLayout, SAMPLE_ROWS, usedWidth } from "./find-layout.js";
import type { Reader } from "./scratch-file.js";
import { type Book, readFormats, readStrings, sheetRows } from "./sheet-rows.js";
import type { Row } from "./split-rows.js";
import { tidyCopy } from "./tidy-copy.js";
import { readTags } from "./xml-part.js";
import { type Archive, openArchive } from "./zip-archive.js";

const MAX_UNPACKED_BYTES = 2 * 2 ** 30;
/** Of that, the parts that are held in memory. */
const MAX_HELD_BYTES = 256 * 2 ** 20;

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
    const first = await firstRows(book, sheet, skip, SAMPLE_ROWS);
    // A sheet stores no empty cell, so a row is as wide as the table.
    const width = Math.max(columns.length, ...first.map(usedWidth));
    const widened = (row: Row): Row =>
      row.cells.length > width ? row : { ...row, cells: Array.from({ length: width }, (_, i) => row.cells[i] ?? null) };
    async function* rows(): AsyncGenerator<Row[]> {
      for await (const batch of sheetRows(book, sheet.part)) yield batch.map(widened);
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
  const book: Book = {
    ...parts,
    strings: strings === undefined ? [] : await readStrings(parts, strings),
    formats: styles === undefined ? [] : await readFormats(parts, styles),
    from1904: tags.some(
      ({ name, attributes }) => name === "workbookPr" && /^(1|true)$/.test(attributes.date1904 ?? ""),
    ),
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
  for (const sheet of sheets) if (!sheet.hidden && (await firstRows(book, sheet, 0, 1)).length > 0) filled.push(sheet);
  const [only] = filled;
  if (!only) throw new DaybookError("22P04", `${book.label} is empty`, { hint: "Leave it out of the load." });
  if (filled.length > 1) {
    throw new DaybookError("22023", `${book.label} has several sheets: ${list(filled)}`, {
      hint: `Choose one, as in --sheet "${only.name}".`,
    });
  }
  if (sheets.length > 1) notes.push(`The sheet "${only.name}" was read. The others are empty or hidden.`);
  return only;
}

async function firstRows(book: Book, { part }: Sheet, skip: number, count: number): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const batch of sheetRows(book, part)) {
    rows.push(...batch.filter(({ line }) => line > skip));
    if (rows.length >= count) break;
  }
  return rows.slice(0, count);
}
