/** Lowers a parsed regular expression to the tree that engines take. */
import { notSupported } from "../../../types/errors.js";
import { regexTerm } from "../../ir/lowered/build.js";
import { once, type Regex, type RegexAtom, type RegexGroup, type RegexPiece } from "../../ir/lowered/regex.js";
import type { Term } from "../../ir/lowered/term.js";
import { LAST_CODE_POINT, rangesOf } from "./classes.js";
import { parseFlags } from "./flags.js";
import { parsePattern } from "./parse.js";
import { isCapture, piecesIn, widthOf, type CharacterSet, type Group, type Piece, type Preference } from "./tree.js";

export interface Spelling {
  /** It will meet only ASCII text, so named classes can be short. */
  readonly ascii: boolean;
  /** Overrides the preference of every repeat. */
  readonly prefers?: Preference;
  /** The branches of a choice stay in their written order. */
  readonly keepsOrder?: boolean;
}

const LAST_ASCII = 0x7f;
const WORD = { name: "word", negated: false };

/** Whether the piece is sure to have a character of a word at this end. */
function hasWordAt(piece: Piece | undefined, end: 0 | -1): boolean {
  if (!piece || piece.min === 0 || piece.atom.kind === "anchor") return false;
  const { atom } = piece;
  if (atom.kind === "group") return atom.branches.every((branch) => hasWordAt(branch.at(end), end));
  const members = [...atom.ranges, ...atom.classes.flatMap((name) => rangesOf(name, LAST_ASCII))];
  const word = rangesOf(WORD, LAST_ASCII);
  return !atom.negated && members.every(([low, high]) => word.some(([from, to]) => from <= low && high <= to));
}

export function lowerSet({ negated, ranges, classes }: CharacterSet, ascii: boolean): RegexAtom {
  const all = [...ranges, ...classes.flatMap((name) => rangesOf(name, ascii ? LAST_ASCII : LAST_CODE_POINT))];
  return { kind: "set", negated, ranges: all };
}

function lowerPiece({ atom, min, max, prefers }: Piece, spelling: Spelling): RegexPiece {
  if (atom.kind === "anchor") {
    return once({ kind: "anchor", at: atom.at === "word start" || atom.at === "word end" ? "word edge" : atom.at });
  }
  const preference = spelling.prefers ?? prefers;
  const single = min === 1 && max === 1;
  const lowered =
    atom.kind === "set"
      ? lowerSet(atom, spelling.ascii)
      : lowerGroup(atom, single ? { ...spelling, prefers: preference } : spelling);
  return { atom: lowered, min, max, lazy: !single && preference === "shortest" };
}

function lowerBranch(pieces: readonly Piece[], spelling: Spelling): RegexPiece[] {
  return pieces.map((piece, i) => {
    // RE2 has only the edge of a word, so what stands beside it must say which edge it is.
    const at = piece.atom.kind === "anchor" ? piece.atom.at : undefined;
    if (at === "word start" ? !hasWordAt(pieces[i + 1], 0) : at === "word end" && !hasWordAt(pieces[i - 1], -1)) {
      throw notSupported("\\m or \\M with no letter or digit beside it", { hint: "Use \\y." });
    }
    return lowerPiece(piece, spelling);
  });
}

export function lowerGroup(group: Group, spelling: Spelling): RegexGroup {
  const branches = group.branches.map((pieces) => ({ pieces, width: Math.min(widthOf(pieces, "max"), 2 ** 31) }));
  // RE2 gives a group the first choice that fits and PostgreSQL the longest. Captures fix the order, being numbered.
  if (!spelling.keepsOrder && !piecesIn(group).some(isCapture)) {
    branches.sort((a, b) => (spelling.prefers === "shortest" ? a.width - b.width : b.width - a.width));
  }
  return { ...group, branches: branches.map(({ pieces }) => lowerBranch(pieces, spelling)) };
}

const ownPatterns = new Map<string, Regex>();

/**
 * A pattern of Daybook's own. It is written in PostgreSQL's syntax, with classes of ASCII, and matches as RE2 does.
 * Each call gives a new term, because an engine tells a grant's terms from the caller's by identity.
 */
export function ownPattern(source: string): Term {
  const regex = ownPatterns.get(source) ?? {
    root: lowerGroup(parsePattern(source, parseFlags("")).root, { ascii: true, keepsOrder: true }),
    ignoresCase: false,
  };
  ownPatterns.set(source, regex);
  return regexTerm(regex);
}
