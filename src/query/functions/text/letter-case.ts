/** Upper and lower case as in PostgreSQL's locale C.UTF-8: one character for one, whatever stands beside it. */
import { TEXT } from "../../../types/sql-type.js";
import { call, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { scalar, type Routine } from "../../ir/routine.js";
import { countCharacters } from "./characters.js";

/** JavaScript knows only the full mappings, which make several characters of some. These have a simple one too. */
function simpleUpper(letter: string): string {
  const upper = letter.toUpperCase();
  if (countCharacters(upper) === 1) return upper;
  const code = letter.charCodeAt(0);
  if (code >= 0x1f80 && code <= 0x1faf) return String.fromCharCode(code | 8);
  return "ᾳῃῳ".includes(letter) ? String.fromCharCode(code + 9) : letter;
}

const simpleLower = (letter: string): string => (letter === "İ" ? "i" : letter.toLowerCase());

export const upperCase = (text: string): string =>
  text.replace(/[a-z]+|[^\0-\x7f]/gu, (run) => (run < "\x80" ? run.toUpperCase() : simpleUpper(run)));

export const lowerCase = (text: string): string => text.replace(/[A-Z]+|[^\0-\x7f]/gu, simpleLower);

function initcap(text: string): string {
  return text.replace(/[\p{Alphabetic}0-9]+/gu, (word) => {
    const [first = ""] = word;
    return upperCase(first) + lowerCase(word.slice(first.length));
  });
}

export const letterCaseRoutines: readonly Routine[] = [
  scalar("lower", ["text"], TEXT, {
    safe: true,
    evaluate: ([text]) => lowerCase(text as string),
    lower: ([text]) => call("lower", text.term),
  }),
  scalar("upper", ["text"], TEXT, {
    safe: true,
    evaluate: ([text]) => upperCase(text as string),
    // An engine may give ß a capital, which PostgreSQL does not.
    lower: ([text], { host }) => when(call("contains", text.term, "ß"), host() as Term, call("upper", text.term)),
  }),
  scalar("initcap", ["text"], TEXT, { safe: true, evaluate: ([text]) => initcap(text as string) }),
];
