import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { strToU8, zipSync } from "fflate";
import { expect, it } from "vitest";
import { RowSplitter } from "../../src/load/formats/grid/split-rows.js";
import { failure, FLAT, loading } from "./loading.js";

const { newStore } = loading();
const CLEAN = "s,n\né,1\nb,2\n";
const zip = (parts) => zipSync(Object.fromEntries(Object.entries(parts).map(([name, text]) => [name, strToU8(text)])));
const text = (cell) => `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
const workbook = zip({
  "[Content_Types].xml": "<Types/>",
  "xl/workbook.xml": '<workbook><sheets><sheet name="A" r:id="1"/></sheets></workbook>',
  "xl/_rels/workbook.xml.rels":
    '<R><L Id="1" Type="x/worksheet" Target="a.xml"/><L Id="2" Type="x/styles" Target="styles.xml"/></R>',
  "xl/styles.xml": '<s><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></s>',
  "xl/a.xml": `<w><row>${text("d")}${text("x")}</row><row><c s="1"><v>42882</v></c><c><v>1.1000000000000001</v></c></row></w>`,
});

it.each([
  ["a title, semicolons and mixed line ends", "Report\r\n\ns;n;\ré ; 1;\n;;\nb;2;\n"],
  ["a sep= line in UTF-16", Buffer.from("\uFEFFsep=|\ns|n\né|1\nb|2", "utf16le")],
  ["Windows-1252 in gzip", gzipSync(Buffer.from(CLEAN, "latin1"))],
  ["zstd", Buffer.concat([Buffer.from("28b52ffd200d690000", "hex"), Buffer.from(CLEAN)])],
  ["no header", "é\t1\r\nb\t2\r\n", { columns: ["s", "n"] }],
  ["wrapped JSON", '{"data": [\n{"s":"é","n":1},\n{"s":"b","n":2}]}'],
  ["a JSON array", '[{"s":"é","n":1},{"s":"b","n":2}]'],
  ["pandas' JSON", '{"s":{"0":"é","1":"b"},"n":{"0":1,"1":2}}'],
  ["odd names", ",a,A\n1,2,3\n", {}, "column1,a,A_2\n1,2,3\n"],
  ["a workbook", workbook, {}, "d,x\n2017-05-27,1.1\n"],
])("a file with %s loads", async (_, content, options = {}, expected = CLEAN) => {
  const store = newStore();
  await store.loadText(content, { ...FLAT, ...options });
  expect(await store.csv()).toBe(expected);
});

it.each([
  ["a,b;c\nx,y;z\n", /--delimiter/],
  ["Title\na;b\nx;y\n", /--skip 1/],
  ["a,b\n-,-\n1,2\n3,4\n", /--skip-after 1/],
  ["a,b\nlow,high\n1,2\n3,4\n", /--skip-after 1/],
  [Buffer.from("a\n\xc7\xee\xe3\xe8\n", "latin1"), /--encoding/],
])("an ambiguous file is refused with the option that settles it: %j", async (content, hint) => {
  expect((await failure(newStore().loadText(content, FLAT))).hint).toMatch(hint);
});

it("random rows are split back into their cells, in any dialect", () => {
  const cell = fc.option(fc.string({ unit: fc.constantFrom(...'a ,;|\t"\r\né') }));
  const table = fc.array(fc.array(cell, { minLength: 2 }));
  const spell = (c) => (c === null ? "" : /^[aé]+$/.test(c) ? ` ${c}` : `"${c.replaceAll('"', '""')}"`);
  const property = fc.property(
    table,
    fc.constantFrom(...",;|\t"),
    fc.constantFrom("\n", "\r", "\r\n"),
    (rows, mark, end) => {
      const written = rows.map((row) => row.map(spell).join(mark) + end).join("");
      expect(new RowSplitter("f", mark, 0).push(written, true).map(({ cells }) => cells)).toEqual(rows);
    },
  );
  fc.assert(property, { seed: 6, numRuns: 300 });
});
