import type { SqlType } from "../../types/sql-type.js";
import type { Expr } from "./expr.js";
import { children } from "./walk.js";

const keys = new WeakMap<Expr, string>();

/** The same for two expressions that compute the same thing in the same way, wherever they were written. */
export function keyOf(expr: Expr): string {
  let key = keys.get(expr);
  if (key === undefined) {
    key = `${ownKey(expr)}:${typeKey(expr.type)}(${children(expr).map(keyOf).join()})`;
    keys.set(expr, key);
  }
  return key;
}

const typeKey = (type: SqlType): string => (Object.keys(type).length === 1 ? type.kind : JSON.stringify(type));

export const sameExpr = (a: Expr, b: Expr): boolean => a === b || (a.kind === b.kind && keyOf(a) === keyOf(b));

function valueKey(_: string, value: unknown): unknown {
  if (typeof value === "bigint") return `${value}n`;
  return typeof value === "number" ? (Object.is(value, -0) ? "-0" : String(value)) : value;
}

function ownKey(expr: Expr): string {
  switch (expr.kind) {
    case "constant":
      return typeof expr.value === "string" ? JSON.stringify(expr.value) : JSON.stringify(expr.value, valueKey);
    case "untyped":
      return `?${JSON.stringify(expr.text)}`;
    case "column":
      return `#${expr.id}`;
    case "call":
    case "set":
      return expr.routine.name;
    case "aggregate": {
      const { over } = expr;
      const directions = [...expr.order, ...(over?.order ?? [])].map((key) => [key.descending, key.nullsFirst]);
      const frame = over?.frame && [over.frame.unit, over.frame.start.kind, over.frame.end.kind, over.frame.exclude];
      const counts = [expr.args.length, expr.order.length, over?.partition.length, expr.filter !== undefined];
      return expr.routine.name + JSON.stringify([expr.distinct, counts, directions, frame]);
    }
    case "case":
      return "case";
    case "let":
      return `let#${expr.id}`;
    case "subquery":
      return `${expr.test}#${expr.query.columns.map(({ id }) => id).join()}@${expr.at ?? ""}`;
  }
}
