/** The operators and functions of regular expressions. */
import { arrayOf, BOOLEAN, INTEGER, TEXT } from "../../../types/sql-type.js";
import { plainArray, type ArrayValue, type Value } from "../../../types/value.js";
import { call, length, list, not, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { scalar, setOf, type Lowering, type Operand, type Routine } from "../../ir/routine.js";
import { countCharacters } from "../text/characters.js";
import { atLeast, badParameter, singlePattern, spanText, startIndex } from "./arguments.js";
import { inEngine } from "./in-engine.js";
import { patternOf, type Match, type Pattern, type Span } from "./pattern.js";
import { replaceRoutines } from "./replace.js";
import { similarToRegex } from "./similar.js";

const TEXTS = arrayOf(TEXT);

type Params = readonly ["text", "text", ...("text" | "integer")[]];

/** The text and the pattern, with each number of these further parameters. */
function withOptional(...optional: ("text" | "integer")[]): Params[] {
  return Array.from({ length: optional.length + 1 }, (_, count) => ["text", "text", ...optional.slice(0, count)]);
}

const operators = ["~", "~*", "!~", "!~*"].map((name) => {
  const [negated, letters] = [name.startsWith("!"), name.endsWith("*") ? "i" : ""];
  return scalar(name, ["text", "text"], BOOLEAN, {
    evaluate: ([text, source]) => patternOf(source as string, letters).test(text as string) !== negated,
    lower: ([text, source], lowering) =>
      inEngine([text, source, letters], lowering, (spelled) => {
        const found = call("regexp_matches", text.term, spelled);
        return negated ? not(found) : found;
      }),
  });
});

/** The numbers of the captures, or 0 for the whole match if there are none. */
const reported = ({ captures }: Pattern): number[] =>
  captures === 0 ? [0] : Array.from({ length: captures }, (_, i) => i + 1);

function capturesOf(text: string, pattern: Pattern, match: Match): ArrayValue {
  return plainArray(reported(pattern).map((group) => spanText(text, match.span(group))));
}

function nthMatch(text: string, pattern: Pattern, start: Value = 1, nth: Value = 1): Match | undefined {
  const from = startIndex(text, start);
  let left = atLeast(1, nth, "n");
  for (const match of pattern.matches(text, from)) if (--left === 0) return match;
  return undefined;
}

/** As in PostgreSQL, capture 1 of a pattern that has none is the whole match. */
function nthSpan(text: Value, pattern: Pattern, start?: Value, nth?: Value, group: Value = 0): Span | null {
  const wanted = atLeast(0, group, "subexpr");
  const match = nthMatch(text as string, pattern, start, nth);
  return match?.span(wanted === 1 && pattern.captures === 0 ? 0 : wanted) ?? null;
}

/** What `build` makes of the first match's captures, or NULL where there is no match. */
function lowerFirst(
  [text, source, flags]: readonly [Operand, Operand, ...Operand[]],
  lowering: Lowering,
  build: (capture: (group: number) => Term, pattern: Pattern) => Term,
): Term {
  return inEngine([text, source, flags], lowering, (spelled, pattern) => {
    // An engine may not tell a capture that took no part from an empty one, nor reach past the ninth.
    if (
      !pattern.picksAlike ||
      !pattern.alwaysCaptures ||
      pattern.blursCaptures ||
      pattern.flags.global ||
      pattern.captures > 9
    )
      return undefined;
    const capture = (group: number): Term => call("regexp_extract", text.term, spelled, group);
    return when(call("regexp_matches", text.term, spelled), build(capture, pattern));
  });
}

function split(name: string, [given, source, letters]: readonly Value[]): string[] {
  const text = given as string;
  const fields: string[] = [];
  let from = 0;
  for (const { start, end } of singlePattern(name, source ?? "", letters).matches(text)) {
    if (start === text.length || end === from) continue;
    fields.push(text.slice(from, start));
    from = end;
  }
  return [...fields, text.slice(from)];
}

const firstPart = (text: Value, source: string): Value =>
  spanText(text as string, nthSpan(text, patternOf(source), 1, 1, 1));

const withFlags = withOptional("text").flatMap((params) => [
  scalar("regexp_like", params, BOOLEAN, {
    evaluate: ([text, source, letters]) => singlePattern("regexp_like", source, letters).test(text as string),
    lower: ([text, source, flags], lowering) =>
      inEngine([text, source, flags], lowering, (spelled, pattern) =>
        pattern.flags.global ? undefined : call("regexp_matches", text.term, spelled),
      ),
  }),
  scalar("regexp_match", params, TEXTS, {
    givesPlain: true,
    evaluate: ([text, source, letters]) => {
      const pattern = singlePattern("regexp_match", source, letters);
      const match = nthMatch(text as string, pattern);
      return match ? capturesOf(text as string, pattern, match) : null;
    },
    lower: (args, lowering) => lowerFirst(args, lowering, (capture, pattern) => list(reported(pattern).map(capture))),
  }),
  setOf("regexp_matches", params, TEXTS, {
    evaluate: ([text, source, letters = ""]) => {
      const pattern = patternOf(source as string, letters as string);
      const rows: Value[][] = [];
      for (const match of pattern.matches(text as string)) {
        rows.push([capturesOf(text as string, pattern, match)]);
        if (!pattern.flags.global) break;
      }
      return rows;
    },
  }),
  scalar("regexp_split_to_array", params, TEXTS, {
    givesPlain: true,
    evaluate: (args) => plainArray(split("regexp_split_to_array", args)),
    lower: ([text, source, flags], lowering) =>
      inEngine([text, source, flags], lowering, (spelled, pattern) => {
        const alike = pattern.picksAlike && !pattern.canBeEmpty && !pattern.hasAnchor && !pattern.flags.global;
        return alike ? call("string_split_regex", text.term, spelled) : undefined;
      }),
  }),
  setOf("regexp_split_to_table", params, TEXT, {
    evaluate: (args) => split("regexp_split_to_table", args).map((field) => [field]),
  }),
]);

const counts = withOptional("integer", "text").map((params) =>
  scalar("regexp_count", params, INTEGER, {
    evaluate: ([text, source, start = 1, letters]) => {
      const matches = singlePattern("regexp_count", source, letters).matches(
        text as string,
        startIndex(text as string, start),
      );
      let count = 0;
      while (!matches.next().done) count++;
      return count;
    },
    lower: ([text, source, start, flags], lowering) =>
      inEngine([text, source, flags], lowering, (spelled, pattern) => {
        const alike = pattern.picksAlike && !pattern.canBeEmpty && !pattern.flags.global;
        return alike && (!start || start.constant === 1)
          ? length(call("regexp_extract_all", text.term, spelled))
          : undefined;
      }),
  }),
);

const parts = withOptional("integer", "integer", "text", "integer").map((params) =>
  scalar("regexp_substr", params, TEXT, {
    evaluate: ([text, source, start, nth, letters, group]) =>
      spanText(text as string, nthSpan(text, singlePattern("regexp_substr", source, letters), start, nth, group)),
    lower: (args, lowering) =>
      args.length > 2 ? lowering.host() : lowerFirst(args, lowering, (capture) => capture(0)),
  }),
);

const positions = withOptional("integer", "integer", "integer", "text", "integer").map((params) =>
  scalar("regexp_instr", params, INTEGER, {
    evaluate: ([text, source, start, nth, after = 0, letters, group]) => {
      if (after !== 0 && after !== 1) throw badParameter("endoption", after as number);
      const span = nthSpan(text, singlePattern("regexp_instr", source, letters), start, nth, group);
      return span ? countCharacters((text as string).slice(0, after === 1 ? span.end : span.start)) + 1 : 0;
    },
  }),
);

export const regexRoutines: readonly Routine[] = [
  ...operators,
  ...withFlags,
  ...counts,
  ...parts,
  ...positions,
  ...replaceRoutines,
  scalar("substring", ["text", "text"], TEXT, {
    evaluate: ([text, source]) => firstPart(text, source as string),
    lower: (args, lowering) => lowerFirst(args, lowering, (capture, { captures }) => capture(Math.min(captures, 1))),
  }),
  scalar("substring", ["text", "text", "text"], TEXT, {
    evaluate: ([text, pattern, escape]) => firstPart(text, similarToRegex(pattern as string, escape as string)),
  }),
  ...([["text"], ["text", "text"]] as const).map((params) =>
    scalar("similar_to_escape", params, TEXT, {
      evaluate: ([pattern, escape]) => similarToRegex(pattern as string, escape as string | undefined),
    }),
  ),
];
