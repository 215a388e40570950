/** The text of the parts of a statement that a schema keeps. The syntax tree says where they start, not where they end. */
import type { ColumnRef, Node } from "libpg-query";
import { required, stringsOf } from "../../query/bind/syntax.js";
import { parseExpression, tokensOf, type Statement } from "../../query/parse.js";
import type { Token } from "../../query/source.js";

/** Every object in a syntax tree. */
export function* objectsIn(syntax: unknown): Generator<object> {
  const pending = [syntax];
  while (pending.length > 0) {
    const next = pending.pop();
    if (typeof next !== "object" || next === null) continue;
    yield next;
    for (const child of Object.values(next)) pending.push(child);
  }
}

export function columnRefsIn(syntax: Node): ColumnRef[] {
  const found = [...objectsIn(syntax)].flatMap((part) => ("ColumnRef" in part ? [part.ColumnRef as ColumnRef] : []));
  return found.sort((a, b) => (a.location ?? 0) - (b.location ?? 0));
}

const nesting = ({ text }: Token): number => (text === "(" || text === "[" ? 1 : text === ")" || text === "]" ? -1 : 0);
const isWord = (token: Token, word: string): boolean => token.text.toUpperCase() === word;

export class SourceText {
  private readonly bytes: Buffer;
  private readonly tokens: readonly Token[];

  constructor({ source, span }: Statement) {
    this.bytes = Buffer.from(source.sql);
    this.tokens = tokensOf(this.bytes.toString("utf8", span.start, span.end)).map(({ text, start, end }) => ({
      text,
      start: start + span.start,
      end: end + span.start,
    }));
  }

  /** The expression that follows DEFAULT or `CHECK (`. It ends before any of `stops`. */
  expression(syntax: Node, keyword: "DEFAULT" | "CHECK", stops: readonly (number | undefined)[] = []): string {
    let start = Infinity;
    for (const part of objectsIn(syntax)) {
      if ("location" in part && Number(part.location) >= 0) start = Math.min(start, Number(part.location));
    }
    const word = this.tokens.findLastIndex((token) => token.start < start && isWord(token, keyword));
    const first = word + (keyword === "CHECK" ? 2 : 1);
    let [last, depth] = [first, 0];
    for (const token of this.tokens.slice(first)) {
      const ends = token.text === "," || nesting(token) < 0 || stops.includes(token.start);
      if (depth === 0 && ends) break;
      depth += nesting(token);
      last++;
    }
    return this.between(first, last);
  }

  /** What follows the statement's first AS. */
  afterAs(): string {
    return this.between(this.tokens.findIndex((token) => isWord(token, "AS")) + 1, this.tokens.length);
  }

  /** Whether the word stands among the statement's first few. */
  beginsWith(...words: readonly string[]): boolean {
    return words.every((word, i) => this.tokens[i] !== undefined && isWord(this.tokens[i], word));
  }

  private between(first: number, end: number): string {
    return this.bytes.toString("utf8", required(this.tokens[first]).start, required(this.tokens[end - 1]).end);
  }
}

/** The expression with each column under the name that `rename` gives, and without its table's. */
export function withColumnNames(sql: string, rename: (name: string) => string): string {
  const { syntax, source } = parseExpression(sql);
  const [bytes, tokens] = [Buffer.from(source.sql), tokensOf(source.sql)];
  let [text, done] = ["", source.prefix ?? 0];
  for (const { fields = [], location = 0 } of columnRefsIn(syntax)) {
    const old = stringsOf(fields).at(-1) ?? "";
    const name = rename(old);
    if (location < done || (name === old && fields.length === 1)) continue;
    const first = tokens.findIndex(({ start }) => start === location);
    text += `${bytes.toString("utf8", done, location)}"${name.replaceAll('"', '""')}"`;
    done = required(tokens[first + 2 * (fields.length - 1)]).end;
  }
  return text + bytes.toString("utf8", done);
}
