/** The templates of to_char, to_date and to_timestamp. */
import { LRUCache } from "lru-cache";
import { notSupported } from "../../../types/errors.js";

/** A pattern comes before any that it starts with. */
// prettier-ignore
const PATTERNS = [
  "A.D.", "A.M.", "AD", "AM", "B.C.", "BC", "CC", "DAY", "DDD", "DD", "DY", "D",
  "FF1", "FF2", "FF3", "FF4", "FF5", "FF6", "FF7", "FF8", "FF9", "FX", "HH24", "HH12", "HH",
  "IDDD", "ID", "IW", "IYYY", "IYY", "IY", "I", "J", "MI", "MM", "MONTH", "MON", "MS", "OF", "P.M.", "PM", "Q", "RM",
  "SSSSS", "SSSS", "SS", "TZH", "TZM", "TZ", "US", "WW", "W", "Y,YYY", "YYYY", "YYY", "YY", "Y",
] as const;

export type Pattern = (typeof PATTERNS)[number];

export interface DateField {
  readonly pattern: Pattern;
  /** As it was written, which sets the letter case of a name. */
  readonly written: string;
  /** FM: no padding. */
  readonly bare: boolean;
  readonly ordinal?: string;
}

/** One character that stands for itself. */
export interface Literal {
  readonly text: string;
  readonly quoted: boolean;
}

export type DateTemplate = readonly (DateField | Literal)[];

export const MONTHS = "January February March April May June July August September October November December".split(
  " ",
);
export const DAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
export const ROMAN_MONTHS = "I II III IV V VI VII VIII IX X XI XII".split(" ");

const SPELLINGS = ["Day", "Dy", "Month", "Mon", ...PATTERNS.flatMap((pattern) => [pattern, pattern.toLowerCase()])];
const FIELD = `(FM|fm|TM|tm)?(${SPELLINGS.join("|").replaceAll(".", "\\.")})(TH|th|SP)?`;

/** Text in double quotes, a quote after a backslash, or any one character. */
export const LITERAL = String.raw`(?<literal>"(?:\\.|[^"])*"?|\\"|.)`;

/** A prefix that has no pattern after it is dropped. */
const TOKEN = new RegExp(`${FIELD}|(?:FM|fm|TM|tm)(?:${LITERAL.replace("<literal>", "<after>")}|$)|${LITERAL}`, "gsu");

export function literalsOf(written: string): Literal[] {
  if (!written.startsWith('"')) return [{ text: written === '\\"' ? '"' : written, quoted: false }];
  const inside = [...written.slice(1).matchAll(/\\(.)|[^"]/gsu)];
  return inside.map(([whole, escaped]) => ({ text: escaped ?? whole, quoted: true }));
}

function parse(text: string): DateTemplate {
  return [...text.matchAll(TOKEN)].flatMap((match): DateTemplate => {
    const [, prefix, written, ordinal] = match;
    const literal = match.groups?.literal ?? match.groups?.after;
    if (written === undefined) return literal === undefined ? [] : literalsOf(literal);
    if (prefix?.toUpperCase() === "TM" || ordinal === "SP") throw notSupported(`the pattern "${match[0]}"`);
    return [{ pattern: written.toUpperCase() as Pattern, written, bare: prefix !== undefined, ordinal }];
  });
}

const templates = new LRUCache<string, DateTemplate>({
  maxSize: 100_000,
  sizeCalculation: (_, text) => text.length + 100,
  memoMethod: parse,
});

export const dateTemplate = (text: string): DateTemplate => templates.memo(text);

export const isField = (token: DateField | Literal): token is DateField => "pattern" in token;
