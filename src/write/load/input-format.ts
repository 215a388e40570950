import type { InputFormat } from "../../api/load.js";
import { DaybookError, notSupported } from "../../types/errors.js";

const UNPACK = "Unpack it first, or pipe it in and name the file -.";
const AS_CSV = "Save it as CSV in UTF-8.";

/** Files that are known by their first bytes, and would be misread as text. */
const UNREAD: readonly { readonly start: string; readonly what: string; readonly hint: string }[] = [
  { start: "1f8b", what: "gzip input", hint: UNPACK },
  { start: "28b52ffd", what: "zstd input", hint: UNPACK },
  { start: "fd377a585a", what: "xz input", hint: UNPACK },
  { start: "504b0304", what: "a workbook or a zip archive", hint: AS_CSV },
  { start: "d0cf11e0", what: "a workbook", hint: AS_CSV },
  { start: "fffe", what: "UTF-16 text", hint: AS_CSV },
  { start: "feff", what: "UTF-16 text", hint: AS_CSV },
  { start: "46454131", what: "Feather version 1", hint: "Write it as version 2, which is Arrow." },
];

/** A file's format, from its first bytes. `stated` settles only what they leave open: which kind of text it is. */
export function formatOf(label: string, head: Buffer, stated: InputFormat | undefined): InputFormat {
  const hex = head.toString("hex", 0, 8);
  const unread = UNREAD.find(({ start }) => hex.startsWith(start));
  if (unread) throw notSupported(`${label}: ${unread.what}`, { hint: unread.hint });
  if (head.length === 0) throw new DaybookError("22P04", `${label} is empty`, { hint: "Leave it out of the load." });

  const binary = binaryFormat(head);
  if (stated !== undefined && stated !== binary && (binary ?? stated).match(/parquet|arrow/)) {
    throw new DaybookError("22P04", `${label} is not ${stated}, as --input says: it is ${binary ?? "something else"}`, {
      hint: "Leave out --input, and each file is known by its content.",
    });
  }
  if (binary) return binary;
  if (head.includes(0)) {
    throw new DaybookError("22P04", `${label} is not CSV, JSON Lines, Parquet or Arrow: it holds a zero byte`, {
      hint: "Text must be in UTF-8.",
    });
  }
  if (stated) return stated;
  const text = new TextDecoder().decode(head.subarray(0, 4096));
  if (/^\s*\[\s*[[{"\]]/.test(text)) {
    throw notSupported(`${label}: a JSON array`, { hint: "Write one object on each line, as jq -c '.[]' does." });
  }
  return /^\s*\{\s*["}]/.test(text) ? "ndjson" : "csv";
}

function binaryFormat(head: Buffer): InputFormat | undefined {
  const start = head.toString("latin1", 0, 8);
  // A CSV file's first column may be named PAR1.
  if (start.startsWith("PAR1") && !/^PAR1[ -~\r\n]/.test(start)) return "parquet";
  return start.startsWith("ARROW1\0") || start.startsWith("\xff\xff\xff\xff") ? "arrow" : undefined;
}
