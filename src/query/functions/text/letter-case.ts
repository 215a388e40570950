/** Upper and lower case as in PostgreSQL's locale C.UTF-8: one character for one, whatever stands beside it. */
import { TEXT } from "../../../types/sql-type.js";
import { call, eq, isNull, nullOf, shortcuts, transform, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { scalar, type Routine } from "../../ir/routine.js";
import { ownPattern } from "../regex/lower.js";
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

/** For ASCII. Splitting at spaces costs much less than finding words by a pattern. */
function lowerInitcap(text: Term, host: Term): Term {
  const small = call("lower", text);
  const capital = (word: Term): Term => call("||", call("upper", call("left", word, 1)), call("substring", word, 2));
  const joined = (words: Term, between: string): Term => call("list_join_with", transform(words, capital), between);
  const runs = call("regexp_extract_all", small, ownPattern("[0-9a-z]+[^0-9a-z]*|[^0-9a-z]+"), 0);
  return shortcuts(
    [
      [call("regexp_full_match", text, ownPattern("[0-9A-Za-z ]*")), joined(call("string_split", small, " "), " ")],
      [eq(call("strlen", text), call("length", text)), joined(runs, "")],
      [isNull(text), nullOf(TEXT)],
    ],
    host,
  );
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
  scalar("initcap", ["text"], TEXT, {
    safe: true,
    evaluate: ([text]) => initcap(text as string),
    lower: ([text], { host }) => lowerInitcap(text.term, host() as Term),
  }),
];
