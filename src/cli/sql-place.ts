import stringWidth from "string-width";
import { printable } from "./terminal.js";

/** The widest stretch of a line that is shown on each side of the caret. */
const CONTEXT = 50;

/** The line that holds a position, which counts characters from 1, and a caret beneath it. */
export function pointAt(sql: string, position: number, file: string | undefined): string {
  const characters = Array.from(sql.trimEnd());
  const earlier = characters
    .slice(0, position - 1)
    .join("")
    .split("\n");
  const before = Array.from(earlier.at(-1) ?? "");
  const after = Array.from(/^[^\r\n]*/.exec(characters.slice(position - 1).join(""))?.[0] ?? "");
  const label = `${file ? `${file} ` : ""}line ${earlier.length}: `;
  const left = printable(label + (before.length > CONTEXT ? "…" : "") + before.slice(-CONTEXT).join(""));
  const right = after.slice(0, CONTEXT).join("") + (after.length > CONTEXT ? "…" : "");
  return `${left}${right}\n${left.replace(/[^\t]+/g, (text) => " ".repeat(stringWidth(text)))}^`;
}
