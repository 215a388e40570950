/**
 * The two forms of an array in the engine. One that is known to have at most one dimension, counted from 1, is a plain
 * list. Any other is shaped: a struct of its flat items, number of dimensions, lengths and lower bounds. In that order
 * of fields, the engine's own comparison of structs is PostgreSQL's comparison of arrays.
 */
import { INTEGER, scalarOf, type SqlType } from "../../types/sql-type.js";
import { isArrayValue, isPlainArray, plainArray, type ArrayValue, type Value } from "../../types/value.js";
import type { Lowered, Operand } from "../ir/routine.js";
import { cast, coalesce, element, eq, field, gt, length, list, literal, ne, notNull } from "../ir/lowered/build.js";
import { and, or, struct, when } from "../ir/lowered/build.js";
import { listOf, storedType, type PhysicalType, type PhysicalValue } from "../ir/lowered/physical-type.js";
import { share, traitsOf } from "../ir/lowered/share.js";
import type { Term } from "../ir/lowered/term.js";

const INTEGERS = listOf(INTEGER);
export const NO_DIMS = literal([], INTEGERS);

export function physicalType(type: SqlType, shaped = false): PhysicalType {
  if (type.kind !== "array" || !shaped) return storedType(type);
  return { kind: "struct", fields: { items: listOf(type.element), ndims: INTEGER, dims: INTEGERS, lower: INTEGERS } };
}

export function toPhysical(value: Value, shaped: boolean): PhysicalValue {
  if (!isArrayValue(value)) return value;
  return shaped ? { items: value.items, ndims: value.dims.length, dims: value.dims, lower: value.lower } : value.items;
}

export function fromPhysical(value: PhysicalValue, type: SqlType): Value {
  if (value === null || type.kind !== "array") return value as Value;
  return Array.isArray(value) ? plainArray(value as ArrayValue["items"]) : (value as unknown as ArrayValue);
}

export function constantOperand(value: Value, type: SqlType, asShaped = false): Operand {
  const shaped = type.kind === "array" && (asShaped || (isArrayValue(value) && !isPlainArray(value)));
  return { term: literal(toPhysical(value, shaped), physicalType(type, shaped)), type, shaped, constant: value };
}

const plainDims = (items: Term): Term => when(eq(length(items), 0), NO_DIMS, list([cast(length(items), INTEGER)]));
const plainLower = (items: Term): Term => when(eq(length(items), 0), NO_DIMS, literal([1], INTEGERS));

/** The flat list of elements; NULL for a NULL array. */
export function itemsOf(array: Operand): Term {
  return array.stored?.items ?? (array.shaped ? field(array.term, "items") : array.term);
}

function boundsOf(array: Operand, name: "dims" | "lower", ofPlain: (items: Term) => Term): Term {
  if (array.shaped && !array.stored) return field(array.term, name);
  const items = itemsOf(array);
  const plain = when(notNull(items), ofPlain(items));
  return array.stored ? coalesce(field(array.stored.shape, name), plain) : plain;
}

/** The list of each dimension's length: empty for an empty array, NULL for NULL. */
export const dimsOf = (array: Operand): Term => boundsOf(array, "dims", plainDims);

/** The list of each dimension's lower bound: empty for an empty array, NULL for NULL. */
export const lowerOf = (array: Operand): Term => boundsOf(array, "lower", plainLower);

/** The number of dimensions: 0 for an empty array, NULL for NULL. */
export function ndimsOf(array: Operand): Term {
  if (array.shaped) return array.stored ? length(dimsOf(array)) : field(array.term, "ndims");
  return cast(gt(length(array.term), 0), INTEGER);
}

