/** Writes tables as other programs do. */
import { strToU8, zipSync } from "fflate";

export const zip = (parts) =>
  Buffer.from(zipSync(Object.fromEntries(Object.entries(parts).map(([name, text]) => [name, strToU8(text)]))));

function sheetCell(value, column, row) {
  const at = `r="${String.fromCharCode(65 + column)}${row + 1}"`;
  if (value === null) return "";
  if (typeof value === "number") return `<c ${at}><v>${value}</v></c>`;
  const text = value.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  return `<c ${at} t="inlineStr"><is><t xml:space="preserve">${text}</t></is></c>`;
}

/** Sheets by name, each a list of rows. */
export function workbook(sheets) {
  const each = (write) => Object.keys(sheets).map(write).join("");
  const sheet = (rows) =>
    rows.map((row, r) => `<row r="${r + 1}">${row.map((value, c) => sheetCell(value, c, r)).join("")}</row>`).join("");
  return zip({
    "[Content_Types].xml": "<Types/>",
    "xl/workbook.xml": `<workbook><sheets>${each((name, i) => `<sheet name="${name}" r:id="${i}"/>`)}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<R>${each((_, i) => `<L Id="${i}" Type="x/worksheet" Target="${i}.xml"/>`)}</R>`,
    ...Object.fromEntries(Object.values(sheets).map((rows, i) => [`xl/${i}.xml`, `<w>${sheet(rows)}</w>`])),
  });
}

export async function rowsOf(store) {
  const lines = (await store.bytes("ndjson")).toString().trimEnd().split("\n");
  return lines.map((line) => JSON.parse(line));
}
