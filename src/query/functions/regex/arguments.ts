/** The arguments that the functions of regular expressions have in common. */
import { DaybookError } from "../../../types/errors.js";
import type { Value } from "../../../types/value.js";
import { advance, countCharacters } from "../text/characters.js";
import { patternOf, type Pattern, type Span } from "./pattern.js";

export function badParameter(name: string, value: number): DaybookError {
  return new DaybookError("22023", `invalid value for parameter "${name}": ${value}`);
}

export function atLeast(least: number, value: Value, name: string): number {
  if ((value as number) < least) throw badParameter(name, value as number);
  return value as number;
}

/** The index of the character at this position. Past the end, where nothing matches, it is past the end too. */
export function startIndex(text: string, start: Value): number {
  const skipped = atLeast(1, start, "start") - 1;
  return skipped > 0 && skipped > countCharacters(text) ? Infinity : advance(text, skipped);
}

/** For a function that takes no `g`. */
export function singlePattern(name: string, source: Value, letters: Value = ""): Pattern {
  const pattern = patternOf(source as string, letters as string);
  if (pattern.flags.global) throw new DaybookError("22023", `${name}() does not support the "global" option`);
  return pattern;
}

export const spanText = (text: string, span: Span | null): string | null => span && text.slice(span.start, span.end);
