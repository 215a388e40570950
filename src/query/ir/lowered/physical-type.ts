import { INTEGER, type ScalarType, type SqlType } from "../../../types/sql-type.js";
import type { Scalar } from "../../../types/value.js";

/** The types that an engine knows: our scalars, lists and structs, and a 128-bit integer for exact arithmetic. */
export type PhysicalType =
  | ScalarType
  | { readonly kind: "wide" }
  | { readonly kind: "list"; readonly element: PhysicalType }
  | { readonly kind: "struct"; readonly fields: Readonly<Record<string, PhysicalType>> };

/** A list is a JavaScript array, a struct an object and a wide integer a bigint. */
export type PhysicalValue = Scalar | null | readonly PhysicalValue[] | { readonly [field: string]: PhysicalValue };

export const WIDE: PhysicalType = { kind: "wide" };

export function listOf(element: PhysicalType): PhysicalType {
  return { kind: "list", element };
}

/** The `__shape` sibling of an array column. */
export const SHAPE: PhysicalType = { kind: "struct", fields: { dims: listOf(INTEGER), lower: listOf(INTEGER) } };

/** How a column's values are stored: an array as its flat list. */
export function storedType(type: SqlType): PhysicalType {
  return type.kind === "array" ? listOf(type.element) : type;
}
