import type { InputFormat } from "../../api/load.js";
import { DaybookError, notSupported } from "../../types/errors.js";
import { markedEncoding } from "../files/encoding.js";

const UNPACK = "Unpack it first, or pipe it in and name the file -.";

/** Files that are known by their first bytes, in hex, and would be misread as text. */
const UNREAD: readonly { readonly start: RegExp; readonly what: string; readonly hint: string }[] = [
  { start: /^(1f8b|28b52ffd)/, what: "a file that is packed more than twice", hint: UNPACK },
  { start: /^fd377a585a/, what: "xz input", hint: UNPACK },
  { start: /^425a683.31415926/, what: "bzip2 input", hint: UNPACK },
  { start: /^04224d18/, what: "LZ4 input", hint: UNPACK },
  { start: /^377abcaf/, what: "a 7z archive", hint: UNPACK },
  { start: /^.{514}7573746172(00|2020)/, what: "a tar archive", hint: "Unpack it, and load the folder." },
  { start: /^d0cf11e0/, what: "an xls workbook, or one with a password,", hint: "Save it as xlsx or CSV." },
  { start: /^255044462d/, what: "a PDF document", hint: "Ask for the data as CSV." },
  {
    start: /^50415245(?![2-7].|0[9ad])/,
    what: "an encrypted Parquet file",
    hint: "Write it again without encryption.",
  },
  { start: /^46454131[01]/, what: "Feather version 1", hint: "Write it as version 2, which is Arrow." },
];

/** Refuses an empty file, and one of a kind that is known and cannot be loaded. */
export function requireLoadable(label: string, head: Buffer): void {
  const hex = head.toString("hex", 0, 300);
  const unread = UNREAD.find(({ start }) => start.test(hex));
  if (unread) throw notSupported(`${label}: ${unread.what}`, { hint: unread.hint });
  if (head.length === 0) throw new DaybookError("22P04", `${label} is empty`, { hint: "Leave it out of the load." });
}

/** A stray zero byte is a fault of its row. Among other control characters, it shows that the file is no text. */
export function requireText(label: string, head: Buffer, encoding: string | undefined): void {
  const start = head.subarray(0, 4096);
  if (!start.includes(0) || /^(utf-?(16|32)|ucs)/i.test(markedEncoding(head) ?? encoding ?? "")) return;
  if (start.filter((byte) => byte < 9 || (byte > 13 && byte < 32)).length < start.length / 20) return;
  throw new DaybookError("22P04", `${label} is not text, xlsx, Parquet or Arrow: it holds zero bytes`, {
    hint: "If it is text, name its encoding, as in --encoding utf-16le.",
  });
}

/** `start` is the first characters of the text. */
export function isJsonText(label: string, start: string, stated: InputFormat | undefined): boolean {
  if (stated !== undefined) return stated === "json" || stated === "ndjson";
  const text = start.trimStart();
  const refuse = (what: string, hint: string): never => {
    throw new DaybookError("22P04", `${label} ${what}`, { hint: `${hint} If it is delimited text, pass --input csv.` });
  };
  if (/^<(\?xml|!doctype|html|table)/i.test(text)) refuse("is HTML or XML", "It may be a failed download.");
  if (text.startsWith("```")) {
    throw new DaybookError("22P04", `${label} starts with a Markdown code fence`, {
      hint: "Take out the lines of backticks.",
    });
  }
  if (/^(\/\/.*|\/\*[^]*?\*\/)\s*[[{]\s*["{]/.test(text))
    refuse("starts with a comment, which JSON does not have", "Take it out.");
  return /^(\{\s*["}]|\[\s*[[{"\]]|\[[-\d.,\s]+\]\s*(\[|$))/.test(text);
}
