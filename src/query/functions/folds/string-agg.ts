import { BYTEA, TEXT } from "../../../types/sql-type.js";
import {
  call,
  coalesce,
  element,
  eq,
  field,
  filter,
  ne,
  notNull,
  struct,
  subtract,
  transform,
  when,
} from "../../lowered/build.js";
import type { Term } from "../../lowered/term.js";
import { aggregate, type Folding, type Routine } from "../routine.js";

/** An engine's DISTINCT can sort only by the whole row, so repeats are sorted side by side and then dropped. */
function rowsOf(row: Term, kept: Term, { fold, distinct, order }: Folding): Term {
  if (!distinct) return fold("list", [row], { filter: kept });
  const total = [...order, { term: row, descending: false, nullsFirst: false }];
  const rows = fold("list", [row], { filter: kept, distinct: false, order: total });
  return filter(rows, (each, position) => when(eq(position, 1), true, ne(each, element(rows, subtract(position, 1)))));
}

/** Each row brings the separator that goes before it, so the first row's is left out. */
function joinedByRow(value: Term, separator: Term, folding: Folding): Term {
  const rows = rowsOf(struct({ value, separator }), notNull(value), folding);
  const pieces = transform(rows, (row, position) => {
    const before = when(call(">", position, 1), field(row, "separator"));
    return call("concat", before, field(row, "value"));
  });
  return when(notNull(element(rows, 1)), call("list_join", pieces));
}

export const stringAggRoutines: readonly Routine[] = [
  aggregate("string_agg", ["text", "text"], TEXT, {
    ordered: true,
    lower: ([value, separator], folding) =>
      separator.constant === undefined
        ? joinedByRow(value.term, separator.term, folding)
        : folding.fold("string_agg", [value.term, coalesce(separator.term, "")]),
  }),
  aggregate("string_agg", ["bytea", "bytea"], BYTEA, {
    ordered: true,
    lower: ([value, separator], folding) =>
      call("unhex", joinedByRow(call("hex", value.term), call("hex", separator.term), folding)),
  }),
];
