/** Splits cells that hold arrays, as `{…}` literals or as JSON, into their items and their shape. */
import type { HostFunction } from "../../../query/lowered/host-function.js";
import { listOf, type PhysicalType, type PhysicalValue, SHAPE } from "../../../query/lowered/physical-type.js";
import { DaybookError } from "../../../types/errors.js";
import { arrayOf, BOOLEAN, MAX_DIMENSIONS, TEXT } from "../../../types/sql-type.js";
import { parseValue } from "../../../types/text-form.js";
import { isArrayValue, isPlainArray } from "../../../types/value.js";
import { typeSql } from "../spelling.js";
import type { Workbench } from "../workbench.js";
import { matches } from "./cell-patterns.js";
import { isJson, jsonChildren, unquoteJson } from "./json-text.js";

/** `strings` and `bare` tell whether a JSON array has strings, and other items that are not null. */
const SPLIT: PhysicalType = {
  kind: "struct",
  fields: { items: listOf(TEXT), shape: SHAPE, strings: BOOLEAN, bare: BOOLEAN },
};

const WORD = String.raw`[\w.+:-]+`;
const NUMBER = String.raw`-?(0|[1-9]\d*)(\.\d+)?`;

/**
 * A struct of `items`, `shape` (NULL for a plain array), `strings` and `bare`; NULL for a cell that is no array, or a
 * ragged one. With `keepJson`, the items of a JSON array stay JSON. Flat arrays of simple items never leave DuckDB.
 */
export function splitArraySql(bench: Workbench, cell: string, keepJson: boolean): string {
  const inside = `string_split(replace(${cell}[2:-2], ' ', ''), ',')`;
  const split = (items: string, bare: boolean): string =>
    `CAST({items: ${items}, shape: NULL, strings: false, bare: ${bare}} AS ${typeSql(SPLIT)})`;
  return `CASE WHEN ${cell} IS NULL THEN NULL
    WHEN ${cell} IN ('{}', '[]') THEN ${split("[]", false)}
    WHEN ${matches(cell, String.raw`\{${WORD}(,${WORD})*\}`)} AND NOT contains(lower(${cell}), 'null')
      THEN ${split(inside, false)}
    WHEN ${matches(cell, String.raw`\[${NUMBER}(, ?${NUMBER})*\]`)} THEN ${split(inside, true)}
    ELSE ${bench.host(splitter(keepJson))}(${cell}) END`;
}

function splitter(keepJson: boolean): HostFunction {
  return {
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

function splitJson(cell: string, keepJson: boolean): PhysicalValue {
  if (!isJson(cell)) return null;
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
  return {
    items: level.map((item) => (item === "null" ? null : keepJson ? item : unquoteJson(item))),
    shape: dims.length > 1 ? { dims, lower: dims.map(() => 1) } : null,
    strings: level.some((item) => item.startsWith('"')),
    bare: level.some((item) => item !== "null" && !item.startsWith('"')),
  };
}
