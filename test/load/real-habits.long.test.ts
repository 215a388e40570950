import { strToU8, zipSync } from "fflate";
import { describe, expect, it } from "vitest";
import { failure, FLAT, loading } from "./loading.js";

const { newStore } = loading();

async function loaded(content, options = FLAT) {
  const store = newStore();
  const { notes } = await store.loadText(content, options);
  return { csv: await store.csv(), types: await store.types(), notes: notes.join(" ") };
}

const refusal = (content, options = FLAT) => failure(newStore().loadText(content, options));

/** A cell is null, a number, text, or the XML inside a `c` tag. Styles 1 and 2 are a date and a timestamp. */
function sheet(rows, merges = []) {
  const cell = (value) => {
    if (value === null) return "<c/>";
    if (typeof value === "number") return `<c><v>${value}</v></c>`;
    return value.startsWith("<") ? value : `<c t="inlineStr"><is><t>${value}</t></is></c>`;
  };
  const data = rows.map((row) => `<row>${row.map(cell).join("")}</row>`).join("");
  return `<w><sheetData>${data}</sheetData>${merges.map((ref) => `<mergeCell ref="${ref}"/>`).join("")}</w>`;
}

function workbook(sheets, settings = "") {
  const names = Object.keys(sheets);
  const link = (type, name) => `<L Id="${name}" Type="x/${type}" Target="${name}.xml"/>`;
  const parts = {
    "[Content_Types].xml": "<Types/>",
    "xl/workbook.xml": `<b>${settings}${names.map((name) => `<sheet name="${name}" r:id="${name}"/>`).join("")}</b>`,
    "xl/_rels/workbook.xml.rels": `<R>${link("styles", "styles")}${link("sharedStrings", "strings")}${names.map((name) => link("worksheet", name)).join("")}</R>`,
    "xl/styles.xml": '<s><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="22"/></cellXfs></s>',
    "xl/strings.xml": "<sst><si><r><t>ri</t></r><r><t>ch</t></r><rPh><t>x</t></rPh></si></sst>",
    ...Object.fromEntries(names.map((name) => [`xl/${name}.xml`, sheets[name]])),
  };
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, text]) => [name, strToU8(text)])));
}

const words = (text) =>
  text.split("/").map((row) => row.split(" ").map((cell) => (cell === "_" ? null : Number(cell) || cell)));

describe("a workbook", () => {
  it("repeats a cell that is merged down rows, and no other", async () => {
    const rows = words("Title/g h n/a x 1/_ _ 2/b y 3/_ z 4/_ z 5");
    const { csv, notes } = await loaded(workbook({ A: sheet(rows, ["A1:C1", "A3:A4", "A5:A6"]) }));
    expect(csv).toBe("g,h,n\na,x,1\na,,2\nb,y,3\nb,z,4\n,z,5\n");
    expect(notes).toMatch(/merged/);
  });

  it("finds each of thousands of merged cells", async () => {
    const groups = Array.from({ length: 2000 }, (_, i) => i);
    const rows = groups.flatMap((i) => words(`g${i} 1/_ 2`));
    const merges = groups.map((i) => `A${2 * i + 2}:A${2 * i + 3}`);
    const { csv } = await loaded(workbook({ A: sheet([["g", "n"], ...rows], merges) }));
    expect(csv).toBe(`g,n\n${groups.map((i) => `g${i},1\ng${i},2\n`).join("")}`);
  });

  it("is refused if its formulas hold only the zeros that stand in for results", async () => {
    const book = (results, settings) =>
      workbook({ A: sheet([["f"], ...results.map((v) => [`<c><f>1+1</f><v>${v}</v></c>`])]) }, settings);
    const pending = '<calcPr fullCalcOnLoad="1"/>';
    expect((await refusal(book([0, 0], pending))).message).toMatch(/row 2: a formula has no stored result/);
    const mixed = await loaded(book([0, 2], pending));
    expect(mixed.csv).toBe("f\n0\n2\n");
    expect(mixed.notes).toMatch(/formula in row 2 was taken as 0/);
    expect(await loaded(book([0, 0]))).toMatchObject({ csv: "f\n0\n0\n", notes: "" });
  });

  it("passes over a cover sheet, but asks which of two tables", async () => {
    const [Cover, Data] = [sheet([["Read me"], ["Made by the portal"]]), sheet(words("s n/a 1"))];
    const { csv, notes } = await loaded(workbook({ Cover, Data }));
    expect(csv).toBe("s,n\na,1\n");
    expect(notes).toMatch(/no table in "Cover"/);
    expect((await refusal(workbook({ Cover, Data, More: sheet(words("n/1")) }))).hint).toMatch('--sheet "Data"');
  });

  it("counts dates from 1904 if it says so, and joins the runs of shared text", async () => {
    const row = ['<c s="1"><v>41420</v></c>', '<c s="2"><v>41420.5</v></c>', '<c t="s"><v>0</v></c>'];
    const { csv } = await loaded(workbook({ A: sheet([["d", "t", "s"], row]) }, '<workbookPr date1904="1"/>'));
    expect(csv).toBe("d,t,s\n2017-05-27,2017-05-27 12:00:00,rich\n");
  });
});

