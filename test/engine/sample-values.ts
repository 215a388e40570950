import * as types from "../../src/types/sql-type.js";
import { INFINITE_DATE, INFINITE_TIMESTAMP } from "../../src/types/value.js";

const DAY = 86_400_000_000n;
const INSTANTS = [0n, -1n, 1_495_843_200_123_456n, INFINITE_TIMESTAMP, -INFINITE_TIMESTAMP];
const FAR_INSTANTS = [...INSTANTS, -800_000n * DAY + 1n, 30_000_000n * DAY - 1n];
const FLOATS = [0, -0, 1.5, NaN, Infinity, -Infinity];

/** Every scalar type, with values from its edges. */
export const SCALARS = [
  [types.BOOLEAN, [true, false]],
  [types.SMALLINT, [0, -32768, 32767]],
  [types.INTEGER, [0, -(2 ** 31), 2 ** 31 - 1]],
  [types.BIGINT, [0n, -(2n ** 63n), 2n ** 63n - 1n]],
  [types.REAL, [...FLOATS, Math.fround(0.1), Math.fround(1e-45), Math.fround(3.4028234e38)]],
  [types.DOUBLE, [...FLOATS, 0.1, 5e-324, Number.MAX_VALUE]],
  [{ kind: "numeric", precision: 4, scale: 4 }, [0n, 9999n, -1n]],
  [{ kind: "numeric", precision: 9, scale: 0 }, [999_999_999n, -5n]],
  [{ kind: "numeric", precision: 18, scale: 2 }, [10n ** 18n - 1n, -(10n ** 17n), -1n]],
  [types.NUMERIC, [10n ** 38n - 1n, 1n - 10n ** 38n, -1n, 2n ** 64n]],
  [
    types.TEXT,
    ["", "twelve bytes", "thirteen byte", 'it\'s \\ "so" -- $1 ?', "a\0b", "日本語の長い文字列😀", "x".repeat(300)],
  ],
  [types.JSONB, ['{"a": [1, 2, 3], "b": null}', "1"]],
  [types.BYTEA, [new Uint8Array(), Uint8Array.of(0, 255, 39), new Uint8Array(40).fill(0xfe)]],
  [types.UUID, ["00112233-4455-6677-8899-aabbccddeeff", "ffeeddcc-bbaa-9988-7766-554433221100"]],
  [types.DATE, [0, -1, 17313, -800_000, 30_000_000, INFINITE_DATE, -INFINITE_DATE]],
  [types.TIME, [0n, 34_200_000_001n, DAY]],
  [{ kind: "time", precision: 9 }, [0n, 34_200_123_456_789n, DAY * 1000n - 1n]],
  [types.TIMESTAMP, FAR_INSTANTS],
  [types.TIMESTAMPTZ, FAR_INSTANTS],
  [{ kind: "timestamp", precision: 9 }, [...INSTANTS, 1_495_843_200_123_456_789n]],
  [{ kind: "timestamptz", precision: 9 }, [...INSTANTS, -1_495_843_200_123_456_789n]],
  [
    types.INTERVAL,
    [
      { months: 14, days: -3, microseconds: 1n },
      { months: -(2 ** 31), days: 2 ** 31 - 1, microseconds: -(2n ** 63n) + 1n },
    ],
  ],
];

/** Those types and the arrays of them, each with a NULL among its values. */
export const SAMPLES = SCALARS.flatMap(([type, values]) => [
  { type, values: [...values, null] },
  { type: types.arrayOf(type), values: [values, [], null, [null, values[0]]] },
]);

export function repeated(values, length) {
  return Array.from({ length }, (_, row) => values[row % values.length]);
}
