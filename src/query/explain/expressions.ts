/** Bound expressions as text that reads like SQL. */
import { isNumber } from "../../types/sql-type.js";
import { printValue } from "../../types/text-form.js";
import { typeName } from "../../types/type-names.js";
import type { FrameBound } from "../ir/lowered/relation.js";
import type { AggregateCall, Call, ColumnId, Constant, Expr, SortKey, WindowSpec } from "../ir/expr.js";
import type { Query } from "../ir/plan.js";
import { isOperator } from "../system/operators.js";

export interface Printed {
  readonly text: string;
  /** It needs brackets to be an operand. */
  readonly loose?: boolean;
}

export interface Naming {
  column(id: ColumnId): Printed;
  /** Makes the column stand for the expression. */
  define(id: ColumnId, expr: Expr): void;
  subquery(query: Query): string;
}

const quoted = (text: string | null): string => (text === null ? "NULL" : `'${text.replaceAll("'", "''")}'`);
const loose = (text: string): Printed => ({ text, loose: true });

function constantText({ value, type }: Constant): string {
  if (value === null) return "NULL";
  if (typeof value === "boolean") return String(value);
  const text = printValue(value, type);
  return isNumber(type) && /\d$/.test(text) ? text : quoted(text);
}

export class ExpressionPrinter {
  constructor(private readonly naming: Naming) {}

  readonly text = (expr: Expr): string => this.print(expr).text;

  list(exprs: readonly Expr[]): string {
    return exprs.map(this.text).join(", ");
  }

  keys(keys: readonly SortKey[]): string {
    const each = keys.map(({ expr, descending, nullsFirst }) => {
      const nulls = nullsFirst === descending ? "" : ` NULLS ${nullsFirst ? "FIRST" : "LAST"}`;
      return this.text(expr) + (descending ? " DESC" : "") + nulls;
    });
    return each.join(", ");
  }

  print(expr: Expr): Printed {
    switch (expr.kind) {
      case "constant":
        return { text: constantText(expr) };
      case "untyped":
        return { text: quoted(expr.text) };
      case "column":
        return this.naming.column(expr.id);
      case "call":
        return this.call(expr);
      case "set":
        return { text: `${expr.routine.name}(${this.list(expr.args)})` };
      case "aggregate":
        return { text: this.aggregate(expr) };
      case "case": {
        const branches = expr.branches.map(([test, result]) => `WHEN ${this.text(test)} THEN ${this.text(result)}`);
        return { text: `CASE ${branches.join(" ")} ELSE ${this.text(expr.otherwise)} END` };
      }
      case "let":
        this.naming.define(expr.id, expr.value);
        return this.print(expr.body);
      case "subquery": {
        const name = this.naming.subquery(expr.query);
        if (expr.condition) return { text: `ANY (${name} WHERE ${this.text(expr.condition)})` };
        return { text: expr.test === "exists" ? `EXISTS (${name})` : `(${name})` };
      }
    }
  }

  private readonly operand = (expr: Expr): string => {
    const { text, loose } = this.print(expr);
    return loose ? `(${text})` : text;
  };

  private call({ routine: { name }, args, type }: Call): Printed {
    const syntax = /^(and|or|not|in|is null|is not distinct from|subscript|slice .*|(truncating )?cast|\S+ (any|all))$/;
    if (name === "array" || name === "array of arrays") return { text: `ARRAY[${this.list(args)}]` };
    // What follows a space in a routine's name is for the engine.
    if (!isOperator(name) && !syntax.test(name)) return { text: `${name.replace(/ .*/s, "")}(${this.list(args)})` };
    const [first = "", ...rest] = args.map(this.operand);
    if (name.endsWith("cast")) return { text: `${first}::${typeName(type)}` };
    if (name === "subscript") return { text: first + rest.map((index) => `[${index}]`).join("") };
    if (name.startsWith("slice ")) return { text: first + name.slice(6).replaceAll("_", () => rest.shift() ?? "") };
    const word = name.toUpperCase();
    if (name === "is null") return loose(`${first} ${word}`);
    if (/(^in| any| all)$/.test(name)) return loose(`${first} ${word} (${rest.join(", ")})`);
    return loose(rest.length === 0 ? `${word} ${first}` : [first, ...rest].join(` ${word} `));
  }

  private aggregate({ routine, args, distinct, order, filter, over }: AggregateCall): string {
    const within = routine.usage === "within-group";
    const direct = within ? args.slice(0, args.length - order.length) : args;
    const sorting = order.length > 0 ? `ORDER BY ${this.keys(order)}` : "";
    const given = direct.length === 0 && !routine.usage ? "*" : this.list(direct);
    return [
      `${routine.name}(${words([distinct && "DISTINCT", given, !within && sorting])})`,
      within ? ` WITHIN GROUP (${sorting})` : "",
      filter ? ` FILTER (WHERE ${this.text(filter)})` : "",
      over ? ` OVER (${this.window(over)})` : "",
    ].join("");
  }

  private window({ partition, order, frame }: WindowSpec): string {
    const bound = (end: FrameBound<Expr>): string =>
      words(["offset" in end && this.text(end.offset), end.kind.toUpperCase()]);
    return words([
      partition.length > 0 && `PARTITION BY ${this.list(partition)}`,
      order.length > 0 && `ORDER BY ${this.keys(order)}`,
      frame && `${frame.unit.toUpperCase()} BETWEEN ${bound(frame.start)} AND ${bound(frame.end)}`,
      frame?.exclude && `EXCLUDE ${frame.exclude.toUpperCase()}`,
    ]);
  }
}

const words = (parts: readonly (string | false | undefined)[]): string => parts.filter(Boolean).join(" ");
