/** Finds the rows in a file that is one JSON object: a list in a wrapper, or a table as pandas writes it. */
import { isJson, jsonChildren, unquoteJson, type Member, membersOf, objectOf } from "./json-text.js";
import { DaybookError } from "../../../types/errors.js";
import { countLineEnds } from "../../files/file-chunks.js";
import type { JsonValue } from "./json-values.js";
import type { Reader } from "../../files/scratch-file.js";

/** Keys under which a list is what the file is about, and not one field of a row. */
const WRAPPER = /^(data|rows|records|results?|items|values?|entries)$/i;
/** What pandas writes for a row's label: a number, or a date. */
const LABEL = /^(\d+|\d{4}-\d\d-\d\d.*)$/;

export function documentRows(reader: Reader, label: string, document: JsonValue): JsonValue[] {
  if (!isJson(document.text)) return [document];
  const members = membersOf(document.text);
  const isTable = reader.options.input === "json";
  const ambiguous = (what: string): DaybookError =>
    new DaybookError("22P04", `${label} is one JSON object, which may be one row, or hold ${what}`, {
      hint: "Pass --input ndjson for one row, or --input json for many.",
    });
  const table = (rows: readonly (readonly Member[])[], how: string): JsonValue[] => {
    reader.notes.push(`The JSON object was read as a table ${how}.`);
    reader.choices.table = true;
    // Such a row is spread over the file, so its number stands for its line.
    return rows.map((row, i) => ({ line: i + 1, text: objectOf(row) }));
  };

  const split = splitTable(members);
  if (split) return table(split, 'with its names in "columns" and its rows in "data"');
  const labelled = labelledTable(members, isTable);
  if (labelled) return table(labelled, "with labelled rows, as pandas writes it");
  const series = seriesTable(members);
  if (series) return table(series, "of labels and values, as pandas writes a series");

  const lists = listsOfObjects(members, []);
  const wrapped = lists.filter(({ path }) => members.length === 1 || WRAPPER.test(path[0] ?? ""));
  const [list, other] = wrapped.length > 0 ? wrapped : lists;
  if (list && other) {
    const names = `"${list.path.join(".")}" and "${other.path.join(".")}"`;
    throw new DaybookError("22P04", `${label} holds more than one list of rows: ${names}`, {
      hint: `Pipe one in, as with jq '.${list.path.join(".")}', or pass --input ndjson to load the object as one row.`,
    });
  }
  if (list) {
    const name = `"${list.path.join(".")}"`;
    if (wrapped.length === 0 && !isTable) throw ambiguous(`the rows in ${name}`);
    reader.notes.push(`The rows are those in ${name}. Nothing else in the JSON object was loaded.`);
    reader.choices.list = list.path;
    return withLines(document, list.text);
  }

  if (members.length > 1 && labelledTable(members, true)) throw ambiguous("a table, as pandas writes it");
  const columns = members.map(([, value]) => (value.startsWith("[") ? jsonChildren(value) : []));
  const height = columns[0]?.length ?? 0;
  if (height === 0 || columns.some(({ length }) => length !== height)) return [document];
  if (!isTable) throw ambiguous("a list for each column");
  const rows = Array.from({ length: height }, (_, row) =>
    members.map(([key], i): Member => [key, columns[i]?.[row] ?? ""]),
  );
  return table(rows, "with a list for each column");
}

