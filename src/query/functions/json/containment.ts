/** `@>`, `<@`, `?`, `?|` and `?&` on jsonb. */
import { BOOLEAN, TEXT } from "../../../types/sql-type.js";
import { parseJson, type JsonNode } from "../../../types/text/json.js";
import type { ArrayValue, Value } from "../../../types/value.js";
import { allOf, and, call, cast, coalesce, eq, not, notNull, or, shortcuts, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { compareValues } from "../compare-values.js";
import { scalar, type Lowering, type Operand, type Routine } from "../../ir/routine.js";
import { isContainer, kindOf, membersOf, partsOf } from "./document.js";
import { ownPattern } from "../regex/lower.js";
import { enginePath, isPlainKey } from "./extraction.js";
import { jsonbOrderKey } from "./order.js";

const elementsOf = (json: string): string[] => (isContainer(json) ? partsOf(json) : [json]);

function contains(have: string, want: string): boolean {
  const kind = kindOf(want);
  if (have === want) return true;
  if (kind !== kindOf(have)) return false;
  if (kind === "object") {
    const members = new Map(membersOf(have));
    return membersOf(want).every(([key, value]) => members.has(key) && contains(members.get(key) ?? "", value));
  }
  if (kind === "array") {
    const parts = new Set(partsOf(have));
    return partsOf(want).every((value) => parts.has(value) || [...parts].some((part) => contains(part, value)));
  }
  if (kind !== "number" || !(have + want).includes(".")) return false;
  return compareValues(jsonbOrderKey(have), jsonbOrderKey(want)) === 0;
}

/** At the top level alone, an array also contains a bare scalar. */
function documentContains(have: string, want: string): boolean {
  return contains(have, kindOf(have) === "array" && !isContainer(want) ? `[${want}]` : want);
}

function hasKey(json: string): (key: Value) => boolean {
  const isObject = kindOf(json) === "object";
  const names = new Set(elementsOf(json).filter((_, i) => !isObject || i % 2 === 0));
  return (key) => names.has(JSON.stringify(key));
}

function stringsIn(node: JsonNode): string[] {
  if (node.kind === "object") return node.entries.flatMap(([key, value]) => [...stringsIn(value), key]);
  return node.kind === "array" ? node.items.flatMap(stringsIn) : node.kind === "string" ? [node.value] : [];
}

const MOST_SEARCHES = 8;

/** jsonb spells a string in one way only, so a document whose text lacks one of these need not go to the host. */
function ifMentions(json: Operand, strings: readonly string[], { host }: Lowering): Term {
  if (strings.length === 0) return host() as Term;
  const searches = strings.slice(0, MOST_SEARCHES).map((text) => call("contains", json.term, JSON.stringify(text)));
  return when(allOf(searches), host() as Term, when(notNull(json.term), false));
}

const wantedStrings = ({ constant }: Operand): string[] =>
  typeof constant === "string" ? stringsIn(parseJson(constant)) : [];

/** One thing that a document must have, in order to contain another. */
interface Demand {
  /** Any document that meets it has this in its text. */
  readonly mention: string;
  /** NULL where the engine cannot tell. */
  readonly isMet: Term;
}

/** The engine writes a part with no spaces, and may respell fractions and escapes. */
const partAt = (json: Term, keys: readonly string[]): Term => cast(call("json_extract", json, enginePath(keys)), TEXT);

/** What containing `want` at these keys demands, with a gap for each part of it that is left to the host. */
function demandsOf(json: Term, keys: readonly string[], want: string): (Demand | undefined)[] {
  const part = partAt(json, keys);
  const matches = (pattern: string): Term => call("regexp_full_match", part, ownPattern(pattern));
  if (kindOf(want) === "object" && want !== "{}") {
    return membersOf(want).flatMap(([key, value]) =>
      isPlainKey(key) && keys.length < MOST_SEARCHES ? demandsOf(json, [...keys, key], value) : [undefined],
    );
  }
  if (kindOf(want) === "array" && want !== "[]") {
    // In an array with nothing nested, a quote between a bracket or comma and a letter can only open an element.
    const isFlat = matches(String.raw`\[[^\[{]*`);
    const has = (item: string): Term => or(call("starts_with", part, `[${item}`), call("contains", part, `,${item}`));
    return partsOf(want).map((item) =>
      /^"[\p{L}\p{N}][^\\]*$/u.test(item) ? { mention: item, isMet: when(and(isFlat, has(item)), true) } : undefined,
    );
  }
  if (keys.length === 0 || !/^(?:"[^\\]*"|true|false|null|-?\d{1,18})$/.test(want)) return [undefined];
  const mention = `"${keys.at(-1) ?? ""}": ${want}`;
  const isSame = coalesce(eq(part, want), false);
  if (kindOf(want) !== "number") return [{ mention, isMet: isSame }];
  const isSurelyOther = coalesce(not(matches(String.raw`-?\d+[.eE].*`)), true);
  return [{ mention, isMet: when(isSame, true, when(isSurelyOther, false)) }];
}

/** A document that lacks a mention is not even parsed. */
function meeting(json: Operand, demands: readonly (Demand | undefined)[], general: Term, host: Term): Term {
  const known = demands.filter((demand) => demand !== undefined);
  if (known.length < demands.length || known.length > MOST_SEARCHES) return general;
  const mayMeet = allOf(known.map(({ mention }) => call("contains", json.term, mention)));
  const meets = when(mayMeet, coalesce(allOf(known.map(({ isMet }) => isMet)), host), false);
  return shortcuts([[notNull(json.term), meets]], general);
}

function lowerContains(have: Operand, want: Operand, lowering: Lowering): Term {
  const general = ifMentions(have, wantedStrings(want), lowering);
  if (typeof want.constant !== "string") return general;
  return meeting(have, demandsOf(have.term, [], want.constant), general, lowering.host() as Term);
}

function lowerHasKey(json: Operand, { constant: key }: Operand, lowering: Lowering): Term {
  const general = ifMentions(json, typeof key === "string" ? [key] : [], lowering);
  if (!isPlainKey(key)) return general;
  const isMet = when(call("starts_with", json.term, "{"), notNull(partAt(json.term, [key])));
  return meeting(json, [{ mention: `"${key}"`, isMet }], general, lowering.host() as Term);
}

const keysIn = (array: Value): Value[] => (array as ArrayValue).items.filter((key) => key !== null);

export const jsonContainmentRoutines: readonly Routine[] = [
  scalar("@>", ["jsonb", "jsonb"], BOOLEAN, {
    evaluate: ([have, want]) => documentContains(have as string, want as string),
    lower: ([have, want], lowering) => lowerContains(have, want, lowering),
  }),
  scalar("<@", ["jsonb", "jsonb"], BOOLEAN, {
    evaluate: ([want, have]) => documentContains(have as string, want as string),
    lower: ([want, have], lowering) => lowerContains(have, want, lowering),
  }),
  scalar("?", ["jsonb", "text"], BOOLEAN, {
    evaluate: ([json, key]) => hasKey(json as string)(key),
    lower: ([json, key], lowering) => lowerHasKey(json, key, lowering),
  }),
  scalar("?|", ["jsonb", "text[]"], BOOLEAN, { evaluate: ([json, keys]) => keysIn(keys).some(hasKey(json as string)) }),
  scalar("?&", ["jsonb", "text[]"], BOOLEAN, {
    evaluate: ([json, keys]) => keysIn(keys).every(hasKey(json as string)),
  }),
];
