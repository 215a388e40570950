/** SQL values as JSON, and JSON as SQL values. */
import { DaybookError } from "../../../types/errors.js";
import { isNumber, MAX_DIMENSIONS, type ScalarType, type SqlType } from "../../../types/sql-type.js";
import { parseValue, printValue } from "../../../types/text-form.js";
import { plainArray, type ArrayValue, type Value } from "../../../types/value.js";
import { tooManyDimensions } from "../arrays/limits.js";
import { kindOf, normalised, partsOf, textOf } from "./document.js";

/** `separator` stands between the outermost elements of an array. */
export function toJson(value: Value, type: SqlType, separator = ","): string {
  if (value === null) return "null";
  if (type.kind === "array") {
    const { items, dims } = value as ArrayValue;
    let level = items.map((item) => toJson(item, type.element));
    for (const size of dims.slice(1).reverse()) {
      const inner = level;
      level = Array.from(
        { length: inner.length / size },
        (_, i) => `[${inner.slice(i * size, (i + 1) * size).join()}]`,
      );
    }
    return `[${level.join(separator)}]`;
  }
  if (type.kind === "boolean") return value ? "true" : "false";
  const text = printValue(value, type);
  if (type.kind === "json" || type.kind === "jsonb" || (isNumber(type) && /\d$/.test(text))) return text;
  const isTimestamp = type.kind === "timestamp" || type.kind === "timestamptz";
  return JSON.stringify(isTimestamp ? text.replace(" ", "T").replace("+00", "+00:00") : text);
}

export function toJsonb(value: Value, type: SqlType): string {
  const json = toJson(value, type);
  return type.kind === "jsonb" || type.kind === "text" ? json : normalised(json);
}

/** A part of a document as a column's value. A string is read as the type's text form, unless the type is JSON. */
export function fromJson(part: string, type: SqlType): Value {
  if (type.kind !== "array") return scalarFrom(part, type);
  if (kindOf(part) === "array") return arrayFrom(part, type.element);
  if (kindOf(part) === "string") return parseValue(textOf(part) ?? "", type);
  if (part === "null") return null;
  throw new DaybookError("22P02", "expected JSON array");
}

function scalarFrom(part: string, type: ScalarType): ArrayValue["items"][number] {
  if (part === "null") return null;
  return parseValue(type.kind === "json" || type.kind === "jsonb" ? part : (textOf(part) ?? ""), type);
}

/** The first element at each depth decides whether there is a further dimension. */
function arrayFrom(json: string, element: ScalarType): ArrayValue {
  const dims: number[] = [];
  let level = [json];
  while (kindOf(level[0] ?? "null") === "array") {
    if (level.some((part) => kindOf(part) !== "array")) throw new DaybookError("22P02", "expected JSON array");
    const rows = level.map(partsOf);
    const size = rows[0]?.length ?? 0;
    if (rows.some((row) => row.length !== size)) {
      const hint = "Multidimensional arrays must have sub-arrays with matching dimensions.";
      throw new DaybookError("22P02", "malformed JSON array", { hint });
    }
    if (dims.push(size) > MAX_DIMENSIONS) throw tooManyDimensions();
    level = rows.flat();
  }
  const items = level.map((part) => scalarFrom(part, element));
  return items.length === 0 ? plainArray([]) : { items, dims, lower: dims.map(() => 1) };
}
