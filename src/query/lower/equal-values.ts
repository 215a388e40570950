/** Grouping for the types whose equal values may be spelled differently, such as the jsonb 1.0 and 1.00. */
import { BOOLEAN } from "../../types/sql-type.js";
import { equalityKey, needsKey } from "../functions/comparison-keys.js";
import type { Operand } from "../ir/routine.js";
import { and, column, eq, gt, le, not } from "../ir/lowered/build.js";
import type { Fold } from "../ir/lowered/relation.js";
import type { Term } from "../ir/lowered/term.js";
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

/** The condition that makes an INTERSECT or EXCEPT of the rows of both its sides, which `isLeft` tells apart. */
export function matchedSides(
  input: Rows,
  alike: readonly Operand[],
  isLeft: Term,
  { operator, all }: { readonly operator: "intersect" | "except"; readonly all: boolean },
  columns: Columns,
): { rows: Rows; chosen: Term } {
  const [nth, matches] = [columns.freshName(), columns.freshName()];
  const counted = overEquals(input, alike, { name: matches, primitive: "count", args: [], filter: not(isLeft) });
  const sided = [...alike, { term: isLeft, type: BOOLEAN }];
  const rows = overEquals(counted, sided, { name: nth, primitive: "row_number", args: [] });
  const kept = (operator === "intersect" ? le : gt)(column(nth), column(matches));
  return { rows, chosen: and(isLeft, kept, all || eq(column(nth), 1)) };
}
