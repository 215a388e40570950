/**
 * PostgreSQL's grammar has no ASOF JOIN, and would take the word for an alias. So it is blanked before parsing, which
 * moves no position, and the join that it stood before is marked afterwards.
 */
import type { JoinExpr } from "libpg-query";
import { unsupported, type Token } from "./source.js";

/** `asofAt` is the byte offset of the word. */
export type MarkedJoin = JoinExpr & { asofAt?: number };

export interface AsofWord {
  readonly word: Token;
  readonly join: Token;
}

/** After one of these, `asof` is a name. */
const BEFORE_A_NAME = /^(from|join|as|on|and|or|not|lateral|only|using|[^\w)\]'"$\u0080-\uffff].*)$/is;
const is = (token: Token | undefined, word: string): boolean => token?.text.toLowerCase() === word;

export function asofWords(tokens: readonly Token[]): AsofWord[] {
  return tokens.flatMap((word, i) => {
    if (!is(word, "asof") || BEFORE_A_NAME.test(tokens[i - 1]?.text ?? "from")) return [];
    const after = tokens.slice(i + 1, i + 5);
    const length = after.findIndex((token) => is(token, "join"));
    const between = after.slice(0, length).map(({ text }) => text.toLowerCase());
    const join = after[length];
    if (!join || !between.every((text) => /^(left|right|full|inner|outer|cross|natural)$/.test(text))) return [];
    const kind = between.join(" ");
    if (["", "inner", "left", "left outer"].includes(kind)) return [{ word, join }];
    throw unsupported(`ASOF ${kind.toUpperCase()} JOIN`, word.start, "Write ASOF JOIN or ASOF LEFT JOIN.");
  });
}

export function withoutWords(sql: string, words: readonly AsofWord[]): string {
  if (words.length === 0) return sql;
  const bytes = Buffer.from(sql);
  for (const { word } of words) bytes.fill(" ", word.start, word.end);
  return bytes.toString();
}

/** A join has no position of its own, but its JOIN is the last one before the first position in its right side. */
export function markJoins(tree: object, tokens: readonly Token[], words: readonly AsofWord[]): void {
  if (words.length === 0) return;
  const joins = tokens.filter((token) => is(token, "join"));
  const unmarked = new Map(words.map(({ word, join }) => [join, word]));
  const firstPosition = (node: unknown): number => {
    if (typeof node !== "object" || node === null) return Infinity;
    let first = Infinity;
    for (const [key, part] of Object.entries(node)) {
      const position = key === "location" && typeof part === "number" && part >= 0 ? part : firstPosition(part);
      first = Math.min(first, position);
      const token = key === "rarg" && "jointype" in node ? joins.findLast(({ start }) => start < position) : undefined;
      const word = token && position < Infinity && unmarked.get(token);
      if (word && unmarked.delete(token)) (node as MarkedJoin).asofAt = word.start;
    }
    return first;
  };
  firstPosition(tree);
  for (const word of unmarked.values()) throw unsupported("ASOF here", word.start);
}
