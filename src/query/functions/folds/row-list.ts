/** A group's rows as one list of structs, for an aggregate of several arguments. */
import { element, eq, filter, ne, subtract, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import type { Folding } from "../../ir/routine.js";

/** An engine's DISTINCT can sort only by the whole row, so repeats are sorted side by side and then dropped. */
export function listOfRows(row: Term, { fold, distinct, order }: Folding, kept?: Term): Term {
  if (!distinct) return fold("list", [row], { filter: kept });
  const total = [...order, { term: row, descending: false, nullsFirst: false }];
  const rows = fold("list", [row], { filter: kept, distinct: false, order: total });
  return filter(rows, (each, position) => when(eq(position, 1), true, ne(each, element(rows, subtract(position, 1)))));
}
