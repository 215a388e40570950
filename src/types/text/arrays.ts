/** Array literals: `{1,2}`, `{{"a b",NULL},{c,d}}`, `[0:1]={x,y}`. */
import { DaybookError } from "../errors.js";
import { MAX_ARRAY_ITEMS, MAX_DIMENSIONS } from "../sql-type.js";
import { type ArrayValue, plainArray, type Scalar } from "../value.js";
import { isSpace, quoted } from "./input.js";

const BOUNDS = /\[([-+]?\d+)(?::([-+]?\d+))?\]/y;
const NEEDS_QUOTES = /^$|^null$|[{}",\\ \t-\r]/i;
const MAX_BOUND = 2 ** 31 - 1;

export function parseArray(text: string, parseItem: (text: string) => Scalar): ArrayValue {
  return new ArrayReader(text, parseItem).read();
}

export function printArray({ items, dims, lower }: ArrayValue, printItem: (item: Scalar) => string): string {
  if (items.length === 0) return "{}";
  let level = items.map((item) => (item === null ? "NULL" : quoteItem(printItem(item))));
  for (const size of dims.toReversed()) {
    const inner = level;
    level = Array.from({ length: inner.length / size }, (_, at) => {
      return `{${inner.slice(at * size, (at + 1) * size).join(",")}}`;
    });
  }
  return (lower.every((bound) => bound === 1) ? "" : `${printBounds(dims, lower)}=`) + level.join("");
}

/** As `array_dims` prints them: `[0:1][1:3]`. */
export function printBounds(dims: readonly number[], lower: readonly number[]): string {
  return lower.map((bound, axis) => `[${bound}:${bound + (dims[axis] ?? 0) - 1}]`).join("");
}

function quoteItem(text: string): string {
  return NEEDS_QUOTES.test(text) ? `"${text.replace(/["\\]/g, "\\$&")}"` : text;
}

function tooManyDimensions(): DaybookError {
  return new DaybookError("54000", `number of array dimensions exceeds the maximum allowed (${MAX_DIMENSIONS})`);
}

function tooManyItems(): DaybookError {
  return new DaybookError("54000", `array size exceeds the maximum allowed (${MAX_ARRAY_ITEMS})`);
}

class ArrayReader {
  private at = 0;
  private readonly items: (Scalar | null)[] = [];
  /** The length at each depth, from the bounds or else from the first list that closes there. */
  private readonly dims: number[] = [];
  private readonly lower: number[] = [];
  /** The depth at which the items are, once the bounds or an item have fixed it. */
  private depth: number | undefined;

  constructor(
    private readonly text: string,
    private readonly parseItem: (text: string) => Scalar,
  ) {}

  read(): ArrayValue {
    while (this.peek() === "[") this.readBounds();
    if (this.lower.length > 0) {
      if (!this.take("=")) throw this.malformed('Missing "=" after array dimensions.');
      this.depth = this.lower.length;
    }
    if (!this.take("{")) throw this.malformed('Array value must start with "{" or dimension information.');
    this.readList(1);
    if (this.peek() !== "") throw this.malformed("Junk after closing right brace.");
    const { items, dims, lower } = this;
    return items.length === 0 ? plainArray([]) : { items, dims, lower: dims.map((_, axis) => lower[axis] ?? 1) };
  }

  private readBounds(): void {
    if (this.lower.length === MAX_DIMENSIONS) throw tooManyDimensions();
    BOUNDS.lastIndex = this.at;
    const [whole, first, second] = BOUNDS.exec(this.text) ?? [];
    if (whole === undefined) throw this.malformed("Write each dimension as [lower:upper].");
    this.at += whole.length;
    const [lower, upper] = second === undefined ? [1, Number(first)] : [Number(first), Number(second)];
    if (lower !== (lower | 0) || upper !== (upper | 0)) {
      throw new DaybookError("54000", "array bound is out of integer range");
    }
    if (upper < lower) throw new DaybookError("2202E", "upper bound cannot be less than lower bound");
    if (upper === MAX_BOUND) throw new DaybookError("54000", `array upper bound is too large: ${upper}`);
    if (upper - lower >= MAX_BOUND) throw tooManyItems();
    this.lower.push(lower | 0);
    this.dims.push(upper - lower + 1);
  }

  /** From after the opening brace to after the closing one. */
  private readList(depth: number): void {
    if (depth > MAX_DIMENSIONS) throw tooManyDimensions();
    if (depth > (this.depth ?? depth)) throw this.ragged();
    let length = 0;
    if (!this.take("}")) {
      do {
        if (this.take("{")) this.readList(depth + 1);
        else this.readItem(depth);
        length++;
      } while (this.take(","));
      if (!this.take("}")) throw this.unexpected();
    }
    if ((this.dims[depth - 1] ??= length) !== length) throw this.ragged();
  }

  private readItem(depth: number): void {
    const text = this.take('"') ? this.readQuoted() : this.readBare();
    if (this.items.length === MAX_ARRAY_ITEMS) throw tooManyItems();
    this.items.push(text === null ? null : this.parseItem(text));
    if ((this.depth ??= Math.max(depth, this.dims.length)) !== depth) throw this.ragged();
  }

  private readQuoted(): string {
    const start = this.at;
    while (this.text[this.at] !== '"') {
      if (this.at >= this.text.length) throw this.unexpected();
      this.at += this.text[this.at] === "\\" ? 2 : 1;
    }
    const raw = this.text.slice(start, this.at++);
    if (!/[,{}]/.test(this.peek())) throw this.malformed("Incorrectly quoted array element.");
    return unescape(raw);
  }

  private readBare(): string | null {
    const start = this.at;
    let end = start;
    for (let next = this.text[start]; next !== "," && next !== "}"; next = this.text[this.at]) {
      if (next === undefined || next === "{" || next === '"') throw this.unexpected();
      this.at += next === "\\" ? 2 : 1;
      if (!isSpace(next.charCodeAt(0))) end = this.at;
    }
    if (end === start) throw this.unexpected();
    const raw = this.text.slice(start, end);
    return /^null$/i.test(raw) ? null : unescape(raw);
  }

  private peek(): string {
    while (isSpace(this.text.charCodeAt(this.at))) this.at++;
    return this.text.charAt(this.at);
  }

  private take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  private ragged(): DaybookError {
    return this.malformed(
      this.lower.length > 0
        ? "Specified array dimensions do not match array contents."
        : "Multidimensional arrays must have sub-arrays with matching dimensions.",
    );
  }

  private unexpected(): DaybookError {
    const next = this.text[this.at];
    return this.malformed(next === undefined ? "Unexpected end of input." : `Unexpected "${next}" character.`);
  }

  private malformed(hint: string): DaybookError {
    return new DaybookError("22P02", `malformed array literal: ${quoted(this.text)}`, { hint });
  }
}

function unescape(raw: string): string {
  return raw.includes("\\") ? raw.replace(/\\(.)/gs, "$1") : raw;
}
