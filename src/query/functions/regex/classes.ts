/** The named classes of characters, as PostgreSQL's locale C.UTF-8 has them. */
import type { Ranges } from "../../ir/lowered/regex.js";
import type { ClassName } from "./tree.js";

const CLASSES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    alnum: "[\\p{Alphabetic}0-9]",
    alpha: "\\p{Alphabetic}",
    ascii: "[\\0-\\x7f]",
    blank: "[ \\t]",
    cntrl: "\\p{Cc}",
    digit: "[0-9]",
    graph: "[^\\p{White_Space}\\p{Cc}\\p{Cn}]",
    lower: "\\p{Lowercase}",
    print: "[^\\p{Zl}\\p{Zp}\\p{Cc}\\p{Cn}]",
    punct: "(?!\\p{Alphabetic})[\\p{P}\\p{S}]",
    space: "\\p{White_Space}",
    upper: "\\p{Uppercase}",
    word: "[\\p{Alphabetic}0-9_]",
    xdigit: "[0-9A-Fa-f]",
  }),
);

export const LAST_CODE_POINT = 0x10ffff;

export const isClassName = (name: string): boolean => CLASSES.has(name);

const known = new Map<string, Ranges>();

/** The class's code points up to `last`. Finding all of them takes some tens of milliseconds, once. */
export function rangesOf({ name, negated }: ClassName, last: number): Ranges {
  const key = `${name} ${negated} ${last}`;
  const cached = known.get(key);
  if (cached) return cached;
  const member = new RegExp(CLASSES.get(name) ?? "", "u");
  const ranges: [number, number][] = [];
  for (let code = 0; code <= last; code++) {
    if (member.test(String.fromCodePoint(code)) === negated) continue;
    const open = ranges.at(-1);
    if (open?.[1] === code - 1) open[1] = code;
    else ranges.push([code, code]);
  }
  known.set(key, ranges);
  return ranges;
}
