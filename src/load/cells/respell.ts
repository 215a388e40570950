/** Rewrites a column's cells in the plain spellings, so that one set of rules types and converts them all. */
import { TEXT } from "../../types/sql-type.js";
import { quoteText } from "../../engine/duckdb/spelling.js";
import type { Workbench } from "../../engine/duckdb/workbench.js";
import { EXPONENT, FRACTION, matches } from "./cell-patterns.js";
import { cellText } from "./conversion.js";
import { type DateOrder, isoDate, isoRangeStart, isoTime, spanInterval } from "./date-forms.js";
import {
  COMMA_NUMBER,
  GROUP_MARKS,
  GROUPED_POINT_NUMBER,
  isAnyOf,
  KDB_MOMENT,
  KDB_TIME,
  MINUS,
  PADDED_DATE,
  withoutCurrencySql,
} from "./odd-cells.js";
import type { InputColumn } from "../formats/source.js";

/** Each unit's nanoseconds, and the digits that a count of it has between 1973 and 2262. */
export const EPOCH_UNITS = {
  s: { name: "seconds", nanos: 1e9, digits: "9,10" },
  ms: { name: "milliseconds", nanos: 1e6, digits: "12,13" },
  us: { name: "microseconds", nanos: 1e3, digits: "15,16" },
  ns: { name: "nanoseconds", nanos: 1, digits: "18,19" },
} as const;

export type EpochUnit = keyof typeof EPOCH_UNITS;

/** Without `decimal`, only the signs are respelled. */
interface NumberSpelling {
  readonly kind: "number";
  readonly decimal?: "." | ",";
  readonly minus?: boolean;
  /** The sign that is taken off. */
  readonly currency?: string;
  /** The column must hold numbers, so JSON's strings are respelled too. */
  readonly strings?: boolean;
}

export type Spelling =
  | NumberSpelling
  /** With `ranges`, a range of dates or times is read as its start. */
  | { readonly kind: "date"; readonly order: DateOrder; readonly ranges?: boolean }
  /** `seconds` are counted from midnight. */
  | { readonly kind: "time" | "interval" | "compact" | "days" | "seconds" }
  /** As `strptime` takes it. With `picked`, the format is that of the pattern's groups, joined by spaces. */
  | { readonly kind: "format"; readonly format: string; readonly picked?: { pattern: string; groups: number } }
  /** `stated`: the user said so, and so a number of any size counts. */
  | { readonly kind: "serial"; readonly stated: boolean }
  | { readonly kind: "epoch"; readonly units: readonly EpochUnit[]; readonly stated: boolean; readonly zoned: boolean };

export function withNulls(column: InputColumn, texts: readonly string[]): InputColumn {
  if (texts.length === 0 || (column.form === "typed" && column.native.kind !== "scalar")) return column;
  const text = column.form === "typed" ? `CAST(${column.sql} AS VARCHAR)` : cellText(column);
  return { ...column, sql: `(CASE WHEN ${isAnyOf(text, texts)} THEN NULL ELSE ${column.sql} END)` };
}

/**
 * A cell that is not in the spelling stays as it is, unless it would then be read as something that it is not.
 * Only `delimited` text writes its numbers in a country's way: in JSON or a workbook, 1.5 is always itself.
 */
export function respelled(bench: Workbench, column: InputColumn, spelling: Spelling, delimited: boolean): InputColumn {
  const number = spelling.kind === "number" ? spelling : undefined;
  if (column.form === "typed" || (column.form === "json" && number && !number.strings)) return column;
  const written = `(${cellText(column)})`;
  const bare = number?.currency ? withoutCurrencySql(written, number.currency.replace("$", "[$]")) : written;
  const cell = number?.minus ? `replace(${bare}, '${MINUS}', '-')` : bare;
  const isOwnNumber =
    column.form === "json" ? `NOT starts_with(${column.sql}, '"')` : matches(written, FRACTION, EXPONENT);
  const kept = number && !delimited ? isOwnNumber : "false";
  const sql = `coalesce(CASE WHEN NOT ${kept} THEN ${rewriteSql(bench, cell, spelling)} END, ${cell})`;
  return { name: column.name, form: "text", sql };
}

