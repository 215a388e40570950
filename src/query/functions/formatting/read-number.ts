/** to_number: text read by a template. */
import { DaybookError } from "../../../types/errors.js";
import { parseDecimal, type Decimal } from "../../../types/text/numbers.js";
import { isDigit, type NumberTemplate } from "./number-template.js";

/** Each digit of the template takes one character, whatever it is, with a space and a sign before it if there are any. */
export function readNumber(text: string, { cells, whole, places, sign }: NumberTemplate): Decimal {
  const characters = Array.from(text);
  let [at, digits, found] = [0, "", ""];
  const takeSign = (signs: string): void => {
    if (signs.includes(characters[at] ?? "none")) found = characters[at++] ?? "";
  };
  const takeDigit = (): void => {
    if (characters[at] === " ") at++;
    if (found === "" && !/\d/.test(digits)) takeSign(sign === "PR" ? "+-<" : "+-");
    const character = characters[at++] ?? "";
    const fraction = digits.split(".")[1];
    const isPoint = character === "." && fraction === undefined && cells.includes(".");
    const kept = isPoint || (/\d/.test(character) && fraction?.length !== places);
    if (kept) digits += character;
    if (found !== "" || !/\d/.test(digits)) return;
    if (kept && (sign === "leading" || sign === "trailing")) takeSign("+-");
    else if (sign === "MI" && /[-+]/.test(character)) found = character;
  };
  for (const cell of cells) {
    const character = characters[at];
    if (character === undefined) break;
    if (cell === "." || isDigit(cell)) takeDigit();
    else if (cell === "MI" && character === "-") takeSign("-");
    else if (typeof cell === "object" || (cell === "," && character === ",")) at++;
    else if (cell === "MI" && !/[\d.,+]/.test(character)) at++;
  }
  if (!/\d/.test(digits)) throw new DaybookError("22P02", `invalid input syntax for type numeric: "${text}"`);
  if (digits.replace(/^0+|\..*/g, "").length > whole) throw new DaybookError("22003", "numeric field overflow");
  return parseDecimal(found === "-" || found === "<" ? `-${digits}` : digits);
}
