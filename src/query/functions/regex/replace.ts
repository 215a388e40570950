import { DaybookError } from "../../../types/errors.js";
import { TEXT } from "../../../types/sql-type.js";
import type { Value } from "../../../types/value.js";
import { call } from "../../ir/lowered/build.js";
import { scalar, type Routine } from "../../ir/routine.js";
import { checkSize } from "../text/characters.js";
import { atLeast, spanText, startIndex } from "./arguments.js";
import { inEngine } from "./in-engine.js";
import { patternOf } from "./pattern.js";

/** Plain text, and the numbers of captures. */
function partsOf(replacement: string): (string | number)[] {
  return Array.from(replacement.matchAll(/\\([1-9&\\])|\\|[^\\]+/g), ([plain, mark]) =>
    mark === undefined ? plain : mark === "\\" ? mark : Number(mark.replace("&", "0")),
  );
}

/** Replaces the nth match, or all of them for 0. */
function replaced([given, source, replacement]: readonly Value[], letters: string, start = 1, nth?: number): string {
  const text = given as string;
  const from = startIndex(text, start);
  if (nth !== undefined) atLeast(0, nth, "n");
  const pattern = patternOf(source as string, letters);
  const parts = partsOf(replacement as string);
  const wanted = nth ?? Number(!pattern.flags.global);
  let [result, copied, count] = ["", 0, 0];
  const append = (piece: string): void => {
    checkSize(result.length + piece.length);
    result += piece;
  };
  for (const match of pattern.matches(text, from)) {
    if (++count < wanted) continue;
    append(text.slice(copied, match.start));
    for (const part of parts) append(typeof part === "string" ? part : (spanText(text, match.span(part)) ?? ""));
    copied = match.end;
    if (wanted > 0) break;
  }
  append(text.slice(copied));
  return result;
}

const THREE = ["text", "text", "text"] as const;

const everyday = ([THREE, [...THREE, "text"]] as const).map((params) =>
  scalar("regexp_replace", params, TEXT, {
    evaluate: (args) => {
      const letters = (args[3] ?? "") as string;
      if (!/^\d/.test(letters)) return replaced(args, letters);
      throw new DaybookError("22023", `invalid regular expression option: "${letters.charAt(0)}"`, {
        hint: "If you meant a start position, cast the fourth argument to integer.",
      });
    },
    lower: ([text, source, { constant: replacement }, flags], lowering) =>
      inEngine([text, source, flags], lowering, (spelled, pattern) => {
        const {
          picksAlike,
          canBeEmpty,
          captures,
          blursCaptures,
          flags: { global },
        } = pattern;
        // Unlike PostgreSQL, RE2 passes over an empty match that follows another match.
        if (typeof replacement !== "string" || !picksAlike || (global && canBeEmpty)) return undefined;
        const parts = partsOf(replacement);
        if (blursCaptures && parts.some((part) => typeof part === "number" && part > 0)) return undefined;
        const rewrite = parts.map((part) =>
          typeof part === "string" ? part.replaceAll("\\", "\\\\") : part > captures ? "" : `\\${part}`,
        );
        return call("regexp_replace", text.term, spelled, rewrite.join(""), global ? "g" : "c");
      }),
  }),
);

const PLACED = [["integer"], ["integer", "integer"], ["integer", "integer", "text"]] as const;

export const replaceRoutines: readonly Routine[] = [
  ...everyday,
  ...PLACED.map((more) =>
    scalar("regexp_replace", [...THREE, ...more], TEXT, {
      evaluate: (args) => replaced(args, (args[5] ?? "") as string, args[3] as number, args[4] as number | undefined),
    }),
  ),
];
