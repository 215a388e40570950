/** PostgreSQL's input and output functions, with the time zone UTC, DateStyle `ISO, MDY` and IntervalStyle `postgres`. */
import type { ScalarType, SqlType } from "./sql-type.js";
import { parseArray, printArray } from "./text/arrays.js";
import { parseBoolean, parseBytea, parseUuid, printBytea } from "./text/bytes.js";
import { parseDate, parseTime, parseTimestamp, printDate, printTime, printTimestamp } from "./text/clocks.js";
import { parseDouble, parseReal, printDouble, printReal } from "./text/floats.js";
import { parseInterval } from "./text/interval-input.js";
import { printInterval } from "./text/intervals.js";
import { checkJson, parseJson, printJsonb } from "./text/json.js";
import { parseInteger, parseNumeric, printNumeric } from "./text/numbers.js";
import { checkCharacters, fitText } from "./text/strings.js";
import type { ArrayValue, Interval, Scalar, Value } from "./value.js";

export function parseValue(text: string, type: ScalarType): Scalar;
export function parseValue(text: string, type: SqlType): Scalar | ArrayValue;
export function parseValue(text: string, type: SqlType): Scalar | ArrayValue {
  checkCharacters(text);
  return type.kind === "array" ? parseArray(text, (item) => parseScalar(item, type.element)) : parseScalar(text, type);
}

/** NULL has no text form of its own, and is printed as it is inside an array. */
export function printValue(value: Value, type: SqlType): string {
  if (value === null) return "NULL";
  if (type.kind !== "array") return printScalar(value as Scalar, type);
  return printArray(value as ArrayValue, (item) => printScalar(item, type.element));
}

function parseScalar(text: string, type: ScalarType): Scalar {
  switch (type.kind) {
    case "boolean":
      return parseBoolean(text);
    case "smallint":
    case "integer":
      return Number(parseInteger(text, type.kind));
    case "bigint":
      return parseInteger(text, type.kind);
    case "real":
      return parseReal(text);
    case "double":
      return parseDouble(text);
    case "numeric":
      return parseNumeric(text, type);
    case "text":
      return fitText(text, type);
    case "bytea":
      return parseBytea(text);
    case "uuid":
      return parseUuid(text);
    case "date":
      return parseDate(text);
    case "time":
      return parseTime(text, type);
    case "timestamp":
    case "timestamptz":
      return parseTimestamp(text, type);
    case "interval":
      return parseInterval(text);
    case "json":
      checkJson(text);
      return text;
    case "jsonb":
      return printJsonb(parseJson(text));
  }
}

/** The casts follow the table in value.ts: the type says how its values are held. */
function printScalar(value: Scalar, type: ScalarType): string {
  switch (type.kind) {
    case "boolean":
      return value === true ? "t" : "f";
    case "smallint":
    case "integer":
    case "bigint":
      return (value as number | bigint).toString();
    case "real":
      return printReal(value as number);
    case "double":
      return printDouble(value as number);
    case "numeric":
      return printNumeric(value as bigint, type);
    case "text":
    case "uuid":
    case "json":
    case "jsonb":
      return value as string;
    case "bytea":
      return printBytea(value as Uint8Array);
    case "date":
      return printDate(value as number);
    case "time":
      return printTime(value as bigint, type);
    case "timestamp":
    case "timestamptz":
      return printTimestamp(value as bigint, type);
    case "interval":
      return printInterval(value as Interval);
  }
}
