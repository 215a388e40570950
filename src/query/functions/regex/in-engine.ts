/** Hands a regular expression to the engine's RE2, where that gives PostgreSQL's answer. */
import { DaybookError } from "../../../types/errors.js";
import { regexTerm, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import type { Lowering, Operand } from "../../ir/routine.js";
import { beyondAscii } from "../text/characters.js";
import { patternOf, type Pattern } from "./pattern.js";

/** In the units of `Pattern.weight`. An engine's RE2 refuses programs some times larger. */
const ENGINE_LIMIT = 150_000;

/** A bad pattern is left for the host to refuse, since there may be no row to match. */
function knownPattern(source: Operand, flags: Operand | string): Pattern | undefined {
  const letters = typeof flags === "string" ? flags : flags.constant;
  if (typeof source.constant !== "string" || typeof letters !== "string") return undefined;
  try {
    return patternOf(source.constant, letters);
  } catch (error) {
    if (error instanceof DaybookError) return undefined;
    throw error;
  }
}

/** `build` gets the lowered pattern, and gives nothing if the host must answer. */
export function inEngine(
  [text, source, flags = ""]: readonly [Operand, Operand, (Operand | string | undefined)?],
  { host }: Lowering,
  build: (spelled: Term, pattern: Pattern) => Term | undefined,
): Term {
  const pattern = knownPattern(source, flags);
  if (!pattern) return host() as Term;
  const attempt = (ascii: boolean): Term | undefined =>
    pattern.weight(ascii) > ENGINE_LIMIT ? undefined : build(regexTerm(pattern.lowered({ ascii })), pattern);
  const plain = attempt(true);
  if (!plain) return host() as Term;
  if (!pattern.hasWideClass && !pattern.hasWordEdge) return plain;
  const wide = pattern.hasWordEdge ? undefined : attempt(false);
  return when(beyondAscii(text.term), wide ?? (host() as Term), plain);
}
