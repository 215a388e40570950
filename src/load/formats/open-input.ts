/** Opens a file in whatever format it has, and holds it to what every input must be. */
import { createHash } from "node:crypto";
import { stat } from "node:fs/promises";
import type { LoadOptions } from "../../api/load.js";
import { type InputFile, type Source, withDateColumn, withTextColumns } from "./source.js";
import type { Workbench } from "../../engine/duckdb/workbench.js";
import { WRONG_USAGE } from "../../types/error-status.js";
import { DaybookError } from "../../types/errors.js";
import { sameName } from "../../types/names.js";
import { withOwnNames } from "./column-names.js";
import { dateInName } from "../files/date-in-name.js";
import { asInDeltaTable } from "../files/delta-files.js";
import { isPartitionKey } from "../files/hive-keys.js";
import type { FoundFile } from "../files/input-files.js";
import { readHead } from "../files/file-chunks.js";
import { DATE_COLUMN } from "../options/check-options.js";
import { withoutSpareIndex } from "./typed/pandas-index.js";
import { openByStart } from "./csv/delimited-text.js";
import { asUtf8, markedEncoding } from "../files/encoding.js";
import { counted, type Reader } from "../files/scratch-file.js";
import type { FileTest } from "./csv/tidy-check.js";
import { unpack } from "../files/unpack.js";
import { binaryFormatOf, CSV, type Format, FORMATS, textFormatOf } from "./format-list.js";

const MOST_PACKINGS = 2;
/** A smaller file is checked in a hundredth of a second. */
const LARGE_BYTES = 4 * 2 ** 20;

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
  readonly deferredCheck?: { newTest(): FileTest; reopen(): Promise<Input> };
}

/** With `mayDefer`, a large CSV file is opened before all of it is checked: see `deferredCheck`. */
export async function openInput(
  bench: Workbench,
  file: FoundFile,
  options: LoadOptions,
  known: readonly string[] = [],
  mayDefer = false,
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
  if (!mayDefer) return open();
  const trial = { ...reader, notes: [...reader.notes], choices: { ...reader.choices } };
  // A fault may come of the wrong encoding, so it is left for `open` to report.
  const byStart = await openLargeCsv(trial, content, head).catch(() => undefined);
  if (!byStart) return open();
  return {
    ...inputOf(trial, file, content, CSV, byStart.source),
    deferredCheck: { newTest: byStart.newTest, reopen: open },
  };
}

async function openLargeCsv(reader: Reader, file: InputFile, head: Buffer): ReturnType<typeof openByStart> {
  const { options } = reader;
  if ((await stat(file.path)).size < LARGE_BYTES || binaryFormatOf(file.label, head, options)) return undefined;
  if ((markedEncoding(head) ?? options.encoding ?? "utf-8") !== "utf-8") return undefined;
  return textFormatOf(file.label, head, options) === CSV ? openByStart(reader, file) : undefined;
}

function inputOf(reader: Reader, file: FoundFile, content: InputFile, format: Format, opened: Source): Input {
  const { options, notes, choices } = reader;
  notes.push(...(opened.notes ?? []));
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
  for (const option of FORMATS.flatMap((format) => format.options)) {
    if (!options[option] || inputs.some(({ format }) => format.options.includes(option))) continue;
    const flag = `--${option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
    const found = [...new Set(inputs.map(({ format }) => format.name.replace("ndjson", "json")))].join(" or ");
    throw new DaybookError(WRONG_USAGE, `${flag} does not apply to ${found} input`, { hint: "Leave the option out." });
  }
}

/** Each guess once, with the files that it was made for. */
export function guessNotes(inputs: readonly Input[]): string[] {
  const notes = new Set(inputs.flatMap(({ source }) => source.notes ?? []));
  return [...notes].map((note) => {
    const [first, ...others] = inputs.flatMap(({ source }) => (source.notes?.includes(note) ? source.label : []));
    return inputs.length === 1
      ? note
      : `${first}${others.length > 0 ? ` and ${counted(others.length, "other file")}` : ""}: ${note}`;
  });
}

/** What the log knows a load by. The same bytes, read in the same way, are the same load under any file name. */
export function loadIdentity({ format, date, choices }: Input, contentHash: string, options: LoadOptions): string {
  const { decimal, dateOrder, dateFormat } = options;
  const nulls = [...new Set([options.null ?? []].flat())].sort();
  // An option that is not given is left out of the JSON.
  const cells = { decimal, dateOrder, dateFormat, null: nulls.length > 0 ? nulls : undefined };
  return createHash("sha256")
    .update(JSON.stringify([contentHash, date ?? null, { format: format.name, ...cells, ...choices }]))
    .digest("hex")
    .slice(0, 32);
}

async function openSource(reader: Reader, file: InputFile, head: Buffer): Promise<[Format, Source]> {
  const binary = binaryFormatOf(file.label, head, reader.options);
  if (binary) return [binary, await binary.open(reader, file, head)];
  const text = await asUtf8(reader, file, head);
  const start = text === file ? head : await readHead(text);
  const format = textFormatOf(file.label, start, reader.options);
  return [format, await format.open(reader, text, start)];
}
