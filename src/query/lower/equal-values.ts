/** Grouping for the types whose equal values may be spelled differently, such as the jsonb 1.0 and 1.00. */
import { equalityKey, needsKey } from "../functions/comparison-keys.js";
import type { Operand } from "../functions/routine.js";
import { column, eq } from "../lowered/build.js";
import type { Fold } from "../lowered/relation.js";
import type { Term } from "../lowered/term.js";
import type { Columns } from "./columns.js";
import type { Rows } from "./rows.js";

/** Adds a column folded over the rows that are equal in all of `alike`. */
function overEquals(rows: Rows, alike: readonly Operand[], fold: Omit<Fold, "over">): Rows {
  const over = { partition: alike.map((operand) => equalityKey(operand).term), order: [] };
  return { ...rows, relation: { kind: "window", input: rows.relation, folds: [{ ...fold, over }] }, sorted: false };
}

/** Grouping keys with one spelling for each value, taken from its own group where a row has only one. */
export function spelledAlike(
  input: Rows,
  keys: readonly Operand[],
  oneGroup: boolean,
  columns: Columns,
): { rows: Rows; terms: Term[] } {
  let rows = input;
  const terms = keys.map((key) => {
    if (!needsKey(key)) return key.term;
    const name = columns.freshName();
    rows = overEquals(rows, oneGroup ? keys : [key], { name, primitive: "min", args: [key.term] });
    return column(name);
  });
  return { rows, terms };
}

/** A condition that holds for just one of the rows that are equal in all of `alike`. */
export function oneOfEquals(rows: Rows, alike: readonly Operand[], columns: Columns): { rows: Rows; chosen: Term } {
  const name = columns.freshName();
  return { rows: overEquals(rows, alike, { name, primitive: "row_number", args: [] }), chosen: eq(column(name), 1) };
}
