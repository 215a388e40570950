/**
 * RE2 takes linear time. Java backtracks, cannot be interrupted, and recurses for each turn of a repeated group, where
 * a full stack would end the worker. So Java gets only the texts on which a pattern is sure to be tame.
 */
import { complement, EVERYTHING, union } from "./regex-ranges.js";
import type { RegexAtom, RegexGroup, RegexPiece, Ranges } from "../../../query/ir/lowered/regex.js";

export interface Cost {
  /** The most characters that Java may be given: Infinity for any text, and -1 for none. */
  readonly longestText: number;
  /** The repeated groups that never need to give back a turn. Told so, Java does not recurse for them. */
  readonly possessive: ReadonlySet<RegexPiece>;
}

const MOST_WAYS = 1e10;
const MOST_FRAMES = 1500;
const FEW_FRAMES = 100;

const piecesOf = (atom: RegexAtom): RegexPiece[] =>
  atom.kind === "group" ? atom.branches.flat().flatMap((piece) => [piece, ...piecesOf(piece.atom)]) : [];

const overlap = (a: Ranges, b: Ranges): boolean => complement([...complement(a), ...complement(b)]).length > 0;

/** The characters that can come first, given those that can follow. */
function startOf(pieces: readonly RegexPiece[], follow: Ranges): Ranges {
  return pieces.reduceRight(
    (next, { atom, min }) => union([...startOfAtom(atom, next), ...(min === 0 ? next : [])]),
    follow,
  );
}

function startOfAtom(atom: RegexAtom, follow: Ranges): Ranges {
  if (atom.kind === "set") return atom.ranges;
  if (atom.kind === "anchor") return atom.at === "end" ? [] : EVERYTHING;
  return union(atom.branches.flatMap((branch) => startOf(branch, follow)));
}

const canBeEmpty = (atom: RegexAtom): boolean =>
  atom.kind === "anchor" ||
  (atom.kind === "group" &&
    atom.branches.some((branch) => branch.every(({ atom, min }) => min === 0 || canBeEmpty(atom))));

/** Its first try may match less than the next character calls for. */
const mayStopShort = ({ atom, lazy }: RegexPiece): boolean =>
  lazy || (atom.kind === "group" && atom.branches.length > 1 && canBeEmpty(atom));

/** Counts the forks: the places where the next character does not say which way to go. */
class Forks {
  /** A text of length n can be tried in `ways * n ** degree` ways. */
  ways = 1;
  degree = 0;
  count = 0;
  framesPerTurn = 0;
  readonly possessive = new Set<RegexPiece>();

  group({ branches }: RegexGroup, follow: Ranges): void {
    let seen: Ranges = [];
    let rivals = 1;
    for (const branch of branches) {
      const start = startOf(branch, follow);
      if (overlap(seen, start)) rivals++;
      seen = union([...seen, ...start]);
      branch.reduceRight((next, piece) => {
        this.piece(piece, next);
        return startOf([piece], next);
      }, follow);
    }
    if (rivals > 1) this.fork(rivals);
  }

  private fork(ways: number): void {
    this.count++;
    if (ways > 256) this.degree++;
    else this.ways *= ways;
  }

  private piece(piece: RegexPiece, follow: Ranges): void {
    const { atom, min, max } = piece;
    const start = startOfAtom(atom, follow);
    const before = this.count;
    if (atom.kind === "group") this.group(atom, max > 1 ? union([...start, ...follow]) : follow);
    const forksWithin = this.count > before;
    const forks = min < max && overlap(start, follow);
    if (forks) this.fork(max - min + 1);
    if (atom.kind !== "group" || max <= 1) return;
    const inner = piecesOf(atom);
    const captures = [piece, ...inner].some((part) => part.atom.kind === "group" && part.atom.captures);
    const frames = 4 + 2 * inner.length;
    // The two engines also differ on a turn that matches nothing.
    if (forksWithin || canBeEmpty(atom)) this.ways = Infinity;
    else if (!forks && !captures && ![piece, ...inner].some(mayStopShort)) this.possessive.add(piece);
    else if (max * frames > FEW_FRAMES) this.framesPerTurn += frames;
  }
}

export function costOf(root: RegexGroup): Cost {
  const forks = new Forks();
  const size = piecesOf(root).length;
  if (size <= MOST_FRAMES) forks.group(root, []);
  const { ways, degree, framesPerTurn, possessive } = forks;
  if (size > MOST_FRAMES || ways > 10_000) return { longestText: -1, possessive };
  // A match may also start anywhere.
  const byTime = degree <= 1 ? Infinity : (MOST_WAYS / ways) ** (1 / (degree + 1));
  return { longestText: Math.floor(Math.min(byTime, MOST_FRAMES / framesPerTurn)), possessive };
}
