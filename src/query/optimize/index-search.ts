/** Tells each scan what its table's indexes could be asked. The conditions stay where they are. */
import { scalarOf } from "../../types/sql-type.js";
import { isArrayValue } from "../../types/value.js";
import type { ColumnId, Expr } from "../ir/expr.js";
import type { ScanPlan } from "../ir/plan.js";
import { keepsKeys, keyOf } from "../arrays/index-keys.js";
import type { Clause } from "../ir/search.js";
import { rewriteScans, type Rule } from "./rule.js";

/** The array in the column holds an element with one of the keys. */
interface Demand {
  readonly id: ColumnId;
  readonly keys: readonly number[];
}

/** Any of the elements that must all be there narrow a search, so a long list is not looked up whole. */
const MOST_CLAUSES = 32;

export const indexSearch: Rule = {
  name: "index search",
  fastPath: "index",
  apply: ({ plan }) =>
    rewriteScans(plan, (scan) => {
      if (scan.table.indexes.length === 0 || !scan.policy.maySkipRows) return undefined;
      const demands = (scan.conditions?.onRows ?? []).flatMap(demandsOf);
      const search = demands.flatMap((demand) => clauseOf(scan, demand) ?? []).slice(0, MOST_CLAUSES);
      return search.length > 0 ? { ...scan, search } : undefined;
    }),
};

function clauseOf({ table, columns }: ScanPlan, { id, keys }: Demand): Clause | undefined {
  const column = columns.find((each) => each.id === id);
  const index = table.indexes.find(({ columnId }) => columnId === column?.columnId);
  return column && index && { index: index.name, columnId: column.columnId, element: scalarOf(column.type), keys };
}

function demandsOf(condition: Expr): Demand[] {
  if (condition.kind !== "call") return [];
  const [left, right] = condition.args;
  if (!left || !right) return [];
  switch (condition.routine.name) {
    case "@>":
    case "array_contains_array_in_order":
    case "array_contains_array_exactly":
      return holding(left, right, "all");
    case "<@":
    case "= any":
      return holding(right, left, "all");
    case "&&":
      return [...holding(left, right, "any"), ...holding(right, left, "any")];
    default:
      return [];
  }
}

/** A NULL has no key, and asks nothing of the index. */
function holding(array: Expr, wanted: Expr, howMany: "all" | "any"): Demand[] {
  const id = columnUnder(array);
  if (id === undefined || wanted.kind !== "constant") return [];
  const [have, want] = [scalarOf(array.type), scalarOf(wanted.type)];
  if (!keepsKeys(have, want) && !keepsKeys(want, have)) return [];
  const items = isArrayValue(wanted.value) ? wanted.value.items : [wanted.value];
  const keys = [...new Set(items.flatMap((item) => (item === null ? [] : keyOf(item, want))))];
  return howMany === "any" ? [{ id, keys }] : keys.slice(0, MOST_CLAUSES).map((key) => ({ id, keys: [key] }));
}

/** The array column whose elements have the same keys as the expression's. */
function columnUnder(expr: Expr): ColumnId | undefined {
  if (expr.type.kind !== "array") return undefined;
  if (expr.kind === "column") return expr.id;
  const [from] = expr.kind === "call" && expr.routine.name === "cast" ? expr.args : [];
  return from && keepsKeys(scalarOf(from.type), expr.type.element) ? columnUnder(from) : undefined;
}