/** NULL for a cell that is not in the spelling. */
export function rewriteSql(bench: Workbench, cell: string, spelling: Spelling): string {
  const host = (key: string, rewrite: (text: string) => string | undefined): string =>
    `${bench.host({
      id: { kind: "internal" },
      key: `load:respell:${key}`,
      parameters: [TEXT],
      returns: TEXT,
      run: ([text]) => (typeof text === "string" ? (rewrite(text) ?? null) : null),
    })}(${cell})`;

  switch (spelling.kind) {
    case "number": {
      if (!spelling.decimal) return cell;
      const without = (marks: string): string => `regexp_replace(${cell}, ${quoteText(`^\\+|[${marks}]`)}, '', 'g')`;
      if (spelling.decimal === ".") {
        return `CASE WHEN ${matches(cell, GROUPED_POINT_NUMBER)} THEN ${without(`,${GROUP_MARKS}`)} END`;
      }
      return `CASE WHEN ${matches(cell, String.raw`-?\d+,\d+`)} THEN replace(${cell}, ',', '.')
        WHEN ${matches(cell, COMMA_NUMBER)} THEN replace(${without(`.${GROUP_MARKS}`)}, ',', '.')
        WHEN contains(${cell}, '.') THEN '?' END`;
    }
    case "date": {
      const { order, ranges } = spelling;
      const read = (text: string): string | undefined =>
        isoDate(text, order) ?? (ranges ? isoRangeStart(text, order) : undefined);
      const [day, month] = order === "dmy" ? ["1:2", "4:5"] : ["4:5", "1:2"];
      return `CASE WHEN ${matches(cell, KDB_MOMENT)} THEN replace(${cell}[:10], '.', '-') || replace(${cell}[11:], 'D', 'T')
        WHEN ${matches(cell, PADDED_DATE)} AND least(${cell}[1:2], ${cell}[4:5]) <= '12' THEN ${cell}[7:10] || '-' || ${cell}[${month}] || '-' || ${cell}[${day}] || ${cell}[11:]
        ELSE ${host(ranges ? `${order} ranges` : order, read)} END`;
    }
    case "compact": {
      const date = String.raw`(19|20|21)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])`;
      return `CASE WHEN ${matches(cell, String.raw`${date}(\.0)?`)} THEN ${cell}[:4] || '-' || ${cell}[5:6] || '-' || ${cell}[7:8]
        WHEN ${matches(cell, String.raw`${date}([01]\d|2[0-3])([0-5]\d){1,2}`)} THEN ${host("dmy", (text) => isoDate(text, "dmy"))} END`;
    }
    case "time":
      return `CASE WHEN ${matches(cell, KDB_TIME)} THEN ${cell}[3:] ELSE ${host("time", isoTime)} END`;
    case "interval":
      return host("interval", spanInterval);
    case "days":
      return `CASE WHEN ${matches(cell, String.raw`-?\d{1,5}(\.0*)?`)}
        THEN CAST(DATE '1970-01-01' + CAST(CAST(${cell} AS DOUBLE) AS INTEGER) AS VARCHAR) END`;
    case "seconds":
      return String.raw`CASE WHEN ${matches(cell, String.raw`(0|[1-9]\d{0,4})(\.\d+)?`)} AND TRY_CAST(split_part(${cell}, '.', 1) AS INTEGER) < 86400
        THEN CAST(TIME '00:00' + to_seconds(CAST(split_part(${cell}, '.', 1) AS INTEGER)) AS VARCHAR) || regexp_extract(${cell}, '\.\d+') END`;
    case "format": {
      const { format, picked } = spelling;
      if (!picked) return formatSql(cell, format);
      const groups = Array.from({ length: picked.groups }, (_, i) => `\\${i + 1}`).join(" ");
      const fields = `regexp_replace(${cell}, ${quoteText(`^${picked.pattern}$`)}, '${groups}')`;
      return `CASE WHEN ${matches(cell, picked.pattern)} THEN ${formatSql(fields, format)} END`;
    }
    case "serial":
      return serialSql(cell, spelling.stated);
    case "epoch": {
      const cases = spelling.units.map((unit) => {
        const { nanos, digits } = EPOCH_UNITS[unit];
        const whole = spelling.stated ? String.raw`-?\d{1,19}` : String.raw`\d{${digits}}`;
        const places = Math.log10(nanos);
        const exact = `TRY_CAST(TRY_CAST(${cell} AS DECIMAL(28, 9)) * ${nanos} AS BIGINT)`;
        const count = `CASE WHEN contains(${cell}, '.') THEN ${exact} ELSE try(CAST(${cell} AS BIGINT) * ${nanos}) END`;
        return `WHEN ${matches(cell, String.raw`${whole}(\.\d{0,${places}}0*)?`)} THEN ${count}`;
      });
      return `(try(CAST(make_timestamp_ns(CASE ${cases.join(" ")} END) AS VARCHAR)) || '${spelling.zoned ? "Z" : ""}')`;
    }
  }
}

/** `strptime` takes 17 for the year 17, and words such as `epoch` for dates. */
function formatSql(cell: string, format: string): string {
  const text = `CAST(try_strptime(${cell}, ${quoteText(format)}) AS VARCHAR)`;
  // In this order, a cell that does not fit must not pass for an ISO date.
  const otherwise = /^%Y-%-?d/.test(format) ? `CASE WHEN ${cell} LIKE '____-%' THEN '?' END` : "NULL";
  const wanted = /%-?[HIMSTXcz]/.test(format) ? text : `${text}[:10]`;
  return String.raw`CASE WHEN regexp_matches(${cell}, '\d') THEN coalesce(nullif(regexp_extract(${wanted}, '^[1-9].*'), ''), ${otherwise}) END`;
}

/** Days from 1899-12-30. A spreadsheet keeps milliseconds, and its days before March 1900 are off by one. */
function serialSql(cell: string, stated: boolean): string {
  const days = stated ? String.raw`(6[1-9]|[7-9]\d|[1-9]\d{2,5})` : String.raw`[1-7]\d{4}`;
  const millis = `CAST(round(CAST(${cell} AS DOUBLE) * 86400000) AS BIGINT)`;
  return `CASE WHEN ${matches(cell, String.raw`${days}(\.0*)?`)}
      THEN CAST(DATE '1899-12-30' + CAST(CAST(${cell} AS DOUBLE) AS INTEGER) AS VARCHAR)
    WHEN ${matches(cell, String.raw`${days}\.\d+`)} THEN CAST(TIMESTAMP '1899-12-30' + to_microseconds(${millis} * 1000) AS VARCHAR) END`;
}
