/** Splits cells that hold arrays, as `{…}` literals, as JSON or as Python prints them, into their items and their shape. */
import type { HostFunction } from "../../query/ir/lowered/host-function.js";
import { listOf, type PhysicalType, type PhysicalValue, SHAPE } from "../../query/ir/lowered/physical-type.js";
import { DaybookError } from "../../types/errors.js";
import { arrayOf, BOOLEAN, MAX_DIMENSIONS, TEXT } from "../../types/sql-type.js";
import { parseValue } from "../../types/text-form.js";
import { isArrayValue, isPlainArray } from "../../types/value.js";
import { quoteText, typeSql } from "../../engine/duckdb/spelling.js";
import type { Workbench } from "../../engine/duckdb/workbench.js";
import { matches } from "./cell-patterns.js";
import { isJson, jsonChildren, unquoteJson } from "../formats/json/json-text.js";
import { pythonListAsJson } from "./python-list.js";

/** `strings` and `bare` tell whether a JSON array has strings, and other items that are not null. */
const SPLIT: PhysicalType = {
  kind: "struct",
  fields: { items: listOf(TEXT), shape: SHAPE, strings: BOOLEAN, bare: BOOLEAN },
};

const WORD = String.raw`[\w.+:-]+`;
const NUMBER = String.raw`-?(0|[1-9]\d*)(\.\d+)?`;

/**
 * A struct of `items`, `shape` (NULL for a plain array), `strings` and `bare`; NULL for a cell that is no array, or a
 * ragged one. With `keepJson`, the items of a JSON array stay JSON. Simple items in one or two dimensions never
 * leave DuckDB.
 */
export function splitArraySql(bench: Workbench, cell: string, keepJson: boolean): string {
  const split = (items: string, flags: string, shape = "NULL"): string =>
    `CAST({items: ${items}, shape: ${shape}, ${flags}} AS ${typeSql(SPLIT)})`;
  const [literal, numbers] = ["strings: false, bare: false", "strings: false, bare: true"];
  // `replace` is several times faster than `translate`.
  const items = (dropped: string): string =>
    `string_split(${Array.from(dropped).reduce((text, mark) => `replace(${text}, ${quoteText(mark)}, '')`, cell)}, ',')`;
  const rows = `string_split(replace(${cell}, '}', ']'), '],')`;
  const commas = (text: string): string => `strlen(${text}) - strlen(replace(${text}, ',', ''))`;
  const isEven = `len(list_distinct(list_transform(${rows}, lambda part: ${commas("part")}))) = 1`;
  const grid = `{dims: [len(${rows}), (${commas(cell)} + 1) // len(${rows})], lower: [1, 1]}`;
  const noNull = `NOT contains(lower(${cell}), 'null')`;
  return `CASE WHEN ${cell} IS NULL THEN NULL
    WHEN ${cell} IN ('{}', '[]') THEN ${split("[]", literal)}
    WHEN ${matches(cell, braced(WORD))} AND ${noNull} THEN ${split(items("{}"), literal)}
    WHEN ${matches(cell, bracketed(NUMBER))} THEN ${split(items("[] "), numbers)}
    WHEN ${keepJson ? "false" : matches(cell, bracketed(`"${WORD}"`))} THEN ${split(items('[] "'), "strings: true, bare: false")}
    WHEN ${keepJson ? "false" : matches(cell, bracketed(`'${WORD}'`))} THEN ${split(items("[] '"), "strings: true, bare: false")}
    WHEN ${matches(cell, braced(braced(WORD)))} AND ${noNull} AND ${isEven} THEN ${split(items("{}"), literal, grid)}
    WHEN ${matches(cell, bracketed(bracketed(NUMBER)))} AND ${isEven} THEN ${split(items("[] "), numbers, grid)}
    ELSE ${bench.host(splitter(keepJson))}(${cell}) END`;
}

function braced(item: string): string {
  return String.raw`\{${item}(,${item})*\}`;
}

function bracketed(item: string): string {
  return String.raw`\[${item}(, ?${item})*\]`;
}

function splitter(keepJson: boolean): HostFunction {
  return {
    id: { kind: "internal" },
    key: `load:split-array:${keepJson}`,
    parameters: [TEXT],
    returns: SPLIT,
    run: ([cell]) => {
      if (typeof cell !== "string") return null;
      return /^\s*\[(?![-+\d\s:]+\]\s*[[=])/.test(cell) ? splitJson(cell, keepJson) : splitLiteral(cell);
    },
  };
}

function splitLiteral(cell: string): PhysicalValue {
  try {
    const array = parseValue(cell, arrayOf(TEXT));
    if (!isArrayValue(array)) return null;
    const shape = isPlainArray(array) ? null : { dims: array.dims, lower: array.lower };
    return { items: array.items, shape, strings: false, bare: false };
  } catch (error) {
    if (error instanceof DaybookError) return null;
    throw error;
  }
}

function splitJson(text: string, keepJson: boolean): PhysicalValue {
  const cell = isJson(text) ? text : pythonListAsJson(text);
  if (cell === undefined) return null;
  let level = jsonChildren(cell);
  const dims = [level.length];
  while (level.some((item) => item.startsWith("["))) {
    if (dims.length === MAX_DIMENSIONS || !level.every((item) => item.startsWith("["))) return null;
    const rows = level.map(jsonChildren);
    const width = rows[0]?.length ?? 0;
    if (width === 0 || rows.some((row) => row.length !== width)) return null;
    dims.push(width);
    level = rows.flat();
  }
  if (!keepJson && level.some((item) => item.startsWith("{"))) return null;
  const items = level.map((item) => (item === "null" ? null : keepJson ? item : unquoteJson(item)));
  // Half a surrogate pair has no UTF-8 form, and would silently become U+FFFD.
  if (items.some((item) => item !== null && /\p{Surrogate}/u.test(item))) return null;
  return {
    items,
    shape: dims.length > 1 ? { dims, lower: dims.map(() => 1) } : null,
    strings: level.some((item) => item.startsWith('"')),
    bare: level.some((item) => item !== "null" && !item.startsWith('"')),
  };
}
