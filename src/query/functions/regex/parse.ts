/** Reads PostgreSQL's advanced regular expressions, and refuses what no linear-time matcher can do. */
import { notSupported } from "../../../types/errors.js";
import { isClassName, LAST_CODE_POINT } from "./classes.js";
import { parseFlags, type Flags } from "./flags.js";
import { invalidPattern, type Anchor, type Atom, type CharacterSet, type ClassName } from "./tree.js";
import type { Group, Piece } from "./tree.js";

const MOST_REPEATS = 255;
const DEEPEST = 200;
const NEWLINE = 10;

const CONTROLS: Readonly<Record<string, number>> = { a: 7, b: 8, B: 92, e: 27, f: 12, n: 10, r: 13, t: 9, v: 11 };
const SHORT_CLASSES: Readonly<Record<string, string>> = { d: "digit", s: "space", w: "word" };
const ANCHORS: Readonly<Record<string, Anchor["at"]>> = {
  A: "start",
  Z: "end",
  m: "word start",
  M: "word end",
  y: "word edge",
  Y: "no word edge",
};

const codeOf = (letter: string): number => letter.codePointAt(0) ?? 0;
const one = (code: number): CharacterSet => ({ kind: "set", negated: false, ranges: [[code, code]], classes: [] });
const once = (atom: Atom): Piece => ({ atom, min: 1, max: 1 });
const badEscape = (): Error => invalidPattern("invalid escape \\ sequence");

export function parsePattern(pattern: string, given: Flags): { readonly root: Group; readonly flags: Flags } {
  let [rest, flags] = [pattern, given];
  if (!flags.literal && rest.startsWith("***=")) [rest, flags] = [rest.slice(4), { ...flags, literal: true }];
  if (!flags.literal) {
    const [prefix = "", letters = "", close] = /^(?:\*\*\*:)?(?:\(\?([a-zA-Z]+)(\))?)?/.exec(rest) ?? [];
    if (letters && (!close || /[^bceimnpqstwx]/.test(letters))) throw invalidPattern("invalid embedded option");
    [rest, flags] = [rest.slice(prefix.length), parseFlags(letters, flags)];
  }
  const branches = flags.literal
    ? [Array.from(rest, (letter) => once(one(codeOf(letter))))]
    : new Parser(rest, flags).branches(0);
  return { root: { kind: "group", captures: false, branches }, flags };
}

class Parser {
  private at = 0;
  private captures = 0;

  constructor(
    private readonly pattern: string,
    private readonly flags: Flags,
  ) {}

  /** Passes over what the sticky expression matches here. */
  private take(expression: RegExp): RegExpExecArray | null {
    expression.lastIndex = this.at;
    const found = expression.exec(this.pattern);
    if (found) this.at = expression.lastIndex;
    return found;
  }

  private letter(): string | undefined {
    return this.take(/./suy)?.[0];
  }

  private skipComments(): void {
    const comment = this.flags.expanded ? /\s+|#[^\n]*|\(\?#[^)]*\)?/y : /\(\?#[^)]*\)?/y;
    while (this.take(comment)) continue;
  }

