/** Reads CSV as RFC 4180 has it: UTF-8, commas, and a header line. Nothing is sniffed, so nothing is misjudged. */
import { createReadStream } from "node:fs";
import { DaybookError, notSupported } from "../../../types/errors.js";
import { quotePath } from "../spelling.js";
import { type InputFile, inputFault, type Source } from "./source.js";

export const MAX_LINE_BYTES = 16 * 1024 * 1024;

const [QUOTE, COMMA, LF, CR] = [0x22, 0x2c, 0x0a, 0x0d];

/** `head` is the start of the file. */
export function csvSource(file: InputFile, head: Uint8Array): Source {
  const names = readHeader(file.label, new TextDecoder().decode(head));
  const relation = `read_csv(${quotePath(file.path)}, columns = {${names.map((_, i) => `i${i}: 'VARCHAR'`).join(", ")}},
    auto_detect = false, header = true, delim = ',', quote = '"', escape = '"', allow_quoted_nulls = false,
    strict_mode = true, compression = 'none', hive_partitioning = false,
    max_line_size = ${MAX_LINE_BYTES}, buffer_size = ${MAX_LINE_BYTES + 1024})`;
  return {
    label: file.label,
    relation,
    columns: names.map((name, i) => ({ name, form: "text", sql: `i${i}` })),
    // In a file of one column, an empty line is a row that holds NULL.
    locate: async (row) => `line ${await lineOfRecord(file.path, row + 1, names.length === 1)}`,
    explain: (error) => explain(file, error),
  };
}

function readHeader(label: string, text: string): string[] {
  const cell = / *(?:"([^"]*(?:""[^"]*)*)" *|([^",\r\n][^,\r\n]*)?)(,|\r|\n|$)/y;
  const names: string[] = [];
  const firstLine = (/^.*/.exec(text)?.[0] ?? "").replace(/"[^"]*"/g, "");
  const count = (separator: string): number => firstLine.split(separator).length - 1;
  const other = [";", "\t", "|"].find((separator) => count(separator) > count(","));
  if (other !== undefined || /^sep=/i.test(text)) {
    throw notSupported(`${label}: ${other ? `text separated by ${JSON.stringify(other)}` : "a sep= line"}`, {
      hint: "Save the file as CSV with commas, and with the column names on its first line.",
    });
  }
  for (;;) {
    const match = cell.exec(text);
    if (match === null) throw malformed(`${label} line 1: a quoted column name is not closed properly`);
    const [, quoted, bare = "", end] = match;
    names.push(quoted?.replaceAll('""', '"') ?? bare.trim());
    if (end !== ",") break;
  }
  if (names.some((name) => name.includes("\uFFFD"))) throw notUtf8(`${label} line 1`);
  return names;
}

async function explain(file: InputFile, error: unknown): Promise<unknown> {
  const message = inputFault(error);
  if (message === undefined || !message.includes("CSV")) return error;
  const record = /CSV Error on Line: (\d+)/.exec(message)?.[1];
  const place = record ? `${file.label} line ${await lineOfRecord(file.path, Number(record), true)}` : file.label;
  const counts = /Expected Number of Columns: (\d+) Found: (\d+)/.exec(message);
  if (counts) {
    const which = Number(counts[2]) > Number(counts[1]) ? "more" : "fewer";
    return malformed(
      `${place}: the row has ${which} cells than the ${counts[1]} that the first line names`,
      "The first line must be the header, and a cell that holds a comma must be in double quotes.",
    );
  }
  if (/Invalid unicode/i.test(message)) return notUtf8(place);
  if (/unterminated quote/i.test(message)) return malformed(`${place}: a quoted cell is not closed properly`);
  if (/line size/i.test(message)) {
    return new DaybookError("54000", `${place}: the row is longer than ${MAX_LINE_BYTES / 2 ** 20} MB`, {
      hint: "Look for a quote that is never closed.",
    });
  }
  return malformed(
    `${place} is not well-formed CSV`,
    "Check that every line ends in the same way (LF or CRLF), and that every quote is closed.",
  );
}

function malformed(message: string, hint = 'Inside a quoted cell, write a quote as "".'): DaybookError {
  return new DaybookError("22P04", message, { hint });
}

function notUtf8(place: string): DaybookError {
  return new DaybookError("22021", `${place}: the text is not UTF-8`, { hint: "Save the file as UTF-8." });
}

/** The line on which a record starts, both from 1. It reads the file again, so it serves only error messages. */
async function lineOfRecord(path: string, record: number, emptyLinesCount: boolean): Promise<number> {
  let [line, seen, previous, quoted, closed] = [1, 0, LF, false, false];
  const chunks: AsyncIterable<Buffer> = createReadStream(path);
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at] ?? 0;
      const ends = byte === CR || byte === LF;
      const startsLine = previous === LF || (previous === CR && byte !== LF);
      if (!quoted && startsLine && (emptyLinesCount || !ends) && ++seen === record) return line;
      const closes: boolean = byte === QUOTE && quoted;
      if (byte === QUOTE) quoted = !quoted && (startsLine || closed || previous === COMMA);
      if (byte === CR || (byte === LF && previous !== CR)) line++;
      [previous, closed] = [byte, closes];
    }
  }
  return line;
}
