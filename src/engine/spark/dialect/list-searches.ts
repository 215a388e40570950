/** Looking for items in lists. Spark's own tests give NULL where a list that lacks the item holds a NULL. */
import { listOf } from "../../../query/ir/lowered/physical-type.js";
import { BOOLEAN, INTEGER } from "../../../types/sql-type.js";
import { bind } from "./bind.js";
import { castTo, commonType, unified } from "./casts.js";
import { withoutNulls } from "./lists.js";
import { constantOf } from "./literals.js";
import { elementType, mapItems } from "./nested.js";
import { equalityKey, isOwnEqualityKey } from "./order.js";
import type { Typed } from "./typed.js";

function keysOf(items: Typed): Typed {
  return isOwnEqualityKey(elementType(items)) ? items : mapItems(items, equalityKey);
}

/** From 1; 0 if the item is not there, and NULL if it or the list is NULL. */
function placeOf(items: Typed, item: Typed): string {
  const type = commonType([{ sql: items.sql, type: elementType(items) }, item]);
  return `array_position(${keysOf(castTo(items, listOf(type))).sql}, ${equalityKey(castTo(item, type)).sql})`;
}

export function listContains(items: Typed, item: Typed): Typed {
  return { sql: `(${placeOf(items, item)} > 0L)`, type: BOOLEAN };
}

/** It finds NULL too. */
export function listPosition(list: Typed, wanted: Typed): Typed {
  // Spark may copy the argument of nullif, which would double the work at each level of nesting.
  const found = (place: string): Typed =>
    bind([{ sql: `CAST(${place} AS INT)`, type: INTEGER }], ({ sql, type }) => ({
      sql: `CASE WHEN ${sql} > 0 THEN ${sql} END`,
      type,
    }));
  if ((constantOf(wanted) ?? null) !== null) return found(placeOf(list, wanted));
  return bind([list, wanted], (items, item) => {
    const nulls = mapItems(items, ({ sql }) => ({ sql: `(${sql} IS NULL)`, type: BOOLEAN }));
    return found(
      `CASE WHEN ${item.sql} IS NULL THEN array_position(${nulls.sql}, true) ELSE ${placeOf(items, item)} END`,
    );
  });
}

/** Whether `items` has all, or any, of the wanted items that are not NULL. */
export function listHas(how: "all" | "any", items: Typed, wanted: Typed): Typed {
  const [have, want] = unified([items, wanted]);
  const sets = `${withoutNulls(keysOf(want)).sql}, ${keysOf(have).sql}`;
  const sql = how === "all" ? `(array_size(array_except(${sets})) = 0)` : `(array_size(array_intersect(${sets})) > 0)`;
  return { sql, type: BOOLEAN };
}
