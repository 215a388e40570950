import { existsSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { csvCell, failure, FLAT, loading } from "./loading.js";

const { newStore } = loading();

/** Loads every case as a column of one file. A case is its cells, its type, and the cells read back if they differ. */
function checkColumns(cases, toFile) {
  const store = newStore();
  const height = Math.max(...cases.map(([cells]) => cells.length));
  const rows = Array.from({ length: height }, (_, row) => cases.map(([cells]) => cells[row]));
  let loaded;
  it.each(cases.map((each, index) => [each[0], each[1], each[2] ?? each[0], index]))(
    "reads %j as %s",
    async (cells, type, expected, index) => {
      const [types, text] = await (loaded ??= store
        .loadText(toFile(rows), FLAT)
        .then(() => Promise.all([store.types(), store.csv()])));
      const lines = text.trimEnd().split("\n").slice(1);
      const column = lines.map((line) => line.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/)[index]).slice(0, cells.length);
      expect([types[index], column]).toEqual([type, expected.map((cell) => (cell === null ? "" : csvCell(cell)))]);
    },
  );
}

describe("a CSV column", () => {
  checkColumns(
    [
      [["1", "-2", null], "bigint"],
      [["1", ""], "bigint", ["1", null]],
      [["007", "12"], "text"],
      [["+4312", "12"], "text"],
      [["0x10", "1_000", " 1"], "text"],
      [["9223372036854775807"], "bigint"],
      [["9223372036854775808", "1"], "numeric(38,0)"],
      [["9".repeat(39)], "text"],
      [["1.5", "2", "0.30000000000000004"], "double precision"],
      [["1e3", "NaN", "-Infinity"], "double precision", ["1000", "NaN", "-Infinity"]],
      [["1e999"], "text"],
      [["0.5", "9007199254740993"], "numeric(38,1)", ["0.5", "9007199254740993.0"]],
      [["0.1234567890123456789012"], "numeric(38,22)"],
      [["TRUE", "false"], "boolean", ["true", "false"]],
      [["t", "f"], "text"],
      [["2024-02-29", "infinity"], "date"],
      [["13/02/2024"], "date", ["2024-02-13"]],
      [
        ["2024-01-01", "2024-01-01T10:00"],
        "timestamp without time zone",
        ["2024-01-01 00:00:00", "2024-01-01 10:00:00"],
      ],
      [["2024-01-01 10:00:00.123456000"], "timestamp without time zone", ["2024-01-01 10:00:00.123456"]],
      [["2024-01-01 10:00:00.000000001"], "timestamp(9) without time zone"],
      [
        ["2024-01-01T10:00Z", "2024-01-01 10:00:00+05:30"],
        "timestamp with time zone",
        ["2024-01-01 10:00:00+00", "2024-01-01 04:30:00+00"],
      ],
      [["2024-01-01 00:00:00.123456789-0100"], "timestamp(9) with time zone", ["2024-01-01 01:00:00.123456789+00"]],
      [["2024-01-01 10:00:00", "2024-01-01 10:00:00Z"], "text"],
      [["09:30:00.123456789"], "time(9) without time zone"],
      [["", null, "a"], "text"],
      [["{1,2}", "{}", "{NULL}"], "bigint[]"],
      [["[1, 2.5]", "[]", "[null]"], "double precision[]", ["{1,2.5}", "{}", "{NULL}"]],
      [["[[1,2],[3,4]]", "[5]"], "bigint[]", ["{{1,2},{3,4}}", "{5}"]],
      [["[0:1]={1,2}", "[-1:-1][2:3]={{1,2}}"], "bigint[]"],
      [['{"a b",NULL,"NULL"}', '{"",c}'], "text[]"],
      [['["1","2"]'], "text[]", ["{1,2}"]],
      [["{01,2}"], "text[]"],
      [['{"",2}'], "text[]"],
      [["{{a,b},{c,d},{e,f}}", "{{null}}"], "text[]", ["{{a,b},{c,d},{e,f}}", "{{NULL}}"]],
      [["[[1, 2], [3], [4, 5, 6]]"], "jsonb"],
      [["{{1,2},{3}}"], "text"],
      [["{t,f}"], "boolean[]"],
      [["[[1],[2,3]]", "[4]"], "jsonb", ["[[1], [2, 3]]", "[4]"]],
      [['[1,"a"]'], "jsonb", ['[1, "a"]']],
      [['{"b":1.10,"a":[]}', "{}"], "jsonb", ['{"a": [], "b": 1.10}', "{}"]],
      [["[see above]", "[1]"], "text"],
    ],
    (rows) =>
      [rows[0].map((_, i) => `c${i}`), ...rows.map((row) => row.map((cell) => (cell == null ? "" : csvCell(cell))))]
        .map((row) => `${row.join()}\n`)
        .join(""),
  );

  it("has the same type wherever in the file a cell stands", async () => {
    const store = newStore();
    await store.loadText(`a,b\n${"1,true\n".repeat(3000)}1.0,t\n`, FLAT);
    expect(await store.types()).toEqual(["double precision", "text"]);
  });

  it("takes its type from the whole file, however late the cell that decides it", async () => {
    const store = newStore();
    const text = `a,b,c,d,e\n${"1,1,2024-01-01,{1},\n".repeat(30_000)}1.5,01,2024-01-01 00:00:00.000000001,{{1.5}},7\n`;
    const { notes } = await store.loadText(text, FLAT);
    expect(await store.types()).toEqual([
      "double precision",
      "text",
      "timestamp(9) without time zone",
      "double precision[]",
      "bigint",
    ]);
    expect(await store.csv()).toMatch(/\n1.5,01,2024-01-01 00:00:00.000000001,\{\{1.5\}\},7\n$/);
    expect(notes).toEqual(['Column b is text, because it holds "01".']);
  });
});

