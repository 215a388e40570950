/** Opens a file in whatever format it has, and holds it to what every input must be. */
import { createHash } from "node:crypto";
import { stat } from "node:fs/promises";
import type { InputFormat, LoadOptions } from "../../api/load.js";
import { arrowSource } from "./typed/arrow-source.js";
import { parquetSource } from "./typed/parquet-source.js";
import { type InputFile, type Source, withDateColumn, withTextColumns } from "./source.js";
import type { Workbench } from "../../engine/duckdb/workbench.js";
import { WRONG_USAGE } from "../../types/error-status.js";
import { DaybookError } from "../../types/errors.js";
import { sameName } from "../../types/names.js";
import { withOwnNames } from "./column-names.js";
import { dateInName } from "../files/date-in-name.js";
import { asInDeltaTable } from "../files/delta-files.js";
import { isPartitionKey } from "../files/hive-keys.js";
import { type FoundFile, readHead } from "../files/input-files.js";
import { binaryFormatOf, isJsonText, requireText } from "./input-format.js";
import { DATE_COLUMN } from "../options/check-options.js";
import { withoutSpareIndex } from "./typed/pandas-index.js";
import { openByStart, openDelimited } from "./csv/delimited-text.js";
import { asUtf8, markedEncoding } from "../files/encoding.js";
import { openJson } from "./json/json-rows.js";
import { counted, type Reader } from "../files/scratch-file.js";
import type { FileTest } from "./csv/tidy-check.js";
import { unpack } from "../files/unpack.js";

const MOST_PACKINGS = 2;
/** A smaller file is checked in a hundredth of a second. */
const LARGE_BYTES = 4 * 2 ** 20;

/** JSON of every layout counts as `ndjson`. */
type Format = Exclude<InputFormat, "json">;

/** The options that say how to read a file, with the formats in which each means something. */
const READING_OPTIONS = [
  { option: "sheet", flag: "--sheet", formats: ["xlsx"] },
  { option: "delimiter", flag: "--delimiter", formats: ["csv"] },
  { option: "encoding", flag: "--encoding", formats: ["csv", "ndjson"] },
  { option: "skip", flag: "--skip", formats: ["csv", "xlsx"] },
  { option: "skipAfter", flag: "--skip-after", formats: ["csv", "xlsx"] },
  { option: "noHeader", flag: "--no-header", formats: ["csv", "xlsx", "ndjson"] },
  { option: "columns", flag: "--columns", formats: ["csv", "xlsx", "ndjson"] },
] as const;

export interface Input {
  readonly file: FoundFile;
  /** The file, or what it unpacks to. */
  readonly content: InputFile;
  readonly format: Format;
  readonly source: Source;
  /** As in `Reader`. */
  readonly choices: Readonly<Record<string, unknown>>;
  /** The date that `--date` gave to its rows. */
  readonly date: string | undefined;
  /** The file was judged by its start. Nothing that is read from it counts, not even an error, until it passes the test. */
  readonly hope?: { newTest(): FileTest; reopen(): Promise<Input> };
}

/** Only if `hopeful` may the input have a `hope`. */
export async function openInput(
  bench: Workbench,
  file: FoundFile,
  options: LoadOptions,
  known: readonly string[] = [],
  hopeful = false,
): Promise<Input> {
  const reader: Reader = { bench, options, known, notes: [], choices: {} };
  let content: InputFile = file;
  let head = await readHead(file);
  for (let packings = 0; packings < MOST_PACKINGS; packings++) {
    const inner = await unpack(reader, content, head);
    if (!inner) break;
    [content, head] = [inner, await readHead(inner)];
  }
  const open = async (): Promise<Input> => inputOf(reader, file, content, ...(await openSource(reader, content, head)));
  if (!hopeful) return open();
  const trial = { ...reader, notes: [...reader.notes], choices: { ...reader.choices } };
  // A fault may come of the wrong encoding, so it is for the careful way to report.
  const hoped = await openLargeCsv(trial, content, head).catch(() => undefined);
  if (!hoped) return open();
  return { ...inputOf(trial, file, content, "csv", hoped.source), hope: { newTest: hoped.newTest, reopen: open } };
}