describe("a first row of words", () => {
  it.each(["ann,red\nbob,blue\ncy,red\n", "ann,true\nbob,false\n"])("is not taken for names in %j", async (text) => {
    expect((await refusal(text)).hint).toMatch(/--no-header/);
    expect((await loaded(text, { ...FLAT, noHeader: true, columns: ["a", "b"] })).csv).toBe(`a,b\n${text}`);
    expect((await loaded(text, { ...FLAT, types: { ann: "text" } })).csv).toBe(text);
  });

  it("is refused if it comes again whole, as in files that were joined", async () => {
    expect((await refusal("a,b\nx,1\na,b\nz,2\n")).message).toMatch(/line 1 comes again at 3.*repeated header/);
  });

  it("is not taken for new columns if it names none of the table's", async () => {
    const store = newStore();
    await store.loadText("who,colour\nann,red\n", FLAT);
    const error = await failure(store.loadText("bob,blue\ncy,green\n", { addColumns: true }));
    expect(error.hint).toMatch('--no-header --columns "who,colour"');
  });

  it("is the header if it has the table's names, whatever they look like", async () => {
    const store = newStore();
    await store.loadText("2023,2024\n1,2\n", { ...FLAT, types: { 2023: "bigint" } });
    await store.loadText("2023,2024\n3,4\n");
    expect(await store.csv()).toBe("2023,2024\n1,2\n3,4\n");
  });
});

it.each([",kWh", "-,kWh"])("a row with a single unit is left out: %s", async (units) => {
  const { csv, notes } = await loaded(`d,n\n${units}\n2024-01-01,1\n2024-01-02,2\n`);
  expect(csv).toBe("d,n\n2024-01-01,1\n2024-01-02,2\n");
  expect(notes).toMatch(/Left out 1 row below the header/);
});

it("the typographic minus is a sign in numbers, and stays as it is in text", async () => {
  expect((await loaded("a;b;c;d\n−1,5;−2;−1.234;−1\n1 000,5;3;5;x\n")).csv).toBe(
    "a,b,c,d\n-1.5,-2,-1234,−1\n1000.5,3,5,x\n",
  );
  expect((await loaded("a,b\n−0.25,−1\n2,007\n")).csv).toBe("a,b\n-0.25,−1\n2,007\n");
  expect((await refusal("a;b\n−1,234;x\n")).hint).toMatch(/--decimal/);
});

it("the refusal for want of dates names a likely column", async () => {
  expect((await refusal('{"n":1,"ts":1709285400250}\n{"n":2,"ts":1709285400251}', {})).hint).toMatch(/Column ts may/);
});

describe("pandas' JSON", () => {
  it.each([
    ['{"2024-03-01":1,"2024-03-02":2}', "index,value\n2024-03-01,1\n2024-03-02,2\n"],
    ['{"name":"px","index":["2024-03-01"],"data":[1]}', "index,px\n2024-03-01,1\n"],
  ])("of a series is a row for each label: %s", async (text, csv) => {
    expect((await loaded(text)).csv).toBe(csv);
  });

  it("with words for labels is not taken for one row", async () => {
    const text = '{"bid":{"A":1,"B":2},"ask":{"A":3,"B":4}}';
    expect((await refusal(text)).hint).toMatch(/--input json/);
    expect((await loaded(text, { ...FLAT, input: "json" })).csv).toBe("index,bid,ask\nA,1,3\nB,2,4\n");
    const byRow = '{"A":{"s":"x","n":1},"B":{"s":"y","n":2}}';
    expect((await loaded(byRow, { ...FLAT, input: "json" })).csv).toBe("index,s,n\nA,x,1\nB,y,2\n");
  });
});

it("dates are read as other programs print them", async () => {
  const [local, utc] = ["2024-03-13 21:00:00", "2024-03-13 20:00:00+00"];
  const cases = [
    ["Wed Mar 13 2024 21:00:00 GMT+0100 (Central European Standard Time)", utc],
    ["2024-03-13T21:00:00+01:00[Europe/Paris]", utc],
    ["2024-03-13 21:00:00 +0100 CET", utc],
    ["2024-03-13 21:00 GMT+1", utc],
    ["Wed Mar 13 20:00:00 UTC 2024", utc],
    ["Wed Mar 13 21:00:00 2024", local],
    ["3/13/2024 9:00:00\u202fPM", local],
    ["3/13/2024 9:00 p.m.", local],
    ["3/13/2024 9 PM", local],
    ["13-MAR-24 09.00.00.000000 PM", local],
    ["Wed 13/03/2024", "2024-03-13"],
    ["2024年3月13日", "2024-03-13"],
    ["2024-03-13 21:00:00 CST", "2024-03-13 21:00:00 CST"],
    ["2024-03-13T21:00:00[Europe/Paris]", "2024-03-13T21:00:00[Europe/Paris]"],
  ];
  const { csv } = await loaded(`${cases.map((_, i) => `c${i}`).join()}\n${cases.map(([cell]) => cell).join()}\n`);
  expect(csv.split("\n")[1].split(",")).toEqual(cases.map(([, value]) => value));
});

it("pandas' time spans are intervals, unless that would drop nanoseconds", async () => {
  const { csv, types } = await loaded(
    "a,b\n1 days 02:00:00,0 days 00:00:00.000000001\n-1 days +23:00:00.500000,0 days 00:00:01\n",
  );
  expect(types).toEqual(["interval", "text"]);
  expect(csv).toBe("a,b\n1 day 02:00:00,0 days 00:00:00.000000001\n-1 days +23:00:00.5,0 days 00:00:01\n");
});
