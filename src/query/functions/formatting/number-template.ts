/** The templates of to_char for numbers, and of to_number. */
import { LRUCache } from "lru-cache";
import { DaybookError, notSupported } from "../../../types/errors.js";
import { LITERAL, literalsOf } from "./date-template.js";

export type Cell = "9" | "0" | "." | "," | "S" | "MI" | "PR" | { readonly text: string };

export interface NumberTemplate {
  readonly cells: readonly Cell[];
  /** The digits before the point and after it. */
  readonly whole: number;
  readonly places: number;
  /** FM: no padding. */
  readonly bare: boolean;
  readonly sign?: "leading" | "trailing" | "MI" | "PR";
}

const KNOWN = "[90.,]|FM|MI|PR|S|D|G";
const REFUSED = "EEEE|PL|RN|SG|SP|TH|[BCLV]";
const inEitherCase = (names: string): string => `${names}|${names.toLowerCase()}`;
const TOKEN = new RegExp(`(${inEitherCase(REFUSED)})|(${inEitherCase(KNOWN)})|${LITERAL}`, "gsu");

export const isDigit = (cell: Cell): boolean => cell === "9" || cell === "0";

function signOf(cells: readonly Cell[]): NumberTemplate["sign"] {
  const signs = cells.filter((cell) => cell === "S" || cell === "MI" || cell === "PR");
  const [sign] = signs;
  if (!sign) return undefined;
  if (signs.length > 1) {
    if (signs.includes("S")) throw new DaybookError("42601", 'cannot use "S" with another sign');
    throw notSupported("more than one sign in a number's template");
  }
  const digitsFollow = cells.slice(cells.indexOf(sign)).some(isDigit);
  if (sign === "PR" && digitsFollow) throw new DaybookError("42601", 'digits must be ahead of "PR"');
  if (sign !== "S") return sign;
  const before = cells.slice(0, cells.indexOf(sign));
  if (digitsFollow && before.some((cell) => isDigit(cell) || cell === ".")) throw notSupported('"S" among the digits');
  return digitsFollow ? "leading" : "trailing";
}

function parse(text: string): NumberTemplate {
  const tokens = [...text.matchAll(TOKEN)].flatMap(([written, refused, known]): (Cell | "FM")[] => {
    if (refused) {
      const hint = 'Numbers take 9, 0, ".", ",", D, G, S, MI, PR and FM. Put other text in double quotes.';
      throw notSupported(`the pattern "${written}"`, { hint });
    }
    return known ? [known.toUpperCase().replace("D", ".").replace("G", ",") as Cell | "FM"] : literalsOf(written);
  });
  const cells = tokens.filter((token) => token !== "FM");
  const point = cells.indexOf(".");
  if (point !== cells.lastIndexOf(".")) throw new DaybookError("42601", "multiple decimal points");
  const places = point < 0 ? 0 : cells.slice(point).filter(isDigit).length;
  const whole = cells.filter(isDigit).length - places;
  return { cells, whole, places, bare: tokens.includes("FM"), sign: signOf(cells) };
}

const templates = new LRUCache<string, NumberTemplate>({
  maxSize: 100_000,
  sizeCalculation: (_, text) => text.length + 100,
  memoMethod: parse,
});

export const numberTemplate = (text: string): NumberTemplate => templates.memo(text);
