/** `->`, `->>`, `#>`, `#>>` and the functions that do the same. */
import { TEXT, type SqlType } from "../../../types/sql-type.js";
import { isArrayValue, type ArrayValue, type Value } from "../../../types/value.js";
import {
  and,
  call,
  cases,
  cast,
  element,
  eq,
  gt,
  isNull,
  length,
  not,
  nullOf,
  or,
  subtract,
  when,
} from "../../ir/lowered/build.js";
import { share } from "../../ir/lowered/share.js";
import type { Term } from "../../ir/lowered/term.js";
import { hostTerm } from "../host.js";
import { scalar, type Lowering, type Operand, type Routine } from "../../ir/routine.js";
import { indexIn, isContainer, kindOf, membersOf, partsOf, textOf } from "./document.js";
import { ownPattern } from "../regex/lower.js";

type Found = string | undefined;

function member(json: Found, key: string): Found {
  if (json === undefined || kindOf(json) !== "object") return undefined;
  return membersOf(json).findLast(([name]) => name === key)?.[1];
}

function nth(json: string, index: number | undefined): Found {
  return index !== undefined && kindOf(json) === "array" ? partsOf(json).at(index) : undefined;
}

function follow(json: string, path: readonly Value[]): Found {
  let found: Found = json.trim();
  for (const step of path) {
    if (found === undefined || typeof step !== "string") return undefined;
    found = kindOf(found) === "array" ? nth(found, indexIn(step)) : member(found, step);
  }
  return found;
}

/** Constant keys, followed from a document. */
interface Route {
  readonly document: Operand;
  readonly keys: readonly string[];
}

/** The route that each lowered `->` took, so that `a -> 'b' ->> 'c'` reads `a` once and never builds the part between. */
const routes = new WeakMap<Term, Route>();

/** Whether JSON and the engine's paths both spell the key as it is. */
export const isPlainKey = (key: Value | undefined): key is string =>
  typeof key === "string" && /^[^"\\/*\p{Cc}]+$/u.test(key);

export const enginePath = (keys: readonly string[]): string => `$${keys.map((key) => `."${key}"`).join("")}`;

function routeOf(from: Operand, keys: readonly (Value | undefined)[]): Route | undefined {
  if (keys.length === 0 || !keys.every(isPlainKey)) return undefined;
  const before = routes.get(from.term) ?? { document: from, keys: [] };
  return { document: before.document, keys: [...before.keys, ...keys] };
}

const NUMBER_AFTER_KEY = String.raw`^[\t\n\f\r ]*:[\t\n\f\r ]*([-+.\deE]+)`;
const MAY_BE_RESPELLED = String.raw`[\[{].*|-?\d+[.eE][-+\deE]*`;

/**
 * The engine is right about strings, booleans and absent keys. It respells containers, which go to the host, and
 * numbers, which are cut from the text where their key occurs just once.
 */
function textAt({ document: { term, type }, keys }: Route): Term {
  const path = enginePath(keys);
  return share([term], ([json]) => {
    const host = hostTerm({ kind: "json text", path }, [{ term: json, type }], TEXT, ([value]) => {
      const found = keys.reduce<Found>(member, typeof value === "string" ? value : undefined);
      return found === undefined ? null : textOf(found);
    });
    const around = (key: string | undefined): Term => call("string_split", json, `"${key ?? ""}"`);
    const number = call("regexp_extract", element(around(keys.at(-1)), 2), ownPattern(NUMBER_AFTER_KEY), 1);
    const part = cast(call("json_extract", json, path), TEXT);
    const first = call("left", part, 1);
    const text = call("json_extract_string", json, path);
    const respelled = when(and(not(call("in", first, "[", "{")), eq(length(around(keys.at(-1))), 2)), number, host);
    const exact = cases(
      [
        [call("in", first, '"', "t", "f", "n"), text],
        [isNull(part), nullOf(TEXT)],
      ],
      respelled,
    );
    if (type.kind === "jsonb") {
      // Most values show by their look, or by standing so after their key, that they were not respelled, which
      // saves reading the document again.
      const label = `"${keys.at(-1) ?? ""}": `;
      const removed = subtract(call("strlen", json), call("strlen", call("replace", json, label, "")));
      return share([text], ([found]) => {
        const endedBy = (end: string): Term => call("contains", json, call("||", label, found, end));
        const asWritten = and(eq(removed, Buffer.byteLength(label)), or(endedBy(","), endedBy("}")));
        return when(and(call("regexp_full_match", found, ownPattern(MAY_BE_RESPELLED)), not(asWritten)), exact, found);
      });
    }
    // json may repeat a key, where the engine takes the first and PostgreSQL the last, or hide one behind escapes.
    const repeats = keys.map((key) => gt(length(around(key)), 2));
    return when(or(call("contains", json, "\\u"), ...repeats), host, exact);
  });
}

function extractors(kind: "json" | "jsonb", asText: boolean): Routine[] {
  const type: SqlType = asText ? TEXT : { kind };
  const result = (found: Found): Value => (found === undefined ? null : asText ? textOf(found) : found);
  const lower = (route: Route | undefined, { host }: Lowering): Term => {
    if (route && asText) return textAt(route);
    const term = host() as Term;
    if (route) routes.set(term, route);
    return term;
  };
  const alongPath = (json: Operand, path: readonly (Value | undefined)[]): Route | undefined =>
    path.some((step) => typeof step === "string" && indexIn(step) !== undefined) ? undefined : routeOf(json, path);
  const [arrow, pathArrow] = asText ? ["->>", "#>>"] : ["->", "#>"];
  return [
    scalar(arrow, [kind, "text"], type, {
      lazy: true,
      evaluate: ([json, key]) => result(member(json as string, key as string)),
      lower: ([json, key], lowering) => lower(routeOf(json, [key.constant]), lowering),
    }),
    scalar(arrow, [kind, "integer"], type, {
      evaluate: ([value, index]) => {
        // PostgreSQL keeps a lone jsonb scalar as an array of one, and this operator sees that.
        const json = value as string;
        return result(nth(kind === "jsonb" && !isContainer(json) ? `[${json}]` : json, index as number));
      },
    }),
    scalar(pathArrow, [kind, "text[]"], type, {
      lazy: true,
      evaluate: ([json, path]) => result(follow(json as string, (path as ArrayValue).items)),
      lower: ([json, { constant = null }], lowering) =>
        lower(alongPath(json, isArrayValue(constant) ? constant.items : []), lowering),
    }),
    scalar(`${kind}_extract_path${asText ? "_text" : ""}`, [kind, "text"], type, {
      variadic: true,
      lazy: true,
      evaluate: ([json, ...path]) => result(follow(json as string, path)),
      lower: ([json, ...path], lowering) =>
        lower(
          alongPath(
            json,
            path.map((step) => step.constant),
          ),
          lowering,
        ),
    }),
  ];
}

export const extractionRoutines: readonly Routine[] = (["json", "jsonb"] as const).flatMap((kind) => [
  ...extractors(kind, false),
  ...extractors(kind, true),
]);
