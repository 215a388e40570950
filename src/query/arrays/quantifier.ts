/** `x op ANY (array)` and `x op ALL (array)`. */
import { BOOLEAN } from "../../types/sql-type.js";
import { equalityKey } from "../functions/comparison-keys.js";
import { lowerCall } from "../functions/lower-call.js";
import { scalar, type ScalarRoutine } from "../ir/routine.js";
import { call, cases, eq, isNull, length, lt, not, nullOf, or, transform } from "../ir/lowered/build.js";
import { share } from "../ir/lowered/share.js";
import type { Term } from "../ir/lowered/term.js";
import { itemOperand, itemsOf } from "./form.js";

export const hasNull = (items: Term): Term => lt(call("list_count", items), length(items));

/** The value and the array, whose elements have the type of `operator`'s right side. */
export function quantifier(operator: ScalarRoutine, all: boolean): ScalarRoutine {
  return scalar(`${operator.name} ${all ? "all" : "any"}`, ["any", "anyarray"], BOOLEAN, {
    safe: operator.safe,
    lower: ([value, array], { asCondition }) => {
      const items = itemsOf(array);
      // ALL holds unless some element fails, so both look for one element that decides.
      const decide = (found: Term, unsure: Term): Term =>
        cases(
          [
            [found, !all],
            [eq(length(items), 0), all],
            [or(isNull(items), unsure), nullOf(BOOLEAN)],
          ],
          all,
        );
      if (operator.name === (all ? "<>" : "=")) {
        const found = call("list_contains", itemsOf(equalityKey(array)), equalityKey(value).term);
        return asCondition && !all ? found : decide(found, or(isNull(value.term), hasNull(items)));
      }
      const each = transform(items, (item) => {
        const { term } = lowerCall(operator, [value, itemOperand(array, item)], BOOLEAN);
        return all ? not(term) : term;
      });
      return share([each], ([results]) => decide(call("list_bool_or", results), hasNull(results)));
    },
  });
}
