/**
 * Copies rows into a fresh Arrow column whose bytes depend on the values alone. What lay under a NULL, or beside a
 * slice, may be something that the caller must not see, so it is never copied.
 */
import { Data, DataType } from "apache-arrow";
import { hasBit, setBit } from "../../engine/bits.js";
import { DaybookError } from "../../types/errors.js";
import { bytesOf, childOf, isValid, offsetsOf } from "../buffers.js";

/** `count` rows of `data` from `start`; without `data`, that many NULLs. */
export interface Run {
  readonly data: Data | undefined;
  readonly start: number;
  readonly count: number;
}

export function gather(type: DataType, given: readonly Run[]): Data {
  const runs = given.flatMap((run) => {
    const { data } = run;
    return data && data.nullCount > 0 ? nullUnless(run, (row) => isValid(data, row)) : run;
  });
  const length = runs.reduce((sum, { count }) => sum + count, 0);
  const nullCount = runs.reduce((sum, { data, count }) => sum + (data ? 0 : count), 0);
  const validity = nullCount === 0 ? new Uint8Array(0) : gatherBits(runs, length);
  const make = (offsets?: Int32Array, values?: ArrayBufferView, children?: Data[]): Data =>
    new Data(type, 0, length, nullCount, [offsets, values, validity, undefined], children);

  if (DataType.isStruct(type)) {
    const children = type.children.map((field, index) => {
      const parts = runs.map((run) => ({ ...run, data: run.data && childOf(run.data, index) }));
      return gather(field.type as DataType, parts);
    });
    return make(undefined, undefined, children);
  }
  if (DataType.isBool(type)) return make(undefined, gatherBits(runs, length, bytesOf));
  if (DataType.isList(type)) {
    const { offsets, spans } = gatherOffsets(runs, length);
    const items = spans.map((span) => ({ ...span, data: span.data && childOf(span.data) }));
    return make(offsets, undefined, [gather(type.valueType as DataType, items)]);
  }
  if (DataType.isUtf8(type) || DataType.isBinary(type)) {
    const { offsets, spans } = gatherOffsets(runs, length);
    return make(offsets, gatherBytes(spans, offsets[length] ?? 0, 1));
  }
  const Values = type.ArrayType as { new (buffer: ArrayBufferLike): ArrayBufferView; BYTES_PER_ELEMENT: number };
  const width = make().stride * Values.BYTES_PER_ELEMENT;
  return make(undefined, new Values(gatherBytes(runs, length, width).buffer));
}

/** The same rows, with NULL in place of each that is not kept. */
export function nullUnless({ data, start, count }: Run, keep: (row: number) => boolean): Run[] {
  const runs: Run[] = [];
  for (let row = start; row < start + count;) {
    const first = row;
    const kept = keep(row++);
    while (row < start + count && keep(row) === kept) row++;
    runs.push({ data: kept ? data : undefined, start: first, count: row - first });
  }
  return runs;
}

/** A bit for each row that is not NULL, and is true in `bitsOf` if that is given. */
function gatherBits(runs: readonly Run[], length: number, bitsOf?: (data: Data) => Uint8Array): Uint8Array {
  const bits = new Uint8Array(Math.ceil(length / 64) * 8);
  let at = 0;
  for (const { data, start, count } of runs) {
    const source = data && bitsOf?.(data);
    for (let index = 0; data && index < count; index++) {
      if (source && !hasBit(source, data.offset + start + index)) continue;
      setBit(bits, at + index);
    }
    at += count;
  }
  return bits;
}

function gatherBytes(runs: readonly Run[], length: number, width: number): Uint8Array {
  const bytes = new Uint8Array(length * width);
  let at = 0;
  for (const { data, start, count } of runs) {
    if (data && count > 0) bytes.set(bytesOf(data).subarray(start * width, (start + count) * width), at);
    at += count * width;
  }
  return bytes;
}

/** The new offsets, and the spans of bytes or items that they point into. */
function gatherOffsets(runs: readonly Run[], length: number): { offsets: Int32Array; spans: Run[] } {
  const offsets = new Int32Array(length + 1);
  const spans: Run[] = [];
  let at = 1;
  let total = 0;
  for (const { data, start, count } of runs) {
    if (data && count > 0) {
      const source = offsetsOf(data);
      const first = source[start] ?? 0;
      for (let index = 0; index < count; index++)
        offsets[at + index] = total + (source[start + index + 1] ?? 0) - first;
      const size = (source[start + count] ?? 0) - first;
      if (size > 0) spans.push({ data, start: first, count: size });
      total += size;
    } else {
      offsets.fill(total, at, at + count);
    }
    at += count;
  }
  if (total < 2 ** 31) return { offsets, spans };
  throw new DaybookError("54000", "the values of one column are too large for an Arrow batch", {
    hint: "Select fewer rows at a time, or use the ndjson format.",
  });
}
