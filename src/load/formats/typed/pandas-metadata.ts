/** pandas describes its frame in the metadata of the Parquet and Arrow files that it writes. */
import { z } from "zod";
import { notSupported } from "../../../types/errors.js";
import type { Workbench, WorkOptions } from "../../../engine/duckdb/workbench.js";
import { parseNativeType } from "./native-type.js";
import type { Source, TypedColumn } from "../source.js";

export const PANDAS_KEY = "pandas";

const Range = z.object({ name: z.unknown(), start: z.int(), stop: z.int(), step: z.int() });
const Frame = z.object({
  index_columns: z.array(z.union([z.string(), Range])),
  columns: z.array(z.object({ field_name: z.string().nullish(), numpy_type: z.string().nullish() })),
});

const MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];
const WEEKDAYS = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];
/** With the single letters that pandas wrote before version 2.2. */
const MICROSECONDS = new Map(
  Object.entries({ h: 3.6e9, H: 3.6e9, min: 6e7, T: 6e7, s: 1e6, S: 1e6, ms: 1e3, L: 1e3, us: 1, U: 1 }),
);

/** Metadata that is not as pandas writes it says nothing. */
export async function asPandasWrote(
  bench: Workbench,
  source: Source,
  metadata: string | undefined,
  work: WorkOptions,
): Promise<Source> {
  const frame = Frame.safeParse(parseJson(metadata)).data;
  if (!frame) return source;
  const [index, ...levels] = frame.index_columns;
  const types = new Map(frame.columns.map((column) => [column.field_name, column.numpy_type]));
  const notes = [...(source.notes ?? [])];
  const columns = source.columns.map((column) => {
    if (column.form !== "typed" || column.native.kind !== "scalar" || column.native.name !== "BIGINT") return column;
    const frequency = /^period\[(.*)\]$/.exec(types.get(column.name) ?? "")?.[1];
    if (frequency === undefined) {
      const isUnnamed = column.name === index && index === "__index_level_0__" && levels.length === 0;
      return isUnnamed && source.columns.length > 1 ? { ...column, index: "unnamed" as const } : column;
    }
    const start = periodStart(column.sql, frequency);
    if (!start) {
      throw notSupported(`${source.label}, column ${column.name}: a pandas Period of the frequency ${frequency}`, {
        hint: "Convert it with to_timestamp(), and write the file again.",
      });
    }
    notes.push(`Column ${column.name} holds pandas Periods (${frequency}), and each is read as its start.`);
    return { ...column, sql: `CAST(${start.sql} AS ${start.type})`, native: parseNativeType(start.type, column.name) };
  });
  const described = { ...source, columns, notes };
  return typeof index === "object" ? withRange(bench, described, index, work) : described;
}

function parseJson(text: string | undefined): unknown {
  try {
    return JSON.parse(text ?? "");
  } catch {
    return undefined;
  }
}

/** An index of evenly spaced integers is in the metadata alone. If it has a name, it is a column. */
async function withRange(
  bench: Workbench,
  source: Source,
  { name, start, stop, step }: z.infer<typeof Range>,
  work: WorkOptions,
): Promise<Source> {
  if (typeof name !== "string" || source.columns.some((column) => column.name === name)) return source;
  const [counted] = await bench.rows(`SELECT count(*) AS n FROM ${source.relation}`, work);
  // Each file of a dataset carries the range of the whole.
  if (Number(counted?.n) !== Math.ceil((stop - start) / step)) return source;
  const native = parseNativeType("BIGINT", name);
  const column: TypedColumn = { name, form: "typed", sql: "label", native, index: "range" };
  return {
    ...source,
    relation: `(SELECT *, ${start} + ${step} * (row_number() OVER () - 1) AS label FROM ${source.relation})`,
    columns: [...source.columns, column],
  };
}

/** A Period is a count of its units from the one that holds 1970-01-01. A multiple, as in `15min`, does not change it. */
function periodStart(count: string, frequency: string): { sql: string; type: string } | undefined {
  const [, unit = "", end] = /^\d*([a-z]+)(?:-([a-z]{3}))?$/i.exec(frequency) ?? [];
  const after = (interval: string): { sql: string; type: string } => ({
    sql: `DATE '1970-01-01' + ${interval}`,
    type: "DATE",
  });
  const days = (sql: string): ReturnType<typeof after> => after(`CAST(${sql} AS INTEGER)`);
  const months = { Y: 12, A: 12, Q: 3, M: 1 }[unit];
  // A fiscal year is named for the year in which it ends.
  const [lastMonth, lastDay] = [MONTHS.indexOf(end ?? "DEC"), WEEKDAYS.indexOf(end ?? "SUN")];
  if (typeof months === "number" && lastMonth >= 0) {
    return after(`to_months(CAST(${count} * ${months} - ${11 - lastMonth} AS INTEGER))`);
  }
  if (unit === "W" && lastDay >= 0) return days(`${count} * 7 - ${10 - lastDay}`);
  // 1970-01-01 was a Thursday.
  if (unit === "B") return days(`${count} + 2 * floor((${count} + 3) / 5)`);
  if (unit === "D") return days(count);
  if (unit === "ns" || unit === "N") return { sql: `make_timestamp_ns(${count})`, type: "TIMESTAMP_NS" };
  const micros = MICROSECONDS.get(unit);
  return micros === undefined ? undefined : { sql: `make_timestamp(${count} * ${micros})`, type: "TIMESTAMP" };
}
