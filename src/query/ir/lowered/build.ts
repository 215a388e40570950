/** Short ways to write terms. A JavaScript number, string or boolean stands for an integer, text or boolean literal. */
import { BOOLEAN, INTEGER, TEXT } from "../../../types/sql-type.js";
import type { PhysicalType, PhysicalValue } from "./physical-type.js";
import type { Primitive } from "./primitives.js";
import { regexText, type Regex } from "./regex.js";
import type { Term, Variable } from "./term.js";

export type TermLike = Term | number | string | boolean;

export function literal(value: PhysicalValue, type: PhysicalType): Term {
  return { kind: "literal", type, value };
}

export function term(value: TermLike): Term {
  if (typeof value === "object") return value;
  return literal(value, typeof value === "number" ? INTEGER : typeof value === "string" ? TEXT : BOOLEAN);
}

export const regexTerm = (regex: Regex): Term => ({ kind: "literal", type: TEXT, value: regexText(regex), regex });
export const nullOf = (type: PhysicalType): Term => literal(null, type);
export const column = (name: string, outer = false): Term => ({ kind: "column", name, outer });
export const call = (name: Primitive, ...args: TermLike[]): Term => ({ kind: "call", name, args: args.map(term) });
export const cast = (arg: TermLike, to: PhysicalType): Term => ({ kind: "cast", arg: term(arg), to });
export const castOrNull = (arg: Term, to: PhysicalType): Term => ({ kind: "cast", arg, to, orNull: true });
export const struct = (fields: Record<string, Term>): Term => ({ kind: "struct", fields });
export const field = (arg: Term, name: string): Term => ({ kind: "field", arg, name });

/** The result of the first condition that holds; else `otherwise`, or NULL. Only that result is evaluated. */
export function cases(branches: readonly (readonly [TermLike, TermLike])[], otherwise?: TermLike): Term {
  if (branches.length === 0 && otherwise !== undefined) return term(otherwise);
  return {
    kind: "case",
    branches: branches.map(([condition, result]) => [term(condition), term(result)]),
    otherwise: otherwise === undefined ? undefined : term(otherwise),
  };
}

export const when = (condition: TermLike, result: TermLike, otherwise?: TermLike): Term =>
  cases([[condition, result]], otherwise);

/** `general`, with quicker ways to the same value where a condition holds. They are tuned for DuckDB, and Spark drops them. */
export function shortcuts(branches: readonly (readonly [TermLike, TermLike])[], general: Term): Term {
  const all = cases(branches, general);
  return all !== general && all.kind === "case" ? { ...all, shortcuts: true } : general;
}

function chain(name: "and" | "or", args: readonly TermLike[]): Term {
  const [only = name === "and"] = args;
  return args.length > 1 ? { kind: "call", name, args: args.map(term) } : term(only);
}

export const allOf = (args: readonly TermLike[]): Term => chain("and", args);
export const anyOf = (args: readonly TermLike[]): Term => chain("or", args);
export const and = (...args: TermLike[]): Term => allOf(args);
export const or = (...args: TermLike[]): Term => anyOf(args);
export const not = (arg: Term): Term => call("not", arg);
export const isNull = (arg: Term): Term => call("is_null", arg);
export const notNull = (arg: Term): Term => not(isNull(arg));
export const coalesce = (...args: TermLike[]): Term => call("coalesce", ...args);

const binary =
  (name: Primitive) =>
  (a: TermLike, b: TermLike): Term =>
    call(name, a, b);

export const eq = binary("=");
export const ne = binary("<>");
export const lt = binary("<");
export const le = binary("<=");
export const gt = binary(">");
export const ge = binary(">=");
export const add = binary("+");
export const subtract = binary("-");
export const multiply = binary("*");
export const quotient = binary("//");
export const remainder = binary("%");
export const notDistinct = binary("not_distinct");

/** Fails the query when it is evaluated. It fits wherever a value of any type does. */
export const raise = (code: string, message: TermLike): Term => call("raise", code, message);

export const list = (items: readonly TermLike[]): Term => ({ kind: "call", name: "list", args: items.map(term) });
export const length = (items: Term): Term => call("list_length", items);
export const element = binary("list_element");

/** A lambda with as many parameters as `body` declares. */
export function lambda(body: (...params: Term[]) => TermLike): Term {
  const params = Array.from({ length: Math.max(body.length, 1) }, (): Variable => ({ kind: "variable" }));
  return { kind: "lambda", params, body: term(body(...params)) };
}

export const transform = (items: Term, body: (item: Term, position: Term) => TermLike): Term =>
  call("list_transform", items, lambda(body));

export const filter = (items: Term, keep: (item: Term, position: Term) => TermLike): Term =>
  call("list_filter", items, lambda(keep));
