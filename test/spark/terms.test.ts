import { describe, expect, it } from "vitest";
import { literalSql } from "../../src/engine/spark/dialect/literals.js";
import {
  add,
  and,
  call,
  cases,
  cast,
  castOrNull,
  coalesce,
  element,
  eq,
  field,
} from "../../src/query/ir/lowered/build.js";
import {
  filter,
  ge,
  gt,
  isNull,
  lambda,
  length,
  list,
  literal,
  lt,
  multiply,
} from "../../src/query/ir/lowered/build.js";
import { ne, not, or, quotient, raise, struct, subtract, transform, when } from "../../src/query/ir/lowered/build.js";
import { listOf, WIDE } from "../../src/query/ir/lowered/physical-type.js";
import { BIGINT, BOOLEAN, BYTEA, DATE, DOUBLE, INTEGER, INTERVAL, REAL } from "../../src/types/sql-type.js";
import { SMALLINT, TEXT, TIME, TIMESTAMP, TIMESTAMPTZ, UUID } from "../../src/types/sql-type.js";
import { INFINITE_DATE, INFINITE_TIMESTAMP } from "../../src/types/value.js";
import { SCALARS } from "../engine/sample-values.js";
import { expectAlike, failuresOf } from "./both-engines.js";
import { sparkRows } from "./cluster.js";

const DAY = 86_400_000_000n;
const NANOS = { kind: "timestamp", precision: 9 };
const NINES = 10n ** 38n - 1n;
const FLOATS = [0, -0, 1.5, -2.5, NaN, Infinity, -Infinity];
const numeric = (scale, precision) => ({ kind: "numeric", scale, precision });
const interval = (months, days, microseconds) => ({ months, days, microseconds });
const each = (names, ...args) => Object.fromEntries(names.map((name) => [name, call(name, ...args)]));
const COMPARISONS = ["=", "<>", "<", "<=", ">", ">=", "not_distinct"];

describe("literals", () => {
  it("keep the edge values of every type", () =>
    expectAlike([[INTEGER, [1]]], () =>
      Object.fromEntries(SCALARS.map(([type, values]) => [JSON.stringify(type), literal(values, listOf(type))])),
    ));

  it("keep any text", () => {
    const odd = [
      "${spark.app.name}",
      "${env:HOME}",
      "\\",
      "\\'",
      "''",
      "\\u0041",
      "\\%\\_",
      "\\101",
      ":a ? /* --",
      "\r\n\t",
    ];
    return expectAlike(
      [[TEXT, [...odd, "\0", "\u001a\u0085\u2028\ufeff\uffff", "a\ud83d", "\ude00😀", '`"']]],
      (text) => ({
        joined: call("||", "<", text, ">"),
      }),
    );
  });
});

describe("comparisons", () => {
  const SHAPED = { kind: "struct", fields: { items: listOf(INTEGER), ndims: INTEGER } };
  const shaped = (items, ndims) => ({ items, ndims });

  it.each([
    ["floats", DOUBLE, FLOATS],
    ["texts", TEXT, ["", "a", "a ", "B", "\uffff", "😀"]],
    ["bytes", BYTEA, [Uint8Array.of(), Uint8Array.of(1), Uint8Array.of(1, 0), Uint8Array.of(200)]],
    ["uuids", UUID, ["00112233-4455-6677-8899-aabbccddeeff", "ffeeddcc-bbaa-9988-7766-554433221100"]],
    ["booleans", BOOLEAN, [true, false]],
    ["intervals", INTERVAL, [interval(1, 0, 0n), interval(0, 29, 1n), interval(0, 0, DAY), interval(-2, 0, 0n)]],
    ["lists", listOf(INTEGER), [[], [1], [null], [1, null], [1, 2], [2], [null, 1]]],
    ["lists of floats", listOf(DOUBLE), [[1], [NaN], [null], [Infinity, 1]]],
    ["lists of lists", listOf(listOf(TEXT)), [[[]], [null], [["a"]], [[null]], [["a"], null], [["a"], ["b"]]]],
    ["structs", SHAPED, [shaped([1], 1), shaped([1], null), shaped(null, 0), shaped([null], 1), shaped([1, 2], 2)]],
  ])("order %s alike", (_, type, values) =>
    expectAlike(
      [
        [type, values],
        [type, values],
      ],
      (a, b) => ({
        ...each([...COMPARISONS, "coalesce"], a, b),
        // Either of two zeros may be given.
        greatest: eq(call("greatest", a, b), a),
        least: eq(call("least", a, b), a),
        in: call("in", a, b, literal(values[0], type)),
      }),
    ),
  );

  it("find zeros, NaN and bytes in a long IN", () => {
    const many = (type, make) => Array.from({ length: 20 }, (_, i) => literal(make(i), type));
    return expectAlike(
      [
        [DOUBLE, FLOATS],
        [REAL, [0, -0, NaN]],
        [BYTEA, [Uint8Array.of(3), Uint8Array.of(99)]],
      ],
      (x, y, bytes) => ({
        zero: call("in", x, literal(NaN, DOUBLE), ...many(DOUBLE, (i) => i)),
        minusZero: call("in", x, literal(null, DOUBLE), ...many(DOUBLE, (i) => -i)),
        real: call("in", y, literal(NaN, REAL), ...many(REAL, (i) => i)),
        bytes: call("in", bytes, ...many(BYTEA, (i) => Uint8Array.of(i))),
        lists: eq(list([x]), list([cast(y, DOUBLE)])),
      }),
    );
  });

  it("tell -0 from 0 in a condition that finds them equal", async () => {
    const zeros = `SELECT get(${literalSql([0, -0], listOf(DOUBLE))}, CAST(id AS INT)) AS x FROM range(0, 2, 1, 1) LIMIT 2`;
    const rows = await sparkRows(`SELECT x FROM (${zeros}) WHERE x = 0D AND CAST(x AS STRING) = '-0.0'`);
    expect(rows).toEqual([[-0]]);
  });

  it("bring numbers of two types to one", () =>
    expectAlike(
      [
        [SMALLINT, [3, -7]],
        [BIGINT, [3n, 2n ** 40n]],
        [numeric(2, 6), [300n, -1n]],
        [REAL, [3, Math.fround(0.1)]],
      ],
      (small, big, exact, real) => {
        const values = Object.entries({ small, big, exact, real, one: 1, wide: literal(3n, WIDE) });
        const pairs = values.flatMap((a, i) => values.slice(i + 1).map((b) => [a, b]));
        return Object.fromEntries(
          pairs.flatMap(([[x, a], [y, b]]) =>
            ["<", "+", "*", "coalesce"].map((name) => [`${x} ${name} ${y}`, call(name, a, b)]),
          ),
        );
      },
    ));
});

