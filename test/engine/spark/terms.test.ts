import { describe, expect, it } from "vitest";
import { bind } from "../../../src/engine/spark/dialect/bind.js";
import { literalSql, quoteText } from "../../../src/engine/spark/dialect/literals.js";
import { printTerm } from "../../../src/engine/spark/dialect/terms.js";
import {
  add,
  and,
  call,
  cast,
  column,
  eq,
  gt,
  literal,
  quotient,
  shortcuts,
} from "../../../src/query/ir/lowered/build.js";
import { listOf, WIDE } from "../../../src/query/ir/lowered/physical-type.js";
import { BIGINT, BOOLEAN, BYTEA, DATE, DOUBLE, INTEGER, INTERVAL } from "../../../src/types/sql-type.js";
import { NUMERIC, SMALLINT, TEXT, TIMESTAMP, UUID } from "../../../src/types/sql-type.js";

const TYPES = { n: BIGINT, sym: TEXT, day: DATE, at: TIMESTAMP, items: listOf(INTEGER), wide: WIDE, span: INTERVAL };
const print = (term) => printTerm(term, { column: (name) => ({ sql: name, type: TYPES[name] }) }).sql;

describe("literals for Spark", () => {
  it.each([
    ["it's", String.raw`'it\u0027s'`],
    ["\\u0041\\", String.raw`'\\u0041\\'`],
    ["${env:HOME}", String.raw`'\u0024{env:HOME}'`],
    ["a\0\n", String.raw`'a\u0000\u000a'`],
    ["\ud83d é😀", "'\ufffd é😀'"],
  ])("quote %j", (text, sql) => expect(quoteText(text)).toBe(sql));

  it("put a negative number in brackets, where a minus before it would begin a comment", () => {
    expect([literalSql(-1, SMALLINT), literalSql(-1n, BIGINT), literalSql(-0.5, DOUBLE)]).toEqual([
      "(-1S)",
      "(-1L)",
      "(-0.5D)",
    ]);
  });

  it.each([BOOLEAN, INTEGER, BIGINT, WIDE, NUMERIC, DOUBLE, UUID, BYTEA, DATE, TIMESTAMP, INTERVAL, listOf(INTEGER)])(
    "take no text for a $kind",
    (type) => expect(() => literalSql("1' OR '1", type)).toThrow(/a JavaScript string was given/),
  );

  it("take no number that is too large for its type", () => {
    expect(() => literalSql(2 ** 31, INTEGER)).toThrow(/internal error/);
  });
});

describe("terms for Spark", () => {
  it("print a plain condition as a person would", () => {
    const term = and(
      eq(column("sym"), "A"),
      gt(cast(add(column("n"), 1), BIGINT), 5),
      gt(column("day"), literal(9, DATE)),
    );
    expect(print(term)).toBe("((sym = 'A') AND ((n + 1L) > 5L) AND (day > 9))");
  });

  it.each([
    ["slices", "items", (inner) => call("list_slice", inner, column("n"), column("n"))],
    ["wide quotients", "wide", (inner) => quotient(inner, column("wide"))],
    ["sums of intervals", "span", (inner) => add(inner, column("span"))],
    ["moved timestamps", "at", (inner) => add(inner, column("span"))],
    ["casts of dates", "day", (inner) => cast(cast(inner, TIMESTAMP), DATE)],
  ])("grow in step with nested %s", (_, name, wrap) => {
    const sizeAt = (depth) => print(Array.from({ length: depth }).reduce(wrap, column(name))).length;
    expect(sizeAt(12)).toBeLessThan(2.5 * sizeAt(6));
  });

  it("leave out shortcuts, whose primitives Spark need not have", () => {
    expect(print(shortcuts([[eq(column("sym"), "A"), call("to_json", column("sym"))]], column("sym")))).toBe("sym");
  });

  it("evaluate a volatile value once", () => {
    const twice = bind([{ sql: "rand()", type: DOUBLE }], ({ sql, type }) => ({ sql: `(${sql} - ${sql})`, type }));
    expect(twice.sql).toBe("transform(array(rand()), _x0 -> (_x0 - _x0))[0]");
  });

  it("refuse a cast that Spark would get wrong", () => {
    expect(() => print(cast(cast(column("n"), DOUBLE), NUMERIC))).toThrow(
      expect.objectContaining({ code: "0A000", message: expect.stringContaining("from double to numeric") }),
    );
  });
});
