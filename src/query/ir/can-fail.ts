/** Which expressions can fail on a value, as a division or a cast can. */
import type { ColumnId, Expr } from "./expr.js";
import { children } from "./walk.js";

/** Whether no row can make the expression fail, given which columns can be read without a failure. */
export function isSafe(expr: Expr, isSafeColumn: (id: ColumnId) => boolean): boolean {
  switch (expr.kind) {
    case "constant":
    case "untyped":
      return true;
    case "column":
      return isSafeColumn(expr.id);
    case "call":
      return expr.routine.safe === true && expr.args.every((arg) => isSafe(arg, isSafeColumn));
    case "case":
      return children(expr).every((child) => isSafe(child, isSafeColumn));
    case "let":
    case "aggregate":
    case "set":
    case "subquery":
      return false;
  }
}

export const canFail = (expr: Expr): boolean => !isSafe(expr, () => true);
