/** The rules by which a column's odd cells are read: what the whole column settles is noted, and the rest is asked. */
import type { LoadOptions } from "../../api/load.js";
import type { Oddity } from "../cells/odd-cells.js";
import type { Spelling } from "../cells/respell.js";
import type { CellSurvey } from "./survey.js";
import { INTERVAL, isNumber, type SqlType } from "../../types/sql-type.js";
import { quoted } from "../../types/text/input.js";
import { hasMoments, hasNoPlainValues, isMoment } from "./choose-type.js";
import { yearFirstFormat } from "../options/date-format.js";
import { shellWord, typeOption, WITH_REJECTS } from "../options/option-text.js";

/** How a column is read, unless it turns out to be text: text is always kept as it is written. */
export interface Guess {
  readonly spelling?: Spelling;
  /** The everyday words for a missing value are NULL. */
  readonly nullWords?: boolean;
  /** The type of a new column, where the respelled cells do not show it. */
  readonly type?: SqlType;
  readonly notes?: readonly string[];
  /** The note for a column that is left as text on purpose. */
  readonly whyText?: string;
  /** The cells can be read in two ways. `spelling` is one of them, and serves only to see whether the column is text. */
  readonly doubt?: Doubt;
}

export interface Doubt {
  readonly code: string;
  /** A cell that shows it. */
  readonly cell?: string | undefined;
  readonly message: string;
  readonly hint: string;
  /** Neither the table nor `--type` gives the column a type, so it could be declared as text. */
  readonly mayBeText?: boolean;
}

export interface SurveyedColumn {
  readonly name: string;
  readonly cells: CellSurvey;
  /** The type that the table or `--type` gives it. */
  readonly wanted: SqlType | undefined;
  readonly isKey: boolean;
}

/** What the other columns say of a number such as 1,234. */
export interface Convention {
  readonly comma: boolean;
  readonly point: boolean;
  /** The one delimiter of all the files, if they have one. */
  readonly delimiter: string | undefined;
}

const hasAny = ({ odd }: CellSurvey, ...oddities: Oddity[]): boolean => oddities.some((oddity) => odd.has(oddity));

export function mayBeNumbers({ cells, wanted, isKey }: SurveyedColumn): boolean {
  if (wanted) return isNumber(wanted);
  return !isKey && !hasMoments(cells) && !hasAny(cells, "prose", "currency", "clock", "span", "longSpan");
}

export const mustBeDates = ({ wanted, isKey }: SurveyedColumn): boolean => (wanted ? isMoment(wanted) : isKey);

export const rangeNote = (name: string): string => `Column ${name}: a range of times is read as its start.`;
export const centuryNote = (name: string): string => `Column ${name}: years of two digits are read as 1969 to 2068.`;

function textUnlessDeclared(name: string, why: string): Guess {
  const option = typeOption(name, "numeric");
  return { whyText: `Column ${name} is text, because ${why}. For numbers, load a new table with ${option}.` };
}

export function chooseSpelling(column: SurveyedColumn, file: Convention, options: LoadOptions): Guess {
  const { cells, wanted, isKey } = column;
  if (mayBeNumbers(column)) return withSigns(numberSpelling(column, file, options), column);
  if (cells.odd.has("range") && mustBeDates(column)) return dateSpelling(column, options);
  if (cells.odd.has("currency") && !cells.odd.has("prose") && !wanted && !isKey && !hasMoments(cells)) {
    return textUnlessDeclared(column.name, `its amounts have the currency sign ${cells.currency ?? ""}`);
  }
  if (cells.odd.has("date") && (!wanted || isMoment(wanted))) {
    const mayBeCodes = !wanted && !isKey && cells.odd.has("shortYear") && cells.odd.has("prose");
    return mayBeCodes ? {} : dateSpelling(column, options);
  }
  if (!hasAny(cells, "clock", "span", "longSpan")) return {};
  if (wanted) return wanted.kind === "time" || wanted.kind === "interval" ? { spelling: { kind: wanted.kind } } : {};
  const onlySpans = !hasAny(cells, "prose", "clock") && hasNoPlainValues(cells);
  if (!cells.odd.has("longSpan")) {
    return { spelling: { kind: "time" }, ...(onlySpans && { type: { kind: "time", precision: 9 } }) };
  }
  if (!onlySpans) return {};
  return cells.odd.has("fineSpan")
    ? { whyText: `Column ${column.name} is text, because an interval would not keep the nanoseconds of its spans.` }
    : { spelling: { kind: "interval" }, type: INTERVAL };
}

/** In the partition column such a word stays, so that the bad row shows it. */
export function withNullWords(guess: Guess, { name, cells, wanted, isKey }: SurveyedColumn): Guess {
  const hasValues = guess.spelling !== undefined || !hasNoPlainValues(cells);
  if (!cells.odd.has("nullWord") || isKey || !(wanted ?? (hasValues && !hasAny(cells, "prose", "currency"))))
    return guess;
  const note = `Column ${name}: cells such as ${quoted(cells.nullWord ?? "")} are read as NULL.`;
  return { ...guess, nullWords: true, notes: [...(guess.notes ?? []), note] };
}

