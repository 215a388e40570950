/**
 * Enough of Thrift's compact protocol to read a Parquet footer and change some of its fields. It needs no schema, so
 * whatever else the footer holds, even a field of a later version of the format, passes through as it is.
 */

export type ThriftValue = bigint | Uint8Array | ThriftList | ThriftStruct;
export type ThriftStruct = Map<number, ThriftField>;

interface ThriftField {
  readonly type: number;
  value: ThriftValue;
}

export class ThriftList {
  constructor(
    readonly type: number,
    readonly items: ThriftValue[],
  ) {}
}

const TYPE = { true: 1, false: 2, byte: 3, i16: 4, i32: 5, i64: 6, double: 7, binary: 8, list: 9, struct: 12 };

const NO_BYTES = new Uint8Array(0);

export const TRUE_FIELD = { type: TYPE.true, value: NO_BYTES };
export const FALSE_FIELD = { type: TYPE.false, value: NO_BYTES };
export const int32Field = (value: bigint): ThriftField => ({ type: TYPE.i32, value });

/** A value that is neither an integer, a list nor a struct is a view of its bytes as they were written. */
export function readThrift(bytes: Uint8Array): ThriftStruct {
  let at = 0;

  function byte(): number {
    const next = bytes[at++];
    if (next === undefined) throw new Error("a Parquet footer ends too soon");
    return next;
  }

  function unsigned(): bigint {
    for (let value = 0n, shift = 0n; ; shift += 7n) {
      const next = byte();
      value |= BigInt(next & 0x7f) << shift;
      if (next < 0x80) return value;
    }
  }

  function signed(): bigint {
    const zigzag = unsigned();
    return (zigzag >> 1n) ^ -(zigzag & 1n);
  }

  function value(type: number): ThriftValue {
    if (type === TYPE.struct) return struct();
    if (type >= TYPE.i16 && type <= TYPE.i64) return signed();
    if (type === TYPE.list) {
      const header = byte();
      const length = header >> 4 === 15 ? Number(unsigned()) : header >> 4;
      const items = Array.from({ length }, () => value(header & 15));
      return new ThriftList(header & 15, items);
    }
    if (type > TYPE.binary) throw new Error(`a Parquet footer holds Thrift type ${type}`);
    const start = at;
    const size = type === TYPE.binary ? Number(unsigned()) : type === TYPE.double ? 8 : 1;
    return bytes.subarray(start, (at += size));
  }

  function struct(): ThriftStruct {
    const fields: ThriftStruct = new Map();
    for (let id = 0, header = byte(); header !== 0; header = byte()) {
      const type = header & 15;
      id = header >> 4 === 0 ? Number(signed()) : id + (header >> 4);
      // A boolean field is all in its header.
      fields.set(id, { type, value: type <= TYPE.false ? NO_BYTES : value(type) });
    }
    return fields;
  }

  return struct();
}

/** Bytes stand for themselves, so a value that is already written can be part of a larger one. */
export function writeThrift(root: ThriftValue): Uint8Array {
  const bytes: number[] = [];

  function unsigned(value: bigint): void {
    let rest = value;
    for (; rest >= 0x80n; rest >>= 7n) bytes.push(Number(rest & 0x7fn) | 0x80);
    bytes.push(Number(rest));
  }

  function write(value: ThriftValue): void {
    if (typeof value === "bigint") {
      unsigned((value << 1n) ^ (value >> 63n));
    } else if (value instanceof Uint8Array) {
      for (const byte of value) bytes.push(byte);
    } else if (value instanceof ThriftList) {
      bytes.push((Math.min(value.items.length, 15) << 4) | value.type);
      if (value.items.length >= 15) unsigned(BigInt(value.items.length));
      value.items.forEach(write);
    } else {
      let last = 0;
      for (const [id, field] of value) {
        const step = id > last && id - last <= 15 ? id - last : 0;
        bytes.push((step << 4) | field.type);
        if (step === 0) write(BigInt(id));
        write(field.value);
        last = id;
      }
      bytes.push(0);
    }
  }

  write(root);
  return Uint8Array.from(bytes);
}

/** The struct that these field numbers lead to; undefined if one of them is absent. */
export function structAt(struct: ThriftStruct | undefined, ...ids: readonly number[]): ThriftStruct | undefined {
  return ids.reduce((outer, id) => {
    const inner = outer?.get(id)?.value;
    return inner instanceof Map ? inner : undefined;
  }, struct);
}

export function listAt(struct: ThriftStruct, id: number): ThriftList {
  const value = struct.get(id)?.value;
  if (value instanceof ThriftList) return value;
  throw new Error("a Parquet footer is not laid out as the format says");
}

export function structsAt(struct: ThriftStruct, id: number): ThriftStruct[] {
  return listAt(struct, id).items.filter((item) => item instanceof Map);
}

export function integerAt(struct: ThriftStruct | undefined, id: number): number | undefined {
  const value = struct?.get(id)?.value;
  return typeof value === "bigint" ? Number(value) : undefined;
}

/** The text follows its length, whose last byte is the first below 128. */
export function textAt(struct: ThriftStruct, id: number): string {
  const value = struct.get(id)?.value;
  return value instanceof Uint8Array
    ? Buffer.from(value.subarray(value.findIndex((byte) => byte < 0x80) + 1)).toString()
    : "";
}
