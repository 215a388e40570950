import { describe, expect, it } from "vitest";
import { WRONG_USAGE } from "../../src/types/error-status.js";
import { failure, FLAT, loading } from "./loading.js";
import { optionsOf } from "./flags.js";
import { workbook } from "./writers.js";

const { newStore } = loading();
const DATA = "2024-05-02,1.5\n2024-05-03,2\n";
const CLEAN = `day,v\n${DATA}`;
const FLUX = "#datatype,string,dateTime,double\n#default,r,,\n,result,day,v\n";

async function loaded(content, options = {}) {
  const store = newStore();
  const { notes } = await store.loadText(content, options);
  return { csv: await store.csv(), notes: notes.join("\n") };
}

describe("the table is found, and the guess is noted", () => {
  it.each([
    ["units", `day,v\nyyyy-mm-dd,m/s\n${DATA}`, /Left out 1 row below/],
    ["a title, units and methods", `Hill\nday;v\nUTC;deg C\n;Avg\n${DATA.replaceAll(",", ";")}`, /Left out 2 rows/],
    ["a logger's title of any width", `TOA5,hill\nday,v\nTS,\n,\n${DATA}`, /header is on line 2/],
    ["a line under the names", `day,v\n----------,---\n${DATA}`, /Left out 1 row below/],
    [
      "widths under the names",
      "s\tday\tv\n5s\t20d\t14n\nx\t2024-05-02\t1\n",
      /Left out 1 row/,
      "s,day,v\nx,2024-05-02,1\n",
    ],
    ["comments", `# made 2024-05-04, by hand\n# day,value\n${CLEAN}`, /header is on line 3/],
    ["settings above the header", `Station,4711\nExported,2024-06-01\nOwner,us\n${CLEAN}`, /header is on line 4/],
    ["a title wider than the table", `a,b,c,d,e\n${CLEAN}`, /header is on line 2/],
    ["a spare name", `day,v,zone\n${DATA}`, /last name, "zone"/],
    ["totals", `${CLEAN}Total,3.5\n`, /left out as totals/],
    ["totals before empty rows", `${CLEAN}\nSum:,3.5\n,\n`, /left out as totals/],
    ["aligned columns", "  day         v\n  ---------- ---\n  2024-05-02 1.5\n  2024-05-03   2\n", /by spaces/],
    ["single spaces", CLEAN.replaceAll(",", " "), /by spaces/],
    ["aligned decimal commas", "Report, May\n\nday           v\n2024-05-02  1,5\n2024-05-03    2\n", /by spaces/],
    [
      "spaces in aligned names and cells",
      "local time        place\n2024-05-02 09:00  New York\n",
      /by spaces/,
      "local time,place\n2024-05-02 09:00:00,New York\n",
    ],
    [
      "aligned timestamps and quotes",
      'ts v s\n2024-05-02 09:00 1 "a b"\n2024-05-02 10:00 2 ""\n',
      /by spaces/,
      'ts,v,s\n2024-05-02 09:00:00,1,a b\n2024-05-02 10:00:00,2,""\n',
    ],
    [
      "pandas' levels of names",
      "Price,Close,Close\nTicker,A,B\nDate,,\n2024-05-02,1,2\n",
      /several rows of the header/,
      "Date,Close_A,Close_B\n2024-05-02,1,2\n",
    ],
    [
      "several tables from InfluxDB",
      `${FLUX},,2024-05-02,1.5\n\n${FLUX.replace(",r,", ",s,")},,2024-05-03,2\n`,
      /InfluxDB/,
      "result,day,v\nr,2024-05-02,1.5\ns,2024-05-03,2\n",
    ],
  ])("with %s", async (_, content, note, expected = CLEAN) => {
    expect(await loaded(content)).toEqual({ csv: expected, notes: expect.stringMatching(note) });
  });

  it("by the names of the table that it is loaded into", async () => {
    const store = newStore();
    await store.loadText("a,b\n1,2\n", FLAT);
    await store.loadText("Home,Sheet\na,b\n3,4\n5,6\n");
    expect(await store.csv()).toBe("a,b\n1,2\n3,4\n5,6\n");
  });
});

it.each([
  "start time\n2024-05-02 09:00:00\n",
  "street address\n12 Main\n14 High\n",
  "phone number\n555 1234\n556 1234\n",
  "name,note,n\nann,time,\nbob,date,\ncy,x,3\n",
  "key,value\nfield,date\nborn,2000-01-01\nage,24\n",
  "name,n\nann,absent\nbob,1\ncy,2\n",
  "name,born,n\nann,unknown,4\nbob,2000-01-01,3\n",
  "day,v\n2024-05-02,1\nTotal,1\n2024-05-03,2\n",
])("nothing is split or left out of %j", async (content) => {
  expect((await loaded(content, FLAT)).csv).toBe(content);
});

