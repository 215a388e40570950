/** What Parquet and Arrow input have in common once DuckDB can see it. */
import { isShapeName, shapeName } from "../../../storage/arrow-schema.js";
import { scalarOf, type SqlType } from "../../../types/sql-type.js";
import type { Workbench, WorkOptions } from "../../../engine/duckdb/workbench.js";
import { markZoned, type NativeType, parseNativeType } from "./native-type.js";
import type { Source, TypedColumn } from "../source.js";

export interface TypedField {
  /** As the file spells it. DuckDB renames a column that repeats a name. */
  readonly name: string;
  readonly declared: SqlType | undefined;
}

/** `zoned` is as `markZoned` takes it, for all the fields together. */
export async function typedSource(
  bench: Workbench,
  input: Pick<Source, "label" | "relation" | "explain">,
  fields: readonly TypedField[],
  zoned: boolean[],
  work: WorkOptions,
): Promise<Source> {
  const relation = `${input.relation} AS input(${fields.map((_, i) => `i${i}`).join(", ")})`;
  const described = await bench.rows(`DESCRIBE SELECT * FROM ${relation}`, work);
  const all = fields.map(({ name, declared }, i): TypedColumn => {
    const text = described[i]?.column_type;
    const native = parseNativeType(typeof text === "string" ? text : "", `${input.label}, column ${name}`);
    return { name, form: "typed", sql: `i${i}`, native: asDeclared(markZoned(native, zoned), declared), declared };
  });
  const siblingOf = (column: TypedColumn): TypedColumn | undefined =>
    isFlatList(column.native) && !isShapeName(column.name)
      ? all.find(({ name, native }) => name === shapeName(column.name) && isShape(native))
      : undefined;
  const siblings = new Set(all.map(siblingOf));
  return {
    ...input,
    relation,
    columns: all.flatMap((column) => (siblings.has(column) ? [] : [{ ...column, shape: siblingOf(column)?.sql }])),
    locate: (row) => Promise.resolve(`row ${row}`),
  };
}

/** Our own files hold JSON as text, and Parquet ones hold nanosecond instants without their zone. */
function asDeclared(native: NativeType, declared: SqlType | undefined): NativeType {
  if (declared === undefined) return withUnmarkedText(native);
  if (native.kind === "list") return { kind: "list", element: asDeclared(native.element, scalarOf(declared)) };
  if (native.kind !== "scalar") return native;
  if (declared.kind === "timestamptz") return markZoned(native, [true]);
  const isJson = declared.kind === "json" || declared.kind === "jsonb";
  return isJson && native.type.kind === "text" ? { ...native, type: { kind: "json" } } : native;
}

function withUnmarkedText(native: NativeType): NativeType {
  if (native.kind === "list") return { kind: "list", element: withUnmarkedText(native.element) };
  return native.kind === "scalar" && native.type.kind === "bytea" ? { ...native, mayBeText: true } : native;
}

function isFlatList(type: NativeType): boolean {
  return type.kind === "list" && type.element.kind === "scalar";
}

function isShape(type: NativeType): boolean {
  const isIntegers = (field: NativeType): boolean =>
    field.kind === "list" && field.element.kind === "scalar" && field.element.type.kind === "integer";
  return type.kind === "struct" && type.fields.map((f) => (isIntegers(f.type) ? f.name : "")).join() === "dims,lower";
}
