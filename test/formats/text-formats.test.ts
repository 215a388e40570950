import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { RESULT_FORMATS } from "../../src/api/result.js";
import { formatResult, toRowObjects } from "../../src/formats/index.js";
import { DaybookError } from "../../src/types/errors.js";
import { INTEGER, type ScalarType, scalarOf } from "../../src/types/sql-type.js";
import { parseValue, printValue } from "../../src/types/text-form.js";
import { parseTypeName } from "../../src/types/type-names.js";
import { isArrayValue, type Scalar } from "../../src/types/value.js";
import { SCALAR_TYPES, SEED, values } from "../types/values.js";
import { batchesOf, column, type TestColumn, textIn } from "./results.js";

function sample(name: string) {
  const type = parseTypeName(name);
  const numRuns = type.kind === "array" ? 60 : 1500;
  return { name: "c", type, values: fc.sample(fc.option(values(type)), { seed: SEED, numRuns }) };
}

const TYPES = SCALAR_TYPES.flatMap((name) => [name, `${name}[]`]);
const awkward = {
  batchRows: 37,
  hidden: (column: TestColumn) => column.values.find((value) => value !== null) ?? null,
};
const jsonRows = async (...columns: TestColumn[]) => JSON.parse(await textIn("json", columns)).rows;

