/** `@>`, `<@`, `?`, `?|` and `?&` on jsonb. */
import { BOOLEAN } from "../../../types/sql-type.js";
import { parseJson, type JsonNode } from "../../../types/text/json.js";
import type { ArrayValue, Value } from "../../../types/value.js";
import { allOf, call, notNull, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { compareValues } from "../compare-values.js";
import { scalar, type Lowering, type Operand, type Routine } from "../../ir/routine.js";
import { isContainer, kindOf, membersOf, partsOf } from "./document.js";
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

const keysIn = (array: Value): Value[] => (array as ArrayValue).items.filter((key) => key !== null);

export const jsonContainmentRoutines: readonly Routine[] = [
  scalar("@>", ["jsonb", "jsonb"], BOOLEAN, {
    evaluate: ([have, want]) => documentContains(have as string, want as string),
    lower: ([have, want], lowering) => ifMentions(have, wantedStrings(want), lowering),
  }),
  scalar("<@", ["jsonb", "jsonb"], BOOLEAN, {
    evaluate: ([want, have]) => documentContains(have as string, want as string),
    lower: ([want, have], lowering) => ifMentions(have, wantedStrings(want), lowering),
  }),
  scalar("?", ["jsonb", "text"], BOOLEAN, {
    evaluate: ([json, key]) => hasKey(json as string)(key),
    lower: ([json, { constant }], lowering) =>
      ifMentions(json, typeof constant === "string" ? [constant] : [], lowering),
  }),
  scalar("?|", ["jsonb", "text[]"], BOOLEAN, { evaluate: ([json, keys]) => keysIn(keys).some(hasKey(json as string)) }),
  scalar("?&", ["jsonb", "text[]"], BOOLEAN, {
    evaluate: ([json, keys]) => keysIn(keys).every(hasKey(json as string)),
  }),
];
