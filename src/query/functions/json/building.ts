/** Functions and aggregates that make documents from SQL values. */
import { DaybookError } from "../../../types/errors.js";
import { JSON_TYPE, scalarOf, TEXT, type PlainType, type SqlType } from "../../../types/sql-type.js";
import type { Value } from "../../../types/value.js";
import { cast, shortcuts } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { hostFold } from "../host-fold.js";
import { aggregate, scalar, type CallTypes, type Routine } from "../../ir/routine.js";
import { toJson, toJsonb } from "./conversion.js";
import { badJson, jsonbArray, normalised } from "./document.js";
import { isOwnJson, jsonOf, lowerArray, lowerObject, type JsonKind } from "./lower-building.js";

function member(kind: JsonKind, [key = null, value = null]: readonly Value[], types: readonly SqlType[]): string {
  const [keyType = TEXT, valueType = TEXT] = types;
  if (key === null)
    throw new DaybookError(kind === "json" ? "22004" : "22023", "null value not allowed for object key");
  if (keyType.kind === "array" || scalarOf(keyType).kind.startsWith("json")) {
    throw badJson("key value must be scalar, not array, composite, or json");
  }
  const name = toJson(key, keyType);
  return `${name.startsWith('"') ? name : `"${name}"`} : ${toJson(value, valueType)}`;
}

/** The spaces and line breaks in json results are PostgreSQL's own. */
function builders(kind: JsonKind): Routine[] {
  const type: PlainType = { kind };
  const finish = (json: string): string => (kind === "json" ? json : normalised(json));
  const buildArray = (values: readonly Value[], { args }: CallTypes): string =>
    finish(jsonbArray(args.map((argType, i) => toJson(values[i] ?? null, argType))));
  const buildObject = (values: readonly Value[], { args }: CallTypes): string => {
    if (values.length % 2 !== 0) throw badJson("argument list must have even number of elements");
    const starts = Array.from({ length: values.length / 2 }, (_, i) => 2 * i);
    return finish(`{${starts.map((i) => member(kind, values.slice(i, i + 2), args.slice(i, i + 2))).join(", ")}}`);
  };
  return [
    scalar(`to_${kind}`, ["anyelement"], type, {
      evaluate: ([value], { args }) => (kind === "json" ? toJson : toJsonb)(value, args[0]),
      lower: ([value], { host }) => {
        if (isOwnJson(kind, value.type)) return cast(value.term, TEXT);
        const json = jsonOf(kind, value);
        return shortcuts(json ? [[true, json]] : [], host() as Term);
      },
    }),
    scalar(`${kind}_build_array`, [], type, { evaluate: buildArray }),
    scalar(`${kind}_build_array`, ["any"], type, {
      variadic: true,
      takesNull: true,
      evaluate: buildArray,
      lower: (values, { host }) => lowerArray(kind, values, host() as Term),
    }),
    scalar(`${kind}_build_object`, [], type, { evaluate: buildObject }),
    scalar(`${kind}_build_object`, ["any"], type, {
      variadic: true,
      takesNull: true,
      evaluate: buildObject,
      lower: (args, { host }) => lowerObject(kind, args, host() as Term),
    }),
    aggregate(`${kind}_agg`, ["anyelement"], type, {
      ordered: true,
      lower: (args, folding) =>
        hostFold(`${kind}_agg`, args, folding, (rows) => {
          const [{ type: itemType }] = args;
          const breaks = (item: Value, i: number): boolean => i > 0 && item !== null && itemType.kind === "array";
          const parts = rows.map(([item = null], i) => (breaks(item, i) ? "\n " : "") + toJson(item, itemType));
          return rows.length === 0 ? null : finish(jsonbArray(parts));
        }),
    }),
    aggregate(`${kind}_object_agg`, ["any", "any"], type, {
      ordered: true,
      lower: (args, folding) =>
        hostFold(`${kind}_object_agg`, args, folding, (rows) => {
          const types = args.map((arg) => arg.type);
          return rows.length === 0 ? null : finish(`{ ${rows.map((row) => member(kind, row, types)).join(", ")} }`);
        }),
    }),
  ];
}

export const buildingRoutines: readonly Routine[] = [
  ...builders("json"),
  ...builders("jsonb"),
  ...([["anyarray"], ["anyarray", "boolean"]] as const).map((params) =>
    scalar("array_to_json", params, JSON_TYPE, {
      evaluate: ([array, pretty], { args }) => toJson(array, args[0], pretty ? ",\n " : ","),
    }),
  ),
];
