/** From held vectors to batches. Nothing lies under a NULL, since a caller may be sent the buffers as they are. */
import { Data } from "apache-arrow";
import { toPhysical } from "../../query/arrays/form.js";
import { SHAPE, storedType } from "../../query/ir/lowered/physical-type.js";
import { arrowType } from "../../storage/arrow-schema.js";
import type { Batch, BatchColumn } from "../../storage/batch.js";
import type { SqlType } from "../../types/sql-type.js";
import { isArrayValue, isPlainArray } from "../../types/value.js";
import { setBit } from "../bits.js";
import { formOf, needsBase } from "../columns/forms.js";
import { columnOf } from "../duckdb/bridge/values.js";
import type { Vector } from "./chunk.js";
import type { Codec } from "./codec.js";
import { giveUp } from "./give-up.js";
import type { Held } from "./operator.js";

/** As DuckDB's are. */
const BATCH_ROWS = 16_384;
/** One short code may stand for a long text in every row. */
const MOST_TEXT_BYTES = 64 * 2 ** 20;
const WORD = 2 ** 32;

export function batchesOf({ length, vectors }: Held, types: readonly SqlType[], codec: Codec): Batch[] {
  const batches: Batch[] = [];
  const texts = new TextWriter(codec);
  for (let start = 0; start < length; start += BATCH_ROWS) {
    const end = Math.min(length, start + BATCH_ROWS);
    const columns = types.map((type, at): BatchColumn => {
      const vector = (vectors[at] ?? new Float64Array(0)).subarray(start, end);
      if (type.kind === "text") return { values: dataOf(vector, type, ...texts.write(vector)) };
      if (formOf(type) !== "number") return boxedColumn(vector, type, codec);
      return { values: dataOf(vector, type, numbersOf(vector, type, needsBase(type) ? codec.baseNear(0n) : 0n)) };
    });
    batches.push({ length: end - start, columns });
  }
  return batches;
}

const newBits = (length: number): Uint8Array => new Uint8Array(Math.ceil(length / 64) * 8);

function dataOf(vector: Vector, type: SqlType, values: ArrayBufferView, offsets?: Int32Array): Data {
  const { length } = vector;
  const valid = vector.includes(NaN) ? newBits(length) : undefined;
  let nulls = 0;
  for (let row = 0; valid && row < length; row++) {
    if (Number.isNaN(vector[row])) nulls++;
    else setBit(valid, row);
  }
  return new Data(arrowType(type), 0, length, nulls, [offsets, values, valid]);
}

function numbersOf(vector: Vector, type: SqlType, base: bigint): ArrayBufferView {
  const { length } = vector;
  switch (type.kind) {
    case "boolean": {
      const bits = newBits(length);
      for (let row = 0; row < length; row++) if (vector[row] === 1) setBit(bits, row);
      return bits;
    }
    case "smallint":
      return new Int16Array(vector);
    case "integer":
    case "date":
      return new Int32Array(vector);
    case "real":
    case "double": {
      const floats = type.kind === "real" ? new Float32Array(vector) : vector.slice();
      for (let row = floats.includes(NaN) ? 0 : length; row < length; row++)
        if (Number.isNaN(floats[row])) floats[row] = 0;
      return floats;
    }
    default: {
      // Written as halves, which spares making a bigint for each.
      const step = type.kind === "numeric" ? 4 : 2;
      const [words, baseLow, baseHigh] = [
        new Int32Array(length * step),
        Number(base & 0xffffffffn),
        Number(base >> 32n),
      ];
      for (let row = 0, at = 0; row < length; row++, at += step) {
        const value = vector[row]!;
        if (value !== value) continue;
        const low = (value >>> 0) + baseLow;
        const high = Math.floor(value / WORD) + baseHigh + +(low >= WORD);
        words[at] = low;
        words[at + 1] = high;
        if (step === 4) words[at + 2] = words[at + 3] = high >> 31;
      }
      return step === 4 ? new Uint32Array(words.buffer) : new BigInt64Array(words.buffer);
    }
  }
}

/** Encodes each distinct text once. */
class TextWriter {
  /** Where each code's text lies in `#bytes`; an end of 0 until it is first met. */
  readonly #starts: Int32Array;
  readonly #ends: Int32Array;
  #bytes = Buffer.allocUnsafe(256);
  #used = 1;
  #written = 0;

  constructor(private readonly codec: Codec) {
    [this.#starts, this.#ends] = [new Int32Array(codec.codes), new Int32Array(codec.codes)];
  }

  write(codes: Vector): [Uint8Array, Int32Array] {
    const [starts, ends, offsets] = [this.#starts, this.#ends, new Int32Array(codes.length + 1)];
    let size = 0;
    for (let row = 0; row < codes.length; row++) {
      const code = codes[row] ?? NaN;
      if (code === code && ends[code] === 0) this.#encode(code);
      offsets[row + 1] = size += code === code ? ends[code]! - starts[code]! : 0;
    }
    if ((this.#written += size) > MOST_TEXT_BYTES) giveUp("its result is too large");
    const [source, bytes] = [this.#bytes, new Uint8Array(size)];
    for (let row = 0, at = 0; row < codes.length; row++) {
      const end = offsets[row + 1]!;
      for (let from = at < end ? starts[codes[row]!]! : 0; at < end;) bytes[at++] = source[from++]!;
    }
    return [bytes, offsets];
  }

  #encode(code: number): void {
    const text = this.codec.decode(code, { kind: "text" }) as string;
    const most = this.#used + 3 * text.length;
    if (most > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], 2 * most);
    this.#starts[code] = this.#used;
    this.#ends[code] = this.#used += this.#bytes.write(text, this.#used);
  }
}

function boxedColumn(vector: Vector, type: SqlType, codec: Codec): BatchColumn {
  const values = Array.from(vector, (code) => codec.charge(codec.decode(code, type)));
  const stored = values.map((value) => toPhysical(value, false));
  const shapes = values.map((value) =>
    isArrayValue(value) && !isPlainArray(value) ? { dims: value.dims, lower: value.lower } : null,
  );
  return {
    values: columnOf(stored, storedType(type)),
    shape: shapes.some(Boolean) ? columnOf(shapes, SHAPE) : undefined,
  };
}
