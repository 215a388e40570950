/** Making, cutting and ordering lists. Spark's functions count from 0 or from 1, and each treats NULL in its own way. */
import { listOf, WIDE } from "../../../query/ir/lowered/physical-type.js";
import { BIGINT, DOUBLE, INTEGER, MAX_DIGITS, TEXT } from "../../../types/sql-type.js";
import { bind, lambda } from "./bind.js";
import { castTo, commonType, unified } from "./casts.js";
import { decimalType, isFloating } from "./common-type.js";
import { constant, constantOf, raiseSql } from "./literals.js";
import { elementType, fieldOf, mapItems, structOf, unlessNull } from "./nested.js";
import { isOwnOrderKey, orderKey } from "./order.js";
import type { Typed } from "./typed.js";
import { typeSql } from "./types.js";
import { unsupported } from "./unsupported.js";

const MOST_ITEMS = 2 ** 31 - 1;

/** Spark holds a series as objects, and builds a constant one in its driver, which all queries share. */
const LONGEST_SERIES = 5_000_000;

/** A call that gives a list of the same type as it takes. */
export const relisted = (name: string, items: Typed): Typed => ({ sql: `${name}(${items.sql})`, type: items.type });

export const withoutNulls = (items: Typed): Typed => relisted("array_compact", items);

function knownNumber(value: Typed): number | undefined {
  const known = constantOf(value);
  return typeof known === "number" || typeof known === "bigint" ? Number(known) : undefined;
}

export function makeList(items: readonly Typed[]): Typed {
  const type = listOf(commonType(items));
  if (items.length === 0) return constant([], type);
  return {
    sql: `array(${unified(items)
      .map(({ sql }) => sql)
      .join(", ")})`,
    type,
  };
}

export function listLength(items: Typed): Typed {
  return { sql: `CAST(array_size(${items.sql}) AS BIGINT)`, type: BIGINT };
}

export function listElement(items: Typed, position: Typed): Typed {
  const known = knownNumber(position);
  const index =
    known === undefined
      ? `TRY_CAST(${castTo(position, BIGINT).sql} - 1L AS INT)`
      : String(Math.min(Math.max(known, 0), MOST_ITEMS) - 1);
  return { sql: `get(${items.sql}, ${index})`, type: elementType(items) };
}

/** Both ends are included, and a negative one counts from the end. */
export function listSlice(whole: Typed, start: Typed, end: Typed): Typed {
  return bind([whole, castTo(start, BIGINT), castTo(end, BIGINT)], (items, from, to) => {
    const size = listLength(items).sql;
    const place = (given: Typed): string => {
      const [known, fromEnd] = [knownNumber(given), `${size} + ${given.sql} + 1L`];
      if (known !== undefined) return known < 0 ? fromEnd : given.sql;
      return `CASE WHEN ${given.sql} < 0L THEN ${fromEnd} ELSE ${given.sql} END`;
    };
    const first = `least(greatest(${place(from)}, 1L), ${size} + 1L)`;
    const count = `greatest(least(greatest(${place(to)}, 0L), ${size}) - ${first} + 1L, 0L)`;
    const sql = `slice(${items.sql}, CAST(${first} AS INT), CAST(${count} AS INT))`;
    return unlessNull([items, from, to], { sql, type: items.type });
  });
}

/** A NULL list counts as an empty one. */
export function listConcat(lists: readonly Typed[]): Typed {
  const type = commonType(lists);
  const parts = lists.map((items) => `coalesce(${castTo(items, type).sql}, ${constant([], type).sql})`);
  return { sql: `concat(${parts.join(", ")})`, type };
}

export function flatten(lists: Typed): Typed {
  return { sql: `flatten(${withoutNulls(lists).sql})`, type: elementType(lists) };
}

export function listSum(items: Typed): Typed {
  const given = elementType(items);
  const exact = given.kind === "numeric" ? decimalType(MAX_DIGITS, given.scale) : WIDE;
  const type = isFloating(given) ? DOUBLE : exact;
  // No list has enough of these to overflow a bigint.
  const running = given.kind === "smallint" || given.kind === "integer" ? BIGINT : type;
  const step = lambda([running, given], (total, item) => {
    const added = `coalesce(${total.sql}, CAST(0 AS ${typeSql(running)})) + ${castTo(item, running).sql}`;
    return { sql: `coalesce(${added}, ${total.sql})`, type: running };
  });
  return castTo({ sql: `aggregate(${items.sql}, ${constant(null, running).sql}, ${step.sql})`, type: running }, type);
}

/** Each item behind its key, so that Spark's order of these is the right one. NULL stays NULL. */
function keyed(items: Typed): Typed {
  return mapItems(items, (item) =>
    unlessNull(
      [item],
      structOf([
        ["key", orderKey(item)],
        ["item", item],
      ]),
    ),
  );
}

export function listExtreme(end: "min" | "max", items: Typed): Typed {
  const pick = (from: Typed): Typed => ({ sql: `array_${end}(${from.sql})`, type: elementType(from) });
  return isOwnOrderKey(elementType(items)) ? pick(items) : fieldOf(pick(keyed(items)), "item");
}

export function listSort(items: Typed, direction: Typed, nulls: Typed): Typed {
  const [way, place] = [constantOf(direction), constantOf(nulls)];
  if (typeof way !== "string" || typeof place !== "string") throw unsupported("the order of a list must be constant");
  const descending = way === "DESC";
  // Going up, sort_array puts NULL first and array_sort puts it last.
  const sort = (list: Typed): Typed => {
    const rising = relisted((place === "NULLS FIRST") === descending ? "array_sort" : "sort_array", list);
    return descending ? relisted("reverse", rising) : rising;
  };
  if (isOwnOrderKey(elementType(items))) return sort(items);
  return mapItems(sort(keyed(items)), (pair) => fieldOf(pair, "item"));
}

export function listJoinWith(given: Typed, separator: Typed): Typed {
  return bind([castTo(given, listOf(TEXT))], (texts) =>
    unlessNull([listExtreme("min", texts)], { sql: `array_join(${texts.sql}, ${separator.sql})`, type: TEXT }),
  );
}

export function series(first: Typed, last: Typed, by: Typed = constant(1, INTEGER)): Typed {
  const type = listOf(BIGINT);
  return bind([castTo(first, BIGINT), castTo(last, BIGINT), castTo(by, BIGINT)], (start, stop, step) => {
    const [rising, falling] = [`${start.sql} > ${stop.sql}`, `${start.sql} < ${stop.sql}`];
    const known = knownNumber(step);
    const either = `CASE WHEN ${step.sql} > 0L THEN ${rising} WHEN ${step.sql} < 0L THEN ${falling} END`;
    const isEmpty = known === undefined ? either : known > 0 ? rising : falling;
    const steps = `try_divide(${castTo(stop, WIDE).sql} - ${castTo(start, WIDE).sql}, ${castTo(step, DOUBLE).sql})`;
    const refusal = raiseSql("0A000", unsupported(`a series in it has over ${LONGEST_SERIES} values`).message);
    // The test is in the argument because Spark works out a constant series even in a branch that is not taken.
    const end = `CASE WHEN ${steps} >= ${LONGEST_SERIES}D THEN ${refusal} ELSE ${stop.sql} END`;
    const values = `sequence(${start.sql}, ${end}, ${step.sql})`;
    return { sql: `CASE WHEN ${isEmpty} THEN ${constant([], type).sql} ELSE ${values} END`, type };
  });
}
