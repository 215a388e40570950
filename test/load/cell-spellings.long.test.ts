import { existsSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { csvCell, failure, FLAT, loading } from "./loading.js";

const { newStore, file, copy } = loading();
const TS = "timestamp without time zone";
const TSZ = "timestamp with time zone";
const DOUBLE = "double precision";

const csvOf = (columns, names = columns.map((_, i) => `c${i}`)) => {
  const height = Math.max(...columns.map((cells) => cells.length));
  const rows = Array.from({ length: height }, (_, row) => columns.map((cells) => cells[row]));
  return [names, ...rows].map((row) => `${row.map((cell) => (cell == null ? "" : csvCell(cell))).join()}\n`).join("");
};

/** Loads every case as a column of one file. A case is its cells, its type, and the cells read back if they differ. */
function checkColumns(cases, options = {}) {
  const store = newStore();
  let loaded;
  it.each(cases.map(([cells, type, expected = cells], index) => [cells, type, expected, index]))(
    "%j as %s",
    async (cells, type, expected, index) => {
      const [types, text] = await (loaded ??= store
        .loadText(csvOf(cases.map(([each]) => each)), { ...FLAT, ...options })
        .then(() => Promise.all([store.types(), store.csv()])));
      const lines = text.split("\n").slice(1, cells.length + 1);
      const column = lines.map((line) => line.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/)[index]);
      expect([types[index], column]).toEqual([type, expected.map((cell) => (cell === null ? "" : csvCell(cell)))]);
    },
  );
}

describe("a load of a file with decimal commas reads", () => {
  checkColumns([
    [["1,5", "-0,25", "3"], DOUBLE, ["1.5", "-0.25", "3"]],
    [["1.234,5", "1.000", "1 000,25", "1,5E-3"], DOUBLE, ["1234.5", "1000", "1000.25", "0.0015"]],
    [["1,5", "None"], DOUBLE, ["1.5", null]],
    [["555 123 456"], "bigint", ["555123456"]],
  ]);
});

describe("a load reads", () => {
  checkColumns([
    [["10132,1", "99999,9"], "text"],
    [["1\u00a0200", "35", "2\u202f000\u202f000"], "bigint", ["1200", "35", "2000000"]],
    [["$5", "NA", "3"], "text"],
    [["2024-05-13 - 2024-05-14"], "text"],
    [["1,234.5", "1,000", "1'000.25", "12,34,567.5"], DOUBLE, ["1234.5", "1000", "1000.25", "1234567.5"]],
    [["9,007,199,254,740,993", "1,000"], "bigint", ["9007199254740993", "1000"]],
    [["1,5", "2.5"], "text"],
    [["1", "-nan", "INF", "-0w"], DOUBLE, ["1", "NaN", "Infinity", "-Infinity"]],
    [["45/67/2024", "20/20/2024"], "text"],
    [["1,2,3", "4,5"], "text"],
    [["007,5"], "text"],
    [["192.168.100.200"], "text"],
    [["555 123 456"], "text"],
    [["1", "NULL", "NA", "#N/A"], "bigint", ["1", null, null, null]],
    [["2024-01-01", "NaT"], "date", ["2024-01-01", null]],
    [["NA", "US"], "text"],
    [["NA", "NULL"], "text"],
    [["1", "NA", "x"], "text"],
    [["1", "?"], "text"],
    [["1/2/2024", "13/02/2024"], "date", ["2024-02-01", "2024-02-13"]],
    [["01-02-2024", "02-13-2024"], "date", ["2024-01-02", "2024-02-13"]],
    [["01.01.2024"], "date", ["2024-01-01"]],
    [["5/27/17 9:30 PM", "5/28/17 12:05 AM"], TS, ["2017-05-27 21:30:00", "2017-05-28 00:05:00"]],
    [["27.05.2017", "27.05.2017 24:00"], TS, ["2017-05-27 00:00:00", "2017-05-28 00:00:00"]],
    [
      ["27 May 2017", "Sept. 3rd, 2017", "27-MAY-17", "27MAY2017"],
      "date",
      ["2017-05-27", "2017-09-03", "2017-05-27", "2017-05-27"],
    ],
    [
      ["Sat, 27 May 2017 09:30:00 GMT", "2017-05-27 09:30:00 +0200"],
      TSZ,
      ["2017-05-27 09:30:00+00", "2017-05-27 07:30:00+00"],
    ],
    [["2017/5/27", "2017.05.27"], "date", ["2017-05-27", "2017-05-27"]],
    [["2017.05.27D09:30:00.123456789"], "timestamp(9) without time zone", ["2017-05-27 09:30:00.123456789"]],
    [["20170527-09:30:00.123", "20170527T093000"], TS, ["2017-05-27 09:30:00.123", "2017-05-27 09:30:00"]],
    [["0D09:30:00.000000000"], "time(9) without time zone", ["09:30:00"]],
    [["0D09:30:00.5", "-1D02:00:00"], "interval", ["09:30:00.5", "-1 days -02:00:00"]],
    [["1D09:30:00.123456789"], "text"],
    [["9:30:00", "1:05 pm"], "time without time zone", ["09:30:00", "13:05:00"]],
    [["20170527"], "bigint"],
    [["1605499846"], "bigint"],
    [["1.2.10", "2024.1.5"], "text"],
    [["01/02/2024", "soon"], "text"],
    [
      ["['a', None]", `["it's", 'x\\\\y']`, "['b', 'c']", "[]"],
      "text[]",
      ["{a,NULL}", `{it's,"x\\\\y"}`, "{b,c}", "{}"],
    ],
    [["[1. 2.5]", "[nan, np.float64(1.5)]"], `${DOUBLE}[]`, ["{1,2.5}", "{NaN,1.5}"]],
    [["[[ 1  2] [ 3 40]]", "[(1, 2), (3, 4)]", "None"], "bigint[]", ["{{1,2},{3,40}}", "{{1,2},{3,4}}", null]],
    [["[True, False]"], "boolean[]", ["{t,f}"]],
    [["[1 2 ... 9]"], "text"],
  ]);
});

