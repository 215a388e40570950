import { jsonbEntries, parseJson, type JsonNode } from "../../../types/text/json.js";

/** Bytes whose order is that of jsonb values in PostgreSQL. */
export function jsonbOrderKey(json: string): Uint8Array {
  // At the top level alone, PostgreSQL puts the empty array before everything.
  return Buffer.from(json === "[]" ? "0" : spell(parseJson(json)));
}

const count = (n: number): string => n.toString().padStart(10, "0");

/** No key is the start of another, so those of a container's parts can be joined. */
function spell(node: JsonNode): string {
  switch (node.kind) {
    case "null":
      return "1";
    case "string":
      return `2${node.value}\0`;
    case "number":
      return `3${spellNumber(node.text)}`;
    case "boolean":
      return node.value ? "5" : "4";
    case "array":
      return `6${count(node.items.length)}${node.items.map(spell).join("")}`;
    case "object": {
      const members = jsonbEntries(node.entries).map(([key, value]) => `${key}\0${spell(value)}`);
      return `7${count(members.length)}${members.join("")}`;
    }
  }
}

/** The sign, the number of whole digits, and the digits; all turned about for a negative number. */
function spellNumber(text: string): string {
  const [whole = "", fraction = ""] = text.replace("-", "").split(".");
  let places = fraction.length;
  while (fraction[places - 1] === "0") places--;
  const size = count(whole.length) + whole + fraction.slice(0, places);
  return text.startsWith("-") ? `0${size.replace(/\d/g, (digit) => String(9 - Number(digit)))}~` : `1${size}!`;
}
