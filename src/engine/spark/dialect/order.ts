/** Spark puts NULL first inside lists and structs, and sees an interval as three fields. Keys stand in for those. */
import { WIDE, type PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { BOOLEAN } from "../../../types/sql-type.js";
import { bind } from "./bind.js";
import { fieldOf, mapItems, structOf, unlessNull } from "./nested.js";
import type { Typed } from "./typed.js";
import { typeSql } from "./types.js";

export function isOwnOrderKey({ kind }: PhysicalType): boolean {
  return kind !== "list" && kind !== "struct" && kind !== "interval";
}

export function isOwnEqualityKey(type: PhysicalType): boolean {
  if (type.kind === "list") return isOwnEqualityKey(type.element);
  return type.kind === "struct" ? Object.values(type.fields).every(isOwnEqualityKey) : type.kind !== "interval";
}

/** A value on which Spark's comparisons, grouping and order are those of the primitives. NULL for NULL. */
export function orderKey(value: Typed): Typed {
  const { type } = value;
  if (value.fitsAny || isOwnOrderKey(type)) return value;
  if (type.kind === "list") return mapItems(value, (item) => nullsLast([item]));
  if (type.kind !== "struct") return spanOf(value);
  return bind([value], (whole) =>
    unlessNull([whole], nullsLast(Object.keys(type.fields).map((name) => fieldOf(whole, name)))),
  );
}

/** Enough for `=` and grouping, where the place of NULL does not matter. */
export function equalityKey(value: Typed): Typed {
  return isOwnEqualityKey(value.type) ? value : orderKey(value);
}

function nullsLast(members: readonly Typed[]): Typed {
  return structOf(
    members.flatMap((member, i) => [
      [`n${i}`, { sql: `(${member.sql} IS NULL)`, type: BOOLEAN }] as const,
      [`k${i}`, orderKey(member)] as const,
    ]),
  );
}

/** In microseconds, at 30 days to a month. */
function spanOf(interval: Typed): Typed {
  return bind([interval], ({ sql }) => {
    const days = `CAST(CAST(${sql}.months AS BIGINT) * 30L + ${sql}.days AS DECIMAL(12, 0))`;
    return { sql: `CAST(${days} * 86400000000BD + ${sql}.microseconds AS ${typeSql(WIDE)})`, type: WIDE };
  });
}
