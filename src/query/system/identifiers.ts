/** Names of tables and columns inside text. */
import { scanSync } from "libpg-query";
import { DaybookError } from "../../types/errors.js";

/** The scanner's kinds of keyword above this one cannot stand as a name everywhere. */
const UNRESERVED = 1;

/** The name as SQL must spell it. */
export function quoteIdentifier(name: string): string {
  const bare = /^[a-z_][a-z\d_]*$/.test(name) && (scanSync(name).tokens[0]?.keywordKind ?? 0) <= UNRESERVED;
  return bare ? name : `"${name.replaceAll('"', '""')}"`;
}

/** Reads `public."My table"`. */
export function identifierParts(text: string): string[] {
  const part = /\s*(?:"((?:[^"]|"")+)"|([^\s."]+))\s*(\.|$)/y;
  const parts: string[] = [];
  for (let match = part.exec(text); match; match = part.exec(text)) {
    const [, quoted, bare = "", end] = match;
    parts.push(quoted?.replaceAll('""', '"') ?? bare.toLowerCase());
    if (end === "") return parts;
  }
  throw new DaybookError("42602", `invalid name syntax: "${text}"`);
}