describe("arithmetic", () => {
  const dividing = (a, b) => ({ "//": when(ne(b, 0), quotient(a, b)), "%": when(ne(b, 0), call("%", a, b)) });

  it.each([
    [SMALLINT, Number],
    [INTEGER, Number],
    [BIGINT, BigInt],
  ])("keeps the width of a $kind", (type, make) => {
    const values = [type, [0, 1, -1, 7, -100].map(make)];
    return expectAlike([values, values], (a, b) => ({
      ...each(["+", "-", "*", "&", "|"], a, b),
      ...each(["negate", "~"], a),
      ...dividing(a, b),
      "/": when(ne(b, 0), call("/", a, b)),
      "<<": when(and(ge(a, 0), ge(b, 0)), call("<<", a, b)),
      ">>": when(ge(b, 0), call(">>", a, b)),
    }));
  });

  it.each([REAL, DOUBLE])("is IEEE's on a $kind", (type) => {
    const values = [type, [...FLOATS, 3, Math.fround(0.1), Math.fround(3e38), Math.fround(1e-44)]];
    return expectAlike([values, values], (a, b) => ({
      ...each(["+", "-", "*"], a, b),
      negate: call("negate", a),
      "/": when(ne(b, 0), call("/", a, b)),
      copy: add(a, literal(0, type)),
    }));
  });

  it("keeps all 38 digits of a wide integer", () =>
    expectAlike(
      [
        [WIDE, [0n, 5n, -5n, NINES, -NINES, 2n ** 63n, -(2n ** 80n), 10n ** 37n + 1n]],
        [WIDE, [0n, 1n, -1n, 3n, 10n, 2n ** 64n + 1n, -NINES]],
      ],
      (a, b) => ({
        ...dividing(a, b),
        negate: call("negate", a),
        high: call(">>", a, literal(40n, WIDE)),
        low: call("&", a, literal(2n ** 40n - 1n, WIDE)),
        back: add(multiply(quotient(a, 7), 7), call("%", a, 7)),
      }),
    ));

  it("rounds no decimal", () =>
    expectAlike(
      [
        [numeric(12), [0n, 10n ** 36n + 1n, -(10n ** 36n) - 7n, 1n]],
        [numeric(12), [3n, -11n]],
        [numeric(0), [9n, -1n]],
      ],
      (a, b, whole) => ({
        ...each(["+", "-", "*", "%"], a, b),
        negate: call("negate", a),
        scaled: multiply(a, whole),
        shifted: multiply(whole, literal(1n, numeric(37))),
      }),
    ));

  it("moves timestamps by intervals, and subtracts dates", () => {
    const spans = [interval(1, 0, 0n), interval(-13, 2, -5n), interval(0, -1, DAY), interval(1200, 0, 1n)];
    const moments = [
      0n,
      -1n,
      30n * DAY + 5n,
      11_016n * DAY,
      -719_500n * DAY - 1n,
      INFINITE_TIMESTAMP,
      -INFINITE_TIMESTAMP,
    ];
    return expectAlike(
      [
        [TIMESTAMP, moments],
        [INTERVAL, spans],
        [DATE, [0, -800_000, 30_000_000]],
      ],
      (moment, by, date) => ({
        ...each(["+", "-"], moment, by),
        sum: add(by, literal(interval(1, 2, 3n), INTERVAL)),
        difference: subtract(literal(interval(1, 2, 3n), INTERVAL), by),
        negate: call("negate", by),
        later: add(date, 40),
        endless: subtract(literal(INFINITE_DATE, DATE), cast(gt(by, literal(spans[0], INTERVAL)), INTEGER)),
        days: subtract(date, literal(0, DATE)),
        between: subtract(literal(17_000, DATE), date),
      }),
    );
  });
});

