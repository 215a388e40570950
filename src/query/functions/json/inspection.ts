/** What a document holds: its type and length, its parts as rows, and its layout for reading. */
import { INTEGER, TEXT, type Field, type SqlType } from "../../../types/sql-type.js";
import type { Value } from "../../../types/value.js";
import { call, cases, eq, notNull } from "../../ir/lowered/build.js";
import { scalar, setOf, type Routine } from "../../ir/routine.js";
import { fromJson } from "./conversion.js";
import { badJson, isContainer, KINDS, kindOf, membersOf, partsOf, textOf } from "./document.js";
import { ownPattern } from "../regex/lower.js";

function expect(kind: "array" | "object", value: Value, name: string): string {
  const json = value as string;
  if (kindOf(json) === kind) return json;
  throw badJson(`cannot call ${name} on ${isContainer(json) ? `an ${kindOf(json)}` : "a scalar"}: it needs an ${kind}`);
}

function record(object: Value, columns: readonly Field[], name: string): Value[] {
  const members = new Map(membersOf(expect("object", object, name)));
  return columns.map((column) => fromJson(members.get(column.name) ?? "null", column.type));
}

function parts(kind: "json" | "jsonb", suffix: "" | "_text"): Routine[] {
  const type: SqlType = suffix ? TEXT : { kind };
  const give = (part: string): Value => (suffix ? textOf(part) : part);
  const [elements, each] = [`${kind}_array_elements${suffix}`, `${kind}_each${suffix}`];
  return [
    setOf(elements, [kind], type, {
      columns: [{ name: "value", type }],
      evaluate: ([json]) => partsOf(expect("array", json, elements)).map((part) => [give(part)]),
    }),
    setOf(each, [kind], type, {
      columns: [
        { name: "key", type: TEXT },
        { name: "value", type },
      ],
      evaluate: ([json]) => membersOf(expect("object", json, each)).map(([key, value]) => [key, give(value)]),
    }),
  ];
}

function inspectors(kind: "json" | "jsonb"): Routine[] {
  const [length, keys] = [`${kind}_array_length`, `${kind}_object_keys`];
  const [one, many] = [`${kind}_to_record`, `${kind}_to_recordset`];
  return [
    scalar(`${kind}_typeof`, [kind], TEXT, {
      safe: true,
      evaluate: ([json]) => kindOf(json as string),
      lower: ([{ term }]) => {
        const first =
          kind === "jsonb" ? call("left", term, 1) : call("regexp_extract", term, ownPattern(String.raw`[^\t\n\f\r ]`));
        const known = Object.entries(KINDS).map(([character, name]) => [eq(first, character), name] as const);
        return cases([...known, [notNull(term), "number"]]);
      },
    }),
    scalar(length, [kind], INTEGER, { evaluate: ([json]) => partsOf(expect("array", json, length)).length }),
    ...parts(kind, ""),
    ...parts(kind, "_text"),
    setOf(keys, [kind], TEXT, { evaluate: ([json]) => membersOf(expect("object", json, keys)).map(([key]) => [key]) }),
    setOf(one, [kind], TEXT, {
      columns: "defined",
      takesNull: true,
      evaluate: ([json], { columns }) => [record(json ?? "{}", columns, one)],
    }),
    setOf(many, [kind], TEXT, {
      columns: "defined",
      evaluate: ([json], { columns }) =>
        partsOf(expect("array", json, many)).map((part) => record(part, columns, `each element of ${many}`)),
    }),
  ];
}

function pretty(json: string, indent: string): string {
  if (!isContainer(json)) return json;
  const deeper = `${indent}    `;
  const lines =
    kindOf(json) === "array"
      ? partsOf(json).map((part) => pretty(part, deeper))
      : membersOf(json).map(([key, value]) => `${JSON.stringify(key)}: ${pretty(value, deeper)}`);
  return `${json.charAt(0)}${lines.map((line) => `\n${deeper}${line}`).join()}\n${indent}${json.slice(-1)}`;
}

export const inspectionRoutines: readonly Routine[] = [
  ...inspectors("json"),
  ...inspectors("jsonb"),
  scalar("jsonb_pretty", ["jsonb"], TEXT, { evaluate: ([json]) => pretty(json as string, "") }),
];
