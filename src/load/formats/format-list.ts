/** The input formats. To add one, write a function that opens a file as a `Source`, and list it here. */
import type { InputFormat, LoadOptions } from "../../api/load.js";
import { DaybookError } from "../../types/errors.js";
import type { Reader } from "../files/scratch-file.js";
import { openDelimited } from "./csv/delimited-text.js";
import { isJsonText, requireLoadable, requireText } from "./input-format.js";
import { openJson } from "./json/json-rows.js";
import type { InputFile, Source } from "./source.js";
import { arrowSource } from "./typed/arrow-source.js";
import { parquetSource } from "./typed/parquet-source.js";

export interface Format {
  /** It is a part of a load's identity. JSON of every layout counts as `ndjson`. */
  readonly name: InputFormat;
  /** Matches the first bytes of a binary format, read as Latin-1. A text format has none, and is opened as UTF-8. */
  readonly magic?: RegExp;
  /** The options that say how to read it. */
  readonly options: readonly (keyof LoadOptions)[];
  open(reader: Reader, file: InputFile, head: Buffer): Promise<Source>;
}

const NAMING = ["noHeader", "columns"] as const;
const LAYOUT = ["skip", "skipAfter", ...NAMING] as const;

export const CSV: Format = { name: "csv", options: ["delimiter", "encoding", ...LAYOUT], open: openDelimited };
const JSON_ROWS: Format = { name: "ndjson", options: ["encoding", ...NAMING], open: openJson };

/** Its libraries are slow to load. */
const openWorkbook: Format["open"] = async (reader, file) =>
  (await import("./xlsx/workbook.js")).openWorkbook(reader, file);

export const FORMATS: readonly Format[] = [
  { name: "xlsx", magic: /^PK\cC\cD/, options: ["sheet", ...LAYOUT], open: openWorkbook },
  // A CSV file's first column may be named PAR1.
  { name: "parquet", magic: /^PAR1(?![ -~\t\r\n])/, options: [], open: parquetSource },
  { name: "arrow", magic: /^(ARROW1\0|\xff{4})/, options: [], open: arrowSource },
  CSV,
  JSON_ROWS,
];

/** A file's format, from its first bytes, or nothing for text. `--input` can only agree with them. */
export function binaryFormatOf(label: string, head: Buffer, { input, encoding }: LoadOptions): Format | undefined {
  requireLoadable(label, head);
  const found = FORMATS.find(({ magic }) => magic?.test(head.toString("latin1", 0, 8)));
  if (input !== undefined && found !== FORMATS.find(({ name, magic }) => magic && name === input)) {
    throw new DaybookError(
      "22P04",
      `${label} is not ${input}, as --input says: it is ${found?.name ?? "something else"}`,
      {
        hint: "Leave out --input, and each file is known by its content.",
      },
    );
  }
  if (!found) requireText(label, head, encoding);
  return found;
}

/** `head` is UTF-8. */
export function textFormatOf(label: string, head: Buffer, { input }: LoadOptions): Format {
  return isJsonText(label, new TextDecoder().decode(head), input) ? JSON_ROWS : CSV;
}
