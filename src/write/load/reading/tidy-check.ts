/** Decides whether DuckDB can read delimited text where it lies, and get just the cells that `RowSplitter` would. */
import { type CsvDialect, MAX_LINE_BYTES } from "../../../engine/duckdb/files/csv-source.js";
import type { InputFile } from "../../../engine/duckdb/files/source.js";
import { lineChunks } from "./file-chunks.js";

/** Its delimiter is a comma, a semicolon, a tab or a bar. */
export type Dialect = Omit<CsvDialect, "header">;

/**
 * True if lines end in one way, and there is no padded cell, row of bare separators or stray quote. A row of the wrong
 * width may pass, where DuckDB is sure to refuse it.
 */
export async function isTidy(file: InputFile, dialect: Dialect, signal: AbortSignal | undefined): Promise<boolean> {
  const rows = rowsPattern(dialect);
  let pending: string | undefined;
  for await (const chunk of lineChunks(file, signal)) {
    // One character a byte, which costs a copy and no decoding.
    const piece = chunk.toString("latin1");
    const text = pending === undefined ? piece.replace(/^\xef\xbb\xbf/, "") : pending + piece;
    if (text.includes("\0") || text.length > MAX_LINE_BYTES / 8) return false;
    pending = isPlain(text, dialect) ? "" : text.slice(matched(rows, text));
    if (pending.length > text.length / 2 && !pending.includes('"')) break;
  }
  return !pending || matched(rows, pending + dialect.lineEnd) > pending.length;
}

/** The quick test, which visits only line ends and spaces. */
function isPlain(text: string, { delimiter, lineEnd }: Dialect): boolean {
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

function rowsPattern({ delimiter, lineEnd, width }: Dialect): RegExp {
  const cell = `(?:"[^"]*(?:""[^"]*)*"|[^${delimiter}" \t\r\n][^${delimiter}"\r\n]*(?<![ \t])|)`;
  const row = `(?![${delimiter}"]*${lineEnd})${cell}(?:[${delimiter}]${cell}){${width - 1}}`;
  return new RegExp(`(?:${row})?${lineEnd}`, "y");
}

function matched(row: RegExp, text: string): number {
  let end = (row.lastIndex = 0);
  while (row.test(text)) end = row.lastIndex;
  return end;
}
