/** Cuts JSON text into the values that become rows, without reading their numbers. */
import { MAX_LINE_BYTES } from "../csv/csv-source.js";
import type { InputFile } from "../source.js";
import { DaybookError } from "../../../types/errors.js";
import { characterChunks, lineChunks, tooLong } from "../../files/file-chunks.js";

const MAX_NESTING = 100;
export const MAX_DOCUMENT_BYTES = 256 * 2 ** 20;

export interface JsonValue {
  readonly line: number;
  readonly text: string;
}

/** Each line that is not blank. */
export async function* jsonLines(file: InputFile, signal: AbortSignal | undefined): AsyncGenerator<JsonValue[], void> {
  let line = 0;
  for await (const chunk of lineChunks(file, signal)) {
    const lines = chunk.toString().split(/\r\n?|\n/);
    if (lines.at(-1) === "") lines.pop();
    const values = lines.map((text) => ({ line: ++line, text: text.trim() })).filter(({ text }) => text !== "");
    for (const value of values) if (isTooDeep(value.text)) throw tooDeep(`${file.label} line ${value.line}`);
    yield values;
  }
}

function isTooDeep(text: string): boolean {
  if (text.length < 2 * MAX_NESTING) return false;
  let [depth, inString] = [0, false];
  for (let at = 0; at < text.length && depth <= MAX_NESTING; at++) {
    const mark = text[at];
    if (mark === '"') inString = !inString;
    else if (inString) at += mark === "\\" ? 1 : 0;
    else if (mark === "[" || mark === "{") depth++;
    else if (mark === "]" || mark === "}") depth--;
  }
  return depth > MAX_NESTING;
}

/**
 * The objects and arrays that follow one another in a file, or with `inList` those inside its outermost arrays. Only
 * what stands between them is checked here.
 */
export async function* jsonValues(
  file: InputFile,
  inList: boolean,
  signal: AbortSignal | undefined,
): AsyncGenerator<JsonValue[], void> {
  const outer = inList ? 1 : 0;
  let [line, startLine, depth, held] = [1, 1, 0, ""];
  let [inString, escaped, needsComma] = [false, false, false];
  const invalid = (why: string, at = line): DaybookError =>
    new DaybookError("22P04", `${file.label} line ${at} is not valid JSON: ${why}`, {
      hint: "Rows are objects: in one array, or one on each line.",
    });
  for await (const chunk of characterChunks(file, signal)) {
    const text = chunk.toString();
    const values: JsonValue[] = [];
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const mark = text.charAt(at);
      if (mark === "\n" || mark === "\r") {
        if (inString) throw invalid("a string is not closed");
        if (mark === "\n" || text[at + 1] !== "\n") line++;
      } else if (inString) {
        inString = escaped || mark !== '"';
        escaped = !escaped && mark === "\\";
      } else if (mark === "{" || mark === "[") {
        if (depth < outer && mark === "{") throw invalid("an object follows the array");
        if (depth === outer && needsComma) throw invalid("a comma is missing");
        if (depth === outer) [start, startLine] = [at, line];
        if (++depth > MAX_NESTING + outer) throw tooDeep(`${file.label} line ${line}`);
      } else if (depth > outer) {
        inString = mark === '"';
        if ((mark === "}" || mark === "]") && --depth === outer) {
          values.push({ line: startLine, text: held + text.slice(start, at + 1) });
          [held, needsComma] = ["", inList];
        }
      } else if (mark === "]" && depth > 0) [depth, needsComma] = [0, false];
      else if (mark === "," && (needsComma || !inList)) needsComma = false;
      else if (mark.trim() !== "") throw invalid(`${JSON.stringify(mark)} stands where a row should start`);
    }
    if (depth > outer) held += text.slice(start);
    if (inList && held.length > MAX_LINE_BYTES) throw tooLong(`${file.label} line ${startLine}`);
    if (held.length > MAX_DOCUMENT_BYTES) {
      throw new DaybookError("54000", `${file.label} is one JSON object of over ${MAX_DOCUMENT_BYTES / 2 ** 20} MB`, {
        hint: "Write its rows as one array, or one on each line.",
      });
    }
    yield values;
  }
  if (depth > 0)
    throw invalid("a bracket is never closed, so the file may be cut short", depth > outer ? startLine : line);
}

function tooDeep(place: string): DaybookError {
  return new DaybookError("54001", `${place}: the JSON is nested more than ${MAX_NESTING} deep`);
}
