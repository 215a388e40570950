/** Shortcuts that write documents by joining texts in the engine. An odd value goes to the host by itself. */
import { hasNanos, isInteger, TEXT, TIMESTAMP, type SqlType } from "../../../types/sql-type.js";
import { jsonbEntries, MAX_DEPTH } from "../../../types/text/json.js";
import { toText } from "../../casts/lower.js";
import { allOf, call, cast, coalesce, eq, isNull, lt, not, or, shortcuts, when } from "../../ir/lowered/build.js";
import type { TermLike } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { fromTicks, ticksOf, within } from "../../ir/lowered/ticks.js";
import type { Operand } from "../../ir/routine.js";
import { hostTerm } from "../host.js";
import { years } from "../time/arithmetic.js";
import { toJson, toJsonb } from "./conversion.js";

export type JsonKind = "json" | "jsonb";

/** A call with more values than this is left to the host, which keeps its SQL short. */
const MOST_VALUES = 50;

const quoted = (...parts: TermLike[]): Term => call("||", '"', ...parts, '"');

/** The engine writes the code of a control character in capitals. */
function stringOf(text: Term, host: Term): Term {
  const json = cast(call("to_json", text), TEXT);
  return when(call("contains", json, "\\u00"), host, json);
}

/** Whether the text of each value of the type is its JSON. */
export const isOwnJson = (kind: JsonKind, type: SqlType): boolean =>
  isInteger(type) || ["boolean", "jsonb", kind].includes(type.kind);

/** The value as JSON, or NULL for NULL. Nothing for a type that only the host can write. */
export function jsonOf(kind: JsonKind, value: Operand): Term | undefined {
  const { term, type } = value;
  const host = hostTerm({ kind: "routine", name: `to_${kind}` }, [value], { kind }, ([given = null]) =>
    given === null ? null : (kind === "json" ? toJson : toJsonb)(given, type),
  );
  const orHost = (odd: Term, usual: Term): Term => when(odd, host, usual);
  if (isOwnJson(kind, type)) return cast(term, TEXT);
  if (type.kind === "text") return stringOf(term, host);
  if (type.kind === "uuid") return quoted(cast(term, TEXT));
  if (type.kind === "date") return toText(term, type, (odd, usual) => orHost(odd, quoted(usual)));
  if ((type.kind === "timestamp" || type.kind === "timestamptz") && !hasNanos(type)) {
    const text = call("replace", cast(fromTicks(ticksOf(term, type), TIMESTAMP), TEXT), " ", "T");
    return orHost(
      not(within(term, type, years(1, 9999, type))),
      quoted(text, type.kind === "timestamp" ? "" : "+00:00"),
    );
  }
  const number = type.kind === "numeric" || type.kind === "double" ? toText(term, type, orHost) : undefined;
  // Only json has a negative zero.
  return number && type.kind === "double" && kind === "jsonb" ? when(eq(term, 0), "0", number) : number;
}

/** Each value, after its label, between the brackets. */
function joined(kind: JsonKind, brackets: string, members: readonly [string, Operand][], host: Term): Term {
  const parts: TermLike[] = [];
  for (const [i, [label, value]] of members.entries()) {
    const json = jsonOf(kind, value);
    if (!json || i === MOST_VALUES) return host;
    parts.push((i === 0 ? brackets.charAt(0) : ", ") + label, coalesce(json, "null"));
  }
  // A document that may be nested too deeply to go inside another.
  const documents = members.flatMap(([, { term, type }]) => (type.kind === "jsonb" ? [term] : []));
  const areShallow = documents.map((json) => or(isNull(json), lt(call("strlen", json), 2 * MAX_DEPTH)));
  return shortcuts([[allOf(areShallow), call("concat", ...parts, brackets.charAt(1))]], host);
}

export function lowerArray(kind: JsonKind, values: readonly Operand[], host: Term): Term {
  return joined(
    kind,
    "[]",
    values.map((value) => ["", value]),
    host,
  );
}

/** For constant keys that all differ. */
export function lowerObject(kind: JsonKind, args: readonly Operand[], host: Term): Term {
  const members = args.flatMap(({ type, constant }, i): [string, Operand][] => {
    const value = args[i + 1];
    return i % 2 === 0 && type.kind === "text" && typeof constant === "string" && value ? [[constant, value]] : [];
  });
  if (2 * new Map(members).size !== args.length) return host;
  const [inOrder, colon] = kind === "json" ? [members, " : "] : [jsonbEntries(members), ": "];
  return joined(
    kind,
    "{}",
    inOrder.map(([key, value]) => [JSON.stringify(key) + colon, value]),
    host,
  );
}