describe("--skip-after", () => {
  const cells = (text) => text.split("\n").map((line) => line.split(","));
  it.each([
    ["rows that hold values", `day,v\n0,0\n9,9\n${DATA}`, { skipAfter: 2 }],
    ["an empty row", `day,v\n,\n${DATA}`, { skipAfter: 1 }],
    ["a row of two lines", `day,v\n"a\nb",c\nx,y\n${DATA}`, { skipAfter: 2 }],
    ["a row below a title that is found", `Title\nday,v\nDate,Value\n${DATA}`, { skipAfter: 1 }],
    ["a row of a sheet", workbook({ A: cells(`x,y\nday,v\n1,1\n${DATA.trim()}`) }), { skip: 1, skipAfter: 1 }],
  ])("passes over %s", async (_, content, options) => {
    expect((await loaded(content, options)).csv).toBe(CLEAN);
  });

  it("needs a header", async () => {
    expect((await failure(loaded(CLEAN, { skipAfter: 1, noHeader: true }))).code).toBe(WRONG_USAGE);
  });
});

it("--delimiter spaces splits words, and refuses a row with a gap", async () => {
  const options = { ...FLAT, delimiter: "spaces" };
  expect((await loaded("a b\n x \t y\n", options)).csv).toBe("a,b\nx,y\n");
  expect((await failure(loaded("a  b  c\n1     3\n4     6\n", options))).message).toMatch(/line 2: the row has 2/);
});

it("tables from InfluxDB with different columns are refused", async () => {
  const content = `${FLUX},,2024-05-02,1\n\n${FLUX.replace(",v\n", ",w\n")},,2024-05-03,2\n`;
  expect((await failure(loaded(content))).message).toMatch(/line 8 starts a table with other columns/);
});

it("a header alone is refused for its lack of rows, not of dates", async () => {
  expect((await failure(loaded("day,v\n"))).message).toMatch(/has no rows/);
});

describe("each choice that a hint offers loads the file", () => {
  const FLAGS = /--(?:skip(?:-after)? \d+|no-header|columns [A-Z,]*[A-Z]|delimiter \S+\b|null '[^']*')/.source;
  const offers = (hint) =>
    [...hint.matchAll(new RegExp(`${FLAGS}(?: ${FLAGS})*`, "g"))].map(([flags]) =>
      optionsOf(flags.replaceAll("'", "").split(" ")),
    );

  it.each([
    [
      "Title\nx,y\nlow,high\nold,new\n1,2\n3,4\n",
      FLAT,
      ["x,y/1,2/3,4", "old,new/1,2/3,4", "x,y/low,high/old,new/1,2/3,4"],
    ],
    ["x,y\n-,-\n1,2\n3,4\n", FLAT, ["x,y/1,2/3,4", "x,y/-,-/1,2/3,4"]],
    [`Title\nday,v\nTS,V\n,Avg\n${DATA}`, { skip: 1 }, ["day,v/2024-05-02,1.5/2024-05-03,2"]],
    ["Title\n1;2\n3;4\n", FLAT, ["column1,column2/1,2/3,4", "Title/1;2/3;4"]],
    ["Title\na;b\nx;y\n", FLAT, ["a,b/x,y", "Title/a;b/x;y"]],
    ["My,title\na,b,c\nx,y,z\n", FLAT, ["a,b,c/x,y,z"]],
    ["a,b\nr,1,2\ns,3,4\nt,5,6\n", FLAT, ["column1,column2,column3/r,1,2/s,3,4/t,5,6"]],
    ["1,2,3\n4,5,6\n", FLAT, ["A,B,C/1,2,3/4,5,6", "column1,column2,column3/1,2,3/4,5,6"]],
    ["x,y\nu,v\n", { ...FLAT, columns: ["a", "b"] }, ["a,b/x,y/u,v", "a,b/u,v"]],
    ["day,v\n2024-05-02,1\n2024-05-03,none\n", { types: { v: "int" } }, ["day,v/2024-05-02,1/2024-05-03,"]],
    ["day,v\n2024-05-02,1\nSubtotal,1\n2024-05-03,2\n", {}, []],
  ])("%j", async (content, options, expected) => {
    const { hint } = await failure(loaded(content, options));
    const results = [];
    for (const offer of offers(hint)) results.push((await loaded(content, { ...options, ...offer })).csv);
    expect(results.map((csv) => csv.trimEnd().replaceAll("\n", "/"))).toEqual(expected);
  });

  it("for rows of several kinds", async () => {
    const lines = ["100,NEM12,a", "300,2024-05-02,1,2", "300,2024-05-03,3,4", "900"];
    const { hint } = await failure(loaded(lines.join("\n")));
    const kept = lines.filter((line) => new RegExp(/grep -E '(.*)'/.exec(hint)[1]).test(line));
    expect((await loaded(kept.join("\n"), offers(hint)[0])).csv).toMatch(/column4\n300,2024-05-02,1,2\n300,.*4\n$/);
  });
});