describe("casts", () => {
  it("round floats to even, and decimals away from zero", () =>
    expectAlike(
      [
        [DOUBLE, [0.5, 1.5, 2.5, -0.5, -2.5, 0.49999999999999994, 32_767.4, 0.1]],
        [numeric(2, 7), [50n, 250n, -250n, 149n, -5n]],
      ],
      (x, exact) => ({
        ...Object.fromEntries(
          [SMALLINT, INTEGER, BIGINT, REAL, DOUBLE].flatMap((type) => [
            [`double as ${type.kind}`, cast(x, type)],
            [`real as ${type.kind}`, cast(cast(x, REAL), type)],
            [`numeric as ${type.kind}`, cast(exact, type)],
          ]),
        ),
        wide: cast(exact, WIDE),
        shorter: cast(exact, numeric(1, 3)),
        longer: cast(exact, numeric(20)),
        flag: cast(gt(x, 1), INTEGER),
        truth: cast(cast(x, INTEGER), BOOLEAN),
        items: cast(list([x, x]), listOf(INTEGER)),
        fields: cast(when(gt(x, 0), struct({ a: x, b: exact })), { kind: "struct", fields: { b: BIGINT, a: REAL } }),
      }),
    ));

  it("give NULL for what does not fit, where that is asked for", () =>
    expectAlike([[DOUBLE, [1, 2 ** 31, 2 ** 63, -(2 ** 63), 1e300, NaN, -Infinity]]], (x) => ({
      integer: castOrNull(x, INTEGER),
      bigint: castOrNull(x, BIGINT),
    })));

  it("keep infinities among dates and timestamps", () => {
    const moments = [0n, -1n, DAY, -DAY, -DAY - 1n, 1_495_843_200_123_456n, INFINITE_TIMESTAMP, -INFINITE_TIMESTAMP];
    return expectAlike(
      [
        [TIMESTAMP, moments],
        [DATE, [-1, 17_313, INFINITE_DATE, -INFINITE_DATE]],
      ],
      (moment, date) => ({
        date: cast(moment, DATE),
        zoned: cast(moment, TIMESTAMPTZ),
        nanos: cast(moment, NANOS),
        time: when(call("isfinite", moment), cast(moment, TIME)),
        fineTime: when(call("isfinite", moment), cast(cast(moment, NANOS), { kind: "time", precision: 9 })),
        midnight: cast(date, TIMESTAMP),
        before: lt(date, moment),
      }),
    );
  });
});

