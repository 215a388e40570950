import type { Primitive } from "../../query/ir/lowered/primitives.js";

type Spelling = (args: readonly string[]) => string;

const infix =
  (operator: string): Spelling =>
  (args) =>
    `(${args.join(` ${operator} `)})`;

const around =
  (before: string, after: string): Spelling =>
  (args) =>
    before + args.join(", ") + after;

const OPERATORS = ["=", "<>", "<", "<=", ">", ">=", "+", "-", "*", "/", "//", "%", "||", "&", "|", "<<", ">>"];

/** The primitives that DuckDB does not have as a function of the same name. */
const SPELLINGS: Partial<Record<Primitive, Spelling>> = {
  ...Object.fromEntries(OPERATORS.map((operator) => [operator, infix(operator)])),
  negate: around("(- ", ")"),
  "~": around("(~ ", ")"),
  and: infix("AND"),
  or: infix("OR"),
  not: around("(NOT ", ")"),
  is_null: around("(", " IS NULL)"),
  not_distinct: infix("IS NOT DISTINCT FROM"),
  in: (args) => `(${args.slice(0, 1).join()} IN (${args.slice(1).join(", ")}))`,
  raise: (args) => `error('DAYBOOK:' || ${args.join(" || ':' || ")})`,
  list: around("list_value(", ")"),
  list_length: around("len(", ")"),
  like: infix("LIKE"),
  list_join: around("list_aggregate(", ", 'string_agg', '')"),
  list_join_with: (args) => `list_aggregate(${args.join(", 'string_agg', ")})`,
  list_element: around("list_extract(", ")"),
};

export function spell(primitive: Primitive, args: readonly string[]): string {
  return SPELLINGS[primitive]?.(args) ?? `${primitive}(${args.join(", ")})`;
}