describe("csv", () => {
  test.each(TYPES)("random %s values are written in their text form", async (name) => {
    const given = sample(name);
    const lines = given.values.map((value) => {
      if (value === null || typeof value === "boolean") return String(value ?? "");
      const text = printValue(value, given.type);
      return /^$|^[ \t]|[ \t]$|^\\\.$|[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    });
    expect(await textIn("csv-exact", [given], awkward)).toBe(`c\n${lines.join("\n")}\n`);
  });

  test("NULL is empty, the empty string is quoted, and arrays keep their bounds", async () => {
    const columns = [column('a "b"', "text", null, ""), column("on", "bool[]", "[0:1]={t,f}", "{}")];
    expect(await textIn("csv-exact", columns)).toBe('"a ""b""",on\n,"[0:1]={t,f}"\n"",{}\n');
  });

  test("csv disarms formulas in text and in the header, and leaves numbers alone; csv-exact does not", async () => {
    const columns = [
      column("=x", "text", "=SUM(1,2)", "+é", "-a", "@a", "\ta", " =a", "a=b"),
      column("n", "int", ...Array(7).fill("-1")),
    ];
    expect(await textIn("csv", columns)).toBe(
      `'=x,n\n"'=SUM(1,2)",-1\n'+é,-1\n'-a,-1\n'@a,-1\n'\ta,-1\n' =a,-1\na=b,-1\n`,
    );
    expect(await textIn("csv-exact", columns)).not.toContain("'");
  });
});

describe("json", () => {
  test.each(TYPES)("random %s values lose nothing when JavaScript reads them", async (name) => {
    const given = sample(name);
    const element = scalarOf(given.type);
    const { rows } = JSON.parse(await textIn("json", [given], awkward));
    const read = (cell: unknown, type: ScalarType) =>
      cell === null ? null : parseValue(Object.is(cell, -0) ? "-0" : String(cell), type);
    const isDocument = element.kind === "json" || element.kind === "jsonb";
    const unsafe = (_: string, x: unknown) => (typeof x === "number" && Math.abs(x) >= 2 ** 53 ? "unsafe" : x);
    const asString = (_: string, x: unknown) => (typeof x === "string" && Math.abs(+x) >= 2 ** 53 ? "unsafe" : x);
    const document = (text: Scalar | null) => JSON.parse(JSON.stringify(JSON.parse(String(text), unsafe), asString));

    expect(rows).toHaveLength(given.values.length);
    given.values.forEach((value, row) => {
      const items = isArrayValue(value) ? value.items : [value];
      const cells = isArrayValue(value) ? rows[row][0].flat(Math.max(0, value.dims.length - 1)) : rows[row];
      if (isDocument) expect(JSON.parse(JSON.stringify(cells, asString))).toEqual(items.map(document));
      else expect(cells.map((cell: unknown) => read(cell, element))).toEqual(items);
    });
  });

  test("a result has columns, rows and a count, and arrays nest", async () => {
    const columns = [
      column("a", "int[]", "[0:1][1:2]={{1,2},{3,NULL}}", "{}"),
      column("b", "numeric(5,2)", "1.5", null),
    ];
    expect(await textIn("json", columns, { batchRows: 1 })).toBe(
      '{"columns":[{"name":"a","type":"integer[]"},{"name":"b","type":"numeric(5,2)"}],' +
        '"rows":[[[[1,2],[3,null]],1.50],[[],null]],"rowCount":2}\n',
    );
  });

  test.each([
    ["bigint", "9007199254740991", 9007199254740991],
    ["bigint", "-9007199254740993", "-9007199254740993"],
    ["numeric(38,20)", "0.5", 0.5],
    ["numeric(38,17)", "0.30000000000000004", 0.30000000000000004],
    ["numeric", "123456.123456789013", "123456.123456789013"],
    ["real", "0.1", 0.1],
    ["real", "NaN", "NaN"],
    ["float8", "-inf", "-Infinity"],
    ["timestamp", "2024-02-19 09:30:00.50", "2024-02-19T09:30:00.5"],
    ["timestamptz(9)", "2024-02-19 09:30:00.000000001+01", "2024-02-19T08:30:00.000000001Z"],
    ["timestamp", "infinity", "infinity"],
    ["bytea", "\\x00ff", "\\x00ff"],
    ["jsonb", '{"id": 9007199254740993, "n": 1.50, "on": true}', { id: "9007199254740993", n: 1.5, on: true }],
    ["json", '[1e999, 1E2, "1e999 \\" "]', ["1e999", 100, '1e999 " ']],
  ])("the %s %s is %j", async (type, text, expected) => {
    expect(await jsonRows(column("c", type, text))).toEqual([[expected]]);
  });

  test("numbers=string quotes every bigint and numeric, in arrays too, and nothing else", async () => {
    const columns = [column("a", "bigint[]", "{1}"), column("b", "numeric", "2.5"), column("c", "int", "3")];
    expect(await textIn("ndjson", columns, { numbers: "string" })).toBe('{"a":["1"],"b":"2.5","c":3}\n');
  });

  test("ndjson keeps a document of several lines on one", async () => {
    expect(await textIn("ndjson", [column("j", "json", '{\n "a b": [\r\n1]}')])).toBe('{"j":{"a b":[1]}}\n');
  });

  test("row objects keep every column, whatever its name", async () => {
    const columns = ["a", "a", "a_2", "__proto__", 'é"\n'].map((name, at) => column(name, "int", String(at)));
    const [row] = await toRowObjects(columns, batchesOf(columns));
    expect(JSON.stringify(row)).toBe('{"a":0,"a_3":1,"a_2":2,"__proto__":3,"é\\"\\n":4}');
  });

  test("row objects are whole across many chunks", async () => {
    const columns = [{ name: "n", type: INTEGER, values: Array.from({ length: 50_000 }, (_, n) => n) }];
    const rows = await toRowObjects(columns, batchesOf(columns));
    expect(rows.map(({ n }) => n).join()).toBe(columns[0].values.join());
  });
});

test("a table aligns by display width, puts numbers to the right, and shows control characters", async () => {
  const columns = [
    column("name", "text", "日本語", "a\n\u001b[2J", null),
    column("px", "numeric", "1.5", "-100", null),
    column("ok", "bool", "t", "f", null),
  ];
  expect((await textIn("table", columns)).split("\n")).toEqual([
    " name       |   px | ok",
    "------------+------+-------",
    " 日本語     |  1.5 | true",
    " a\\n\\x1B[2J | -100 | false",
    " NULL       | NULL | NULL",
    "(3 rows)",
    "",
  ]);
});

test.each([
  ["table", " a\n---\n(0 rows)\n"],
  ["json", '{"columns":[{"name":"a","type":"integer"}],"rows":[],"rowCount":0}\n'],
  ["ndjson", ""],
  ["csv", "a\n"],
] as const)("%s describes a result with no rows", async (format, expected) => {
  expect(await textIn(format, [column("a", "int")])).toBe(expected);
});

describe("streaming", () => {
  const columns = [{ name: "n", type: INTEGER, values: Array.from({ length: 10_000 }, (_, n) => n) }];

  test.each(["json", "ndjson", "csv", "arrow"] as const)("%s reads only as far as it is read", async (format) => {
    const { value: batch } = await batchesOf(columns, { batchRows: 10_000 }).next();
    const source = { pulled: 0, closed: false };
    async function* endless() {
      try {
        for (;;) yield (source.pulled++, batch);
      } finally {
        source.closed = true;
      }
    }
    const chunks = formatResult(format, columns, endless());
    expect(source.pulled).toBe(0);
    await chunks.next();
    expect(source.pulled).toBeLessThan(4);
    await chunks.return();
    expect(source.closed).toBe(true);
  });

  test.each(RESULT_FORMATS)(
    "%s gives no bytes for a query that fails early, and passes on its error",
    async (format) => {
      const failure = new DaybookError("22012", "division by zero");
      async function* failing() {
        yield* batchesOf([column("n", "int", "1")]);
        throw failure;
      }
      await expect(formatResult(format, columns, failing()).next()).rejects.toBe(failure);
    },
  );
});
