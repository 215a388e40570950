import { createHash } from "node:crypto";
import type { Selection } from "../../query/ir/lowered/relation.js";

/** Equal for two selections that differ only in the names of their columns. They hold no subquery. */
export function identityOf(selection: Selection): string {
  const numbers = new Map<unknown, number>();
  const numbered = (thing: unknown): number => numbers.get(thing) ?? numbers.set(thing, numbers.size).size - 1;
  const text = JSON.stringify(selection, function (this: Record<string, unknown>, key, value: unknown): unknown {
    if (this.kind === "literal" && key === "value") return JSON.stringify(this.value, exactly);
    // The name of a call or of a struct's field is not a column's.
    if (key === "name" && typeof value === "string")
      return this.kind === "call" || this.kind === "field" ? value : numbered(value);
    if ((key === "keys" || key === "columns") && Array.isArray(value)) {
      return value.map((item: unknown) => (typeof item === "string" ? numbered(item) : item));
    }
    return value instanceof Object && "kind" in value && value.kind === "variable" ? numbered(value) : value;
  });
  return createHash("sha256").update(text).digest("base64url");
}

/** JSON has no bigint, and writes NaN as null and -0 as 0. */
function exactly(_: string, value: unknown): unknown {
  if (typeof value === "bigint" || typeof value === "number") return Object.is(value, -0) ? "-0" : String(value);
  return value;
}
