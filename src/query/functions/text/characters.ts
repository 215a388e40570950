/** Text as PostgreSQL counts it: by code point, where JavaScript counts UTF-16 units. */
import { constants } from "node:buffer";
import { DaybookError } from "../../../types/errors.js";
import { TEXT } from "../../../types/sql-type.js";
import { allOf, call, eq, ne, notNull, nullOf, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import type { Operand } from "../../ir/routine.js";

/** PostgreSQL's limit on one value, less its header. */
export const MAX_TEXT_BYTES = 2 ** 30 - 5;

const SURROGATE = /[\ud800-\udfff]/;

/** Refuses a result of this many UTF-16 units before it is built. JavaScript's own limit is below PostgreSQL's. */
export function checkSize(units: number): void {
  if (units > constants.MAX_STRING_LENGTH) throw new DaybookError("54000", "requested length too large");
}

export function joined(parts: readonly string[], separator = ""): string {
  checkSize(parts.reduce((sum, part) => sum + part.length + separator.length, 0));
  return parts.join(separator);
}

/** The index that is `count` characters after the index `from`, or the end. */
export function advance(text: string, count: number, from = 0): number {
  let at = from;
  for (let left = count; left > 0 && at < text.length; left--) at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1;
  return at;
}

export function countCharacters(text: string): number {
  if (!SURROGATE.test(text)) return text.length;
  let count = 0;
  for (let at = 0; at < text.length; at = advance(text, 1, at)) count++;
  return count;
}

/** The characters from `start` up to `end`, counted from 0. */
export function sliceCharacters(text: string, start: number, end = Infinity): string {
  const first = Math.max(start, 0);
  const from = advance(text, first);
  return text.slice(from, advance(text, end - first, from));
}

export const byteLength = (text: Term): Term => call("strlen", text);
export const beyondAscii = (text: Term): Term => ne(byteLength(text), call("length", text));
export const isEmpty = (text: Term): Term => eq(text, "");

/** `result`, or NULL text if an argument is NULL. */
export function strictText(args: readonly Operand[], result: Term): Term {
  return when(allOf(args.map(({ term }) => notNull(term))), result, nullOf(TEXT));
}
