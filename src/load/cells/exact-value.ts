import type { HostFunction } from "../../query/ir/lowered/host-function.js";
import { DaybookError } from "../../types/errors.js";
import { isClock, isInteger, type ScalarType, TEXT } from "../../types/sql-type.js";
import { parseValue } from "../../types/text-form.js";
import { isArrayValue, type Scalar } from "../../types/value.js";

/** Reads text as PostgreSQL does, but gives NULL wherever PostgreSQL would fail, round, drop a part or guess. */
export function exactParser(type: ScalarType): HostFunction {
  return {
    id: { kind: "internal" },
    key: `load:exact:${JSON.stringify(type)}`,
    parameters: [TEXT],
    returns: type,
    run: ([text]) => (typeof text === "string" ? exactValue(text, type) : null),
  };
}

function exactValue(cell: string, type: ScalarType): Scalar | null {
  const text = isInteger(type) ? cell.replace(/(?<=\d)\.0*\s*$/, "") : cell;
  if (!keepsAll(text.trim(), type)) return null;
  try {
    const value = parseValue(text, type);
    return isArrayValue(value) ? null : value;
  } catch (error) {
    if (error instanceof DaybookError) return null;
    throw error;
  }
}

/** The year comes first, since the order of day and month in any other form would be a guess. */
const MOMENT = /^\d{4,}-\d\d?-\d\d?(?:[ T]+(\d\d?:\d\d(?::\d\d(?:\.\d*)?)?))?\s*(.*?)\s*(?:BC)?$/i;

function keepsAll(text: string, type: ScalarType): boolean {
  if (type.kind === "numeric") return scaleOf(text) <= type.scale;
  // PostgreSQL would give the sign of the kdb+ span -1D02:00:00 to its days alone.
  if (type.kind === "interval" && /^-\d+D\d+:/.test(text)) return false;
  if (type.kind === "interval") return scaleOf(/\.\d+/.exec(text)?.[0] ?? "") <= 6;
  if (type.kind !== "date" && !isClock(type)) return true;
  if (isClock(type) && scaleOf(/\.\d+/.exec(text)?.[0] ?? "") > (type.precision ?? 6)) return false;
  if (type.kind === "time") return /^[\d:.]+( ?[ap]m)?$/i.test(text) && text.includes(":");
  if (/^[-+]?infinity$/i.test(text)) return true;
  const moment = MOMENT.exec(text);
  if (moment === null) return false;
  const [, clock = "", zone] = moment;
  // PostgreSQL would take the end of the range 09:00 - 10:00 for an offset.
  if (type.kind === "timestamptz") return !zone?.startsWith("- ");
  return zone === "" && (type.kind === "timestamp" || !/[1-9]/.test(clock));
}

/** How many digits after the point a number needs. */
function scaleOf(text: string): number {
  const [, whole = "", fraction = "", exponent = "0"] = /^[-+]?([\d_]*)\.?([\d_]*)(?:e([-+]?\d+))?$/i.exec(text) ?? [];
  const digits = (whole + fraction).replaceAll("_", "");
  let end = digits.length;
  while (digits[end - 1] === "0") end--;
  return end === 0 ? 0 : end - whole.replaceAll("_", "").length - Number(exponent);
}
