/** The values of a key, as JavaScript or JSON gives them, typed by their columns. */
import { DaybookError } from "../../types/errors.js";
import { arrayOf, isClock, scalarOf, type ScalarType, type SqlType } from "../../types/sql-type.js";
import { parseValue, printValue } from "../../types/text-form.js";
import { parseArray } from "../../types/text/arrays.js";
import { parseDecimal, rescale } from "../../types/text/numbers.js";
import { typeName } from "../../types/type-names.js";
import type { Value } from "../../types/value.js";
import { bindParameter } from "../bind/literals.js";
import { castValue } from "../casts/evaluate.js";
import { unbounded } from "../casts/rules.js";

/** The value as a quoted literal would spell it, which is the form in which a token keeps it. */
export function keyText(given: unknown, type: SqlType): string | null {
  if (given === null || typeof given === "string") return given;
  if (given === undefined) throw new DaybookError("22023", "it is undefined", { hint: "Pass null to find NULL." });
  if (scalarOf(type).kind === "bigint" && [given].flat(Infinity).some(isRounded)) {
    throw new DaybookError("22003", "JavaScript may have rounded so large a number", {
      hint: "Pass it as a string or a BigInt.",
    });
  }
  if (typeof given === "boolean" || typeof given === "bigint") return String(given);
  if (typeof given === "number" && (Number.isSafeInteger(given) || !Number.isFinite(given))) return String(given);
  const bound = bindParameter([given], 1);
  if (bound.kind === "untyped") return type.kind === "jsonb" ? (bound.json ?? bound.text) : bound.text;
  return bound.kind === "constant" ? printValue(bound.value, bound.type) : null;
}

const isRounded = (item: unknown): boolean => Number.isInteger(item) && !Number.isSafeInteger(item);

/** The type in which a column and its key are compared: the column's, with no limit on length or digits. */
export function keyType(type: SqlType): SqlType {
  return type.kind === "array" ? arrayOf(unbounded(type.element) as ScalarType, type.dimensions) : unbounded(type);
}

/** Never rounded, since a rounded key would find a row that does not have it. */
export function keyValue(text: string, column: SqlType): Value {
  const type = keyType(column);
  const element = scalarOf(type);
  if (element.kind !== "numeric" && !isClock(element)) return parseValue(text, type);
  const items = type.kind === "array" ? parseArray(text, (item) => item).items : [text];
  if (items.every((item) => typeof item !== "string" || isHeldWhole(item, element))) return parseValue(text, type);
  throw new DaybookError("22003", `"${text}" has more digits than ${typeName(column)} holds`, {
    hint: "Round the key, or compare in `where`.",
  });
}

function isHeldWhole(text: string, type: ScalarType): boolean {
  if (type.kind === "numeric") {
    const written = parseDecimal(text);
    return rescale({ digits: rescale(written, type.scale), scale: type.scale }, written.scale) === written.digits;
  }
  if (!isClock(type) || !/\.\d{7}/.test(text)) return true;
  const finest = { kind: type.kind, precision: 9 };
  return castValue(parseValue(text, type), type, finest) === parseValue(text, finest);
}
