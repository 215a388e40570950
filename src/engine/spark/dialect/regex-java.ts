/** Writes patterns in Java's syntax, with nothing left to its flags or its notions of a line and a word. */
import { characterText, rangesText } from "../../../query/ir/lowered/regex.js";
import type { AnchorPlace, RegexAtom, RegexGroup, RegexPiece, Ranges } from "../../../query/ir/lowered/regex.js";
import { complement } from "./regex-ranges.js";

const WORD = "[0-9A-Z_a-z]";

const ANCHORS: Readonly<Record<AnchorPlace, string>> = {
  start: "\\A",
  end: "\\z",
  "line start": "(?<![^\\n])",
  "line end": "(?![^\\n])",
  "word edge": `(?:(?<=${WORD})(?!${WORD})|(?<!${WORD})(?=${WORD}))`,
  "no word edge": `(?:(?<=${WORD})(?=${WORD})|(?<!${WORD})(?!${WORD}))`,
};

/** A pattern that matches just this text. */
export const javaText = (plain: string): string =>
  Array.from(plain, (letter) => characterText(letter.codePointAt(0) ?? 0)).join("");

/** With no surrogates in it, a set cannot match half of a character. */
function set(given: Ranges): string {
  const ranges = complement([...complement(given), [0xd800, 0xdfff]]);
  const [only] = ranges;
  if (!only) return "(?:(?!))";
  if (ranges.length === 1 && only[0] === only[1]) return characterText(only[0]);
  return `[${rangesText(ranges)}]`;
}

export function javaPattern(root: RegexGroup, possessive: ReadonlySet<RegexPiece>): string {
  const ofAtom = (atom: RegexAtom): string => {
    if (atom.kind === "set") return set(atom.ranges);
    if (atom.kind === "anchor") return ANCHORS[atom.at];
    return `(${atom.captures ? "" : "?:"}${atom.branches.map((pieces) => pieces.map(ofPiece).join("")).join("|")})`;
  };
  const ofPiece = (piece: RegexPiece): string => {
    const { atom, min, max, lazy } = piece;
    if (min === 1 && max === 1) return ofAtom(atom);
    // Java has a loop that does not recurse for a set under * or +, but not under their long forms.
    const times = max < Infinity ? `{${min},${max}}` : min === 0 ? "*" : min === 1 ? "+" : `{${min},}`;
    const repeated = atom.kind === "set" && max === Infinity && min > 1 && !lazy ? `{${min}}${ofAtom(atom)}*` : times;
    return ofAtom(atom) + repeated + (lazy ? "?" : possessive.has(piece) ? "+" : "");
  };
  return ofAtom(root);
}
