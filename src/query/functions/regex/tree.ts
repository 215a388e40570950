/** A regular expression of PostgreSQL's, parsed. */
import { DaybookError } from "../../../types/errors.js";
import type { AnchorPlace, Ranges } from "../../ir/lowered/regex.js";

export interface ClassName {
  readonly name: string;
  readonly negated: boolean;
}

/** One character out of some ranges of code points and some named classes. */
export interface CharacterSet {
  readonly kind: "set";
  readonly negated: boolean;
  readonly ranges: Ranges;
  readonly classes: readonly ClassName[];
}

export interface Anchor {
  readonly kind: "anchor";
  readonly at: AnchorPlace | "word start" | "word end";
}

export interface Group {
  readonly kind: "group";
  readonly captures: boolean;
  readonly branches: readonly (readonly Piece[])[];
}

export type Atom = CharacterSet | Anchor | Group;

export type Preference = "longest" | "shortest";

export interface Piece {
  readonly atom: Atom;
  readonly min: number;
  readonly max: number;
  /** Absent where the count is written as one number or not at all. */
  readonly prefers?: Preference;
}

export function invalidPattern(fault: string): DaybookError {
  return new DaybookError("2201B", `invalid regular expression: ${fault}`);
}

/** Every piece in the group, at any depth. */
export function piecesIn({ branches }: Group): Piece[] {
  return branches.flat().flatMap((piece) => [piece, ...(piece.atom.kind === "group" ? piecesIn(piece.atom) : [])]);
}

export const isCapture = ({ atom }: Piece): boolean => atom.kind === "group" && atom.captures;

/** The fewest or most characters that the pieces match. */
export function widthOf(pieces: readonly Piece[], end: "min" | "max"): number {
  const ofAtom = (atom: Atom): number => {
    if (atom.kind !== "group") return Number(atom.kind === "set");
    return atom.branches.map((branch) => widthOf(branch, end)).reduce((a, b) => Math[end](a, b));
  };
  return pieces.reduce((sum, piece) => sum + (piece[end] * ofAtom(piece.atom) || 0), 0);
}

/** As in PostgreSQL, the first piece that has a preference decides for the whole, and a choice prefers the longest. */
export function preferenceOf({ branches }: Group): Preference | undefined {
  if (branches.length > 1) return "longest";
  return branches
    .flat()
    .map(({ prefers, atom }) => prefers ?? (atom.kind === "group" ? preferenceOf(atom) : undefined))
    .find((preference) => preference !== undefined);
}
