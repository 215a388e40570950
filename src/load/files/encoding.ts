/** Brings text into UTF-8. Lines stay as they are, so a line's number is still that of the user's file. */
import { isUtf8 } from "node:buffer";
import type { InputFile } from "../formats/source.js";
import { WRONG_USAGE } from "../../types/error-status.js";
import { DaybookError } from "../../types/errors.js";
import { characterChunks, countLineEnds, lineAt } from "./file-chunks.js";
import { type Reader, scratchFile } from "./scratch-file.js";

const NAME_IT = "Name its encoding, as in --encoding windows-1252, windows-1251, gbk or shift_jis.";

/** In these two, a character stands for a byte. */
const UTF8_CHARACTER = String.raw`[\xc2-\xdf][\x80-\xbf]|\xe0[\xa0-\xbf][\x80-\xbf]|\xed[\x80-\x9f][\x80-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]{2}|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}`;
/** What Western text does not have: unassigned bytes, runs of accents, signs inside a word, and UTF-8's characters. */
const NOT_WESTERN = new RegExp(
  String.raw`[\x81\x8d\x8f\x90\x9d]|[\xa1-\xff]{4}|[\xa4\xa6\xa8\xaf\xb8][\xa1-\xff]|[a-z][\xa3\xa5\xb1\xb3\xb9\xbc-\xbe][a-z]|${UTF8_CHARACTER}`,
);

/** The encoding that a byte order mark states, or that zero bytes between plain letters give away. */
export function markedEncoding(head: Buffer): string | undefined {
  const start = head.toString("hex", 0, 8);
  if (start.startsWith("efbbbf")) return "utf-8";
  if (start.startsWith("fffe0000")) return "utf-32le";
  if (start.startsWith("0000feff")) return "utf-32be";
  if (/^(fffe|((?!00)[0-7].00){4})/.test(start)) return "utf-16le";
  return /^(feff|(00(?!00)[0-7].){4})/.test(start) ? "utf-16be" : undefined;
}

/** The file itself if it is UTF-8. What a file marks goes before `--encoding`, so that a folder may hold both kinds. */
export async function asUtf8(reader: Reader, file: InputFile, head: Buffer): Promise<InputFile> {
  const { options, notes, choices } = reader;
  const marked = markedEncoding(head);
  let encoding = marked ?? options.encoding?.toLowerCase();
  if (encoding === undefined || /^utf-?8(-sig)?$/.test(encoding)) {
    const offset = await firstStrayByte(file, options.signal);
    if (offset === undefined) return file;
    if (encoding !== undefined || !(await isWestern(file, options.signal))) {
      const also = encoding === undefined ? ", and does not look like Windows-1252" : "";
      throw new DaybookError(
        "22021",
        `${file.label} line ${await lineAt(file, offset)}: the text is not UTF-8${also}`,
        {
          hint: `${marked ? "The file is marked as UTF-8." : NAME_IT} If the rest is UTF-8, correct that line.`,
        },
      );
    }
    encoding = "windows-1252";
    notes.push("The text is not UTF-8, and was read as Windows-1252. If letters look wrong, pass --encoding.");
  }
  if (marked === undefined) choices.encoding = encoding.replace(/^(windows|win|cp)|[-_]/g, "");
  return scratchFile(reader, file.label, decode(file, encoding, options.signal));
}

async function firstStrayByte(file: InputFile, signal: AbortSignal | undefined): Promise<number | undefined> {
  let offset = 0;
  for await (const chunk of characterChunks(file, signal)) {
    if (!isUtf8(chunk)) {
      const valid = new RegExp(UTF8_CHARACTER, "g");
      const rest = chunk.toString("latin1").replace(valid, (bytes) => " ".repeat(bytes.length));
      return offset + rest.search(/[\x80-\xff]/);
    }
    offset += chunk.length;
  }
  return undefined;
}

async function isWestern(file: InputFile, signal: AbortSignal | undefined): Promise<boolean> {
  for await (const chunk of characterChunks(file, signal)) if (NOT_WESTERN.test(chunk.toString("latin1"))) return false;
  return true;
}

async function* decode(file: InputFile, encoding: string, signal: AbortSignal | undefined): AsyncGenerator<string> {
  const { default: iconv } = await import("iconv-lite");
  const unknown = `the encoding "${encoding}" is not known`;
  if (!iconv.encodingExists(encoding) || /^(hex|base64)$/.test(encoding)) {
    throw new DaybookError(WRONG_USAGE, unknown, { hint: NAME_IT });
  }
  const decoder = iconv.getDecoder(encoding);
  // Only in Unicode can the replacement character be meant.
  const invalid = encoding.startsWith("utf") ? /\p{Cs}/u : /\uFFFD/;
  let [line, held, size] = [1, "", 0];
  const refuse = (before: string): DaybookError =>
    new DaybookError("22021", `${file.label} line ${line + countLineEnds(before)}: the text is not ${encoding}`, {
      hint: `${NAME_IT} Or the file may be cut short.`,
    });
  const checked = (text: string): string => {
    const at = text.search(invalid);
    if (at >= 0) throw refuse(text.slice(0, at));
    line += countLineEnds(text);
    return text;
  };
  for await (const chunk of characterChunks(file, signal)) {
    size += chunk.length;
    const text = held + decoder.write(Buffer.from(chunk));
    held = /[\r\uD800-\uDBFF]/.test(text.slice(-1)) ? text.slice(-1) : "";
    yield checked(text.slice(0, text.length - held.length));
  }
  yield checked(held + (decoder.end() ?? ""));
  if (/^utf-?(16|32)/.test(encoding) && size % 2 === 1) throw refuse("");
}