describe("a load with reading options reads", () => {
  checkColumns(
    [
      [["1,234", "-999"], DOUBLE, ["1.234", null]],
      [["1.234", "?"], "bigint", ["1234", null]],
      [["1.5"], "text"],
      [["a", "?"], "text", ["a", null]],
      [["01/02/2024", "01.02.24"], "date", ["2024-01-02", "2024-01-02"]],
      [["2024_27_05 09h30"], TS, ["2024-05-27 09:30:00"]],
    ],
    { decimal: ",", null: ["?", "-999"], dateOrder: "mdy", dateFormat: "%Y_%d_%m %Hh%M" },
  );
});

describe("the partition column", () => {
  it.each([
    [["20170527"], {}, "2017-05-27"],
    [["20170527093000"], {}, "2017-05-27 09:30:00"],
    [["42882", "42882.395833333336"], {}, "2017-05-27 00:00:00\n2017-05-27 09:30:00"],
    [["1495877400", "1495877400.25"], {}, "2017-05-27 09:30:00+00\n2017-05-27 09:30:00.25+00"],
    [["1495877400123"], {}, "2017-05-27 09:30:00.123+00"],
    [["1495877400123456789"], {}, "2017-05-27 09:30:00.123456789+00"],
    [
      ["1495877400", "1495877400123456"],
      { dateFormat: "epoch" },
      "2017-05-27 09:30:00+00\n2017-05-27 09:30:00.123456+00",
    ],
    [["-1500"], { dateFormat: "epoch-ms" }, "1969-12-31 23:59:58.5+00"],
    [["17/05/27 09:30"], { dateFormat: "YY/MM/DD hh:mm" }, "2017-05-27 09:30:00"],
  ])("reads %j with %j", async (cells, options, expected) => {
    const store = newStore();
    await store.loadText(csvOf([cells], ["k"]), { partitionBy: "k", ...options });
    expect(await store.csv()).toBe(`k\n${expected}\n`);
  });

  it("reads numbers in JSON and Parquet too, on a later load as on the first", async () => {
    const store = newStore();
    const { notes } = await store.loadText('{"k": 1495877400000}\n', { partitionBy: "k" });
    await store.load(await copy("SELECT 1495963800 AS k"));
    expect(notes).toEqual([expect.stringContaining("epoch milliseconds")]);
    expect(await store.csv()).toBe("k\n2017-05-27 09:30:00+00\n2017-05-28 09:30:00+00\n");
  });

  it("is by default a column of eight digits only if its name says so or no other is a date", async () => {
    const [named, alone] = [newStore(), newStore()];
    await named.loadText("id,trade_date,ts\n20170101,20170527,2017-05-28\n");
    await alone.loadText("n,k\n12345678,20170527\n");
    expect([await named.types(), await named.days()]).toEqual([["bigint", "date", "date"], { "2017-05-27": 1 }]);
    expect(await alone.days()).toEqual({ "2017-05-27": 1 });
  });

  it("gives days of 23 and 25 hours in the table's zone", async () => {
    const store = newStore();
    const hours = ["2024-03-30T23:00Z", "2024-10-26T22:00Z"].flatMap((start) =>
      Array.from({ length: 26 }, (_, hour) => String(Date.parse(start) / 1000 + hour * 3600)),
    );
    await store.loadText(csvOf([hours], ["k"]), { partitionBy: "k", timezone: "Europe/Vienna" });
    expect(await store.days()).toEqual({ "2024-03-31": 23, "2024-04-01": 3, "2024-10-27": 25, "2024-10-28": 1 });
  });
});

