/** A lowered regular expression. It matches as RE2 does: of the matches that start first, the one that backtracking finds. */

/** Of code points, with both ends included. */
export type Ranges = readonly (readonly [number, number])[];

export type AnchorPlace = "start" | "end" | "line start" | "line end" | "word edge" | "no word edge";

export type RegexAtom =
  /** Only a negated set may have no ranges. */
  | { readonly kind: "set"; readonly negated: boolean; readonly ranges: Ranges }
  | { readonly kind: "anchor"; readonly at: AnchorPlace }
  | RegexGroup;

export interface RegexGroup {
  readonly kind: "group";
  readonly captures: boolean;
  readonly branches: readonly (readonly RegexPiece[])[];
}

export interface RegexPiece {
  readonly atom: RegexAtom;
  readonly min: number;
  readonly max: number;
  readonly lazy: boolean;
}

export interface Regex {
  /** It captures nothing. */
  readonly root: RegexGroup;
  readonly ignoresCase: boolean;
}

export const once = (atom: RegexAtom): RegexPiece => ({ atom, min: 1, max: 1, lazy: false });
export const sequence = (pieces: readonly RegexPiece[]): RegexGroup => ({
  kind: "group",
  captures: false,
  branches: [pieces],
});

const ANCHORS: Readonly<Record<AnchorPlace, string>> = {
  start: "^",
  end: "$",
  "line start": "(?m:^)",
  "line end": "(?m:$)",
  "word edge": "\\b",
  "no word edge": "\\B",
};

/** RE2 and Java write a character alike. */
export function characterText(code: number): string {
  const letter = String.fromCodePoint(code);
  return /[a-zA-Z\d]/.test(letter) ? letter : `\\x{${code.toString(16)}}`;
}

export const rangesText = (ranges: Ranges): string =>
  ranges.map(([low, high]) => characterText(low) + (high > low ? `-${characterText(high)}` : "")).join("");

export function atomText(atom: RegexAtom): string {
  if (atom.kind === "anchor") return ANCHORS[atom.at];
  if (atom.kind === "group") return `(${atom.captures ? "" : "?:"}${branchesText(atom)})`;
  return atom.ranges.length === 0 ? "(?s:.)" : `[${atom.negated ? "^" : ""}${rangesText(atom.ranges)}]`;
}

const pieceText = ({ atom, min, max, lazy }: RegexPiece): string =>
  atomText(atom) + (min === 1 && max === 1 ? "" : `{${min},${max === Infinity ? "" : max}}${lazy ? "?" : ""}`);

const branchesText = ({ branches }: RegexGroup): string =>
  branches.map((pieces) => pieces.map(pieceText).join("")).join("|");

/** In the syntax of RE2. */
export const regexText = ({ root, ignoresCase }: Regex): string => (ignoresCase ? "(?i)" : "") + branchesText(root);
