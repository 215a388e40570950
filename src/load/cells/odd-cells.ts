/** Recognises the cells that no plain pattern explains. Only those cost anything here. */
import type { HostFunction } from "../../query/ir/lowered/host-function.js";
import { INTEGER, TEXT } from "../../types/sql-type.js";
import { quoteText } from "../../engine/duckdb/spelling.js";
import type { Workbench } from "../../engine/duckdb/workbench.js";
import { EXPONENT, FRACTION, INTEGER as WHOLE, matches } from "./cell-patterns.js";
import { dateSigns, MONTH_OR_WEEKDAY } from "./date-forms.js";

const ODDITIES = [
  "prose", // none of the others
  "nullWord",
  "point", // a number whose decimal mark can only be the point
  "comma",
  "pointOrGroup", // 1.234
  "commaOrGroup", // 1,234
  "grouped", // 1,234.5
  "looseGroups", // 1 234 or 1.234.567, as telephone numbers and addresses are written too
  "firmGroups", // 1 234 with a no-break space, which only a number has
  "currency", // a number with a currency sign
  "minus", // a number with the typographic minus sign
  "date",
  "dayFirst",
  "monthFirst",
  "eitherOrder",
  "shortYear",
  "maybeYearFirst",
  "notYearFirst",
  "range", // two dates or times, with the signs of their order
  "clock",
  "span",
  "longSpan",
  "fineSpan", // with digits below the microsecond
] as const;

export type Oddity = (typeof ODDITIES)[number];

/** What databases, R, pandas and spreadsheets write for a missing value. */
export const NULL_WORDS = ["NULL", "null", "\\N", "NA", "N/A", "#N/A", "<NA>", "None", "NaT"];

/** The no-break space, the narrow one, and the thin space. */
const FIRM_SPACES = "\u00a0\u202f\u2009";
export const GROUP_MARKS = ` ${FIRM_SPACES}'\u2019`;

export const MINUS = "\u2212";

/** Such as $, € or US$. */
export const CURRENCY = String.raw`[A-Z]{0,2}\p{Sc}`;

const LEAD = String.raw`[-+]?[1-9]\d{0,2}`;
const groups = (marks: string): string => String.raw`${LEAD}([${marks}]\d{3})+`;
const INDIAN_GROUPS = String.raw`[-+]?[1-9]\d?(,\d\d)+,\d{3}`;
export const GROUPED_POINT_NUMBER = String.raw`(${groups(`,${GROUP_MARKS}`)}|${INDIAN_GROUPS})(\.\d+)?`;
export const COMMA_NUMBER = String.raw`${groups(`.${GROUP_MARKS}`)}(,\d+)?|[-+]?(0|[1-9]\d*),\d+([eE][-+]?\d{1,3})?`;
/** As kdb+ writes a date or a timestamp. Its files are large, so these never leave DuckDB. */
export const KDB_MOMENT = String.raw`\d{4}\.(0[1-9]|1[0-2])\.[0-3]\d([DT]\d\d:\d\d:\d\d(\.\d{1,9})?)?`;
const UP_TO_31 = String.raw`(0[1-9]|[12]\d|3[01])`;
/** The commonest dates with the year last. These too stay in DuckDB. */
export const PADDED_DATE = String.raw`(${UP_TO_31}[-./]){2}\d{4}( [012]\d:\d\d(:\d\d)?)?`;
export const KDB_TIME = String.raw`0D([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,9})?`;

export function oddBits(...oddities: Oddity[]): number {
  return oddities.reduce((all, oddity) => all | (1 << ODDITIES.indexOf(oddity)), 0);
}

export function readOddities(bits: number): Set<Oddity> {
  return new Set(ODDITIES.filter((oddity) => bits & oddBits(oddity)));
}

export function isAnyOf(cell: string, texts: readonly string[]): string {
  return `${cell} IN (${texts.map(quoteText).join(", ")})`;
}

const DATE_SIGNS: HostFunction = {
  id: { kind: "internal" },
  key: "load:date-signs",
  parameters: [TEXT],
  returns: INTEGER,
  run([cell]) {
    const signs = typeof cell === "string" ? dateSigns(cell) : [];
    // A range is text, except in a column that must hold dates.
    return oddBits(...signs) | (signs.length === 0 || signs.includes("range") ? oddBits("prose") : 0);
  },
};

