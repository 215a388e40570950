/** Decides whether DuckDB can read delimited text where it lies, and get just the cells that `RowSplitter` would. */
import { isUtf8 } from "node:buffer";
import { type CsvDialect, MAX_LINE_BYTES } from "./csv-source.js";
import type { InputFile } from "../source.js";
import { lineChunks } from "../../files/file-chunks.js";
import { type Forms, TidyRows } from "./tidy-rows.js";

const START_BYTES = 2 ** 20;
/** V8 maps fresh pages for each string that is much longer, which costs more than matching it. */
const PIECE_BYTES = 96 * 1024;

/** It is given all of a file in order, in whole lines. Once it has answered false, it is asked no more. */
export interface FileTest {
  take(lines: Buffer): boolean;
  end(): boolean;
}

/**
 * Gives those of the guessed forms that hold for the whole file, or nothing if it is not tidy. It is tidy if lines end in
 * one way, and there is no padded cell, row of bare separators or stray quote. A row of the wrong width may pass, where
 * DuckDB is sure to refuse it. The delimiter is a comma, a semicolon, a tab or a bar.
 */
export async function checkTidy(
  file: InputFile,
  dialect: CsvDialect,
  guessed: Forms,
  signal: AbortSignal | undefined,
): Promise<Forms | undefined> {
  const scan = new TidyScan(dialect, guessed);
  for await (const lines of lineChunks(file, signal)) if (!scan.take(lines)) return undefined;
  return scan.end() ? scan.rows.forms : undefined;
}

/** As `checkTidy` for the start of a file, with the test of whether all of it is UTF-8 and gives the same answer. */
export async function checkTidyStart(
  file: InputFile,
  dialect: CsvDialect,
  guessed: Forms,
  signal: AbortSignal | undefined,
): Promise<{ forms: Forms; newTest: () => FileTest } | undefined> {
  const start = new TidyScan(dialect, guessed);
  let bytes = 0;
  for await (const lines of lineChunks(file, signal)) {
    if (!isUtf8(lines) || !start.take(lines)) return undefined;
    if ((bytes += lines.length) >= START_BYTES) break;
  }
  const { forms } = start.rows;
  const newTest = (): FileTest => {
    const scan = new TidyScan(dialect, forms);
    const isSame = (): boolean => forms.every((form, i) => form === scan.rows.forms[i]);
    return { take: (lines) => isUtf8(lines) && scan.take(lines) && isSame(), end: () => scan.end() && isSame() };
  };
  return { forms, newTest };
}

class TidyScan implements FileTest {
  readonly rows: TidyRows;
  private pending: string | undefined;

  constructor(
    private readonly dialect: CsvDialect,
    guessed: Forms,
  ) {
    this.rows = new TidyRows(dialect, guessed);
  }

  take(lines: Buffer): boolean {
    const { rows, dialect } = this;
    if (lines.includes(0)) return false;
    for (const piece of piecesOf(lines)) {
      const text = this.pending === undefined ? piece.replace(/^\xef\xbb\xbf/, "") : this.pending + piece;
      if (text.length > MAX_LINE_BYTES / 8) return false;
      this.pending = !rows.isProving && isPlain(text, dialect) ? "" : text.slice(rows.match(text));
      // Without a quote to explain it, a whole line that is left over is untidy.
      if (/[\r\n]/.test(this.pending) && !this.pending.includes('"')) return false;
    }
    return true;
  }

  end(): boolean {
    return !this.pending || this.rows.match(this.pending + this.dialect.lineEnd) > this.pending.length;
  }
}

/** Whole lines, with one character a byte, which costs a copy and no decoding. */
function* piecesOf(lines: Buffer): Generator<string> {
  for (let start = 0; start < lines.length;) {
    const end = lines.indexOf("\n", start + PIECE_BYTES) + 1 || lines.length;
    yield lines.toString("latin1", start, end);
    start = end;
  }
}

/** The quick test, which visits only line ends and spaces. */
function isPlain(text: string, { delimiter, lineEnd }: CsvDialect): boolean {
  if (text.includes('"') || (delimiter !== "\t" && text.includes("\t"))) return false;
  const mark = delimiter.charCodeAt(0);
  const isEdge = (code: number): boolean => code === mark || !(code > 0x20);
  for (let at = text.indexOf(" "); at >= 0; at = text.indexOf(" ", at + 1)) {
    if (isEdge(text.charCodeAt(at - 1)) || isEdge(text.charCodeAt(at + 1))) return false;
  }
  if (lineEnd === "\n" && text.includes("\r")) return false;
  let start = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", start)) {
    const end = at + 1 - lineEnd.length;
    if (text.charCodeAt(end - 1) === mark || (end < at && text.indexOf("\r", start) !== end)) return false;
    start = at + 1;
  }
  return start === text.length;
}