describe("lists", () => {
  const LISTS = [[], [null], [3, 1, 2], [2, null, 2, 5]];
  const sorts = (items) =>
    Object.fromEntries(
      ["ASC", "DESC"].flatMap((way) =>
        ["NULLS FIRST", "NULLS LAST"].map((nulls) => [`${way} ${nulls}`, call("list_sort", items, way, nulls)]),
      ),
    );

  it.each([
    ["integers", INTEGER, (n) => n],
    ["floats", DOUBLE, (n) => (n === 2 ? NaN : n / 10)],
    ["decimals", numeric(2, 5), BigInt],
    ["texts", TEXT, (n) => "é".repeat(n - 1)],
    ["bytes", BYTEA, (n) => Uint8Array.of(n * 50)],
    ["intervals", INTERVAL, (n) => interval(n % 2, n, 0n)],
    ["lists", listOf(INTEGER), (n) => (n === 3 ? [1, null] : [1, n])],
  ])("of %s are searched, joined and sorted alike", (_, type, make) => {
    const lists = [listOf(type), LISTS.map((items) => items.map((n) => (n === null ? null : make(n))))];
    return expectAlike([lists, lists, [type, [2, 4].map(make)]], (a, b, item) => ({
      ...each(["list_length", "list_count", "list_min", "list_max", "list_reverse"], a),
      ...each(["list_contains", "list_position"], a, item),
      ...each(["list_concat", "list_has_all", "list_has_any"], a, b),
      ...sorts(a),
      flatten: call("flatten", list([a, b])),
      ...(["integer", "double", "numeric"].includes(type.kind) && { sum: call("list_sum", a) }),
      ...(type === TEXT && { joined: call("list_join_with", a, ",") }),
    }));
  });

  it("count from 1", () => {
    const places = [BIGINT, [0n, 1n, 2n, 4n, 5n, -1n, -2n, 2n ** 40n]];
    return expectAlike([[listOf(INTEGER), LISTS], places, places], (items, from, to) => ({
      element: when(and(gt(from, 0), lt(from, 99)), element(items, from)),
      second: element(items, 2),
      slice: call("list_slice", items, from, to),
      rest: call("list_slice", items, from, -1),
      start: call("list_slice", items, 1, to),
      transform: transform(items, (item, i) => add(multiply(item, 10), i)),
      firsts: transform(items, (item) => call("list_position", items, item)),
      filter: filter(items, (item, i) => gt(item, i)),
      nested: transform(items, (a, i) => length(filter(items, (b, j) => and(eq(a, b), lt(j, i))))),
      any: call(
        "list_bool_or",
        transform(items, (item) => gt(item, 3)),
      ),
      reduce: call(
        "list_reduce",
        transform(items, (item) => list([item])),
        lambda((all, one) => call("list_concat", one, all)),
        list([0]),
      ),
    }));
  });

  it("count up and down", () => {
    const ends = [BIGINT, [-3n, 0n, 4n]];
    return expectAlike([ends, ends, [BIGINT, [1n, 3n, -2n]]], (from, to, step) => ({
      plain: call("generate_series", from, to),
      stepped: call("generate_series", from, to, step),
      falling: call("generate_series", from, to, -1),
      untaken: when(gt(from, 9), call("generate_series", 1, 5_000_001)),
    }));
  });

  it("of too many values are refused", async () => {
    const [, spark] = await failuresOf([[INTEGER, 6_000_000]], (n) => length(call("generate_series", 1, n)));
    expect(spark).toBe("0A000 Spark cannot run this query: a series in it has over 5000000 values");
  });
});

describe("failures", () => {
  it("wait for their branch to be taken", () =>
    expectAlike([[INTEGER, [0, 1, 2 ** 31 - 1]]], (n) => {
      const never = raise("22000", "never");
      const next = add(n, 1);
      return {
        list: when(lt(n, 0), never, list([n])),
        struct: field(when(lt(n, 0), when(gt(n, 5), never, never), struct({ n })), "n"),
        coalesce: coalesce(n, 0, never),
        constant: when(lt(n, 0), add(2 ** 31 - 1, 1), n),
        repeated: cases(
          [
            [gt(n, 5), 0],
            [gt(next, 1), multiply(next, next)],
          ],
          next,
        ),
        logic: or(isNull(n), not(and(gt(n, 0), lt(n, 2)))),
        lambda: transform(
          filter(list([n]), (item) => lt(item, 0)),
          () => cast(never, TEXT),
        ),
      };
    }));

  it.each([
    ["22003 smallint out of range", [SMALLINT, 32_767], (n) => add(n, n)],
    ["22003 integer out of range", [INTEGER, 2 ** 30], (n) => multiply(n, 2)],
    ["22003 integer out of range", [INTEGER, -(2 ** 31)], (n) => quotient(n, -1)],
    ["22003 bigint out of range", [DOUBLE, 2 ** 63], (x) => cast(x, BIGINT)],
    ["22003 integer out of range", [BIGINT, 2n ** 31n], (n) => cast(n, INTEGER)],
    ["22003 integer out of range", [numeric(1), 21_474_836_475n], (x) => cast(x, INTEGER)],
    ["22003 numeric field overflow", [numeric(2), NINES], (x) => add(x, x)],
    ["22003 numeric field overflow", [numeric(2), 99_999n], (x) => cast(x, numeric(1, 4))],
    ["22003 value out of range: overflow", [DOUBLE, 1e300], (x) => cast(x, REAL)],
    ["2202E it's ${x} \\ <a>", [TEXT, "<a>"], (text) => raise("2202E", call("||", "it's ${x} \\ ", text))],
  ])("are %s on both engines", async (failure, input, build) => {
    expect(await failuresOf([input], build)).toEqual([failure, failure]);
  });

  it("do not name the width of a bigint that overflows, since Spark does not", async () => {
    const failures = await failuresOf([[BIGINT, -(2n ** 63n)]], (n) => subtract(n, 1));
    expect(failures).toEqual(["22003 bigint out of range", "22003 integer out of range"]);
  });
});
