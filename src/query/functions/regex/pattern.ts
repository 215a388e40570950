/**
 * A regular expression that is ready to match, in time linear in the text. Of the matches that start first, RE2 takes
 * the one that backtracking would find, where PostgreSQL takes the longest or the shortest.
 */
import { LRUCache } from "lru-cache";
import { RE2JS, RE2JSException } from "re2js";
import { notSupported } from "../../../types/errors.js";
import { atomText, once, regexText, sequence, type Regex } from "../../ir/lowered/regex.js";
import { advance } from "../text/characters.js";
import { parseFlags, type Flags } from "./flags.js";
import { parsePattern } from "./parse.js";
import { lowerGroup, lowerSet, type Spelling } from "./lower.js";
import { invalidPattern, isCapture, piecesIn, preferenceOf, widthOf } from "./tree.js";
import type { Atom, Group, Piece } from "./tree.js";

/** Indexes in UTF-16 units. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface Match extends Span {
  /** The capture of this number, or the whole match for 0; null if it took no part. */
  span(group: number): Span | null;
}

const LONGEST_PATTERN = 30_000;
/** In characters of RE2's syntax, each counted as often as it is repeated. */
const LARGEST_PROGRAM = 4_000_000;

const isRepeated = ({ min, max }: Piece): boolean => min !== 1 || max !== 1;
const innerPieces = ({ atom }: Piece): Piece[] => (atom.kind === "group" ? piecesIn(atom) : []);
const hasChoice = ({ atom }: Piece): boolean => atom.kind === "group" && atom.branches.length > 1;

/** Whether all that it matches has one length. */
function isRigid(atom: Atom): boolean {
  const alone = [{ atom, min: 1, max: 1 }];
  return widthOf(alone, "min") === widthOf(alone, "max");
}

/** Whether it repeats a capture in a way that leaves open which text the capture ends up with. */
function blursCapture(piece: Piece): boolean {
  const inner = innerPieces(piece);
  if (piece.max <= 1 || ![piece, ...inner].some(isCapture)) return false;
  return !isRigid(piece.atom) || inner.some(skipsCapture) || (hasChoice(piece) && inner.some(isCapture));
}

function skipsCapture(piece: Piece): boolean {
  return (
    (piece.min === 0 && isCapture(piece)) ||
    ((piece.min === 0 || hasChoice(piece)) && innerPieces(piece).some(isCapture))
  );
}

function weightOf({ branches }: Group, ascii: boolean): number {
  const ofPiece = ({ atom, min, max }: Piece): number => {
    const own =
      atom.kind === "group"
        ? weightOf(atom, ascii)
        : atom.kind === "set"
          ? atomText(sequence([once(lowerSet(atom, ascii))])).length
          : 1;
    return own * Math.max(max === Infinity ? min : max, 1);
  };
  return branches.flat().reduce((sum, piece) => sum + ofPiece(piece), 0);
}

export class Pattern {
  readonly flags: Flags;
  readonly captures: number;
  /** Each capture takes part in every match. */
  readonly alwaysCaptures: boolean;
  /** RE2 may fill the captures otherwise than PostgreSQL, so they are not to be read. */
  readonly blursCaptures: boolean;
  readonly canBeEmpty: boolean;
  /** RE2 as it comes picks the match that PostgreSQL does. */
  readonly picksAlike: boolean;
  /** Beyond ASCII it needs the long spelling of a class. */
  readonly hasWideClass: boolean;
  /** RE2 knows words of ASCII only. */
  readonly hasWordEdge: boolean;
  readonly hasAnchor: boolean;

  private readonly root: Group;
  /** No choice changes the length, and only single characters repeat. Then the greediest match is the longest, and the laziest the shortest. */
  private readonly straight: boolean;
  private readonly shortest: boolean;
  private readonly programs = new Map<string, RE2JS>();