/** A shaped array from its parts. NULL items make it NULL, and no items make it the empty array. */
export function shapedArray(parts: { items: Term; dims: Term; lower: Term }): Lowered & { kind: "shaped" } {
  const term = share([parts.items, parts.dims, parts.lower], ([items, dims, lower]) => {
    const unlessEmpty = (bounds: Term): Term => when(eq(length(items), 0), NO_DIMS, cast(bounds, INTEGERS));
    const ndims = cast(when(eq(length(items), 0), 0, length(dims)), INTEGER);
    return when(notNull(items), struct({ items, ndims, dims: unlessEmpty(dims), lower: unlessEmpty(lower) }));
  });
  return { kind: "shaped", term };
}

/** An array of the same shape with other items, as many as it had. */
export function withItems(array: Operand, items: Term): Lowered {
  return array.shaped ? shapedArray({ items, dims: dimsOf(array), lower: lowerOf(array) }) : items;
}

/** The operand in the form asked for. Only a plain array changes. */
export function inForm(operand: Operand, shaped: boolean): Operand {
  if (!shaped || operand.shaped || operand.type.kind !== "array") return operand;
  if (operand.constant !== undefined) return constantOperand(operand.constant, operand.type, true);
  const term = share([operand.term], ([items]) => {
    const ndims = ndimsOf({ term: items, type: operand.type });
    return when(notNull(items), struct({ items, ndims, dims: plainDims(items), lower: plainLower(items) }));
  });
  return { term, type: operand.type, shaped: true };
}

/** The operands with all their arrays in one form, so that they can be compared or chosen between. */
export function inOneForm<const Operands extends readonly Operand[]>(
  operands: Operands,
): { readonly [K in keyof Operands]: Operand } {
  const shaped = operands.some((operand) => operand.shaped);
  return operands.map((operand) => inForm(operand, shaped)) as { [K in keyof Operands]: Operand };
}

/** A term that has the same form as this operand. */
export function like(operand: Pick<Operand, "shaped"> | undefined, term: Term): Lowered {
  return operand?.shaped ? { kind: "shaped", term } : term;
}

export function operandOf(lowered: Lowered, type: SqlType): Operand {
  return lowered.kind === "shaped" ? { term: lowered.term, type, shaped: true } : { term: lowered, type };
}

/** One of an array's items as an operand. */
export function itemOperand(array: Operand, item: Term): Operand {
  return { term: item, type: scalarOf(array.type) };
}

/** A shaped array read from a data file's two columns. */
export function storedArray(type: SqlType, items: Term, shape: Term): Operand {
  const parts: Operand = { term: items, type, shaped: true, stored: { items, shape } };
  const ndims = cast(ndimsOf(parts), INTEGER);
  return { ...parts, term: when(notNull(items), struct({ items, ndims, dims: dimsOf(parts), lower: lowerOf(parts) })) };
}

/** The `__shape` sibling of a shaped array: NULL where the value is plain. */
export function storedShape(array: Operand): Term {
  if (array.stored) return array.stored.shape;
  const [dims, lower, ndims] = [dimsOf(array), lowerOf(array), ndimsOf(array)];
  return when(or(gt(ndims, 1), and(eq(ndims, 1), ne(element(lower, 1), 1))), struct({ dims, lower }));
}

/** `share` for operands and for a result that may be shaped. */
export function shareOperands<const Operands extends readonly Operand[]>(
  operands: Operands,
  build: (operands: { readonly [K in keyof Operands]: Operand }) => Lowered,
): Lowered {
  // A stored array's parts are columns that `share` is not told of, and beside an outer column it must know them all.
  const correlated = operands.some(({ term }) => traitsOf(term).outer);
  let result: Operand | undefined;
  const term = share(
    operands.map((operand) => operand.term),
    (terms) => {
      const shared = operands.map((operand, i) => {
        const bound = terms[i] ?? operand.term;
        return bound === operand.term && !(correlated && operand.stored)
          ? operand
          : { term: bound, type: operand.type, shaped: operand.shaped };
      });
      result = operandOf(build(shared as { [K in keyof Operands]: Operand }), INTEGER);
      return result.term;
    },
    operands.some(({ type }) => type.kind === "array"),
  );
  return like(result, term);
}
