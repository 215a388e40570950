import { BOOLEAN, isFloat, scalarOf } from "../../../types/sql-type.js";
import { isArrayValue } from "../../../types/value.js";
import { itemsOf } from "../../arrays/form.js";
import { hasNull } from "../../arrays/quantifier.js";
import {
  allOf,
  and,
  anyOf,
  call,
  eq,
  filter,
  gt,
  length,
  literal,
  not,
  notNull,
  when,
} from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { requireOrder } from "../comparison.js";
import { equalityKey } from "../comparison-keys.js";
import { scalar, type Operand, type Routine } from "../../ir/routine.js";

/**
 * For a constant of up to this many elements, one search each beats building a set for every row. That set is of the
 * array which must hold the other, so it is cheap where the constant is what is sought.
 */
const FEW = 64;
const FEW_SOUGHT = 8;

const isShort = ({ constant = null }: Operand, most: number): boolean =>
  isArrayValue(constant) && constant.items.length > 0 && constant.items.length <= most;

/** A test of `array` for each element of a short constant, or nothing if `wanted` is not one. NULL is never found. */
function searches(array: Operand, wanted: Operand, most: number): Term[] | undefined {
  const value = wanted.constant ?? null;
  if (!isArrayValue(value) || !isShort(wanted, most)) return undefined;
  const items = itemsOf(array);
  return value.items.map((item) =>
    item === null ? when(notNull(items), false) : call("list_contains", items, literal(item, scalarOf(array.type))),
  );
}

/** The engine's sets go by a value's bytes, which for floats differ between values that are equal. */
const needsSearch = ({ type }: Operand): boolean => isFloat(scalarOf(type));

const found = (array: Term, wanted: Term): Term => length(filter(wanted, (item) => call("list_contains", array, item)));

function contains(array: Operand, wanted: Operand): Term {
  const each = searches(array, wanted, FEW_SOUGHT);
  if (each) return allOf(each);
  const [have, want] = [itemsOf(array), itemsOf(wanted)];
  const all =
    needsSearch(array) || isShort(array, FEW)
      ? eq(found(have, want), length(want))
      : and(call("list_has_all", have, want), not(hasNull(want)));
  return when(notNull(have), all);
}

function overlaps(a: Operand, b: Operand): Term {
  const each = searches(a, b, FEW) ?? searches(b, a, FEW);
  if (each) return anyOf(each);
  if (!needsSearch(a)) return call("list_has_any", itemsOf(a), itemsOf(b));
  return when(notNull(itemsOf(a)), gt(found(itemsOf(a), itemsOf(b)), 0));
}

function operator(name: string, lower: (a: Operand, b: Operand) => Term): Routine {
  return scalar(name, ["anyarray", "anyarray"], BOOLEAN, {
    safe: true,
    prepare: (args) => args.map(requireOrder),
    lower: ([a, b]) => lower(equalityKey(a), equalityKey(b)),
  });
}

export const containmentRoutines: readonly Routine[] = [
  operator("@>", contains),
  operator("<@", (a, b) => contains(b, a)),
  operator("&&", overlaps),
];
