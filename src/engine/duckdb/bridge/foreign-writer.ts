/** Writers for Arrow columns of any type, as input files and nested results have them. No value is ever rounded. */
import duckdb from "@duckdb/node-bindings";
import type { Data, Field, Int, Interval, Time, Timestamp } from "apache-arrow";
import { DataType, DateUnit, IntervalUnit, Precision, TimeUnit, util } from "apache-arrow";
import { declaredTypeOf } from "../../../storage/arrow-schema.js";
import { DaybookError, notSupported } from "../../../types/errors.js";
import * as types from "../../../types/sql-type.js";
import { hasBit } from "../../bits.js";
import type { ColumnWriter, Strings } from "./column-writer.js";
import {
  columnWriter,
  listWriter,
  stringWriter,
  structWriter,
  valueBytes,
  writeEntries,
  writeVector,
} from "./column-writer.js";
import { decodeDictionary, decodedType, viewedBytes } from "./dictionaries.js";
import { entryWidth, resizeIntegers } from "./entries.js";
import { joinPieces } from "./strings.js";

const MILLISECONDS_A_DAY = 86_400_000;

/** A column of no type becomes VARCHAR, a duration an INTERVAL, and a time in seconds or milliseconds microseconds. */
export function foreignWriter(field: Field<DataType>, inUuids = false): ColumnWriter {
  const declared = declaredTypeOf(field);
  const uuids =
    inUuids ||
    field.metadata.get("ARROW:extension:name") === "arrow.uuid" ||
    (declared !== undefined && types.scalarOf(declared).kind === "uuid");
  const writer = writerFor(field.type, uuids);
  if (writer === undefined) {
    throw notSupported(`the Arrow type of "${field.toString()}"`, {
      hint: "Write the file again with that column as text, or without it.",
    });
  }
  return writer;
}

/** A struct's fields may have no name, or share one. DuckDB's may not, in any letter case. */
export function memberNames(fields: readonly Field[]): string[] {
  const given = new Set(fields.map(({ name }) => name.toLowerCase()));
  const taken = new Set<string>();
  return fields.map(({ name: own }, index) => {
    const stem = own || `field${index + 1}`;
    let name = stem;
    const isFree = (): boolean => !taken.has(name.toLowerCase()) && (name === own || !given.has(name.toLowerCase()));
    for (let use = 2; !isFree(); use++) name = `${stem}_${use}`;
    taken.add(name.toLowerCase());
    return name;
  });
}

function writerFor(type: DataType, uuids: boolean): ColumnWriter | undefined {
  if (DataType.isNull(type)) {
    return stringWriter("VARCHAR", (_data, _start, count) => ({
      bytes: new Uint8Array(0),
      offsets: new Int32Array(count + 1),
    }));
  }
  if (DataType.isDictionary(type)) {
    const values = writerFor(decodedType(type.dictionary as DataType), uuids);
    if (values === undefined) return undefined;
    const fill: ColumnWriter["fill"] = (vector, data, start, count, valid) => {
      const decoded = decodeDictionary(data, start, count, valid);
      writeVector(values, vector, decoded, 0, count, valid);
    };
    // A valid index may point to a NULL in the dictionary.
    return { ...values, fill, marksNulls: true };
  }
  return numberWriter(type) ?? bytesWriter(type, uuids) ?? clockWriter(type) ?? nestedWriter(type, uuids);
}

type Entries = (data: Data, start: number, count: number, valid: Uint8Array | undefined) => ArrayBufferView;

function converting(type: types.ScalarType, entries: Entries): ColumnWriter {
  return { ...columnWriter(type), fill: (vector, ...rows) => writeEntries(vector, entries(...rows)) };
}

function numberWriter(type: DataType): ColumnWriter | undefined {
  if (DataType.isBool(type)) return columnWriter(types.BOOLEAN);
  // Polars writes integers of 128 bits, which Arrow does not define.
  if (DataType.isInt(type)) return type.bitWidth <= 64 ? integerWriter(type) : undefined;
  if (DataType.isFloat(type)) {
    if (type.precision !== Precision.HALF) {
      return columnWriter(type.precision === Precision.SINGLE ? types.REAL : types.DOUBLE);
    }
    return converting(types.REAL, (data, start, count) =>
      Float32Array.from({ length: count }, (_, row) =>
        util.uint16ToFloat64((data.values as Uint16Array)[start + row] ?? 0),
      ),
    );
  }
  if (!DataType.isDecimal(type)) return undefined;
  const numeric = { kind: "numeric", precision: Math.max(type.precision, type.scale), scale: type.scale } as const;
  if (numeric.scale < 0 || numeric.precision > types.MAX_DIGITS) return undefined;
  const width = type.bitWidth / 8;
  return converting(numeric, (data, start, count) =>
    resizeIntegers(valueBytes(data, start, count, width), width, entryWidth(numeric)),
  );
}

function integerWriter({ bitWidth, isSigned }: Int): ColumnWriter {
  const signed = ({ 8: "TINYINT", 16: "SMALLINT", 32: "INTEGER", 64: "BIGINT" } as const)[bitWidth];
  const sql = isSigned ? signed : (`U${signed}` as const);
  return {
    sql,
    logicalType: () => duckdb.create_logical_type(duckdb.Type[sql]),
    fill: (vector, data, start, count) => writeEntries(vector, valueBytes(data, start, count, bitWidth / 8)),
  };
}

