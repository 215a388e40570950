/** What the input functions share: PostgreSQL's idea of white space, and its way of refusing a text. */
import { DaybookError } from "../errors.js";

/** Space, and tab to carriage return. Unlike JavaScript, PostgreSQL counts no other character as white space. */
export function isSpace(code: number): boolean {
  return code === 32 || (code >= 9 && code <= 13);
}

export function trimSpace(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isSpace(text.charCodeAt(start))) start++;
  while (end > start && isSpace(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

/** The text as a message quotes it. A cell may hold megabytes, and a message should not. */
export function quoted(text: string): string {
  return `"${text.length > 200 ? `${text.slice(0, 200)}…` : text}"`;
}

export function invalidInput(typeName: string, text: string, code = "22P02"): DaybookError {
  return new DaybookError(code, `invalid input syntax for type ${typeName}: ${quoted(text)}`);
}
