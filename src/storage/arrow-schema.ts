/** How columns are typed, named and numbered in data files. All of this is part of the store format. */
import {
  Binary,
  Bool,
  type DataType,
  DateDay,
  Decimal,
  Field as ArrowField,
  FixedSizeBinary,
  Float32,
  Float64,
  Int16,
  Int32,
  Int64,
  List,
  Schema,
  Struct,
  TimeMicrosecond,
  TimeNanosecond,
  TimestampMicrosecond,
  TimestampNanosecond,
  Utf8,
} from "apache-arrow";
import { hasNanos, MAX_DIGITS, type SqlType } from "../types/sql-type.js";
import { parseStoredType } from "./stored-type.js";

export const SHAPE_SUFFIX = "__shape";

/** Keys of Arrow field metadata. Arrow's own writers turn the first into the Parquet field id. */
export const FIELD_ID_KEY = "PARQUET:field_id";
export const TYPE_KEY = "daybook:type";

const SHAPE_ID_OFFSET = 1_000_000_000;

/** A column as one data file holds it. */
export interface StoredColumn {
  readonly id: number;
  readonly name: string;
  readonly type: SqlType;
  /** The file has this array column's sibling, straight after it. */
  readonly shaped?: boolean;
}

export function shapeName(columnName: string): string {
  return columnName + SHAPE_SUFFIX;
}

/** Whether a name is one that no column may have. */
export function isShapeName(name: string): boolean {
  return name.toLowerCase().endsWith(SHAPE_SUFFIX);
}

/** The field id of a column's values, in Parquet and Arrow files alike. */
export function valuesFieldId(columnId: number): number {
  return columnId;
}

/** The field id of an array column's sibling. */
export function shapeFieldId(columnId: number): number {
  return SHAPE_ID_OFFSET + columnId;
}

export function arrowList(element: DataType): List<DataType> {
  return new List(new ArrowField("item", element, true));
}

export const ARROW_SHAPE: Struct = new Struct([
  new ArrowField("dims", arrowList(new Int32()), true),
  new ArrowField("lower", arrowList(new Int32()), true),
]);

export const ARROW_INTERVAL: Struct = new Struct([
  new ArrowField("months", new Int32(), true),
  new ArrowField("days", new Int32(), true),
  new ArrowField("microseconds", new Int64(), true),
]);

/** The stored form of a type. An array of any dimensions is one flat list. */
export function arrowType(type: SqlType): DataType {
  switch (type.kind) {
    case "boolean":
      return new Bool();
    case "smallint":
      return new Int16();
    case "integer":
      return new Int32();
    case "bigint":
      return new Int64();
    case "real":
      return new Float32();
    case "double":
      return new Float64();
    case "numeric":
      return new Decimal(type.scale, type.precision ?? MAX_DIGITS, 128);
    case "text":
    case "json":
    case "jsonb":
      return new Utf8();
    case "bytea":
      return new Binary();
    case "uuid":
      return new FixedSizeBinary(16);
    case "date":
      return new DateDay();
    case "time":
      return hasNanos(type) ? new TimeNanosecond() : new TimeMicrosecond();
    case "timestamp":
      return hasNanos(type) ? new TimestampNanosecond() : new TimestampMicrosecond();
    case "timestamptz":
      return hasNanos(type) ? new TimestampNanosecond("UTC") : new TimestampMicrosecond("UTC");
    case "interval":
      return ARROW_INTERVAL;
    case "array":
      return arrowList(arrowType(type.element));
  }
}

/** The field for a column's values. It carries the exact type, and the id if the column has one. */
export function arrowField(column: {
  readonly name: string;
  readonly type: SqlType;
  readonly id?: number;
}): ArrowField<DataType> {
  const metadata = new Map([[TYPE_KEY, JSON.stringify(column.type)]]);
  if (column.id !== undefined) metadata.set(FIELD_ID_KEY, String(valuesFieldId(column.id)));
  if (column.type.kind === "uuid")
    metadata.set("ARROW:extension:name", "arrow.uuid").set("ARROW:extension:metadata", "");
  return new ArrowField(column.name, arrowType(column.type), true, metadata);
}

/** The field for an array column's sibling. */
export function arrowShapeField(column: { readonly name: string; readonly id?: number }): ArrowField<DataType> {
  const metadata = new Map<string, string>();
  if (column.id !== undefined) metadata.set(FIELD_ID_KEY, String(shapeFieldId(column.id)));
  return new ArrowField(shapeName(column.name), ARROW_SHAPE, true, metadata);
}

export function arrowSchema(columns: readonly StoredColumn[]): Schema {
  return new Schema(
    columns.flatMap((column) => (column.shaped ? [arrowField(column), arrowShapeField(column)] : [arrowField(column)])),
  );
}

export function fieldIdOf(field: ArrowField): number | undefined {
  const text = field.metadata.get(FIELD_ID_KEY);
  return text !== undefined && /^\d+$/.test(text) ? Number(text) : undefined;
}

/** The type that `arrowField` recorded; undefined for a field from elsewhere, or one whose note cannot be read. */
export function declaredTypeOf(field: ArrowField): SqlType | undefined {
  const text = field.metadata.get(TYPE_KEY);
  return text === undefined ? undefined : parseStoredType(text);
}

/** The way back from `arrowSchema`. Fields that it did not make are left out. */
export function storedColumnsOf(schema: Schema): StoredColumn[] {
  const ids = new Set(schema.fields.map(fieldIdOf));
  return schema.fields.flatMap((field) => {
    const id = fieldIdOf(field);
    const type = declaredTypeOf(field);
    if (id === undefined || type === undefined) return [];
    return [{ id, name: field.name, type, shaped: ids.has(shapeFieldId(id)) }];
  });
}
