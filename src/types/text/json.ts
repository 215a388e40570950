/** json and jsonb. `JSON.parse` will not do: it rounds numbers, and drops the order and repeats of keys. */
import { DaybookError } from "../errors.js";
import { quoted } from "./input.js";
import { parseDecimal, printNumeric } from "./numbers.js";

export type JsonNode =
  | { readonly kind: "null" }
  | { readonly kind: "boolean"; readonly value: boolean }
  /** As it was written. */
  | { readonly kind: "number"; readonly text: string }
  | { readonly kind: "string"; readonly value: string }
  | { readonly kind: "array"; readonly items: readonly JsonNode[] }
  /** In the order written, with any repeated keys. */
  | { readonly kind: "object"; readonly entries: readonly JsonEntry[] };

export type JsonEntry = readonly [key: string, value: JsonNode];

/** Shallow enough that any recursive walk of a tree fits the stack. */
export const MAX_DEPTH = 1000;
/** jsonb prints 1e100000 in full. This bounds the zeros that exponents beyond a double's may add to one document. */
const MAX_ADDED_ZEROS = 1_000_000;
const SPACE = /[ \t\n\r]*/y;
const ATOM = /null|true|false|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?(\d+))?/y;

export function parseJson(text: string): JsonNode {
  return new JsonReader(text, true).document();
}

/** The type json keeps its text, and so allows escapes that could not become text, such as `\u0000`. */
export function checkJson(text: string): void {
  new JsonReader(text, false).document();
}

/** The normal text form of jsonb. */
export function printJsonb(node: JsonNode): string {
  switch (node.kind) {
    case "null":
      return "null";
    case "boolean":
    case "string":
      return JSON.stringify(node.value);
    case "number": {
      if (/^-?[1-9]\d*(\.\d+)?$/.test(node.text)) return node.text;
      const { digits, scale } = parseDecimal(node.text);
      return printNumeric(digits, { scale });
    }
    case "array":
      return `[${node.items.map(printJsonb).join(", ")}]`;
    case "object": {
      const members = jsonbEntries(node.entries).map(([key, value]) => `${JSON.stringify(key)}: ${printJsonb(value)}`);
      return `{${members.join(", ")}}`;
    }
  }
}

/** As jsonb keeps them: the last of each key, with shorter keys first and then by their bytes. */
export function jsonbEntries<T>(entries: readonly (readonly [key: string, value: T])[]): [string, T][] {
  return [...new Map(entries)]
    .map((entry) => ({ entry, bytes: Buffer.from(entry[0]) }))
    .sort((a, b) => a.bytes.length - b.bytes.length || a.bytes.compare(b.bytes))
    .map(({ entry }) => entry);
}

class JsonReader {
  private at = 0;
  private addedZeros = 0;

  constructor(
    private readonly text: string,
    private readonly decoding: boolean,
  ) {}

  document(): JsonNode {
    const node = this.value(0);
    if (this.peek() !== "") throw this.expected("the end");
    return node;
  }

  private value(depth: number): JsonNode {
    if (depth > MAX_DEPTH) throw new DaybookError("54001", `JSON is nested more than ${MAX_DEPTH} levels deep`);
    if (this.take("[")) return { kind: "array", items: this.list("]", () => this.value(depth + 1)) };
    if (this.take("{")) return { kind: "object", entries: this.list("}", () => this.entry(depth + 1)) };
    if (this.peek() === '"') return { kind: "string", value: this.string() };
    ATOM.lastIndex = this.at;
    const [text, exponent] = ATOM.exec(this.text) ?? [];
    if (text === undefined) throw this.expected("a value");
    this.at += text.length;
    if (this.decoding && Number(exponent) > 324 && (this.addedZeros += Number(exponent)) > MAX_ADDED_ZEROS) {
      throw new DaybookError("22003", "value overflows numeric format");
    }
    if (text === "null") return { kind: "null" };
    return text === "true" || text === "false" ? { kind: "boolean", value: text === "true" } : { kind: "number", text };
  }

  private list<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    if (this.take(close)) return items;
    do items.push(item());
    while (this.take(","));
    if (!this.take(close)) throw this.expected(`"," or "${close}"`);
    return items;
  }

  private entry(depth: number): JsonEntry {
    if (this.peek() !== '"') throw this.expected("a key in double quotes");
    const key = this.string();
    if (!this.take(":")) throw this.expected('":"');
    return [key, this.value(depth)];
  }

  private string(): string {
    let end = this.at + 1;
    while (end < this.text.length && this.text[end] !== '"') end += this.text[end] === "\\" ? 2 : 1;
    let value: string;
    try {
      value = JSON.parse(this.text.slice(this.at, end + 1)) as string;
    } catch {
      throw this.expected("a closed string with valid escapes and no control characters");
    }
    if (this.decoding && value.includes("\0")) {
      throw new DaybookError("22P05", "unsupported Unicode escape sequence", {
        hint: "\\u0000 cannot be converted to text.",
      });
    }
    if (this.decoding && /\p{Surrogate}/u.test(value)) throw this.expected("surrogates in pairs");
    this.at = end + 1;
    return value;
  }

  private peek(): string {
    SPACE.lastIndex = this.at;
    SPACE.test(this.text);
    this.at = SPACE.lastIndex;
    return this.text.charAt(this.at);
  }

  private take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  private expected(what: string): DaybookError {
    const found = this.at < this.text.length ? quoted(this.text.slice(this.at, this.at + 20)) : "the end";
    return new DaybookError("22P02", "invalid input syntax for type json", {
      hint: `Expected ${what} at character ${this.at + 1}, but found ${found}.`,
    });
  }
}
