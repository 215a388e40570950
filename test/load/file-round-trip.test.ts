import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tableFromIPC } from "apache-arrow";
import fc from "fast-check";
import parquet from "parquetjs-lite";
import { expect, it } from "vitest";
import { FLAT, loading } from "./loading.js";

const { newStore } = loading();

const text = fc.string({ unit: fc.constantFrom(...'ab ,;|\t"\né€') });
const row = fc.record({ s: fc.option(text), n: fc.integer() }, { noNullPrototype: true });
const rows = fc.sample(row, { seed: 6, numRuns: 500 });
const cell = (s) => (s === null ? "" : /^[abé]+$/.test(s) ? s : `"${s.replaceAll('"', '""')}"`);
const delimited = (mark, end) => `s${mark}n${end}${rows.map(({ s, n }) => cell(s) + mark + n + end).join("")}`;

it.each([
  ["semicolons and CRLF", delimited(";", "\r\n")],
  ["bars and CR", delimited("|", "\r")],
  ["tabs in UTF-16", Buffer.from(`\uFEFF${delimited("\t", "\n")}`, "utf16le")],
  ["padded commas below a title", `Title\n${delimited(" , ", "\n")}`],
  ["indented JSON", JSON.stringify(rows, null, 2)],
])("random rows load equal from %s", async (_, content) => {
  const store = newStore();
  await store.loadText(content, FLAT);
  const lines = (await store.bytes("ndjson")).toString().trimEnd().split("\n");
  expect(lines.map((line) => JSON.parse(line))).toEqual(rows);
});

async function storedFile(storage) {
  const store = newStore();
  await store.loadText("s,x\na,1.5\nb,2.5\n", { ...FLAT, storage });
  return join(store.log.root, (await store.table()).partitions[0].files[0].path);
}

const STORED = [
  { s: "a", x: 1.5 },
  { s: "b", x: 2.5 },
];

it("apache-arrow reads a store's file", async () => {
  const table = tableFromIPC(readFileSync(await storedFile("arrow")));
  expect(table.toArray().map((each) => each.toJSON())).toEqual(STORED);
});

it("parquetjs-lite reads a store's file", async () => {
  const reader = await parquet.ParquetReader.openFile(await storedFile("parquet"));
  const cursor = reader.getCursor();
  const read = [await cursor.next(), await cursor.next()];
  await reader.close();
  expect(read).toEqual(STORED);
});
