import { DaybookError, notSupported } from "../../../types/errors.js";

export interface Flags {
  readonly global: boolean;
  readonly ignoresCase: boolean;
  /** `.` and `[^…]` do not match a newline. */
  readonly stopsAtNewline: boolean;
  /** `^` and `$` match at a newline too. */
  readonly anchorsAtNewline: boolean;
  /** White space and `#` comments in the pattern are skipped. */
  readonly expanded: boolean;
  /** The pattern is plain text. */
  readonly literal: boolean;
}

const DEFAULTS: Flags = {
  global: false,
  ignoresCase: false,
  stopsAtNewline: false,
  anchorsAtNewline: false,
  expanded: false,
  literal: false,
};

const LETTERS: Readonly<Record<string, Partial<Flags>>> = {
  g: { global: true },
  c: { ignoresCase: false },
  i: { ignoresCase: true },
  m: { stopsAtNewline: true, anchorsAtNewline: true },
  n: { stopsAtNewline: true, anchorsAtNewline: true },
  p: { stopsAtNewline: true, anchorsAtNewline: false },
  w: { stopsAtNewline: false, anchorsAtNewline: true },
  s: { stopsAtNewline: false, anchorsAtNewline: false },
  q: { literal: true },
  t: { expanded: false },
  x: { expanded: true },
};

export function parseFlags(letters: string, base = DEFAULTS): Flags {
  let flags = base;
  for (const letter of letters) {
    if (letter === "b" || letter === "e") throw notSupported(`the regular expression option "${letter}"`);
    if (!LETTERS[letter]) throw new DaybookError("22023", `invalid regular expression option: "${letter}"`);
    flags = { ...flags, ...LETTERS[letter] };
  }
  return flags;
}
