/** Finds the row of names among those above the data, which may also hold titles, comments, units and methods. */
import { sameName } from "../../../types/names.js";
import { commonest, isDate, isValue, isWord, usedWidth, valueColumns } from "./cell-kinds.js";
import type { Row } from "./split-rows.js";

const MOST_TITLE_ROWS = 50;
const MOST_ROWS_BELOW = 8;

const COMMENT = /^(?:#[\s#]|#(?:group|datatype|default|constant|timezone)\b)/;
const TIME_WORDS = "timestamp|datetime|date|time|day|ts|period|month|datum|zeit|fecha|jour|tag";
const TIME_NAME = new RegExp(`^(?:${TIME_WORDS})$`, "i");
const PART_TIME_NAME = new RegExp(`date|time|(?<![a-z])(?:${TIME_WORDS})(?![a-z])`, "i");

const UNIT_FORMS = [
  String.raw`[[(].*[\])]|[-%‰$€£¥#]|°.?|deg(?:rees?)? ?[CFKT]?`,
  String.raw`[kMGmµμunchd]?(?:m|g|s|l|L|V|A|W|Wh|VA|varh?|J|Pa|bar|Hz|N|K|B|t|mol)(?:\^?-?[23²³])?`,
  "C|F|h|hr|min|mn|sec|d|dy|mo|yr|ft|in|mi|lbs?|mph|kts?|psi|rpm|ppm|ppb|dB|pct|percent|pcs|count|shares|[Uu]nits?",
  "USD|EUR|GBP|CHF|JPY|UTC|GMT|[YyMmDdHhSs]{2,4}(?:[-./: T][YyMmDdHhSs]{2,4})+",
  "string|text|int(?:eger)?|long|float|double|number|numeric|bool(?:ean)?|date|datetime|timestamp",
].join("|");
/** A unit, a quotient of units, a date's pattern, or a type's name. */
const UNIT = new RegExp(`^(?:${UNIT_FORMS})(?:/(?:${UNIT_FORMS}))?$`);

/** What the data's columns hold, by their places. */
interface Body {
  readonly values: readonly number[];
  readonly dates: readonly number[];
  /** The usual number of cells in a row. */
  readonly width: number;
  /** The first column that holds anything has dates, as in a time series. */
  readonly isSeries: boolean;
}

/** It goes by the later half of the rows with values, since a title may hold some too. */
function bodyOf(rows: readonly Row[]): Body {
  const withValues = rows.filter((row) => !isComment(row) && row.cells.some(isValue));
  const hasDates = (row: Row): boolean => row.cells.some(isDate);
  const dated = withValues.filter(hasDates);
  const chosen = 2 * dated.length >= withValues.length || withValues.slice(-2).some(hasDates) ? dated : withValues;
  const data = chosen.slice(Math.floor(chosen.length / 2));
  const values = valueColumns(data);
  const dates = values.filter((i) => data.some(({ cells }) => isDate(cells[i])));
  const margin = Math.min(...data.map(({ cells }) => cells.findIndex(Boolean)));
  return { values, dates, width: commonest(data.map(({ cells }) => cells.length)), isSeries: dates[0] === margin };
}

function isComment({ text }: Row): boolean {
  return COMMENT.test(text);
}

function isUnits({ cells }: Row): boolean {
  return cells.some(isWord) && cells.every((cell) => !cell || UNIT.test(cell));
}

/** A line drawn under the names, or the widths that RDB files give there, as in `5s 20d 14n`. */
function isRule({ cells }: Row): boolean {
  if (
    cells.length > 2 &&
    cells.every((cell) => /^\d+[sdn]$/.test(cell ?? "")) &&
    cells.some((cell) => cell?.endsWith("n"))
  )
    return true;
  return cells.every((cell) => !cell || /^[-=:+]+$/.test(cell)) && cells.some((cell) => (cell?.length ?? 0) > 2);
}

export function hasDistinctNames(names: Row["cells"]): boolean {
  const given = names.filter(Boolean);
  return new Set(given).size === given.length;
}

/** Campbell Scientific's loggers write a title, the names, the units and the methods, whatever each looks like. */
function isLoggerTitle(row: Row | undefined): boolean {
  return row?.cells[0] === "TOA5";
}

/**
 * The index of the header among rows that are not empty. It is past 0 only if values stand below it. Of several rows that
 * could be it, the one with the most of the `expected` names wins, then the one that calls a time series' dates by such a
 * name as `Date`, and then the first. With `takesFirst`, the first wins at once.
 */
export function findHeader(rows: readonly Row[], expected: readonly string[] = [], takesFirst = false): number {
  if (isLoggerTitle(rows[0]) && rows.length > 1) return 1;
  const start = pastNarrowTitles(rows);
  const { values, dates, width, isSeries } = bodyOf(rows.slice(start));
  const isData = (row: Row): boolean =>
    !isComment(row) &&
    row.cells.length >= width &&
    values.some((i) => isValue(row.cells[i])) &&
    !dates.some((i) => isWord(row.cells[i]));
  const end = rows.findIndex((row, i) => i >= start && isData(row));
  const head = rows.slice(start, Math.max(start, end));
  const [top] = head;
  if (!top || head.length === 1) return start;

  const mayName = (row: Row): boolean =>
    row.fault === undefined &&
    !isComment(row) &&
    row.cells.length >= width - 1 &&
    usedWidth(row) <= width + 1 &&
    !row.cells.some(isValue) &&
    values.every((i) => isWord(row.cells[i]) || (i === 0 && !row.cells[i]));
  const isTitle = isComment(top) || top.cells.length !== width || usedWidth(top) < Math.max(...values) + 1;
  const candidates = head.filter(mayName);
  const score = (row: Row): number => {
    const { cells } = row;
    const matches = cells.filter((cell) => expected.some((name) => sameName(name, cell ?? ""))).length;
    const hasName = (name: RegExp): number => Number(isSeries && dates.some((i) => name.test(cells[i] ?? "")));
    return 3 * matches + (isUnits(row) || !hasDistinctNames(cells) ? 0 : hasName(TIME_NAME) + hasName(PART_TIME_NAME));
  };
  // Of a title and a header that are nearly as wide, the header is the one that fits.
  const first = isTitle
    ? (candidates.find((row) => row.cells.length === width && !isUnits(row)) ?? candidates[0])
    : top;
  const best = (takesFirst ? [] : candidates).reduce((a, b) => (score(b) > score(a) ? b : a), first ?? top);
  return rows.indexOf(best);
}

/** The index of the first row with only clearly narrower ones above it, no value of its own, and values below it; or 0. */
function pastNarrowTitles(rows: readonly Row[]): number {
  const widths = rows.map(({ cells }) => cells.length);
  for (let index = 1; index < Math.min(rows.length - 1, MOST_TITLE_ROWS); index++) {
    const header = rows[index];
    if (!header || header.fault !== undefined || header.cells.some(isValue)) continue;
    const width = usedWidth(header);
    const isTitle = (row: Row): boolean =>
      usedWidth(row) < width && (row.cells.filter(Boolean).length <= 2 || 2 * usedWidth(row) <= width);
    if (!rows.slice(0, index).every(isTitle) || commonest(widths.slice(index + 1)) < width) continue;
    const below = rows.slice(index + 1);
    if (below.filter((row) => usedWidth(row) > header.cells.length).length > below.length / 2) continue;
    const values = valueColumns(below);
    if (values.some((i) => isWord(header.cells[i]))) return index;
  }
  return 0;
}

/** The rows between the header and the data that look like more of the header. */
export interface MoreHeader {
  readonly rows: readonly Row[];
  /** None of them can well be data: each is units, a rule, or words where a time series has its dates and numbers. */
  readonly isSure: boolean;
}

/** `index` is that of the header. A cell among `nulls` counts as empty. */
export function findMoreHeader(rows: readonly Row[], index: number, nulls: readonly unknown[]): MoreHeader {
  const below = rows.slice(index + 1);
  if (index === 1 && isLoggerTitle(rows[0])) {
    return { rows: below.slice(0, 2).filter(({ cells }) => !isDate(cells[0])), isSure: true };
  }
  const { values, dates, isSeries } = bodyOf(below);
  const end = below.findIndex((row) => row.fault !== undefined || (row.cells.some(isValue) && !isRule(row)));
  const wordsOf = ({ cells }: Row): number[] => values.filter((i) => isWord(cells[i]) && !nulls.includes(cells[i]));
  const isSure = (row: Row, i: number): boolean => {
    const words = wordsOf(row);
    if (isRule(row) || (words.length > 0 && isUnits(row))) return true;
    return isSeries && words.some((place) => !dates.includes(place) || (i > 0 && isIndexName(row)));
  };
  const isDoubtful = (row: Row): boolean => {
    const isDashes = row.cells.every((cell) => !cell || cell === "-") && !nulls.includes("-");
    const words = isDashes ? values.filter((i) => row.cells[i]) : wordsOf(row);
    // One word may be a stray cell, unless it stands where the other columns of values have at most a dash.
    const others = values.filter((i) => i !== words[0]).map((i) => row.cells[i]);
    const isAlone = words.length === 1 && others.length > 0 && others.every((cell) => !cell || cell === "-");
    return below.length - end >= 2 && (words.length > 1 || isAlone);
  };
  const wordy = below.slice(0, Math.max(0, end));
  const stop = wordy.findIndex((row, i) => !isSure(row, i) && !isDoubtful(row));
  const more = stop < 0 ? wordy : wordy.slice(0, stop);
  return { rows: more, isSure: more.length <= MOST_ROWS_BELOW && more.every(isSure) };
}

/** Below several rows of names, pandas gives the name of its index a row of its own. */
export function isIndexName(row: Row): boolean {
  return usedWidth(row) === 1 && namesTime(row.cells[0]);
}

export function namesTime(cell: string | null | undefined): boolean {
  return PART_TIME_NAME.test(cell ?? "");
}
