/** to_char of a number. */
import { notSupported } from "../../../types/errors.js";
import { isFloat, type SqlType } from "../../../types/sql-type.js";
import { rescale } from "../../../types/text/numbers.js";
import { decimalOf } from "../../casts/evaluate.js";
import { isDigit, type NumberTemplate } from "./number-template.js";

interface Digits {
  readonly negative: boolean;
  readonly whole: string;
  readonly fraction: string;
}

function split(negative: boolean, size: bigint, places: number): Digits {
  const text = String(size).padStart(places + 1, "0");
  return { negative, whole: text.slice(0, text.length - places), fraction: text.slice(text.length - places) };
}

/** Rounds the float's exact value, halves to even, and gives no places past the digits that it can be trusted with. */
function floatDigits(value: number, places: number, trusted: number): Digits {
  if (!Number.isFinite(value)) throw notSupported("to_char of NaN or an infinity");
  let [numerator, denominator] = [Math.abs(value), 1n];
  while (!Number.isInteger(numerator)) [numerator, denominator] = [numerator * 2, denominator * 2n];
  const rounded = (scale: number): bigint => {
    const exact = BigInt(numerator) * 10n ** BigInt(scale);
    const [down, twice] = [exact / denominator, (exact % denominator) * 2n];
    return twice > denominator || (twice === denominator && down % 2n === 1n) ? down + 1n : down;
  };
  const kept = Math.max(0, Math.min(places, trusted - String(rounded(0)).length));
  return split(value < 0 || Object.is(value, -0), rounded(kept), kept);
}

function digitsOf(value: number | bigint, type: SqlType, places: number): Digits {
  if (isFloat(type)) return floatDigits(Number(value), places, type.kind === "real" ? 6 : 15);
  const digits = rescale(decimalOf(value, type), places);
  return split(digits < 0n, digits < 0n ? -digits : digits, places);
}

/** A character for each of the template's digits before the point, blank where there is none, and those after it. */
function fitted({ whole, fraction }: Digits, template: NumberTemplate): [string, string] {
  const digits = template.cells.filter(isDigit);
  if (whole.length > template.whole) return ["#".repeat(template.whole), "#".repeat(fraction.length)];
  const forcedPlaces = Math.max(0, digits.lastIndexOf("0") + 1 - template.whole);
  const places = template.bare
    ? fraction.slice(0, forcedPlaces) + fraction.slice(forcedPlaces).replace(/0+$/, "")
    : fraction;
  const forced = digits.includes("0") ? template.whole - digits.indexOf("0") : 0;
  const shown = whole === "0" && places !== "" ? "" : whole;
  return [shown.padStart(forced, "0").padStart(template.whole), places];
}

/** What stands just before the first digit, and just after the last. */
function signs(negative: boolean, { sign, bare }: NumberTemplate): [string, string] {
  const blank = bare ? "" : " ";
  if (sign === "MI") return ["", ""];
  if (sign === "PR") return negative ? ["<", ">"] : [blank, blank];
  if (sign === undefined) return [negative ? "-" : blank, ""];
  return sign === "leading" ? [negative ? "-" : "+", ""] : ["", negative ? "-" : "+"];
}

export function writeNumber(value: number | bigint, type: SqlType, template: NumberTemplate): string {
  const { cells, bare } = template;
  if (cells.includes(".") && template.places === 0) {
    throw notSupported("a decimal point with no digit after it in a number's template");
  }
  const digits = digitsOf(value, type, template.places);
  const [whole, fraction] = fitted(digits, template);
  const characters = whole + fraction;
  const [before, after] = signs(digits.negative, template);
  const blank = bare ? "" : " ";
  const last = cells.findLastIndex(isDigit);
  let [text, next, started, afterDigit] = ["", 0, false, false];
  for (const [i, cell] of cells.entries()) {
    if (typeof cell === "object") text += cell.text;
    else if (cell === ",") text += afterDigit ? "," : blank;
    else if (cell === "MI") text += digits.negative ? "-" : blank;
    else if (cell === "." || isDigit(cell)) {
      const point = digits.fraction === "" && digits.whole.length <= template.whole ? "" : ".";
      const character = cell === "." ? point : (characters[next++] ?? "");
      text += character === " " ? blank : started ? character : before + character;
      started ||= character !== " ";
      afterDigit = /[\d#]/.test(character);
      if (i === last) text += after;
    }
  }
  return text;
}
