import { MAX_DIGITS, MAX_DIMENSIONS, type ScalarType, type SqlType } from "../types/sql-type.js";

/** Reads the JSON of a type from a file's metadata, which anyone may have written. Undefined if it is not one. */
export function parseStoredType(text: string): SqlType | undefined {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    return undefined;
  }
  if (!isObject(json) || json.kind !== "array") return scalarType(json);
  const element = scalarType(json.element);
  const { dimensions } = json;
  return element && isBetween(dimensions, 1, MAX_DIMENSIONS) ? { kind: "array", element, dimensions } : undefined;
}

function scalarType(json: unknown): ScalarType | undefined {
  if (!isObject(json)) return undefined;
  const { kind, precision, scale, length, trimmed } = json;
  switch (kind) {
    case "boolean":
    case "smallint":
    case "integer":
    case "bigint":
    case "real":
    case "double":
    case "bytea":
    case "uuid":
    case "date":
    case "interval":
    case "json":
    case "jsonb":
      return { kind };
    case "text":
      if (length === undefined) return { kind };
      return isBetween(length, 1, Infinity) ? { kind, length } : undefined;
    case "time":
    case "timestamp":
    case "timestamptz":
      if (precision === undefined) return { kind };
      return isBetween(precision, 0, 9) ? { kind, precision } : undefined;
    case "numeric":
      if (!isBetween(scale, 0, MAX_DIGITS)) return undefined;
      if (precision === undefined) return trimmed === true ? { kind, scale, trimmed } : { kind, scale };
      return isBetween(precision, Math.max(scale, 1), MAX_DIGITS) ? { kind, precision, scale } : undefined;
    default:
      return undefined;
  }
}

function isObject(json: unknown): json is Record<string, unknown> {
  return typeof json === "object" && json !== null;
}

function isBetween(json: unknown, least: number, most: number): json is number {
  return typeof json === "number" && Number.isInteger(json) && json >= least && json <= most;
}
