/** Says what is wrong with a cell, and which option would mend it. */
import type { Source } from "../../engine/duckdb/files/source.js";
import type { Misfit } from "../../engine/duckdb/files/stage-source.js";
import { findCell } from "../../engine/duckdb/files/survey.js";
import type { Workbench, WorkOptions } from "../../engine/duckdb/workbench.js";
import { DaybookError } from "../../types/errors.js";
import { sameName } from "../../types/names.js";
import { isNumber, scalarOf } from "../../types/sql-type.js";
import { quoted } from "../../types/text/input.js";
import { typeName } from "../../types/type-names.js";
import type { Doubt } from "./choose-spelling.js";
import { isMoment } from "./choose-type.js";

export function misfitReason({ column, fault, text }: Misfit): string {
  if (fault === "null") return "the cell is empty, and the column is NOT NULL";
  if (fault === "type") return `${quoted(text ?? "")} cannot be stored exactly as ${typeName(column.type)}`;
  return `${text ? `${quoted(text)} is not in the years 1 to 9999` : "the cell is empty"}, so the row has no partition`;
}

export async function misfitError(source: Source, misfit: Misfit, isNew: boolean): Promise<DaybookError> {
  const place = `${source.label} ${await source.locate(misfit.row)}, column ${misfit.column.name}`;
  return new DaybookError(misfitCode(misfit), `${place}: ${misfitReason(misfit)}`, {
    hint: `Nothing was loaded. ${remedy(misfit, isNew)} To load the other rows, pass --rejects FILE.`,
  });
}

export async function doubtError(
  bench: Workbench,
  sources: readonly Source[],
  name: string,
  { code, cell, message, hint }: Doubt,
  work: WorkOptions,
): Promise<DaybookError> {
  for (const source of sources) {
    const column = source.columns.find((each) => sameName(each.name, name));
    const row = column && cell !== undefined ? await findCell(bench, source, column, cell, work) : undefined;
    if (row === undefined) continue;
    return new DaybookError(code, `${source.label} ${await source.locate(row)}, column ${name}: ${message}`, { hint });
  }
  return new DaybookError(code, `column ${name}: ${message}`, { hint });
}

function remedy({ column: { name, type, inferred }, fault, text }: Misfit, isNew: boolean): string {
  const cell = text ?? "";
  if (fault !== "type") return "Give every row a date, or partition a new table by another column.";
  if (type.kind !== "text" && /^[^\d']{1,12}$/.test(cell)) return `If it means no value, pass --null '${cell}'.`;
  if (type.kind === "timestamptz" && /^[^a-z]*[ T]\d\d?:[\d:.]+$/i.test(cell)) {
    return "The column holds instants, so every timestamp needs its zone, as in 09:30:00+02:00.";
  }
  if (type.kind === "timestamp" && /:\d\d(\.\d+)? ?(Z|UTC|[-+][\d:]+)$/.test(cell)) {
    return "The column's timestamps have no zone, so this one's would be lost.";
  }
  if (type.kind.startsWith("timestamp") && /^\d{9,}(\.\d*)?$/.test(cell)) {
    return "For epoch times in mixed units, pass --date-format epoch; for one unit, epoch-s, -ms, -us or -ns.";
  }
  if (isMoment(type)) return "Correct the value, or say how dates are written: --date-order or --date-format.";
  if (isNumber(type) && /^[-+]?[\d.,]*,[\d.,]*$/.test(cell))
    return "Correct the value, or name the decimal mark: --decimal.";
  if (isNew) return `Correct the value, or choose the type: --type ${name}=TYPE.`;
  return `Correct the value. ${inferred ? "An inferred type widens only where nothing is lost or broken." : "A declared type never changes."}`;
}

function misfitCode({ column: { type }, fault, text }: Misfit): string {
  if (fault !== "type") return text ? "22008" : "23502";
  if (isNumber(type) && /^[-+]?([1-9.]|0\.)[\d.]*(e[-+]?\d+)?$/i.test(text ?? "")) return "22003";
  if (scalarOf(type).kind === "text" && type.kind !== "array") return "22001";
  return ["date", "time", "timestamp", "timestamptz", "interval"].includes(type.kind) ? "22007" : "22P02";
}
