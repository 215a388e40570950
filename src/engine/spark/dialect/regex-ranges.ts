/** Sets of characters as plain ranges, so that Java's own tables of classes and letter case play no part. */
import type { Ranges, Regex, RegexAtom, RegexGroup } from "../../../query/ir/lowered/regex.js";

export const EVERYTHING: Ranges = [[0, 0x10ffff]];

export function union(ranges: Ranges): Ranges {
  const merged: [number, number][] = [];
  for (const [low, high] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && low <= last[1] + 1) last[1] = Math.max(last[1], high);
    else merged.push([low, high]);
  }
  return merged;
}

export function complement(ranges: Ranges): Ranges {
  const edges = [-1, ...union(ranges).flat(), 0x110000];
  const gaps = edges.flatMap((edge, i) => (i % 2 === 0 ? [[edge + 1, (edges[i + 1] ?? 0) - 1] as const] : []));
  return gaps.filter(([low, high]) => low <= high);
}

let casedLetters: string | undefined;

/** JavaScript folds case by the same simple mappings as RE2. Java would match i with ı and İ. */
function inEitherCase(ranges: Ranges): Ranges {
  casedLetters ??= Array.from({ length: 0x20000 }, (_, code) => String.fromCodePoint(code))
    .filter((letter) => /[\p{Changes_When_Casemapped}\p{Changes_When_Casefolded}]/u.test(letter))
    .join("");
  const members = ranges.map((range) => range.map((code) => `\\u{${code.toString(16)}}`).join("-")).join("");
  const codes = (casedLetters.match(new RegExp(`[${members}]`, "giu")) ?? []).map(
    (letter) => letter.codePointAt(0) ?? 0,
  );
  return union([...ranges, ...codes.map((code) => [code, code] as const)]);
}

/** The same expression, with no set negated and letter case written out. */
export function withPlainRanges({ root, ignoresCase }: Regex): RegexGroup {
  const ofGroup = (group: RegexGroup): RegexGroup => ({
    ...group,
    branches: group.branches.map((pieces) => pieces.map((piece) => ({ ...piece, atom: ofAtom(piece.atom) }))),
  });
  const ofAtom = (atom: RegexAtom): RegexAtom => {
    if (atom.kind !== "set") return atom.kind === "group" ? ofGroup(atom) : atom;
    const ranges = ignoresCase ? inEitherCase(atom.ranges) : union(atom.ranges);
    return { kind: "set", negated: false, ranges: atom.negated ? complement(ranges) : ranges };
  };
  return ofGroup(root);
}