  branches(depth: number): Piece[][] {
    if (depth > DEEPEST) throw invalidPattern("regular expression is too complex");
    let branch: Piece[] = [];
    const branches = [branch];
    this.skipComments();
    while (this.at < this.pattern.length) {
      if (this.take(/\|/y)) branches.push((branch = []));
      else if (!this.take(/\)/y)) branch.push(this.piece(depth));
      else if (depth > 0) return branches;
      else throw invalidPattern("parentheses () not balanced");
      this.skipComments();
    }
    if (depth > 0) throw invalidPattern("parentheses () not balanced");
    return branches;
  }

  private piece(depth: number): Piece {
    const atom = this.atom(depth);
    this.skipComments();
    const [sign] = (atom.kind === "anchor" ? null : this.take(/[*+?]|\{(?=\d)/y)) ?? [];
    if (sign === undefined) return once(atom);
    let [min, max, exact] = [Number(sign === "+"), sign === "?" ? 1 : Infinity, false];
    if (sign === "{") {
      const [, low, comma, high] = this.take(/(\d+)(,)?(\d+)?/y) ?? [];
      [min, max, exact] = [Number(low), Number(comma ? (high ?? Infinity) : low), !comma];
      if (this.at === this.pattern.length) throw invalidPattern("braces {} not balanced");
      if (!this.take(/\}/y) || min > max || Number(high ?? low) > MOST_REPEATS) {
        throw invalidPattern("invalid repetition count(s)");
      }
    }
    const prefers = this.take(/\?/y) ? "shortest" : "longest";
    return { atom, min, max, prefers: exact ? undefined : prefers };
  }

  private atom(depth: number): Atom {
    if (this.take(/\(\?<?[=!]/y)) throw notSupported("lookahead or lookbehind in a regular expression");
    if (this.take(/[*+?]|\{\d/y)) throw invalidPattern("quantifier operand invalid");
    const [, edge] = this.take(/\[\[:([<>]):\]\]/y) ?? [];
    if (edge) return { kind: "anchor", at: edge === "<" ? "word start" : "word end" };
    const letter = this.letter() ?? "";
    const { anchorsAtNewline } = this.flags;
    switch (letter) {
      case "(": {
        const captures = !this.take(/\?:/y);
        if (captures) this.captures++;
        return { kind: "group", captures, branches: this.branches(depth + 1) };
      }
      case "[":
        return this.brackets();
      case ".":
        return this.allBut([], []);
      case "^":
        return { kind: "anchor", at: anchorsAtNewline ? "line start" : "start" };
      case "$":
        return { kind: "anchor", at: anchorsAtNewline ? "line end" : "end" };
      case "\\":
        return this.escapedAtom();
      default:
        return one(codeOf(letter));
    }
  }

  private escapedAtom(): Atom {
    const at = ANCHORS[this.take(/[AZmMyY]/y)?.[0] ?? ""];
    if (at) return { kind: "anchor", at };
    const [digits] = /^[1-9]\d*/.exec(this.pattern.slice(this.at, this.at + 4)) ?? [];
    if (Number(digits) <= this.captures) throw notSupported("a back reference in a regular expression");
    if (digits?.length === 1) throw invalidPattern("invalid backreference number");
    const escaped = this.escape();
    return typeof escaped === "number" ? one(escaped) : { kind: "set", negated: false, ranges: [], classes: [escaped] };
  }

  private escape(): number | ClassName {
    const [hex] = this.take(/u[\da-fA-F]{4}|U[\da-fA-F]{8}|x[\da-fA-F]+/y) ?? [];
    if (hex) {
      const code = parseInt(hex.slice(1), 16);
      if (code > LAST_CODE_POINT) throw badEscape();
      return code;
    }
    const [octal] = this.take(/[0-3][0-7]{2}|[0-7]{2}|0/y) ?? [];
    if (octal) return parseInt(octal, 8);
    const [, control] = this.take(/c(.)/suy) ?? [];
    if (control) return codeOf(control) & 0x1f;
    const letter = this.letter();
    if (letter === undefined) throw badEscape();
    if (!/[a-zA-Z\d]/.test(letter)) return codeOf(letter);
    const name = SHORT_CLASSES[letter.toLowerCase()];
    const meaning = name ? { name, negated: letter < "a" } : CONTROLS[letter];
    if (meaning === undefined) throw badEscape();
    return meaning;
  }

  private allBut(ranges: CharacterSet["ranges"], classes: readonly ClassName[]): CharacterSet {
    const all = this.flags.stopsAtNewline ? [...ranges, [NEWLINE, NEWLINE] as const] : ranges;
    return { kind: "set", negated: true, ranges: all, classes };
  }

  private brackets(): CharacterSet {
    const negated = this.take(/\^/y) !== null;
    const ranges: [number, number][] = [];
    const classes: ClassName[] = [];
    do {
      const first = this.member();
      const last = this.take(/-(?!\])/y) ? this.member() : undefined;
      if (last === undefined) {
        if (typeof first === "number") ranges.push([first, first]);
        else classes.push(first);
      } else if (typeof first === "number" && typeof last === "number" && first <= last && !this.take(/-(?!\])/y)) {
        ranges.push([first, last]);
      } else throw invalidPattern("invalid character range");
    } while (!this.take(/\]/y));
    return negated ? this.allBut(ranges, classes) : { kind: "set", negated, ranges, classes };
  }

  private member(): number | ClassName {
    const [, mark] = this.take(/\[([:.=])/y) ?? [];
    const letter = mark ?? this.letter();
    const end = mark ? this.pattern.indexOf(`${mark}]`, this.at) : this.at;
    if (letter === undefined || end < 0) throw invalidPattern("brackets [] not balanced");
    if (!mark) return letter === "\\" ? this.escape() : codeOf(letter);
    const name = this.pattern.slice(this.at, end);
    this.at = end + 2;
    if (mark !== ":") {
      if (/^.$/su.test(name)) return codeOf(name);
      throw notSupported("a named collating element in a regular expression");
    }
    if (!isClassName(name)) throw invalidPattern("invalid character class");
    const eitherCase = this.flags.ignoresCase && (name === "upper" || name === "lower");
    return { name: eitherCase ? "alpha" : name, negated: false };
  }
}
