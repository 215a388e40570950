/** Random values of every type. */
import fc from "fast-check";
import type { ScalarType, SqlType } from "../../src/types/sql-type.js";
import { hasNanos } from "../../src/types/sql-type.js";
import { FIRST_DATE, LAST_DATE, roundClock, ticksPerSecond } from "../../src/types/text/clocks.js";
import { parseValue } from "../../src/types/text-form.js";
import type { Scalar, Value } from "../../src/types/value.js";
import { INFINITE_DATE, INFINITE_TIMESTAMP, plainArray } from "../../src/types/value.js";

export const SEED = Number(process.env.DAYBOOK_SEED ?? 20170527);

// prettier-ignore
export const SCALAR_TYPES = [
  "boolean", "smallint", "integer", "bigint", "real", "double precision", "numeric", "numeric(38,0)", "numeric(38,38)",
  "numeric(10,2)", "text", "bytea", "uuid", "date", "time", "time(9)", "timestamp", "timestamp(3)", "timestamp(9)",
  "timestamptz", "timestamptz(9)", "interval", "json", "jsonb",
];

export const texts = fc.oneof(
  fc.string({ unit: fc.constantFrom(..."ab ,\"'\\{}.=-\n\r\t\u0001é日😀") }),
  fc.string({ maxLength: 80, size: "max" }),
  fc.constantFrom("", "NULL", "null", "\\."),
);

const fewDecimals = fc.tuple(fc.integer(), fc.integer({ min: 0, max: 9 })).map(([n, places]) => n / 10 ** places);
const powers = (base: number, reach: number) => fc.integer({ min: -reach, max: reach }).map((power) => base ** power);
const anyBits = fc.uint8Array({ minLength: 8, maxLength: 8 }).map((bytes) => new DataView(bytes.buffer));
const doubles = fc.oneof(
  fc.double(),
  anyBits.map((bits) => bits.getFloat64(0)),
  fewDecimals,
  powers(2, 130),
  powers(10, 40),
);

/** Of every length up to that of the bounds. */
function integers(min: bigint, max: bigint) {
  return fc.tuple(fc.bigInt({ min, max }), fc.nat(max.toString().length)).map(([n, cut]) => n / 10n ** BigInt(cut));
}

export function scalars(type: ScalarType): fc.Arbitrary<Scalar> {
  switch (type.kind) {
    case "boolean":
      return fc.boolean();
    case "smallint":
      return fc.integer({ min: -32768, max: 32767 });
    case "integer":
      return fc.integer();
    case "bigint":
      return integers(-(2n ** 63n), 2n ** 63n - 1n);
    case "real":
      return fc.oneof(
        doubles.map(Math.fround),
        anyBits.map((bits) => bits.getFloat32(0)),
      );
    case "double":
      return doubles;
    case "numeric":
      return integers(1n - 10n ** BigInt(type.precision ?? 38), 10n ** BigInt(type.precision ?? 38) - 1n);
    case "text":
      return texts;
    case "bytea":
      return fc.uint8Array();
    case "uuid":
      return fc.uuid();
    case "date":
      return fc.oneof(
        fc.integer({ min: FIRST_DATE, max: LAST_DATE }),
        fc.integer({ min: -800_000, max: 40_000 }),
        fc.constantFrom(INFINITE_DATE, -INFINITE_DATE),
      );
    case "time":
      return integers(0n, 86_400n * ticksPerSecond(type));
    case "timestamp":
    case "timestamptz": {
      const first = hasNanos(type) ? 1n - INFINITE_TIMESTAMP : BigInt(FIRST_DATE) * 86_400_000_000n;
      const nearWholeSeconds = fc
        .tuple(fc.integer(), fc.bigInt({ min: -1n, max: 1n }))
        .map(([seconds, ticks]) => BigInt(seconds) * ticksPerSecond(type) + ticks);
      return fc.oneof(
        fc.oneof(integers(first, INFINITE_TIMESTAMP - 1000n), nearWholeSeconds).map((ticks) => roundClock(ticks, type)),
        { arbitrary: fc.constantFrom(INFINITE_TIMESTAMP, -INFINITE_TIMESTAMP), weight: 1 },
      );
    }
    case "interval": {
      const count = integers(1n - 2n ** 31n, 2n ** 31n - 2n).map(Number);
      const microseconds = integers(1n - 2n ** 63n, 2n ** 63n - 1n);
      return fc
        .tuple(count, count, microseconds)
        .map(([months, days, microseconds]) => ({ months, days, microseconds }));
    }
    case "json":
      return fc.jsonValue({ maxDepth: 2 }).map((value) => JSON.stringify(value, null, 1));
    case "jsonb":
      return fc.json({ maxDepth: 2 }).map((text) => parseValue(text, type));
  }
}

/** Arrow and Parquet have every value but the time 24:00. */
export function arrowValues(type: SqlType, regular = false): fc.Arbitrary<Value> {
  const element = type.kind === "array" ? type.element : type;
  if (element.kind !== "time") return values(type, regular);
  const end = 86_400n * ticksPerSecond(element);
  return values(type, regular).filter((value) => !(value.items ?? [value]).includes(end));
}

/** With `regular`, an array has the type's declared dimensions or none. */
export function values(type: SqlType, regular = false): fc.Arbitrary<Value> {
  if (type.kind !== "array") return scalars(type);
  const axis = fc.tuple(fc.integer({ min: 1, max: 3 }), fc.constantFrom(1, 1, 1, 0, -7, 2));
  const [minLength, maxLength] = regular ? [type.dimensions, type.dimensions] : [1, 3];
  const filled = fc.array(axis, { minLength, maxLength }).chain((axes) => {
    const size = axes.reduce((product, [length]) => product * length, 1);
    return fc.array(fc.option(scalars(type.element)), { minLength: size, maxLength: size }).map((items) => {
      return { items, dims: axes.map(([length]) => length), lower: axes.map(([, lower]) => lower) };
    });
  });
  return fc.oneof({ arbitrary: filled, weight: 6 }, fc.constant(plainArray([])));
}
