/** Functions that give a changed copy of a document. */
import { DaybookError } from "../../../types/errors.js";
import { JSONB } from "../../../types/sql-type.js";
import type { ArrayValue, Value } from "../../../types/value.js";
import { lastItems } from "../arrays/joining.js";
import { scalar, type Routine } from "../../ir/routine.js";
import { toJsonb } from "./conversion.js";
import { badJson, indexIn, isContainer, jsonbArray, jsonbObject, kindOf, membersOf, partsOf } from "./document.js";

function concatenate(a: string, b: string): string {
  if (kindOf(a) === "object" && kindOf(b) === "object") return jsonbObject([...membersOf(a), ...membersOf(b)]);
  return jsonbArray([a, b].flatMap((json) => (kindOf(json) === "array" ? partsOf(json) : [json])));
}

function listIn(array: Value): readonly (string | null)[] {
  const { items, dims } = array as ArrayValue;
  if (dims.length > 1) throw new DaybookError("2202E", "wrong number of array subscripts");
  return items as readonly (string | null)[];
}

function withoutKeys(json: string, keys: readonly (string | null)[]): string {
  if (!isContainer(json)) throw badJson("cannot delete from scalar");
  if (kindOf(json) === "object") return jsonbObject(membersOf(json).filter(([key]) => !keys.includes(key)));
  const strings = new Set(keys.flatMap((key) => (key === null ? [] : [JSON.stringify(key)])));
  return jsonbArray(partsOf(json).filter((part) => !strings.has(part)));
}

function withoutElement(json: string, index: number): string {
  if (!isContainer(json)) throw badJson("cannot delete from scalar");
  if (kindOf(json) === "object") throw badJson("cannot delete from object using integer index");
  const parts = partsOf(json);
  return jsonbArray(parts.filter((_, i) => i !== (index < 0 ? parts.length + index : index)));
}

/** The parts that take the place of the one at a path's end, or of none if it is absent. */
type Change = (found: string | undefined, within: "array" | "object") => readonly string[];

function changeAt(json: string, path: readonly (string | null)[], change: Change, level = 0): string {
  const step = path[level];
  if (step === undefined) return json;
  if (step === null) throw new DaybookError("22004", `path element at position ${level + 1} is null`);
  const kind = kindOf(json);
  if (kind !== "array" && kind !== "object") return json;
  const changed = (found: string | undefined): readonly string[] => {
    if (level === path.length - 1) return change(found, kind);
    return found === undefined ? [] : [changeAt(found, path, change, level + 1)];
  };
  if (kind === "object") {
    const members = new Map(membersOf(json));
    const [value] = changed(members.get(step));
    if (value === undefined) members.delete(step);
    else members.set(step, value);
    return jsonbObject([...members]);
  }
  const index = indexIn(step);
  if (index === undefined) {
    throw new DaybookError("22P02", `path element at position ${level + 1} is not an integer: "${step}"`);
  }
  const parts = partsOf(json);
  const at = index < 0 ? parts.length + index : index;
  return jsonbArray(parts.toSpliced(Math.max(at, 0), at < 0 ? 0 : 1, ...changed(parts[at])));
}

function edit(value: Value, steps: Value, verb: "set" | "delete", adds: boolean, change: Change): string {
  const [json, path] = [value as string, listIn(steps)];
  if (!isContainer(json)) throw badJson(`cannot ${verb} path in scalar`);
  return !adds && (json === "[]" || json === "{}") ? json : changeAt(json, path, change);
}

function set([json = null, path = null, value, creates = true]: readonly Value[]): string {
  return edit(json, path, "set", creates === true, (found) =>
    found !== undefined || creates ? [value as string] : [],
  );
}

function insert([json = null, path = null, value, after = false]: readonly Value[]): string {
  return edit(json, path, "set", true, (found, within) => {
    if (found === undefined) return [value as string];
    if (within === "object") throw badJson("cannot replace existing key");
    return after ? [found, value as string] : [value as string, found];
  });
}

function stripNulls(json: string, inArrays: boolean): string {
  const strip = (part: string): string => stripNulls(part, inArrays);
  if (!isContainer(json)) return json;
  if (kindOf(json) === "array") {
    const kept = partsOf(json).filter((part) => !inArrays || part !== "null");
    return jsonbArray(kept.map(strip));
  }
  const kept = membersOf(json).filter(([, value]) => value !== "null");
  return jsonbObject(kept.map(([key, value]) => [key, strip(value)]));
}

export const editingRoutines: readonly Routine[] = [
  scalar("||", ["jsonb", "jsonb"], JSONB, { evaluate: ([a, b]) => concatenate(a as string, b as string) }),
  scalar("-", ["jsonb", "text"], JSONB, { evaluate: ([json, key]) => withoutKeys(json as string, [key as string]) }),
  scalar("-", ["jsonb", "text[]"], JSONB, { evaluate: ([json, keys]) => withoutKeys(json as string, listIn(keys)) }),
  scalar("-", ["jsonb", "integer"], JSONB, { evaluate: ([json, i]) => withoutElement(json as string, i as number) }),
  scalar("#-", ["jsonb", "text[]"], JSONB, { evaluate: ([json, path]) => edit(json, path, "delete", false, () => []) }),
  scalar("jsonb_set", ["jsonb", "text[]", "jsonb"], JSONB, { evaluate: set }),
  scalar("jsonb_set", ["jsonb", "text[]", "jsonb", "boolean"], JSONB, { evaluate: set }),
  scalar("jsonb_insert", ["jsonb", "text[]", "jsonb"], JSONB, { evaluate: insert }),
  scalar("jsonb_insert", ["jsonb", "text[]", "jsonb", "boolean"], JSONB, { evaluate: insert }),
  ...([["jsonb"], ["jsonb", "boolean"]] as const).map((params) =>
    scalar("jsonb_strip_nulls", params, JSONB, {
      evaluate: ([json, inArrays]) => stripNulls(json as string, inArrays === true),
    }),
  ),
  scalar("append_element", ["jsonb", "any", "integer"], JSONB, {
    takesNull: true,
    evaluate: ([array, item, count], { args }) => {
      if (count === null) return null;
      const json = (array ?? "[]") as string;
      if (kindOf(json) !== "array") throw badJson(`cannot append an element to a jsonb ${kindOf(json)}`);
      return jsonbArray(lastItems([...partsOf(json), toJsonb(item, args[1])], count as number));
    },
  }),
];