async function openLargeCsv(reader: Reader, file: InputFile, head: Buffer): ReturnType<typeof openByStart> {
  const { input, encoding } = reader.options;
  if ((await stat(file.path)).size < LARGE_BYTES || binaryFormatOf(file.label, head, input)) return undefined;
  requireText(file.label, head, encoding);
  if ((markedEncoding(head) ?? encoding ?? "utf-8") !== "utf-8") return undefined;
  return isJsonText(file.label, new TextDecoder().decode(head), input) ? undefined : openByStart(reader, file);
}

function inputOf(reader: Reader, file: FoundFile, content: InputFile, format: Format, opened: Source): Input {
  const { options, notes, choices } = reader;
  let source = withOwnNames(withoutSpareIndex(opened, reader), notes);

  const has = (name: string): boolean => source.columns.some((column) => sameName(column.name, name));
  const isDated = (name: string): boolean => options.date === "from-name" && sameName(name, DATE_COLUMN);
  const keys = file.hiveKeys.filter(
    ({ name }, i) =>
      !has(name) &&
      !isDated(name) &&
      !isPartitionKey(name) &&
      !file.hiveKeys.slice(i + 1).some((key) => sameName(key.name, name)),
  );
  if (keys.length > 0) {
    source = withOwnNames(withTextColumns(source, keys), notes);
    if (!file.delta) notes.push(`The folders' names gave ${keys.map(({ name }) => name).join(", ")}.`);
    choices.keys = keys;
  }
  if (file.delta) source = withOwnNames(asInDeltaTable(source, file.delta, notes), notes);
  const date = has(DATE_COLUMN) ? undefined : options.date === "from-name" ? dateInName(file.label) : options.date;
  if (date !== undefined) source = withDateColumn(source, DATE_COLUMN, date);
  return { file, content, format, choices, date, source: { ...source, notes } };
}

/** An option that no file has a use for is a mistake, and is not passed over. */
export function requireOptionsUsed(inputs: readonly Input[], options: LoadOptions): void {
  for (const { option, flag, formats } of READING_OPTIONS) {
    if (!options[option] || inputs.some(({ format }) => formats.some((each) => each === format))) continue;
    const found = [...new Set(inputs.map(({ format }) => format.replace("ndjson", "json")))].join(" or ");
    throw new DaybookError(WRONG_USAGE, `${flag} does not apply to ${found} input`, { hint: "Leave the option out." });
  }
}

/** Each guess once, with the files that it was made for. */
export function guessNotes(inputs: readonly Input[]): string[] {
  const labels = new Map<string, string[]>();
  for (const { source } of inputs) {
    for (const note of source.notes ?? [])
      labels
        .set(note, labels.get(note) ?? [])
        .get(note)
        ?.push(source.label);
  }
  return [...labels].map(([note, [first, ...others]]) =>
    inputs.length === 1
      ? note
      : `${first}${others.length > 0 ? ` and ${counted(others.length, "other file")}` : ""}: ${note}`,
  );
}

/** What the log knows a load by. The same bytes, read in the same way, are the same load under any file name. */
export function loadIdentity({ format, date, choices }: Input, contentHash: string, options: LoadOptions): string {
  const { decimal, dateOrder, dateFormat } = options;
  const nulls = [...new Set([options.null ?? []].flat())].sort();
  // An option that is not given is left out of the JSON.
  const cells = { decimal, dateOrder, dateFormat, null: nulls.length > 0 ? nulls : undefined };
  return createHash("sha256")
    .update(JSON.stringify([contentHash, date ?? null, { format, ...cells, ...choices }]))
    .digest("hex")
    .slice(0, 32);
}

async function openSource(reader: Reader, file: InputFile, head: Buffer): Promise<[Format, Source]> {
  const { bench, options } = reader;
  const work = { signal: options.signal };
  const noted = (source: Source): Source => {
    reader.notes.push(...(source.notes ?? []));
    return source;
  };
  switch (binaryFormatOf(file.label, head, options.input)) {
    case "parquet":
      return ["parquet", noted(await parquetSource(bench, file, work))];
    case "arrow":
      return ["arrow", noted(await arrowSource(bench, file, head, work))];
    case "xlsx":
      return ["xlsx", await (await import("./xlsx/workbook.js")).openWorkbook(reader, file)];
    case undefined: {
      requireText(file.label, head, options.encoding);
      const text = await asUtf8(reader, file, head);
      const start = new TextDecoder().decode(text === file ? head : await readHead(text));
      return isJsonText(file.label, start, options.input)
        ? ["ndjson", await openJson(reader, text, start)]
        : ["csv", await openDelimited(reader, text)];
    }
  }
}
