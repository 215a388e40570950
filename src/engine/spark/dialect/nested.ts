/** Making lists and structs, and taking them apart. */
import { listOf, type PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { DaybookError } from "../../../types/errors.js";
import { lambda } from "./bind.js";
import { quoteText } from "./literals.js";
import type { Typed } from "./typed.js";
import { quoteName } from "./types.js";

export function misprinted(what: string): DaybookError {
  return new DaybookError("XX000", `internal error: ${what}`);
}

export function elementType({ type }: Typed): PhysicalType {
  if (type.kind !== "list") throw misprinted(`a ${type.kind} was given as a list`);
  return type.element;
}

export function mapItems(items: Typed, map: (item: Typed) => Typed): Typed {
  const each = lambda([elementType(items)], map);
  return { sql: `transform(${items.sql}, ${each.sql})`, type: listOf(each.type) };
}

export function structOf(fields: readonly (readonly [name: string, value: Typed])[]): Typed {
  return {
    sql: `named_struct(${fields.map(([name, { sql }]) => `${quoteText(name)}, ${sql}`).join(", ")})`,
    type: { kind: "struct", fields: Object.fromEntries(fields.map(([name, { type }]) => [name, type])) },
  };
}

export function fieldOf(value: Typed, name: string): Typed {
  if (value.fitsAny) return value;
  const type = value.type.kind === "struct" ? value.type.fields[name] : undefined;
  if (!type) throw misprinted(`a ${value.type.kind} has no field ${name}`);
  return { sql: `${value.sql}.${quoteName(name)}`, type };
}

/** `result`, or NULL if one of the values is. They are written again, so they must be bound. */
export function unlessNull(values: readonly Typed[], result: Typed): Typed {
  const known = values.map(({ sql }) => `${sql} IS NOT NULL`).join(" AND ");
  return { sql: `CASE WHEN ${known} THEN ${result.sql} END`, type: result.type };
}