describe("a JSON Lines column", () => {
  checkColumns(
    [
      [["1", "null"], "bigint", ["1", null]],
      [['"1"', '"2"'], "text", ["1", "2"]],
      [["1.5", '"NaN"'], "double precision", ["1.5", "NaN"]],
      [["12345678901234567890123"], "numeric(38,0)"],
      [["0.1234567890123456789012"], "numeric(38,22)"],
      [['"2024-01-01T10:00:00.123456789Z"'], "timestamp(9) with time zone", ["2024-01-01 10:00:00.123456789+00"]],
      [['"[1]"', '"null"', '"\\u00e9\\""'], "text", ["[1]", "null", 'é"']],
      [["[]", "null", "[null]", "[1]"], "bigint[]", ["{}", null, "{NULL}", "{1}"]],
      [['[["a"],["b"]]'], "text[]", ["{{a},{b}}"]],
      [["[[1],[]]"], "jsonb", ["[[1], []]"]],
      [['{"b":1,"a":0.1234567890123456789}', "{}"], "jsonb", ['{"a": 0.1234567890123456789, "b": 1}', "{}"]],
      [["[1]", '"a"', "2"], "jsonb"],
    ],
    (rows) => rows.map((row) => `{${row.flatMap((cell, i) => (cell ? `"c/~${i}": ${cell}` : [])).join()}}\n`).join(""),
  );

  it("may first appear on any line", async () => {
    const store = newStore();
    await store.loadText(`${'{"b":1}\n'.repeat(5000)}{"a":true,"b":2}\n`, FLAT);
    expect(await store.csv()).toMatch(/^b,a\n1,\n[^]*\n2,true\n$/);
  });
});

describe("a CSV file", () => {
  it("may have a byte order mark, CRLF, quoted names and line breaks in cells", async () => {
    const store = newStore();
    await store.loadText('\uFEFF"a ""1""",day,c1\r\n"x\r\ny",2,3\r\n', FLAT);
    expect(await store.csv()).toBe('"a ""1""",day,c1\n"x\r\ny",2,3\n');
  });

  it("of one column keeps its empty lines as NULL", async () => {
    const store = newStore();
    await store.loadText("a\n1\n\n2\n", FLAT);
    expect(await store.csv()).toBe("a\n1\n\n2\n");
  });
});

describe("a file that is not clean", () => {
  it.each([
    ['a,b\n"x\ny",1\n\n3\n', "22P04", /line 5: the row has 1 cell, and the header has 2/],
    ['a,b\n1,"2\n3,4\n', "22P04", /line 2: a quoted cell is not closed/],
    ["2024-01-01,x,1.5\n2024-01-02,y,2.5\n", "22P04", /no header/],
    ["a__shape\n1\n", "42939", /reserved/],
    ["a\n2024-01-01\n2024-02-30\n", "22007", /line 3, column a: "2024-02-30"/],
    ["", "22P04", /is empty/],
    ["a,b\n", "22P04", /has no rows/],
    ['{"a":1}\n\n{"a":\n', "22P04", /line 3 is not valid JSON/],
    ['{"a":1}\n[1]\n', "22P04", /line 2 is not a JSON object/],
    ['{"a":1,"a":2}\n', "22P04", /line 1 has the same key twice/],
    ["PAR1\x15\x04 cut short", "22P04", /cannot be read as Parquet/],
    ["ARROW1\0\0 cut short", "22P04", /cannot be read as Arrow/],
  ])("is refused with the cause, and makes no store: %j", async (content, code, message) => {
    const store = newStore();
    expect(await failure(store.loadText(content, FLAT))).toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
    expect(existsSync(store.log.root)).toBe(false);
  });
});

describe("a value that its declared type would change", () => {
  it.each([
    ["integer", "1.5", "22003"],
    ["smallint", "40000", "22003"],
    ["numeric(5,2)", "1.234", "22003"],
    ["numeric", "1e-13", "22003"],
    ["real", "1e60", "22003"],
    ["real", "16777217", "22003"],
    ["float8", "9007199254740993", "22003"],
    ["varchar(2)", "abc", "22001"],
    ["date", "01/02/2024", "22007"],
    ["date", "2024-01-01 10:00", "22007"],
    ["timestamp", "2024-01-01 10:00:00.0000001", "22007"],
    ["timestamp", "2024-01-01 10:00:00+02", "22007"],
    ["timestamp(9)", "3000-01-01 00:00:00", "22007"],
    ["int[]", "{1,x}", "22P02"],
    ["int[]", "[[1],[2,3]]", "22P02"],
    ["jsonb", "{a", "22P02"],
  ])("is refused with its place: %s and %s", async (type, cell, code) => {
    const error = await failure(
      newStore().loadText(`k,v\n"a\nb",\n\nc,${csvCell(cell)}\n`, { ...FLAT, types: { V: type } }),
    );
    expect(error).toMatchObject({ code, message: expect.stringContaining(`input.csv line 5, column v: "${cell}"`) });
  });
});
