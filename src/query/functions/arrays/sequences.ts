/** Whether one array's elements occur in another in their order. Shapes are ignored, as they are by `@>`. */
import { BOOLEAN, scalarOf } from "../../../types/sql-type.js";
import { isArrayValue } from "../../../types/value.js";
import { itemsOf } from "../../arrays/form.js";
import { add, allOf, and, call, element, eq, filter, gt, lambda } from "../../ir/lowered/build.js";
import { length, list, literal, notDistinct, notNull, or, subtract, transform, when } from "../../ir/lowered/build.js";
import { share } from "../../ir/lowered/share.js";
import type { Term } from "../../ir/lowered/term.js";
import { requireOrder } from "../comparison.js";
import { equalityKey } from "../comparison-keys.js";
import { scalar, type Operand, type Routine } from "../../ir/routine.js";

/** How many of a constant's elements are searched for singly. */
const FEW = 8;

function constantItems({ constant = null, type }: Operand): Term[] | undefined {
  return isArrayValue(constant)
    ? constant.items.slice(0, FEW + 1).map((item) => literal(item, scalarOf(type)))
    : undefined;
}

/** What follows the item's first place in the list; NULL if it has none. */
const after = (items: Term, item: Term): Term =>
  call("list_slice", items, add(call("list_position", items, item), 1), -1);

/** Each element is looked for in what follows the one before. */
function withGaps(have: Term, want: Term, known: readonly Term[] | undefined): Term {
  const last = known?.at(-1);
  if (known && last && known.length <= FEW) {
    const rest = known.slice(0, -1).reduce((items, item) => share([items], ([left]) => after(left, item)), have);
    return notNull(call("list_position", rest, last));
  }
  // The step reads only its parameters: DuckDB's list_reduce mixes up the rows of a column that it captures.
  const step = lambda((left, wrapped) => after(left, element(wrapped, 1)));
  return notNull(
    call(
      "list_reduce",
      transform(want, (item) => list([item])),
      step,
      have,
    ),
  );
}

function withoutGaps(have: Term, want: Term): Term {
  const runFrom = (i: Term): Term => call("list_slice", have, i, add(i, subtract(length(want), 1)));
  const starts = filter(have, (item, i) =>
    when(notDistinct(item, element(want, 1)), notDistinct(runFrom(i), want), false),
  );
  return or(eq(length(want), 0), gt(length(starts), 0));
}

function sequence(name: string, occurs: typeof withGaps): Routine {
  return scalar(name, ["anycompatiblearray", "anycompatiblearray"], BOOLEAN, {
    safe: true,
    prepare: (args) => args.map(requireOrder),
    lower: ([array, wanted], { asCondition }) => {
      const known = constantItems(equalityKey(wanted));
      return share([itemsOf(equalityKey(array)), itemsOf(equalityKey(wanted))], ([have, want]) => {
        // A plain search is several times quicker than the walk, and rules out most rows.
        const searches = (known ?? [])
          .filter((item) => item.kind === "literal" && item.value !== null)
          .map((item) => call("list_contains", have, item));
        if (asCondition && searches.length > 0) return and(...searches, occurs(have, want, known));
        const given = and(notNull(have), notNull(want));
        const likely = searches.length > 0 ? allOf(searches) : given;
        return when(likely, occurs(have, want, known), when(given, false));
      });
    },
  });
}

export const sequenceRoutines: readonly Routine[] = [
  sequence("array_contains_array_in_order", withGaps),
  sequence("array_contains_array_exactly", withoutGaps),
];
