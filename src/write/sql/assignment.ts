/** One item of an INSERT's column list or an UPDATE's SET: a column, or an element or a slice of one. */
import type { ResTarget } from "libpg-query";
import { SET_ELEMENT, setSliceRoutine } from "../../query/arrays/assignment.js";
import { bindIndex } from "../../query/bind/arrays.js";
import { forbid } from "../../query/bind/clauses.js";
import type { Scope } from "../../query/bind/scope.js";
import { tryCoerce } from "../../query/casts/coerce.js";
import { callOf } from "../../query/functions/call.js";
import { constant, type Expr } from "../../query/ir/expr.js";
import { sqlError, unsupported } from "../../query/source.js";
import type { Column, TableSchema } from "../../storage/snapshot.js";
import { INTEGER, MAX_DIMENSIONS } from "../../types/sql-type.js";
import { baseTypeName } from "../../types/type-names.js";
import { assignable, quoteName } from "../rules/stored-sql.js";
import { requireColumn } from "./names.js";

/** Past this subscript, an array that is worked out while binding could make a huge query. */
const MOST_FOLDED = 1000;

export interface Destination {
  readonly column: Column;
  readonly at: number | undefined;
  /** It is the whole column, and not a part of an array. */
  readonly whole: boolean;
  /** The column's new value, from the one that it has so far. */
  readonly assign: (old: Expr, value: Expr) => Expr;
}

export function wholeColumn(column: Column, at?: number): Destination {
  return { column, at, whole: true, assign: (_, value) => assignable({ ...value, at: value.at ?? at }, column) };
}

export function bindDestination(
  table: TableSchema,
  { name = "", indirection, location: at }: ResTarget,
  scope: Scope,
): Destination {
  const column = requireColumn(table, name, at);
  if (!indirection) return wholeColumn(column, at);
  const { type } = column;
  const steps = indirection.map((step) => {
    if ("A_Indices" in step) return step.A_Indices;
    throw sqlError("42804", `cannot assign to a field of column "${name}", whose type has none`, at);
  });
  if (type.kind === "jsonb")
    throw unsupported(
      "assigning to a subscript of jsonb",
      at,
      `Use jsonb_set, as in: SET ${quoteName(column.name)} = jsonb_set(${quoteName(column.name)}, '{key,0}', '1')`,
    );
  if (type.kind !== "array") {
    throw sqlError("42804", `cannot subscript type ${baseTypeName(type)} because it does not support subscripting`, at);
  }
  if (steps.length > MAX_DIMENSIONS) {
    throw sqlError(
      "54000",
      `number of array dimensions (${steps.length}) exceeds the maximum allowed (${MAX_DIMENSIONS})`,
    );
  }
  const sliced = steps.some((step) => step.is_slice);
  // Beside a slice, `[n]` means `[1:n]`.
  const subscripts = steps.flatMap(({ is_slice, lidx, uidx }) => [
    ...(sliced && !is_slice ? [constant(1, INTEGER)] : []),
    ...[lidx, uidx].flatMap((end) => (end ? [forbid(bindIndex(end, scope), "a subscript that is assigned to")] : [])),
  ]);
  const ends = steps.map(({ is_slice, lidx, uidx }) => ({
    from: !is_slice || lidx !== undefined,
    to: uidx !== undefined,
  }));
  const [routine, wanted] = sliced ? [setSliceRoutine(ends), type] : [SET_ELEMENT, type.element];
  const far = subscripts.some((end) => end.kind === "constant" && Math.abs(Number(end.value)) > MOST_FOLDED);
  const assign = (old: Expr, value: Expr): Expr => {
    const cast = tryCoerce(value, wanted, "assignment");
    if (cast && far) return { kind: "call", routine, args: [old, cast, ...subscripts], type, at };
    if (cast) return callOf(routine, [old, cast, ...subscripts], at);
    const types = `requires type ${baseTypeName(wanted)} but expression is of type ${baseTypeName(value.type)}`;
    throw sqlError("42804", `subscripted assignment to "${name}" ${types}`, at, "Rewrite or cast the expression.");
  };
  return { column, at, whole: false, assign };
}

/** The first that assigns to a column a second time. Parts of one array may be assigned to in turn. */
export function findRepeated(destinations: readonly Destination[]): Destination | undefined {
  const seen = new Map<Column, boolean>();
  return destinations.find(({ column, whole }) => {
    const wasWhole = seen.get(column);
    seen.set(column, whole);
    return wasWhole !== undefined && (whole || wasWhole);
  });
}

export function requireWhole({ whole, at }: Destination): void {
  if (!whole) throw unsupported("setting an array element to DEFAULT", at);
}
