/** Writes a parsed expression in the syntax of RE2. */
import { notSupported } from "../../../types/errors.js";
import { LAST_CODE_POINT, rangesOf } from "./classes.js";
import { isCapture, piecesIn, widthOf, type Anchor, type CharacterSet, type Group, type Piece } from "./tree.js";
import type { Preference } from "./tree.js";

export interface Spelling {
  /** It will meet only ASCII text, so named classes can be short. */
  readonly ascii: boolean;
  /** Overrides the preference of every repeat. */
  readonly prefers?: Preference;
}

const ANCHORS: Readonly<Record<Anchor["at"], string>> = {
  start: "^",
  end: "$",
  "line start": "(?m:^)",
  "line end": "(?m:$)",
  "word start": "\\b",
  "word end": "\\b",
  "word edge": "\\b",
  "no word edge": "\\B",
};

const LAST_ASCII = 0x7f;
const WORD = { name: "word", negated: false };

export function spellCharacter(code: number): string {
  const letter = String.fromCodePoint(code);
  return /[a-zA-Z\d]/.test(letter) ? letter : `\\x{${code.toString(16)}}`;
}

function spellSet({ negated, ranges, classes }: CharacterSet, { ascii }: Spelling): string {
  const all = [...ranges, ...classes.flatMap((name) => rangesOf(name, ascii ? LAST_ASCII : LAST_CODE_POINT))];
  if (all.length === 0) return "(?s:.)";
  const members = all.map(([low, high]) => spellCharacter(low) + (high > low ? `-${spellCharacter(high)}` : ""));
  return `[${negated ? "^" : ""}${members.join("")}]`;
}

/** Whether the piece is sure to have a character of a word at this end. */
function hasWordAt(piece: Piece | undefined, end: 0 | -1): boolean {
  if (!piece || piece.min === 0 || piece.atom.kind === "anchor") return false;
  const { atom } = piece;
  if (atom.kind === "group") return atom.branches.every((branch) => hasWordAt(branch.at(end), end));
  const members = [...atom.ranges, ...atom.classes.flatMap((name) => rangesOf(name, LAST_ASCII))];
  const word = rangesOf(WORD, LAST_ASCII);
  return !atom.negated && members.every(([low, high]) => word.some(([from, to]) => from <= low && high <= to));
}

function spellPiece({ atom, min, max, prefers }: Piece, spelling: Spelling): string {
  if (atom.kind === "anchor") return ANCHORS[atom.at];
  const preference = spelling.prefers ?? prefers;
  const single = min === 1 && max === 1;
  const body =
    atom.kind === "set"
      ? spellSet(atom, spelling)
      : spellGroup(atom, single ? { ...spelling, prefers: preference } : spelling);
  return single ? body : `${body}{${min},${max === Infinity ? "" : max}}${preference === "shortest" ? "?" : ""}`;
}

function spellBranch(pieces: readonly Piece[], spelling: Spelling): string {
  const spelled = pieces.map((piece, i) => {
    // RE2 has only the edge of a word, so what stands beside it must say which edge it is.
    const at = piece.atom.kind === "anchor" ? piece.atom.at : undefined;
    if (at === "word start" ? !hasWordAt(pieces[i + 1], 0) : at === "word end" && !hasWordAt(pieces[i - 1], -1)) {
      throw notSupported("\\m or \\M with no letter or digit beside it", { hint: "Use \\y." });
    }
    return spellPiece(piece, spelling);
  });
  return spelled.join("");
}

export function spellGroup(group: Group, spelling: Spelling): string {
  const branches = group.branches.map((pieces) => ({ pieces, width: Math.min(widthOf(pieces, "max"), 2 ** 31) }));
  // RE2 gives a group the first choice that fits and PostgreSQL the longest. Captures fix the order, being numbered.
  if (!piecesIn(group).some(isCapture)) {
    branches.sort((a, b) => (spelling.prefers === "shortest" ? a.width - b.width : b.width - a.width));
  }
  return `(${group.captures ? "" : "?:"}${branches.map(({ pieces }) => spellBranch(pieces, spelling)).join("|")})`;
}
