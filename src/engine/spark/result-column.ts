/** Gathers stretches of Spark's Arrow columns into one of the stored type, a buffer at a time. */
import { Data, type DataType, Type } from "apache-arrow";
import type { PhysicalType } from "../../query/ir/lowered/physical-type.js";
import { DaybookError } from "../../types/errors.js";
import { hasBit, setBit } from "../bits.js";
import { fieldsOf, physicalArrowType, viewAs } from "../column-values.js";
import { checkOffset, GrowingBytes, GrowingOffsets, GrowingValidity } from "../growing-buffers.js";

const UUID_BYTES = 16;

export function strangeResult(given: string, wanted: string | number): DaybookError {
  return new DaybookError("XX000", `internal error: Spark gave ${given} in place of ${wanted}`);
}

export class ResultColumn {
  private readonly arrowType: DataType;
  private readonly sentAs: string;
  private readonly children: readonly ResultColumn[];
  private readonly validity = new GrowingValidity();
  private readonly offsets = new GrowingOffsets();
  /** A boolean takes a byte here. */
  private readonly bytes = new GrowingBytes();

  constructor(private readonly type: PhysicalType) {
    this.arrowType = physicalArrowType(type);
    this.sentAs = sentAs(type, this.arrowType);
    this.children = childTypes(type).map((child) => new ResultColumn(child));
  }

  /** Roughly the bytes gathered. */
  get size(): number {
    return this.children.reduce((sum, child) => sum + child.size, this.bytes.size);
  }

  /** `data` has not been sliced. */
  add(data: Data | undefined, start: number, count: number): void {
    if (count === 0) return;
    const given = data ? layoutOf(data.type) : "nothing";
    if (!data || given !== this.sentAs) throw strangeResult(given, this.sentAs);
    this.validity.add(validityOf(data, start, count), count);
    switch (this.type.kind) {
      case "boolean": {
        const truths = new Uint8Array(count);
        for (let row = 0; row < count; row++) if (hasBit(data.values as Uint8Array, start + row)) truths[row] = 1;
        this.bytes.add(truths);
        break;
      }
      case "uuid":
        this.bytes.add(uuidsOf(data, start, count));
        break;
      case "text":
      case "json":
      case "jsonb":
      case "bytea":
        this.bytes.add((data.values as Uint8Array).subarray(...this.addOffsets(data, start, count)));
        break;
      case "list": {
        const [from, to] = this.addOffsets(data, start, count);
        return this.children[0]?.add(data.children[0], from, to - from);
      }
      case "interval":
      case "struct":
        this.children.forEach((child, at) => child.add(data.children[at], start, count));
        break;
      default: {
        const values = data.values as Int32Array;
        const width = values.BYTES_PER_ELEMENT * data.stride;
        this.bytes.add(new Uint8Array(values.buffer, values.byteOffset + start * width, count * width));
        break;
      }
    }
  }

  /** The rows added since the last call. */
  take(): Data {
    const { length, nullCount, nullBitmap } = this.validity.take();
    const children = this.children.map((child) => child.take());
    const make = (offsets?: Int32Array, values?: ArrayBufferView): Data =>
      new Data(this.arrowType, 0, length, nullCount, [offsets, values, nullBitmap], children);
    const bytes = this.bytes.take();
    switch (this.type.kind) {
      case "boolean": {
        const bits = new Uint8Array(Math.ceil(length / 64) * 8);
        for (let row = 0; row < length; row++) if (bytes[row] !== 0) setBit(bits, row);
        return make(undefined, bits);
      }
      case "text":
      case "json":
      case "jsonb":
      case "bytea":
        return make(this.offsets.take(), bytes);
      case "list":
        return make(this.offsets.take());
      case "interval":
      case "struct":
        return make();
      default:
        return make(undefined, viewAs(this.arrowType, bytes));
    }
  }

  /** Gives where the stretch's bytes or items begin and end. */
  private addOffsets(data: Data, start: number, count: number): [from: number, to: number] {
    const given = data.valueOffsets as Int32Array;
    const [from = 0, to = 0] = [given[start], given[start + count]];
    const ends = this.offsets.extend(count);
    const shift = (ends[0] ?? 0) - from;
    checkOffset(to + shift);
    for (let row = 1; row <= count; row++) ends[row] = (given[start + row] ?? 0) + shift;
    return [from, to];
  }
}

function childTypes(type: PhysicalType): PhysicalType[] {
  if (type.kind === "list") return [type.element];
  return type.kind === "struct" || type.kind === "interval" ? fieldsOf(type).map(([, field]) => field) : [];
}

/** The `layoutOf` the Arrow type in which Spark sends `typeSql(type)`. */
function sentAs({ kind }: PhysicalType, stored: DataType): string {
  if (kind === "date") return "Int32";
  if (kind === "time" || kind === "timestamp" || kind === "timestamptz") return "Int64";
  return kind === "uuid" ? "Binary" : layoutOf(stored);
}

function layoutOf(type: DataType): string {
  if (type.typeId === Type.List) return "List";
  return type.typeId === Type.Struct
    ? `Struct of ${type.children.length}`
    : (type as { toString(): string }).toString();
}

/** Undefined if the stretch has no NULL. */
function validityOf({ nullCount, nullBitmap }: Data, start: number, count: number): Uint8Array | undefined {
  if (nullCount === 0) return undefined;
  const bits = new Uint8Array(Math.ceil(count / 8));
  let valid = 0;
  for (let row = 0; row < count; row++) {
    if (!hasBit(nullBitmap, start + row)) continue;
    setBit(bits, row);
    valid++;
  }
  return valid === count ? undefined : bits;
}

/** Spark has no fixed width, so a NULL takes no room there. */
function uuidsOf(data: Data, start: number, count: number): Uint8Array {
  const [offsets, given] = [data.valueOffsets as Int32Array, data.values as Uint8Array];
  const uuids = new Uint8Array(count * UUID_BYTES);
  for (let row = 0; row < count; row++) {
    if (!data.getValid(start + row)) continue;
    const from = offsets[start + row] ?? 0;
    const length = (offsets[start + row + 1] ?? 0) - from;
    if (length !== UUID_BYTES) throw strangeResult(`${length} bytes`, "a uuid");
    for (let at = 0; at < UUID_BYTES; at++) uuids[row * UUID_BYTES + at] = given[from + at] ?? 0;
  }
  return uuids;
}
