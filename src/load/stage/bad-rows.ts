/** Says what is wrong with a cell, and which option would mend it. */
import type { LoadOptions } from "../../api/load.js";
import type { Source } from "../formats/source.js";
import type { Misfit } from "./stage-source.js";
import { findCell } from "../infer/survey.js";
import type { Workbench, WorkOptions } from "../../engine/duckdb/workbench.js";
import { DaybookError } from "../../types/errors.js";
import { sameName } from "../../types/names.js";
import { isNumber, scalarOf } from "../../types/sql-type.js";
import { quoted } from "../../types/text/input.js";
import { typeName } from "../../types/type-names.js";
import type { Doubt } from "../infer/choose-spelling.js";
import { isMoment } from "../infer/choose-type.js";
import { typeOption, REJECTS_ADVICE } from "../options/option-text.js";

/** What decides which options can mend a bad row. */
export interface Circumstances extends Pick<LoadOptions, "decimal"> {
  /** This load gives the column its type. */
  readonly isNew: boolean;
  readonly isKey: boolean;
}

export function misfitReason({ column, fault, text }: Misfit): string {
  if (fault === "null") return "the cell is empty, and the column is NOT NULL";
  if (fault === "type") return `${quoted(text ?? "")} cannot be stored exactly as ${typeName(column.type)}`;
  return `${text ? `${quoted(text)} is not in the years 1 to 9999` : "the cell is empty"}, so the row has no partition`;
}

export async function misfitError(source: Source, misfit: Misfit, circumstances: Circumstances): Promise<DaybookError> {
  const place = `${source.label} ${await source.locate(misfit.row)}, column ${misfit.column.name}`;
  const { headerLike } = source;
  const advice =
    headerLike && misfit.row <= headerLike.rows
      ? `If the row is a part of the header, add --skip-after ${headerLike.skipAfter}.`
      : remedy(misfit, circumstances);
  return new DaybookError(misfitCode(misfit), `${place}: ${misfitReason(misfit)}`, {
    hint: `Nothing was loaded. ${advice} ${REJECTS_ADVICE}`,
  });
}

export async function doubtError(
  bench: Workbench,
  sources: readonly Source[],
  { name, isKey }: { readonly name: string; readonly isKey: boolean },
  { code, cell, message, mayBeText, ...doubt }: Doubt,
  work: WorkOptions,
): Promise<DaybookError> {
  const orText = mayBeText && !isKey ? ` To keep the cells as they are, pass ${typeOption(name, "text")}.` : "";
  const hint = doubt.hint + orText;
  for (const source of sources) {
    const column = source.columns.find((each) => sameName(each.name, name));
    const row = column && cell !== undefined ? await findCell(bench, source, column, cell, work) : undefined;
    if (row === undefined) continue;
    return new DaybookError(code, `${source.label} ${await source.locate(row)}, column ${name}: ${message}`, { hint });
  }
  return new DaybookError(code, `column ${name}: ${message}`, { hint });
}

function remedy({ column, fault, text }: Misfit, { isNew, isKey, decimal }: Circumstances): string {
  const { name, type, inferred, notNull } = column;
  const cell = text ?? "";
  if (fault !== "type") return "Give every row a date, or partition a new table by another column.";
  if (type.kind !== "text" && /^[^\d']{1,12}$/.test(cell)) {
    if (isKey) return "Every row needs a date in this column. Correct the value, or take the row out.";
    if (!notNull) return `If it means no value, pass --null '${cell}'.`;
  }
  if (type.kind === "timestamptz" && /^[^a-z]*[ T]\d\d?:[\d:.]+$/i.test(cell)) {
    return "The column holds instants, so every timestamp needs its zone, as in 09:30:00+02:00.";
  }
  if (type.kind === "timestamp" && /:\d\d(\.\d+)? ?(Z|UTC|[-+][\d:]+)$/.test(cell)) {
    return "The column's timestamps have no zone, so this one's would be lost.";
  }
  if (type.kind.startsWith("timestamp") && /^\d{9,}(\.\d*)?$/.test(cell)) {
    return "For epoch times in mixed units, pass --date-format epoch; for one unit, epoch-s, -ms, -us or -ns.";
  }
  const isTooFine = type.kind === "date" ? /\d:\d\d/.test(cell) : /:\d\d[.,]\d/.test(cell);
  if (isMoment(type) && !isTooFine) {
    return "Correct the value, or say how dates are written: --date-order or --date-format.";
  }
  if (type.kind === "time" && /^[\d.]+$/.test(cell)) {
    return "Write it as 09:30:00. Numbers are read as seconds after midnight only if all are below 86400, and not all could be hours and minutes, as 930 could.";
  }
  const mark = isNumber(type) ? otherDecimalMark(cell, decimal) : undefined;
  if (mark) return `If ${mark === "." ? "the point" : "the comma"} is this file's decimal mark, pass --decimal ${mark}`;
  if (isNumber(type) && /\p{Sc}/u.test(cell)) {
    return "Correct the value. A column's amounts must all have the same currency sign, and fit its type.";
  }
  if (isNew) return `Correct the value, or choose the type: ${typeOption(name, "TYPE")}.`;
  if (type.kind === "numeric" && type.precision === undefined && /^[-+]?(\d*\.\d{13,}|[\d.]+e-\d+)$/i.test(cell)) {
    return `Round the value to ${type.scale} places, or declare the column with more, as in numeric(38,18).`;
  }
  return `Correct the value. ${inferred ? "An inferred type widens only where nothing is lost or broken." : "A declared type never changes."}`;
}

/** The decimal mark under which the cell would be another number than it was taken for, if there is one. */
function otherDecimalMark(cell: string, stated: LoadOptions["decimal"]): string | undefined {
  if (stated !== "." && /^[-+]?[1-9]\d{0,2}(,\d{3})+$/.test(cell)) return ".";
  if (stated !== "," && /^[-+]?[1-9]\d{0,2}(\.\d{3})+$/.test(cell)) return ",";
  if (stated === "," && /^[-+]?[\d,]*\.\d+$/.test(cell)) return ".";
  return stated === "." && /^[-+]?[\d.]*,\d+$/.test(cell) ? "," : undefined;
}

function misfitCode({ column: { type }, fault, text }: Misfit): string {
  if (fault !== "type") return text ? "22008" : "23502";
  if (isNumber(type) && /^[-+]?([1-9.]|0\.)[\d.]*(e[-+]?\d+)?$/i.test(text ?? "")) return "22003";
  if (scalarOf(type).kind === "text" && type.kind !== "array") return "22001";
  return ["date", "time", "timestamp", "timestamptz", "interval"].includes(type.kind) ? "22007" : "22P02";
}
