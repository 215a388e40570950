import { BYTEA, TEXT } from "../../../types/sql-type.js";
import { call, coalesce, element, field, notNull, struct, transform, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { aggregate, type Folding, type Routine } from "../../ir/routine.js";
import { listOfRows } from "./row-list.js";

/** Each row brings the separator that goes before it, so the first row's is left out. */
function joinedByRow(value: Term, separator: Term, folding: Folding): Term {
  const rows = listOfRows(struct({ value, separator }), folding, notNull(value));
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
