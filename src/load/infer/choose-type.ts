/** The rules by which cells get a type. Where no type keeps every cell as it is, the column is text. */
import type { ArraySurvey, CellSurvey, Mark } from "./survey.js";
import * as types from "../../types/sql-type.js";
import type { ScalarType, SqlType } from "../../types/sql-type.js";

/** Marks that qualify a cell and do not say what it is. */
const QUALIFIERS: readonly Mark[] = ["inexact", "kdbInfinite", "nanos", "string", "bare"];
const NESTED: readonly Mark[] = ["brackets", "braces", "emptyBraces", "object"];

export const NO_CELLS: CellSurvey = { marks: new Set(), whole: 0, scale: 0, example: undefined, odd: new Set() };

export function mergeCells(a: CellSurvey, b: CellSurvey): CellSurvey {
  return {
    marks: new Set([...a.marks, ...b.marks]),
    whole: Math.max(a.whole, b.whole),
    scale: Math.max(a.scale, b.scale),
    example: b.odd.has("prose") && !a.odd.has("prose") ? b.example : (a.example ?? b.example),
    odd: new Set([...a.odd, ...b.odd]),
    doubtful: a.doubtful ?? b.doubtful,
    nullWord: a.nullWord ?? b.nullWord,
    currency: a.currency ?? b.currency,
  };
}

export function isMoment({ kind }: SqlType): boolean {
  return kind === "date" || kind === "timestamp" || kind === "timestamptz";
}

/** Whether some cell is a date or a timestamp, in any spelling. */
export function hasMoments({ marks, odd }: CellSurvey): boolean {
  return marks.has("date") || marks.has("timestamp") || marks.has("timestamptz") || odd.has("date");
}

function only({ marks }: CellSurvey, ...allowed: readonly Mark[]): boolean {
  return [...marks].every((mark) => allowed.includes(mark) || QUALIFIERS.includes(mark));
}

export function hasNoValues(cells: CellSurvey): boolean {
  return only(cells);
}

export function hasNoPlainValues(cells: CellSurvey): boolean {
  return only(cells, "text");
}

/** Whether every cell looks like an array or an object, so that `nestedType` decides. */
export function looksNested(cells: CellSurvey): boolean {
  return !hasNoValues(cells) && only(cells, ...NESTED);
}

/** Whether the column is text although some of its cells look like something else. */
export function isMixed(cells: CellSurvey): boolean {
  const { marks } = cells;
  if (marks.has("string") && !marks.has("bare")) return false;
  const hasOddNumbers = cells.odd.has("comma") || cells.odd.has("grouped");
  return scalarType(cells).kind === "text" && (hasOddNumbers || !only(cells, "text", "letter"));
}

export function scalarType(cells: CellSurvey, inArray = false): ScalarType {
  const { marks } = cells;
  if (hasNoValues(cells)) return types.TEXT;
  if (marks.has("bare") && NESTED.some((mark) => marks.has(mark))) return types.JSONB;
  const precision = marks.has("nanos") ? { precision: 9 } : {};
  if (only(cells, "time")) return { kind: "time", ...precision };
  if (only(cells, "infinite")) return types.TEXT;
  if (only(cells, "date", "infinite")) return types.DATE;
  if (only(cells, "timestamp", "date", "infinite")) return { kind: "timestamp", ...precision };
  if (only(cells, "timestamptz", "infinite")) return { kind: "timestamptz", ...precision };
  // JSON says which values are strings. They count as numbers only among real ones, as "NaN" and big integers do.
  if (marks.has("string") && !marks.has("bare")) return types.TEXT;
  if (only(cells, "boolean", inArray ? "letter" : "boolean") && !marks.has("string")) return types.BOOLEAN;
  if (only(cells, "integer")) return types.BIGINT;
  const isWhole = only(cells, "integer", "huge");
  if (!isWhole && !marks.has("inexact") && only(cells, "integer", "huge", "fraction", "float", "infinite")) {
    return types.DOUBLE;
  }
  const fits = only(cells, "integer", "huge", "fraction") && cells.whole + cells.scale <= types.MAX_DIGITS;
  return fits ? { kind: "numeric", precision: types.MAX_DIGITS, scale: cells.scale } : types.TEXT;
}

export function nestedType(cells: CellSurvey, arrays: readonly ArraySurvey[]): SqlType {
  const items = arrays.map((array) => array.items).reduce(mergeCells, NO_CELLS);
  const isRagged = cells.marks.has("object") || arrays.some((array) => array.ragged);
  const mixesKinds =
    cells.marks.has("brackets") && !items.marks.has("string") && items.marks.has("boolean") && isMixed(items);
  if (isRagged || mixesKinds) return arrays.every((array) => array.json) ? types.JSONB : types.TEXT;
  return types.arrayOf(scalarType(items, true), Math.max(1, ...arrays.map((array) => array.dimensions)));
}

/** The type for a column that two files type differently, or undefined. Each value is still checked against it. */
export function commonType(a: SqlType, b: SqlType): SqlType | undefined {
  if (a.kind === "jsonb" || b.kind === "jsonb") return types.JSONB;
  if (a.kind !== "array" && b.kind !== "array") return commonScalar(a, b);
  if (a.kind !== "array" || b.kind !== "array") return undefined;
  const element = commonScalar(a.element, b.element);
  return element && types.arrayOf(element, Math.max(a.dimensions, b.dimensions));
}

const WIDENING = ["smallint", "integer", "bigint", "numeric", "real", "double"];

function commonScalar(a: ScalarType, b: ScalarType): ScalarType | undefined {
  if (types.sameType(a, b)) return a;
  if (a.kind === "text" || b.kind === "text") return types.TEXT;
  if (types.isNumber(a) && types.isNumber(b)) {
    const wider = WIDENING.indexOf(a.kind) > WIDENING.indexOf(b.kind) ? a : b;
    if (types.isFloat(wider)) return types.DOUBLE;
    const scale = Math.max(a.kind === "numeric" ? a.scale : 0, b.kind === "numeric" ? b.scale : 0);
    return wider.kind === "numeric" ? { kind: "numeric", precision: types.MAX_DIGITS, scale } : wider;
  }
  if (a.kind === b.kind) return types.hasNanos(a) ? a : b;
  if (a.kind === "date" && b.kind === "timestamp") return b;
  return a.kind === "timestamp" && b.kind === "date" ? a : undefined;
}
