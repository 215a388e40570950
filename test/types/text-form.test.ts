import fc from "fast-check";
import { expect, test } from "vitest";
import { civilFromDays, daysFromCivil } from "../../src/types/calendar.js";
import { exitStatus, httpStatus } from "../../src/types/error-status.js";
import { DaybookError } from "../../src/types/errors.js";
import { parseJson } from "../../src/types/text/json.js";
import { parseDecimal } from "../../src/types/text/numbers.js";
import { parseValue, printValue } from "../../src/types/text-form.js";
import { parseTypeName, typeFromParts } from "../../src/types/type-names.js";
import { SPELLINGS } from "./spellings.js";
import { SCALAR_TYPES, SEED, values } from "./values.js";

const reprint = (text: string, name: string) => printValue(parseValue(text, parseTypeName(name)), parseTypeName(name));
const withCode = (code: string) => expect.objectContaining({ code });

test.each(SCALAR_TYPES.flatMap((name) => [name, `${name}[]`]))("a printed %s reads back as itself", (name) => {
  const type = parseTypeName(name);
  fc.assert(
    fc.property(values(type), (value) => {
      expect(parseValue(printValue(value, type), type)).toEqual(value);
    }),
    { seed: SEED, numRuns: type.kind === "array" ? 30 : 300 },
  );
});

test.each(Object.keys(SPELLINGS))("a damaged %s gives a value that reads back, or an error with a code", (name) => {
  const type = parseTypeName(name);
  const insert = fc.oneof(fc.string({ maxLength: 2 }), fc.constantFrom("9".repeat(30), "\0", "\ud800", ".", "-", ":"));
  fc.assert(
    fc.property(fc.constantFrom(...SPELLINGS[name]), fc.nat(30), fc.nat(3), insert, (text, at, cut, inserted) => {
      let value;
      try {
        value = parseValue(text.slice(0, at) + inserted + text.slice(at + cut), type);
      } catch (error) {
        expect(error).toBeInstanceOf(DaybookError);
        expect((error as DaybookError).code).toMatch(/^(22|54|0A)\w{3}$/);
        return;
      }
      expect(parseValue(printValue(value, type), type)).toEqual(value);
    }),
    { seed: SEED, numRuns: 600 },
  );
});

test.each([
  ["timestamp(9)", "2017-05-27T09:30:00.123456789", "2017-05-27 09:30:00.123456789"],
  ["timestamp(7)", "2017-05-27 09:30:00.123456789", "2017-05-27 09:30:00.1234568"],
  ["timestamptz(9)", "1969-12-31 23:59:59.999999999-01", "1970-01-01 00:59:59.999999999+00"],
  ["time(9)", "23:59:59.9999999996", "24:00:00"],
  ["numeric", "1.500", "1.5"],
  ["numeric", "-1.0000000000005", "-1.000000000001"],
  ["numeric", "1e25", "10000000000000000000000000"],
])("%s, which PostgreSQL has not, reads %s as %s", (name, text, printed) => {
  expect(reprint(text, name)).toBe(printed);
});

test.each([
  ["numeric", "NaN", "22003"],
  ["numeric", "1e26", "22003"],
  ["numeric", "-0.0000000000005", "22003"],
  ["timestamp(9)", "2263-01-01", "22008"],
  ["timestamp(9)", "1677-01-01", "22008"],
  ["timestamp", "294248-01-01", "22008"],
  ["interval", "infinity", "0A000"],
  ["text", "a\0b", "22021"],
  ["text[]", "{\ud800}", "22021"],
])("%s cannot hold %j, and says so with %s", (name, text, code) => {
  expect(() => reprint(text, name)).toThrow(withCode(code));
});

test("long and deep input is refused without exhausting the stack, and is not quoted whole", () => {
  expect(() => reprint("[".repeat(100_000), "jsonb")).toThrow(withCode("54001"));
  expect(() => reprint(`[${"1e131000,".repeat(10_000)}0]`, "jsonb")).toThrow(withCode("22003"));
  expect(() => reprint("{".repeat(100_000), "int[]")).toThrow(withCode("54000"));
  for (const name of SCALAR_TYPES.filter((name) => name !== "text" && name !== "bytea")) {
    expect(() => reprint(`${"1".repeat(1_000_000)}x`, name)).toThrow(/^.{1,300}$/);
  }
});

test("today is the date in UTC", () => {
  const dates = [new Date(), reprint("today", "date"), new Date()].map((date) => JSON.stringify(date).slice(1, 11));
  expect([dates[0], dates[2]]).toContain(dates[1]);
});

test("a decimal keeps the scale that it is written with", () => {
  expect(["1.50", "-1e3", "12e-4"].map(parseDecimal)).toEqual([
    { digits: 150n, scale: 2 },
    { digits: -1000n, scale: 0 },
    { digits: 12n, scale: 4 },
  ]);
});

test("a JSON tree keeps the spelling of numbers, and the order and repeats of keys", () => {
  expect(parseJson('{"b": 1.0e2, "a": null, "b": ["x"]}')).toEqual({
    kind: "object",
    entries: [
      ["b", { kind: "number", text: "1.0e2" }],
      ["a", { kind: "null" }],
      ["b", { kind: "array", items: [{ kind: "string", value: "x" }] }],
    ],
  });
});

test("the calendar agrees with JavaScript's on every day of the four centuries around the year 0", () => {
  const wrong = [];
  for (let days = -800_000; days < -650_000; days++) {
    const date = new Date(days * 86_400_000);
    const { year, month, day } = civilFromDays(days);
    const same = year === date.getUTCFullYear() && month === date.getUTCMonth() + 1 && day === date.getUTCDate();
    if (!same || daysFromCivil(year, month, day) !== days) wrong.push(days);
  }
  expect(wrong).toEqual([]);
});

test.each([
  ["intger", "42704"],
  ["constructor", "42704"],
  ["money", "0A000"],
  ["time with time zone", "0A000"],
  ["interval day to second", "0A000"],
  ["numeric(39)", "0A000"],
  ["numeric(0)", "22023"],
  ["timestamp(10)", "22023"],
  ["varchar(0)", "22023"],
  ["integer(4)", "42601"],
  ["numeric(1,", "42601"],
  ["int[][][][][][][]", "54000"],
])("the type name %s is refused with %s", (name, code) => {
  expect(() => parseTypeName(name)).toThrow(withCode(code));
});

test("limited text keeps its length, and an array its dimensions", () => {
  expect(typeFromParts("_varchar", [5], 0)).toEqual({
    kind: "array",
    element: { kind: "text", length: 5 },
    dimensions: 1,
  });
  expect(parseTypeName("char[][]")).toEqual({ kind: "array", element: { kind: "text", length: 1 }, dimensions: 2 });
});

test("a code's own status wins over its class's, and an unknown code is the server's fault", () => {
  const codes = ["42703", "42P01", "42501", "28000", "23505", "53300", "XX000", "58030"];
  expect(codes.map(httpStatus)).toEqual([400, 404, 403, 401, 409, 429, 500, 500]);
  expect(["08P01", "42601"].map(exitStatus)).toEqual([2, 1]);
});
