/** jsonb is held as text, but 1.0 equals 1.00 and its order is not the text's. These keys compare as it should. */
import { BYTEA, JSONB, TEXT, arrayOf, scalarOf, type ScalarType } from "../../../types/sql-type.js";
import { jsonbEntries, parseJson, type JsonNode } from "../../../types/text/json.js";
import { isArrayValue, type Scalar, type Value } from "../../../types/value.js";
import { constantOperand, itemsOf, operandOf, shareOperands, withItems } from "../../arrays/form.js";
import { call, transform } from "../../lowered/build.js";
import type { Term } from "../../lowered/term.js";
import { hostTerm } from "../host.js";
import type { Operand } from "../routine.js";

export const holdsJsonb = ({ type }: Pick<Operand, "type">): boolean => scalarOf(type).kind === "jsonb";

/** A string, which is kept, or a fraction, whose trailing zeros are not. */
const PADDING = String.raw`("(?:[^"\\]|\\.)*")|(\.\d*[1-9])0*|\.0+`;

/** What to compare in an operand's place to learn whether it equals another. Any other type stands for itself. */
export function equalityKey(operand: Operand): Operand {
  return keyed(operand, TEXT, (term) => call("regexp_replace", term, PADDING, String.raw`\1\2`, "g"));
}

/** What to sort by in an operand's place. Any other type stands for itself. */
export function orderKey(operand: Operand): Operand {
  if (holdsJsonb(operand) && operand.constant !== undefined) {
    const type = operand.type.kind === "array" ? arrayOf(BYTEA) : BYTEA;
    return constantOperand(jsonbOrderKey(operand.constant), type, operand.shaped);
  }
  return keyed(operand, BYTEA, (term) =>
    hostTerm("jsonb order", [{ term, type: JSONB }], BYTEA, ([json]) => keyOfScalar((json ?? null) as Scalar | null)),
  );
}

function keyed(operand: Operand, type: ScalarType, key: (json: Term) => Term): Operand {
  if (!holdsJsonb(operand)) return operand;
  if (operand.type.kind !== "array") return { term: key(operand.term), type };
  const keys = shareOperands([operand], ([array]) => withItems(array, transform(itemsOf(array), key)));
  return operandOf(keys, arrayOf(type));
}

/** A jsonb value, or each in an array, as bytes in PostgreSQL's order. */
export function jsonbOrderKey(value: Value): Value {
  return isArrayValue(value) ? { ...value, items: value.items.map(keyOfScalar) } : keyOfScalar(value);
}

function keyOfScalar(json: Scalar | null): Uint8Array | null {
  if (json === null) return null;
  // At the top level alone, PostgreSQL puts the empty array before everything.
  return Buffer.from(json === "[]" ? "0" : spell(parseJson(json as string)));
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
