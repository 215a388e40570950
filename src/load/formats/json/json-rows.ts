/** Opens JSON of any layout, through a copy that has one object on each line. */
import { MAX_LINE_BYTES } from "../csv/csv-source.js";
import { objectOf, isJson, jsonChildren, membersOf } from "./json-text.js";
import { ndjsonSource } from "./ndjson-source.js";
import type { InputFile, MalformedRow, Source } from "../source.js";
import { DaybookError } from "../../../types/errors.js";
import { tooLong } from "../../files/file-chunks.js";
import { documentRows } from "./json-document.js";
import { jsonLines, type JsonValue, jsonValues } from "./json-values.js";
import { LineMap } from "../line-map.js";
import { counted, type Reader, scratchFile } from "../../files/scratch-file.js";
import { REJECTS_ADVICE } from "../../options/option-text.js";

/** `file` is UTF-8, and `head` its first bytes. */
export async function openJson(reader: Reader, file: InputFile, head: Buffer): Promise<Source> {
  const { label } = file;
  const { rejects, signal } = reader.options;
  const lines = new LineMap();
  const malformed: MalformedRow[] = [];
  const unit = (): string => (reader.choices.table ? "row" : "line");
  const named = rowNamer(reader, label);

  async function* objects(): AsyncGenerator<string> {
    for await (const values of rowValues(reader, file, new TextDecoder().decode(head).trimStart())) {
      let copy = "";
      for (const { line, text } of values) {
        if (text.length > MAX_LINE_BYTES / 4 && Buffer.byteLength(text) >= MAX_LINE_BYTES) {
          throw tooLong(`${label} ${unit()} ${line}`);
        }
        const row = named(text);
        // Without rejects, DuckDB finds what is invalid, and faster.
        const reason = row.reason ?? (rejects === undefined ? undefined : faultOf(row.text));
        if (reason === undefined) {
          lines.add(line);
          copy += `${row.text.replace(/[\r\n]+/g, " ")}\n`;
        } else if (rejects !== undefined) malformed.push({ line, text, reason: `the row ${reason}` });
        else {
          throw new DaybookError("22P04", `${label} ${unit()} ${line} ${reason}`, {
            hint: `Correct it. ${REJECTS_ADVICE}`,
          });
        }
      }
      yield copy;
    }
  }
  const copy = await scratchFile(reader, label, objects());
  const source = await ndjsonSource(reader.bench, copy, (row) => `${unit()} ${lines.lineOf(row)}`, { signal });
  return { ...source, malformed };
}

function faultOf(object: string): string | undefined {
  if (!isJson(object)) return "is not valid JSON";
  const members = membersOf(object);
  return new Map(members).size < members.length ? "has the same key twice" : undefined;
}

async function* rowValues(reader: Reader, file: InputFile, start: string): AsyncGenerator<JsonValue[], void> {
  const { input, signal } = reader.options;
  const [first = "", second = ""] = start.split(/\s*[\r\n]\s*/, 2);
  const isLines =
    /^[[{].*[^[{,]$/.test(first) && second.startsWith(first.charAt(0)) && (isJson(first) || isJson(second));
  if (isLines) return yield* jsonLines(file, signal);
  if (start.startsWith("[")) return yield* jsonValues(file, true, signal);

  // Whether the first object is a row shows only when a second follows.
  let held: JsonValue[] | undefined = [];
  for await (const values of jsonValues(file, false, signal)) {
    if (!held) yield values;
    else if ((held = held.concat(values)).length > 1) {
      yield held;
      held = undefined;
    }
  }
  if (held?.[0]) yield input === "ndjson" ? held : documentRows(reader, file.label, held[0]);
}

/** Gives the step that makes an object of each row. A row that is an array takes its names from the options. */
function rowNamer({ options, choices }: Reader, label: string): (text: string) => { text: string; reason?: string } {
  let names = options.columns;
  let areArrays: boolean | undefined;
  return (text) => {
    if (areArrays === undefined) {
      areArrays = text.startsWith("[");
      if (areArrays !== Boolean(options.columns ?? options.noHeader)) {
        throw new DaybookError(
          "22P04",
          `the rows of ${label} are JSON ${areArrays ? "arrays, which have no" : "objects, which have their own"} column names`,
          {
            hint: areArrays
              ? "Name the columns with --columns A,B, or number them with --no-header."
              : "Leave out --columns and --no-header.",
          },
        );
      }
      if (options.columns) choices.columns = options.columns;
    }
    if (!areArrays) return text.startsWith("{") ? { text } : { text, reason: "is not a JSON object" };
    if (!text.startsWith("[") || !isJson(text)) return { text, reason: "is not a JSON array" };
    const cells = jsonChildren(text);
    names ??= cells.map((_, i) => `column${i + 1}`);
    if (cells.length !== names.length)
      return { text, reason: `has ${counted(cells.length, "value")}, and not ${names.length}` };
    return { text: objectOf(names.map((name, i) => [name, cells[i] ?? ""])) };
  };
}