function listsOfObjects(members: readonly Member[], above: readonly string[]): { path: string[]; text: string }[] {
  return members.flatMap(([key, text]) => {
    const path = [...above, key];
    if (/^\[\s*\{/.test(text) || (/^\[\s*\]/.test(text) && WRAPPER.test(key))) return [{ path, text }];
    return text.startsWith("{") && path.length < 3 ? listsOfObjects(membersOf(text), path) : [];
  });
}

function withLines(document: JsonValue, list: string): JsonValue[] {
  let line = document.line + countLineEnds(document.text.slice(0, document.text.indexOf(list)));
  let at = 0;
  return jsonChildren(list).map((text) => {
    const start = list.indexOf(text, at);
    const value = { line: line + countLineEnds(list.slice(at, start)), text };
    [line, at] = [value.line + countLineEnds(text), start + text.length];
    return value;
  });
}

/** `{"columns": ["a"], "index": [0], "data": [[1]]}` */
function splitTable(members: readonly Member[]): Member[][] | undefined {
  const list = (name: string): string[] | undefined => {
    const text = members.find(([key]) => key === name)?.[1];
    return text?.startsWith("[") ? jsonChildren(text) : undefined;
  };
  const [names, data, index = []] = [list("columns")?.map(unquoteJson), list("data"), list("index")];
  if (!names || !data?.every((row) => row.startsWith("["))) return undefined;
  const rows = data.map(jsonChildren);
  if (rows.some(({ length }) => length !== names.length)) return undefined;
  return withIndex(
    rows.map((row) => names.map((name, i): Member => [name, row[i] ?? ""])),
    index,
  );
}

/** `{"a": {"0": 1}}`, or the other way round: `{"0": {"a": 1}}`. */
function labelledTable(members: readonly Member[], anyLabels: boolean): Member[][] | undefined {
  if (members.length === 0 || !members.every(([, value]) => value.startsWith("{"))) return undefined;
  const inner = members.map(([, value]) => membersOf(value));
  const [outerKeys, innerKeys] = [members, inner[0] ?? []].map((each) => each.map(([key]) => key));
  if (!outerKeys || !innerKeys?.length) return undefined;
  const [outerLabels, innerLabels] = [outerKeys, innerKeys].map((keys) => keys.every((key) => LABEL.test(key)));
  if (outerLabels && !innerLabels) return withIndex(inner, outerKeys.map(asIndex));
  const aligned = inner.every(
    (each) => each.length === innerKeys.length && each.every(([key], i) => key === innerKeys[i]),
  );
  if (!aligned || !(innerLabels || anyLabels)) return undefined;
  // A column holds one kind of value, so objects that all mix text and numbers are the rows.
  const isMixed = (each: readonly Member[]): boolean =>
    [/^"/, /^-?\d/].every((kind) => each.some(([, value]) => kind.test(value)));
  if (!innerLabels && inner.every(isMixed)) return withIndex(inner, outerKeys.map(asIndex));
  const rows = innerKeys.map((_, row) => outerKeys.map((key, i): Member => [key, inner[i]?.[row]?.[1] ?? ""]));
  return withIndex(rows, innerKeys.map(asIndex));
}

/** `{"2017-05-27": 1, "2017-05-28": 2}`, or `{"name": "a", "index": [0], "data": [1]}` */
function seriesTable(members: readonly Member[]): Member[][] | undefined {
  if (members.length > 1 && members.every(([key, value]) => LABEL.test(key) && !/^[[{]/.test(value))) {
    return withIndex(
      members.map(([, value]) => [["value", value]]),
      members.map(([key]) => asIndex(key)),
    );
  }
  if (members.map(([key]) => key).join() !== "name,index,data") return undefined;
  const [name = "", ...lists] = members.map(([, value]) => value);
  const [index, data] = lists.map((list) => (list.startsWith("[") ? jsonChildren(list) : undefined));
  if (!data || index?.length !== data.length) return undefined;
  return withIndex(
    data.map((value) => [[name.startsWith('"') ? unquoteJson(name) : "value", value]]),
    index,
  );
}

function asIndex(key: string): string {
  return /^(0|[1-9]\d*)$/.test(key) ? key : JSON.stringify(key);
}

/** Labels that only count the rows are no data. */
function withIndex(rows: Member[][], index: readonly string[]): Member[][] {
  if (index.every((label, i) => label === String(i))) return rows;
  return rows.map((row, i) => [["index", index[i] ?? "null"], ...row]);
}
