/** Splits delimited text into rows of cells: RFC 4180, with any line ending and with padding around cells. */
import { MAX_LINE_BYTES } from "../csv/csv-source.js";
import type { InputFile } from "../source.js";
import { countLineEnds, lineChunks, tooLong } from "../../files/file-chunks.js";

/** A row of delimited text or of a sheet. */
export interface Row {
  /** Where it starts in the user's file, from 1. */
  readonly line: number;
  /** An empty cell is null, and `""` is the empty string. */
  readonly cells: readonly (string | null)[];
  readonly text: string;
  /** Whether spaces were taken off some cell. */
  readonly padded?: boolean;
  /** It was split at runs of spaces. */
  readonly isAligned?: boolean;
  /** Why the text is no row. Then it is one line, and `cells` holds that line. */
  readonly fault?: string;
}

export const UNCLOSED = "a quoted cell is not closed properly";

/** The character between cells; or, for columns that are aligned by spaces, a global pattern that matches each cell. */
export type Delimiter = string | RegExp;

const quotedOr = (bare: RegExp): RegExp => new RegExp(String.raw`"(?:[^"]|"")*"(?![^ \t])|${bare.source}`, "g");

export const WORDS = quotedOr(/[^ \t]+/);
/** A date and its time, one space apart, are one cell. */
export const WORDS_AND_TIMESTAMPS = quotedOr(/(?:\d[\d./-]{5,9} (?=\d\d?:\d))?[^ \t]+/);
/** It takes two spaces or a tab to end a cell. */
export const PHRASES = quotedOr(/[^ \t]+(?: [^ \t]+)*/);

export class RowSplitter {
  /** The start of a row whose quoted cell goes on in the next piece. */
  private pending = "";
  private line = 1;

  constructor(
    private readonly label: string,
    private readonly delimiter: Delimiter,
    /** Lines to pass over, whatever they hold. */
    private readonly skip: number,
  ) {}

  /** `piece` is whole lines. */
  push(piece: string, isLast: boolean, most = Infinity): Row[] {
    const text = this.line === 1 ? (this.pending + piece).replace(/^\uFEFF/, "") : this.pending + piece;
    const rows: Row[] = [];
    let at = 0;
    while (at < text.length && rows.length < most) {
      let end = lineEnd(text, at);
      if (this.line > this.skip) {
        const first = text.slice(at, end);
        const { delimiter } = this;
        const row =
          typeof delimiter !== "string"
            ? this.alignedRow(first, delimiter)
            : first.includes('"')
              ? this.quotedRow(text, at, first, isLast, delimiter)
              : this.bareRow(first, delimiter);
        if (row === undefined) break;
        if (row.text.length > MAX_LINE_BYTES / 4) this.checkLength(row.text);
        rows.push(row.text.includes("\0") ? { ...row, fault: "the row holds a zero byte" } : row);
        if (row.text.length > first.length) this.line += countLineEnds(row.text);
        end = at + row.text.length;
      }
      this.line++;
      at = end + (text.startsWith("\r\n", end) ? 2 : 1);
    }
    this.pending = text.slice(at);
    if (rows.length < most) this.checkLength(this.pending);
    return rows;
  }

  private checkLength(text: string): void {
    if (Buffer.byteLength(text) > MAX_LINE_BYTES) throw tooLong(`${this.label} line ${this.line}`);
  }

  private alignedRow(text: string, pattern: RegExp): Row {
    const cells = (text.match(pattern) ?? [null]).map((cell) =>
      cell && /^".*"$/.test(cell) ? cell.slice(1, -1).replaceAll('""', '"') : cell,
    );
    return { line: this.line, cells, text, isAligned: true };
  }

  private bareRow(text: string, delimiter: string): Row {
    const cells: (string | null)[] = text.split(delimiter);
    let padded = false;
    for (let i = 0; i < cells.length; i++) {
      const cell = cells[i] ?? "";
      const bare = unpad(cell);
      padded ||= bare.length < cell.length;
      cells[i] = bare === "" ? null : bare;
    }
    return { line: this.line, cells, text, padded };
  }

  /** Nothing, if the row goes on past the text. */
  private quotedRow(text: string, start: number, first: string, isLast: boolean, delimiter: string): Row | undefined {
    const { line } = this;
    const broken: Row = { line, cells: [first], text: first, fault: UNCLOSED };
    const endsCell = (at: number): boolean =>
      at >= text.length || text[at] === delimiter || text[at] === "\n" || text[at] === "\r";
    const pastPadding = (from: number): number => {
      let at = from;
      while (isPadding(text.charCodeAt(at)) && text[at] !== delimiter) at++;
      return at;
    };
    const cells: (string | null)[] = [];
    let padded = false;
    for (let at = start; ; at++) {
      const [from, open] = [at, pastPadding(at)];
      if (text[open] === '"') {
        let close = text.indexOf('"', open + 1);
        while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
        if (close < 0) return isLast ? broken : undefined;
        at = pastPadding(close + 1);
        if (!endsCell(at)) return broken;
        cells.push(text.slice(open + 1, close).replaceAll('""', '"'));
        padded ||= open > from || at > close + 1;
      } else {
        while (!endsCell(at)) at++;
        const bare = unpad(text.slice(from, at));
        cells.push(bare === "" ? null : bare);
        padded ||= bare.length < at - from;
      }
      if (text[at] !== delimiter) return { line, cells, text: text.slice(start, at), padded };
    }
  }
}

/** All the rows of a UTF-8 file, some thousands at a time. */
export async function* readRows(
  file: InputFile,
  delimiter: Delimiter,
  skip: number,
  signal: AbortSignal | undefined,
): AsyncGenerator<Row[]> {
  const splitter = new RowSplitter(file.label, delimiter, skip);
  for await (const chunk of lineChunks(file, signal)) yield splitter.push(chunk.toString(), false);
  yield splitter.push("", true);
}

export function isEmpty({ cells }: Row): boolean {
  return cells.every((cell) => !cell);
}

const LINE_END = /[\r\n]/g;

function lineEnd(text: string, from: number): number {
  LINE_END.lastIndex = from;
  return LINE_END.test(text) ? LINE_END.lastIndex - 1 : text.length;
}

function isPadding(code: number): boolean {
  return code === 0x20 || code === 0x09;
}

export function unpad(cell: string): string {
  let [start, end] = [0, cell.length];
  while (start < end && isPadding(cell.charCodeAt(start))) start++;
  while (end > start && isPadding(cell.charCodeAt(end - 1))) end--;
  return end - start === cell.length ? cell : cell.slice(start, end);
}
