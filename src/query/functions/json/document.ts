/**
 * Takes valid JSON text apart one level at a time. Each part keeps its own text, which is what json promises, and a
 * part of a jsonb value is already in normal form. So both types are served without building a tree.
 */
import { DaybookError } from "../../../types/errors.js";
import { jsonbEntries, parseJson, printJsonb, type JsonNode } from "../../../types/text/json.js";

export type Member = readonly [key: string, value: string];

/** By a value's first character. Any other starts a number. */
export const KINDS: Readonly<Record<string, JsonNode["kind"]>> = {
  "{": "object",
  "[": "array",
  '"': "string",
  t: "boolean",
  f: "boolean",
  n: "null",
};

export const kindOf = (json: string): JsonNode["kind"] => KINDS[json.trimStart().charAt(0)] ?? "number";

export const isContainer = (json: string): boolean => kindOf(json) === "object" || kindOf(json) === "array";

export const badJson = (message: string): DaybookError => new DaybookError("22023", message);

export const normalised = (json: string): string => printJsonb(parseJson(json));

/** The index of the quote that closes the string opened at `start`. */
function closingQuote(json: string, start: number): number {
  let at = start + 1;
  while (at < json.length && json[at] !== '"') at += json[at] === "\\" ? 2 : 1;
  return at;
}

/** An array's elements, or an object's keys and values in turn. */
export function partsOf(container: string): string[] {
  const parts: string[] = [];
  let [depth, start] = [0, 0];
  for (let at = 0; at < container.length; at++) {
    const character = container[at];
    if (character === '"') at = closingQuote(container, at);
    else if (character === "[" || character === "{") {
      if (depth++ === 0) start = at + 1;
    } else if (character === "]" || character === "}" ? --depth === 0 : depth === 1 && isSeparator(character)) {
      const part = container.slice(start, at).trim();
      if (part !== "") parts.push(part);
      start = at + 1;
    }
  }
  return parts;
}

const isSeparator = (character: string | undefined): boolean => character === "," || character === ":";

/** In the order written, with any repeated keys. */
export function membersOf(object: string): Member[] {
  const parts = partsOf(object);
  return Array.from({ length: parts.length / 2 }, (_, i) => [unquoted(parts[2 * i] ?? ""), parts[2 * i + 1] ?? ""]);
}

function unquoted(string: string): string {
  if (!string.includes("\\")) return string.slice(1, -1);
  const node = parseJson(string);
  return node.kind === "string" ? node.value : string;
}

/** A part as `->>` gives it: a string without its quotes, and JSON's null as SQL's. */
export function textOf(part: string): string | null {
  return part === "null" ? null : part.startsWith('"') ? unquoted(part) : part;
}

export const jsonbArray = (parts: readonly string[]): string => `[${parts.join(", ")}]`;

export function jsonbObject(members: readonly Member[]): string {
  const texts = jsonbEntries(members).map(([key, value]) => `${JSON.stringify(key)}: ${value}`);
  return `{${texts.join(", ")}}`;
}

/** The array index that a step of a path spells, if it spells one. */
export function indexIn(step: string): number | undefined {
  const index = /^[ \t-\r]*[-+]?\d+$/.test(step) ? Number(step) : NaN;
  return index >= -(2 ** 31) && index < 2 ** 31 ? index : undefined;
}