/** Only one currency's sign is taken off, so that amounts in another are bad rows and are never summed with these. */
function withSigns(guess: Guess, { name, cells, wanted }: SurveyedColumn): Guess {
  const { currency } = cells;
  const notes = [
    ...(guess.notes ?? []),
    ...(currency === undefined ? [] : [`Column ${name} is read without its currency sign, ${currency}.`]),
    ...(cells.marks.has("kdbInfinite") ? [`Column ${name}: 0w is read as Infinity, as kdb+ writes it.`] : []),
  ];
  const minus = hasAny(cells, "minus", "currency");
  if (!guess.spelling && !minus) return { ...guess, notes };
  const signs = { minus, strings: wanted !== undefined, ...(currency !== undefined && { currency }) };
  return { ...guess, notes, spelling: { ...guess.spelling, kind: "number", ...signs } };
}

function numberSpelling({ name, cells, wanted }: SurveyedColumn, file: Convention, { decimal }: LoadOptions): Guess {
  const has = (...oddities: Oddity[]): boolean => hasAny(cells, ...oddities);
  const read = (mark: "." | ",", how: string): Guess => ({
    spelling: { kind: "number", decimal: mark },
    notes: decimal ? [] : [`Column ${name} is read with ${how}.`],
  });
  const comma = read(",", has("pointOrGroup") ? "a decimal comma, so a point separates thousands" : "a decimal comma");
  const point = read(".", "commas or spaces between thousands");
  const example = quoted(cells.doubtful ?? cells.example ?? "");
  const doubt = (): Guess => ({
    ...comma,
    doubt: {
      code: "22P02",
      cell: cells.doubtful ?? cells.example,
      message: `${example} is ambiguous: it may have decimals or a thousands separator`,
      hint: "Say which mark is the decimal one: --decimal , or --decimal .",
      mayBeText: !wanted,
    },
  });

  if (decimal === ",") return has("comma", "commaOrGroup", "looseGroups", "pointOrGroup", "point") ? comma : {};
  if (decimal === ".") return has("grouped", "commaOrGroup", "looseGroups") ? point : {};
  // A workbook's own numbers have points in every country, so only delimited text can rule the comma out.
  const hasPoints = file.point && file.delimiter !== undefined;
  if (has("comma") && !has("point") && hasPoints && !wanted) {
    return textUnlessDeclared(
      name,
      `it has commas, as in ${quoted(cells.example ?? "")}, where other columns have decimal points`,
    );
  }
  if (has("comma")) return has("point") ? {} : has("pointOrGroup") && file.delimiter === undefined ? doubt() : comma;
  if (has("point")) return has("grouped", "commaOrGroup", "looseGroups") ? point : {};
  if (!has("commaOrGroup", "pointOrGroup", "looseGroups")) return {};
  if (has("firmGroups") && !has("commaOrGroup", "pointOrGroup")) return read(".", "spaces between thousands");

  if (file.comma && !file.point && (file.delimiter ?? ",") !== ",") return comma;
  if (has("commaOrGroup")) return file.point && !file.comma ? point : doubt();
  if (has("looseGroups")) {
    if (wanted && has("pointOrGroup")) return doubt();
    if (wanted ?? (file.comma && !hasPoints && !has("pointOrGroup"))) return read(",", "marks between thousands");
    return textUnlessDeclared(name, `cells such as ${example} may be codes`);
  }
  if (file.comma && !hasPoints) return doubt();
  if (!file.comma && (file.point || file.delimiter !== ";")) return {};
  const other = "If it is not, load a new table with --decimal ,";
  return { notes: [`Column ${name}: the point in ${example} is read as a decimal point. ${other}`] };
}

function dateSpelling(column: SurveyedColumn, { dateOrder }: LoadOptions): Guess {
  const { name, cells, wanted } = column;
  const has = (oddity: Oddity): boolean => cells.odd.has(oddity);
  const order = dateOrder ?? (has("monthFirst") ? "mdy" : "dmy");
  const ranges = has("range") && mustBeDates(column);
  const spelling: Spelling = { kind: "date", order, ranges };
  const notes = [...(has("shortYear") ? [centuryNote(name)] : []), ...(ranges ? [rangeNote(name)] : [])];
  const orders = has("dayFirst") === has("monthFirst") ? ["dmy", "mdy"] : [order];
  const doubt = (why: string, other = ""): Guess => ({
    spelling,
    doubt: {
      code: "22007",
      cell: cells.doubtful ?? cells.example,
      message: why,
      hint: `Say which comes first: ${orders.map((each) => `--date-order ${each}`).join(" or ")}${other}.`,
      mayBeText: !wanted,
    },
  });
  const example = quoted(cells.doubtful ?? cells.example ?? "");

  if (dateOrder) return { spelling, notes };
  if (has("dayFirst") && has("monthFirst")) {
    return doubt("some dates have the day first, and some the month", WITH_REJECTS);
  }
  if (has("maybeYearFirst") && !has("notYearFirst")) {
    return doubt(
      `${example} is ambiguous: it may start with the day, the month or the year`,
      `, or --date-format ${shellWord(yearFirstFormat(cells.doubtful ?? cells.example ?? ""))}`,
    );
  }
  if (has("dayFirst") || has("monthFirst")) {
    const first = order === "dmy" ? "day" : "month";
    return {
      spelling,
      notes: [`Column ${name} is read with the ${first} first, as some of its dates must be.`, ...notes],
    };
  }
  if (has("eitherOrder"))
    return doubt(`${example} is ambiguous: no date in the column shows whether the day or the month is first`);
  return { spelling, notes };
}