/** The number in `-$5`, `$-5`, `5 €` or the accountant's `($5)`. A cell without this sign stays as it is. */
export function withoutCurrencySql(cell: string, sign: string): string {
  const gap = `[ ${FIRM_SPACES}]*`;
  const amount = `^(?:([-${MINUS}]?)${sign}${gap}(.+)|(.*\\d)${gap}${sign})$`;
  const bracketed = String.raw`^(?:\((${sign}.*\d|\d.*${sign})\)|(${sign})${gap}\((\d.*)\))$`;
  const signed = String.raw`regexp_replace(${cell}, ${quoteText(bracketed)}, '-\1\2\3')`;
  return String.raw`regexp_replace(${signed}, ${quoteText(amount)}, '\1\2\3')`;
}

/** For a plain number with a point. */
export function fractionOdditySql(cell: string): string {
  return `CASE WHEN ${matches(cell, String.raw`${LEAD}\.\d{3}`)} THEN ${oddBits("pointOrGroup")} ELSE ${oddBits("point")} END`;
}

function localNumberCases(cell: string): string {
  return `WHEN ${matches(cell, String.raw`${LEAD},\d{3}`)} THEN ${oddBits("commaOrGroup")}
    WHEN ${matches(cell, groups(FIRM_SPACES))} THEN ${oddBits("looseGroups", "firmGroups")}
    WHEN ${matches(cell, groups(`.${GROUP_MARKS}`))} THEN ${oddBits("looseGroups")}
    WHEN ${matches(cell, COMMA_NUMBER)} THEN ${oddBits("comma")}
    WHEN ${matches(cell, GROUPED_POINT_NUMBER)} THEN ${oddBits("point", "grouped")}`;
}

/** For what is left of a cell once its `oddity` is taken out. */
function numberOdditySql(number: string, oddity: Oddity): string {
  return `CASE WHEN ${matches(number, WHOLE)} THEN ${oddBits(oddity)}
    ELSE coalesce(${oddBits(oddity)} | CASE WHEN ${matches(number, FRACTION, EXPONENT)} THEN ${fractionOdditySql(number)}
      ${localNumberCases(number)} END, ${oddBits("prose")}) END`;
}

/** For a cell that is otherwise text. */
export function textOdditySql(bench: Workbench, cell: string): string {
  const mayBeDate = String.raw`(?i)(-?\d{1,8}[-./:DT _年년]|\d\d?[a-z]|${MONTH_OR_WEEKDAY}).{0,60}\d(.{0,10}| \([a-z ]{1,50}\)|Z?\[.{1,40}\])`;
  const amount = `replace(${withoutCurrencySql(cell, CURRENCY)}, '${MINUS}', '-')`;
  const [first, second] = [`${cell}[1:2]`, `${cell}[4:5]`];
  const fine = String.raw`CASE WHEN regexp_matches(${cell}, '\.\d{6}0*[1-9]') THEN ${oddBits("fineSpan")} ELSE 0 END`;
  return `CASE WHEN ${isAnyOf(cell, NULL_WORDS)} THEN ${oddBits("nullWord")}
    WHEN NOT regexp_matches(${cell}, '[0-9]') THEN ${oddBits("prose")}
    WHEN regexp_matches(${cell}, '\\p{Sc}') THEN ${numberOdditySql(amount, "currency")}
    WHEN starts_with(${cell}, '${MINUS}') THEN ${numberOdditySql(`('-' || ${cell}[2:])`, "minus")}
    ${localNumberCases(cell)}
    WHEN ${matches(cell, PADDED_DATE)} THEN CASE WHEN least(${first}, ${second}) > '12' THEN ${oddBits("prose")}
      WHEN ${first} > '12' THEN ${oddBits("date", "dayFirst")} WHEN ${second} > '12' THEN ${oddBits("date", "monthFirst")}
      WHEN ${first} = ${second} THEN ${oddBits("date")} ELSE ${oddBits("date", "eitherOrder")} END
    WHEN ${matches(cell, KDB_MOMENT)} THEN ${oddBits("date")}
    WHEN ${matches(cell, KDB_TIME)} THEN ${oddBits("span")} | ${fine}
    WHEN ${matches(cell, mayBeDate)} THEN ${bench.host(DATE_SIGNS)}(${cell}) | ${fine}
    ELSE ${oddBits("prose")} END`;
}
