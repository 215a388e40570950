/** LIKE, ILIKE and tests for a prefix. */
import { DaybookError } from "../../../types/errors.js";
import { BOOLEAN, BYTEA, TEXT } from "../../../types/sql-type.js";
import type { Value } from "../../../types/value.js";
import { call, not, regexTerm, when } from "../../ir/lowered/build.js";
import { once, sequence, type RegexPiece } from "../../ir/lowered/regex.js";
import type { Term } from "../../ir/lowered/term.js";
import { scalar, type Routine } from "../../ir/routine.js";
import { countCharacters } from "./characters.js";
import { lowerCase } from "./letter-case.js";
import { ownPattern } from "../regex/lower.js";

const ANY_RUN = 0;
const ANY_ONE = 1;
const LOOSE_ESCAPE = 2;

type Step = string | typeof ANY_RUN | typeof ANY_ONE | typeof LOOSE_ESCAPE;

function stepsOf(pattern: string): Step[] {
  const special: Readonly<Record<string, Step>> = { "%": ANY_RUN, _: ANY_ONE, "\\": LOOSE_ESCAPE };
  return Array.from(pattern.matchAll(/\\(.)|./gsu), ([letter, escaped]) => escaped ?? special[letter] ?? letter);
}

/** Only the latest `%` is ever retried, so the cost is at most the product of the two lengths. */
function matches(text: string, pattern: string): boolean {
  const [letters, steps] = [Array.from(text), stepsOf(pattern)];
  let [at, next] = [0, 0];
  let retry: { at: number; readonly next: number } | undefined;
  while (at < letters.length) {
    const step = steps[next++];
    if (step === LOOSE_ESCAPE) throw new DaybookError("22025", "LIKE pattern must not end with escape character");
    if (step === ANY_RUN) retry = { at, next };
    else if (step === ANY_ONE || step === letters[at]) at++;
    else if (retry) [at, next] = [++retry.at, retry.next];
    else return false;
  }
  return steps.slice(next).every((step) => step === ANY_RUN);
}

/** An engine may retry every `%`, so a pattern with many goes to the host, as does one that ends in an escape. */
const ODD_PATTERN = "(?:[^%]*%){4}.*|.*\\\\";
const LONGEST_TRANSLATED = 1000;

function pieceOf(step: Step): RegexPiece {
  const anything = once({ kind: "set", negated: true, ranges: [] });
  if (typeof step !== "string") return step === ANY_RUN ? { ...anything, min: 0, max: Infinity } : anything;
  const code = step.codePointAt(0) ?? 0;
  return once({ kind: "set", negated: false, ranges: [[code, code]] });
}

function lowerKnown(text: Term, pattern: string): Term | undefined {
  if (!/[_\\]|%%/.test(pattern)) return call("like", text, pattern);
  const steps = stepsOf(pattern);
  if (steps.includes(LOOSE_ESCAPE) || steps.length > LONGEST_TRANSLATED) return undefined;
  return call("regexp_full_match", text, regexTerm({ root: sequence(steps.map(pieceOf)), ignoresCase: false }));
}

function likeOperator(name: string): Routine {
  const [negated, folded] = [name.startsWith("!"), name.endsWith("*")];
  const fold = (text: Value): string => (folded ? lowerCase(text as string) : (text as string));
  const foldTerm = (text: Term): Term => (folded ? call("lower", text) : text);
  const signed = (found: Term): Term => (negated ? not(found) : found);
  return scalar(name, ["text", "text"], BOOLEAN, {
    evaluate: ([text, pattern]) => matches(fold(text), fold(pattern)) !== negated,
    lower: ([text, pattern], { host }) => {
      if (typeof pattern.constant === "string") {
        const found = lowerKnown(foldTerm(text.term), fold(pattern.constant));
        return found ? signed(found) : host();
      }
      const found = call("like_escape", foldTerm(text.term), foldTerm(pattern.term), "\\");
      return when(call("regexp_full_match", pattern.term, ownPattern(ODD_PATTERN)), host() as Term, signed(found));
    },
  });
}

export function checkEscape(escape: string): void {
  if (countCharacters(escape) <= 1) return;
  throw new DaybookError("22025", "invalid escape string", { hint: "Escape string must be empty or one character." });
}

/** The pattern with the backslash as its escape. */
function withBackslashes(pattern: string, escape: string): string {
  checkEscape(escape);
  let escaped = false;
  return Array.from(pattern, (letter) => {
    const spelled = escaped ? letter : letter === escape ? "\\" : letter === "\\" ? "\\\\" : letter;
    escaped = !escaped && letter === escape;
    return spelled;
  }).join("");
}

const byteText = (bytes: Value): string => Buffer.from(bytes as Uint8Array).toString("latin1");

export const likeRoutines: readonly Routine[] = [
  ...["~~", "!~~", "~~*", "!~~*"].map(likeOperator),
  ...["~~", "!~~"].map((name) =>
    scalar(name, ["bytea", "bytea"], BOOLEAN, {
      evaluate: ([bytes, pattern]) => matches(byteText(bytes), byteText(pattern)) === (name === "~~"),
    }),
  ),
  scalar("like_escape", ["text", "text"], TEXT, {
    evaluate: ([pattern, escape]) => withBackslashes(pattern as string, escape as string),
  }),
  scalar("like_escape", ["bytea", "bytea"], BYTEA, {
    evaluate: ([pattern, escape]) => Buffer.from(withBackslashes(byteText(pattern), byteText(escape)), "latin1"),
  }),
  ...["^@", "starts_with"].map((name) =>
    scalar(name, ["text", "text"], BOOLEAN, {
      safe: true,
      evaluate: ([text, prefix]) => (text as string).startsWith(prefix as string),
      lower: ([text, prefix]) => call("starts_with", text.term, prefix.term),
    }),
  ),
];
