/** Batches made from values, laid out as awkwardly as Arrow allows. */
import { Data, type DataType } from "apache-arrow";
import type { ResultFormat } from "../../src/api/result.js";
import { type FormatOptions, formatResult } from "../../src/formats/index.js";
import { ARROW_SHAPE, arrowType } from "../../src/storage/arrow-schema.js";
import type { Batch, BatchColumn } from "../../src/storage/batch.js";
import { arrayOf, BIGINT, type Field, INTEGER, type SqlType } from "../../src/types/sql-type.js";
import { parseValue } from "../../src/types/text-form.js";
import { parseTypeName } from "../../src/types/type-names.js";
import { type ArrayValue, type Interval, isPlainArray, plainArray, type Value } from "../../src/types/value.js";

export interface TestColumn extends Field {
  readonly values: readonly Value[];
}

export interface Layout {
  readonly batchRows?: number;
  /** Gives what lies under each NULL, and in the three rows before a batch, which is then a slice. */
  readonly hidden?: (column: TestColumn) => Value;
}

/** A column from text forms. */
export function column(name: string, typeName: string, ...texts: (string | null)[]): TestColumn {
  const type = parseTypeName(typeName);
  return { name, type, values: texts.map((text) => (text === null ? null : parseValue(text, type))) };
}

export async function* batchesOf(columns: readonly TestColumn[], layout: Layout = {}): AsyncGenerator<Batch> {
  const { batchRows = 1000, hidden } = layout;
  const rows = columns[0]?.values.length ?? 0;
  for (let start = 0; start < rows; start += batchRows) {
    const length = Math.min(batchRows, rows - start);
    yield {
      length,
      columns: columns.map((column): BatchColumn => {
        const filler = hidden?.(column) ?? null;
        const before = hidden ? [filler, filler, filler] : [];
        const cells = [...before, ...column.values.slice(start, start + length)];
        const values = dataOf(column.type, cells, filler).slice(before.length, length);
        if (column.type.kind !== "array") return { values };
        const shape = shapesOf(cells.map((cell) => cell ?? filler) as (ArrayValue | null)[]).slice(
          before.length,
          length,
        );
        return shape.nullCount < length ? { values, shape } : { values };
      }),
    };
  }
}

export async function collect(chunks: AsyncIterable<Uint8Array>) {
  const all = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}

export function bytesIn(format: ResultFormat, columns: readonly TestColumn[], options: FormatOptions & Layout = {}) {
  return collect(formatResult(format, columns, batchesOf(columns, options), options));
}

export async function textIn(...args: Parameters<typeof bytesIn>) {
  return (await bytesIn(...args)).toString();
}

function bitmap(bits: boolean[]) {
  const bytes = new Uint8Array(Math.ceil(bits.length / 8));
  bits.forEach((bit, at) => (bytes[at >> 3] |= Number(bit) << (at & 7)));
  return bytes;
}

function make(type: DataType, cells: readonly unknown[], values?: unknown, sizes?: number[], children?: Data[]) {
  let total = 0;
  const offsets = sizes && Int32Array.from([0, ...sizes], (size) => (total += size));
  const nullCount = cells.filter((cell) => cell === null).length;
  const buffers = [offsets, values, bitmap(cells.map((cell) => cell !== null))];
  return new Data(type, 0, cells.length, nullCount, buffers as never, children);
}

function shapesOf(arrays: (ArrayValue | null)[]) {
  const shaped = arrays.map((array) => (array && !isPlainArray(array) ? array : null));
  const part = (key: "dims" | "lower") => {
    const lists = shaped.map((array) => array && plainArray(array[key]));
    return dataOf(arrayOf(INTEGER), lists);
  };
  return make(ARROW_SHAPE, shaped, undefined, undefined, [part("dims"), part("lower")]);
}

function dataOf(type: SqlType, cells: readonly Value[], filler: Value = null): Data {
  const arrow = arrowType(type);
  const slots = cells.map((cell) => cell ?? filler);
  switch (type.kind) {
    case "array": {
      const lists = slots.map((slot) => (slot as ArrayValue | null)?.items ?? []);
      const sizes = lists.map((list) => list.length);
      return make(arrow, cells, undefined, sizes, [dataOf(type.element, lists.flat())]);
    }
    case "interval": {
      const part = (key: keyof Interval) => slots.map((slot) => (slot as Interval | null)?.[key] ?? null);
      const children = [dataOf(INTEGER, part("months")), dataOf(INTEGER, part("days"))];
      return make(arrow, cells, undefined, undefined, [...children, dataOf(BIGINT, part("microseconds"))]);
    }
    case "boolean":
      return make(arrow, cells, bitmap(slots.map(Boolean)));
    case "text":
    case "json":
    case "jsonb":
    case "bytea": {
      const parts = slots.map((slot) => Buffer.from((slot ?? "") as string));
      const sizes = parts.map((part) => part.length);
      return make(arrow, cells, new Uint8Array(Buffer.concat(parts)), sizes);
    }
    case "uuid": {
      const hex = slots.map((slot) => ((slot as string | null) ?? "0".repeat(32)).replaceAll("-", "")).join("");
      return make(arrow, cells, new Uint8Array(Buffer.from(hex, "hex")));
    }
    case "numeric": {
      const halves = slots.flatMap((slot) => [(slot ?? 0n) as bigint, ((slot ?? 0n) as bigint) >> 64n]);
      return make(arrow, cells, new Uint32Array(BigInt64Array.from(halves).buffer));
    }
    default: {
      const zero = arrow.ArrayType === BigInt64Array ? 0n : 0;
      return make(arrow, cells, new arrow.ArrayType(slots.map((slot) => slot ?? zero)));
    }
  }
}