describe("a guess", () => {
  it("rests on the whole of every file, and is noted", async () => {
    const store = newStore();
    const early = file(`d,x,n\n${"01/02/2024,1.250,1\n".repeat(3000)}`);
    const { notes } = await store.load([early, file('d,x,n\n01/13/2024,"2,5",NULL\n')]);
    expect(await store.csv()).toMatch(/^d,x,n\n2024-01-02,1250,1\n[^]*\n2024-01-13,2.5,\n$/);
    expect(notes.slice(1)).toEqual([
      expect.stringMatching(/^Column d .* month first/),
      expect.stringMatching(/^Column x .* decimal comma/),
      expect.stringMatching(/^Column n.*"NULL"/),
    ]);
  });

  it("takes 1.234 and 1,234 as the file's other numbers are written", async () => {
    const [german, english] = [newStore(), newStore()];
    await german.loadText("a;b;c\n1.234;1,234;0,5\n", { ...FLAT, types: { a: "numeric" } });
    await german.loadText("a;b;c\n1.000;2;0,5\n");
    await english.loadText('a,b,c\n1.234,"1,234",0.5\n', FLAT);
    expect(await german.csv()).toBe("a,b,c\n1234,1.234,0.5\n1000,2,0.5\n");
    expect(await english.csv()).toBe("a,b,c\n1.234,1234,0.5\n");
  });

  it.each([
    ["k\n01/01/2024\n01/02/2024\n", {}, /line 3, column k: "01\/02\/2024" is ambiguous/, "--date-order"],
    ["k\n13/01/2024\n01/13/2024\n", {}, /some the month/, "--date-order"],
    ["k\n27/05/17\n", {}, /or the year/, "--date-format"],
    ["k\n2017052709\n", { partitionBy: "k" }, /ambiguous/, "--date-format"],
    ["k\n1495877400\n1495877401\n1495877400123\n", { partitionBy: "k" }, /line 4/, "--date-format epoch"],
    ["k\n27.05.2017\n31.02.2017\n", {}, /line 3, column k: "31.02.2017"/, "--rejects"],
    ['k\n"1,234"\n', FLAT, /line 2, column k: "1,234" is ambiguous/, "--decimal"],
    ['k,x\n1.234,"1,5"\n', FLAT, /"1.234" is ambiguous/, "--decimal"],
    ["k\n1.5\n", { ...FLAT, decimal: ",", types: { k: "numeric" } }, /line 2, column k: "1.5"/, "--rejects"],
    ["k\nn/a\n", { ...FLAT, types: { k: "int" } }, /"n\/a"/, "--null 'n/a'"],
    ["k\n13/04/2024\n", { dateFormat: "%m/%d/%Y" }, /line 2/, "--date-order"],
    ["k\n2024-03-04\n2024-03-25\n", { dateFormat: "%Y-%d-%m" }, /line 3/, "--date-format"],
    ["date\n20240101\n20240102\noops\n", {}, /line 4, column date/, "--rejects"],
    ["k\n1\n", { dateFormat: "%d.%m.%Y %T.%n%z" }, /both/, "--date-order"],
    ["k\n1\n", { dateFormat: "%d.%m" }, /whole date/, "%Y"],
  ])("is not made for %j with %j", async (text, options, message, option) => {
    const store = newStore();
    const error = await failure(store.loadText(text, options));
    expect([error.message, error.hint]).toEqual([expect.stringMatching(message), expect.stringContaining(option)]);
    expect(existsSync(store.log.root)).toBe(false);
  });
});
