import { DaybookError } from "../../types/errors.js";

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