  constructor(source: string, letters: string) {
    if (source.length > LONGEST_PATTERN) throw invalidPattern("regular expression is too complex");
    ({ root: this.root, flags: this.flags } = parsePattern(source, parseFlags(letters)));
    const whole: Piece = { atom: this.root, min: 1, max: 1 };
    const pieces = [whole, ...piecesIn(this.root)];
    const atoms = pieces.map(({ atom }) => atom);
    this.captures = pieces.filter(isCapture).length;
    this.alwaysCaptures = !pieces.some(skipsCapture);
    this.blursCaptures = pieces.some(blursCapture);
    this.canBeEmpty = widthOf([whole], "min") === 0;
    this.hasAnchor = atoms.some((atom) => atom.kind === "anchor");
    this.hasWordEdge = atoms.some((atom) => atom.kind === "anchor" && atom.at.includes("word"));
    this.hasWideClass = atoms.some((atom) => atom.kind === "set" && atom.classes.length > 0);
    const uneven = pieces.filter((piece) => hasChoice(piece) && !isRigid(piece.atom));
    this.straight = uneven.length === 0 && !pieces.some((piece) => piece.atom.kind === "group" && isRepeated(piece));
    // The branches of a choice are spelled longest first, which settles it if nothing else can vary.
    const oneChoice = uneven.length === 1 && !uneven.flatMap(innerPieces).some(isCapture) && !pieces.some(isRepeated);
    this.shortest = preferenceOf(this.root) === "shortest";
    const toEnd = this.root.branches.every((branch) => {
      const last = branch.at(-1)?.atom;
      return last?.kind === "anchor" && last.at === "end";
    });
    this.picksAlike =
      toEnd ||
      (oneChoice && !this.shortest) ||
      (this.straight && new Set(pieces.flatMap(({ prefers }) => prefers ?? [])).size <= 1);
    this.program({ ascii: true });
  }

  lowered(spelling: Spelling): Regex {
    return { root: sequence([once(lowerGroup(this.root, spelling))]), ignoresCase: this.flags.ignoresCase };
  }

  weight(ascii: boolean): number {
    return weightOf(this.root, ascii);
  }

  private program(spelling: Spelling, longest = false): RE2JS {
    const key = `${spelling.ascii} ${spelling.prefers ?? ""} ${longest}`;
    let program = this.programs.get(key);
    if (program) return program;
    if (this.weight(spelling.ascii) > LARGEST_PROGRAM) throw notSupported("a regular expression this large");
    try {
      program = RE2JS.compile(regexText(this.lowered(spelling)), longest ? RE2JS.LONGEST_MATCH : 0);
    } catch (cause) {
      throw cause instanceof RE2JSException ? notSupported("a regular expression this large", { cause }) : cause;
    }
    this.programs.set(key, program);
    return program;
  }

  private spellingFor(text: string): Spelling {
    if (this.hasWordEdge && /(?![a-zA-Z])\p{Alphabetic}/u.test(text)) {
      throw notSupported("a word boundary in a regular expression, on text with letters beyond ASCII,");
    }
    return { ascii: !this.hasWideClass || !/[^\0-\x7f]/.test(text) };
  }

  test(text: string): boolean {
    return this.program(this.spellingFor(text)).test(text);
  }

  /** The matches from this index on. One's spans must be read before the next is asked for. */
  *matches(text: string, from = 0): Generator<Match, void> {
    const spelling = this.spellingFor(text);
    const twice = this.shortest && !this.picksAlike;
    if (twice && (!this.straight || this.hasWordEdge)) {
      throw notSupported("a non-greedy regular expression with alternatives, repeated groups or word boundaries", {
        hint: "Use a negated class, such as [^,]*, in place of .*?.",
      });
    }
    const finder = this.program(twice ? { ...spelling, prefers: "shortest" } : spelling, !twice && !this.picksAlike);
    const matcher = finder.matcher(text);
    for (let at = from; at <= text.length && matcher.find(at);) {
      const [start, end] = [matcher.start(), matcher.end()];
      const span = (group: number): Span | null => {
        if (group === 0) return { start, end };
        if (this.blursCaptures) {
          throw notSupported("capturing inside a repeated group of varying length", {
            hint: "Write the repeated group as (?:…), with the capturing brackets around the whole repeat.",
          });
        }
        // The shortest match is shared out among the captures by their own preferences.
        const [parts, offset] = twice ? [this.program(spelling).matcher(text.slice(start, end)), start] : [matcher, 0];
        if (group > this.captures || (twice && !parts.matches()) || parts.start(group) < 0) return null;
        return { start: parts.start(group) + offset, end: parts.end(group) + offset };
      };
      yield { start, end, span };
      at = end > start ? end : Math.max(advance(text, 1, end), end + 1);
    }
  }
}

const compiled = new LRUCache<string, Pattern>({ max: 64 });

export function patternOf(source: string, letters = ""): Pattern {
  const key = `${letters}\0${source}`;
  let pattern = compiled.get(key);
  if (!pattern) compiled.set(key, (pattern = new Pattern(source, letters)));
  return pattern;
}