function bytesWriter(type: DataType, uuids: boolean): ColumnWriter | undefined {
  if (DataType.isUtf8(type) || DataType.isLargeUtf8(type)) return stringWriter("VARCHAR");
  if (DataType.isBinary(type) || DataType.isLargeBinary(type)) return stringWriter("BLOB");
  if (DataType.isUtf8View(type)) return stringWriter("VARCHAR", viewedStrings);
  if (DataType.isBinaryView(type)) return stringWriter("BLOB", viewedStrings);
  if (!DataType.isFixedSizeBinary(type)) return undefined;
  if (uuids && type.byteWidth === 16) return columnWriter(types.UUID);
  return stringWriter("BLOB", (data, start, count) => ({
    bytes: valueBytes(data, start, count, type.byteWidth),
    offsets: evenOffsets(0, count, type.byteWidth),
  }));
}

const viewedStrings: Strings = (data, start, count) => joinPieces(viewedBytes(data, start, count));

function evenOffsets(start: number, count: number, step: number): Int32Array {
  return Int32Array.from({ length: count + 1 }, (_, row) => (start + row) * step);
}

function clockWriter(type: DataType): ColumnWriter | undefined {
  if (DataType.isDate(type)) {
    if (type.unit === DateUnit.DAY) return columnWriter(types.DATE);
    return converting(types.DATE, (data, start, count) =>
      Int32Array.from(ticksOf(data, start, count, 8), (ticks) => Math.floor(Number(ticks) / MILLISECONDS_A_DAY)),
    );
  }
  if (DataType.isTime(type)) return instantWriter("time", type, type.bitWidth / 8);
  if (DataType.isTimestamp(type)) return instantWriter(type.timezone ? "timestamptz" : "timestamp", type, 8);
  if (DataType.isInterval(type)) return intervalWriter(type);
  if (!DataType.isDuration(type)) return undefined;
  return intervals(8, (view, at) => [0, 0, toMicroseconds(view.getBigInt64(at, true), type.unit)]);
}

function instantWriter(kind: types.ClockType["kind"], { unit }: Time | Timestamp, width: number): ColumnWriter {
  if (unit === TimeUnit.NANOSECOND) return columnWriter({ kind, precision: 9 });
  if (unit === TimeUnit.MICROSECOND) return columnWriter({ kind });
  return converting({ kind }, (data, start, count, valid) =>
    ticksOf(data, start, count, width).map((ticks, row) =>
      valid && !hasBit(valid, row) ? 0n : toMicroseconds(ticks, unit),
    ),
  );
}

function ticksOf(data: Data, start: number, count: number, width: number): BigInt64Array {
  return new BigInt64Array(new Uint8Array(resizeIntegers(valueBytes(data, start, count, width), width, 8)).buffer);
}

function toMicroseconds(ticks: bigint, unit: TimeUnit): bigint {
  if (unit === TimeUnit.NANOSECOND) {
    if (ticks % 1000n === 0n) return ticks / 1000n;
    throw new DaybookError("22008", `an interval holds whole microseconds, and ${ticks} nanoseconds is not one`);
  }
  const scaled = ticks * (unit === TimeUnit.SECOND ? 1_000_000n : unit === TimeUnit.MILLISECOND ? 1000n : 1n);
  if (scaled !== BigInt.asIntN(64, scaled)) throw new DaybookError("22008", "a time is out of range");
  return scaled;
}

function intervalWriter({ unit }: Interval): ColumnWriter {
  const part = (view: DataView, at: number): number => view.getInt32(at, true);
  switch (unit) {
    case IntervalUnit.YEAR_MONTH:
      return intervals(4, (view, at) => [part(view, at), 0, 0n]);
    case IntervalUnit.DAY_TIME:
      return intervals(8, (view, at) => [0, part(view, at), BigInt(part(view, at + 4)) * 1000n]);
    case IntervalUnit.MONTH_DAY_NANO:
      return intervals(16, (view, at) => [
        part(view, at),
        part(view, at + 4),
        toMicroseconds(view.getBigInt64(at + 8, true), TimeUnit.NANOSECOND),
      ]);
  }
}

function intervals(width: number, read: (view: DataView, at: number) => [number, number, bigint]): ColumnWriter {
  return converting(types.INTERVAL, (data, start, count, valid) => {
    const bytes = valueBytes(data, start, count, width);
    const source = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const entries = new DataView(new ArrayBuffer(count * 16));
    for (let row = 0; row < count; row++) {
      if (valid && !hasBit(valid, row)) continue;
      const [months, days, microseconds] = read(source, row * width);
      entries.setInt32(row * 16, months, true);
      entries.setInt32(row * 16 + 4, days, true);
      entries.setBigInt64(row * 16 + 8, microseconds, true);
    }
    return entries;
  });
}

function nestedWriter(type: DataType, uuids: boolean): ColumnWriter | undefined {
  const fields = (type.children as Field<DataType>[] | null) ?? [];
  const [first] = fields;
  if (first === undefined) return undefined;
  if (DataType.isStruct(type)) {
    const names = memberNames(fields);
    return structWriter(fields.map((field, i) => [names[i] ?? field.name, foreignWriter(field)]));
  }
  if (DataType.isList(type) || DataType.isLargeList(type)) return listWriter(foreignWriter(first, uuids));
  if (DataType.isFixedSizeList(type)) {
    return listWriter(foreignWriter(first, uuids), (_data, start, count) => evenOffsets(start, count, type.listSize));
  }
  if (!DataType.isMap(type)) return undefined;
  const [key, value] = (first.type.children as Field<DataType>[]).map((field) => foreignWriter(field));
  if (key === undefined || value === undefined) return undefined;
  return {
    ...listWriter(foreignWriter(first)),
    sql: `MAP(${key.sql}, ${value.sql})`,
    logicalType: () => duckdb.create_map_type(key.logicalType(), value.logicalType()),
  };
}
