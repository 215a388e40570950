/** Checks a load's options, against each other and against the table. */
import { z } from "zod";
import type { LoadOptions } from "../../api/load.js";
import type { TableSchema } from "../../storage/snapshot.js";
import { WRONG_USAGE } from "../../types/error-status.js";
import { DaybookError } from "../../types/errors.js";
import { foldName, sameName } from "../../types/names.js";
import { sameType, type SqlType } from "../../types/sql-type.js";
import { didYouMean } from "../../types/suggest.js";
import { parseTypeName, typeName } from "../../types/type-names.js";
import { zoneName } from "../../write/table-settings.js";
import { dateFormatOf } from "./date-format.js";

/** The column that `--date` adds. */
export const DATE_COLUMN = "date";

/** Each is also a parameter over HTTP, unless `LOCAL_OPTIONS` lists it. One that names a path must be listed there. */
export const OPTIONS = z
  .strictObject({
    partitionBy: z.string(),
    date: z.string().refine((text) => text === "from-name" || isDate(text), "expected YYYY-MM-DD or from-name"),
    noPartition: z.boolean(),
    unit: z.enum(["day", "month", "year"]),
    timezone: z.string(),
    storage: z.enum(["parquet", "arrow"]),
    codec: z.enum(["none", "snappy", "zstd", "lz4", "gzip"]),
    sortBy: z.array(z.string()),
    replace: z.boolean(),
    again: z.boolean(),
    types: z.record(z.string(), z.string()),
    input: z.enum(["csv", "json", "ndjson", "xlsx", "parquet", "arrow"]),
    sheet: z.string(),
    delimiter: z
      .string()
      .regex(/^([^"\r\n\0]|tab|\\t|spaces)$/, "expected one character other than a quote, tab or spaces"),
    encoding: z.string().min(1),
    skip: z.int().min(0),
    skipAfter: z.int().min(0),
    noHeader: z.boolean(),
    columns: z.array(z.string().regex(/\S/, "expected a name")).min(1),
    null: z.union([z.string(), z.array(z.string())]),
    decimal: z.enum([".", ","]),
    dateOrder: z.enum(["dmy", "mdy"]),
    dateFormat: z.string(),
    addColumns: z.boolean(),
    rejects: z.string().min(1),
    dryRun: z.boolean(),
    stdin: z.unknown(),
    onProgress: z.function(),
    signal: z.instanceof(AbortSignal),
  } satisfies Record<keyof LoadOptions, unknown>)
  .partial();

export function isDate(text: string): boolean {
  return z.iso.date().safeParse(text).success && text >= "0001";
}

export function checkOptions(table: string, files: readonly string[], options: LoadOptions): void {
  const [issue] = OPTIONS.safeParse(options).error?.issues ?? [];
  if (issue)
    throw usage(`the load's option${issue.path.length > 0 ? ` ${issue.path.join(".")}` : "s"}: ${issue.message}`);
  if (table.trim() === "" || table.includes("\0")) throw new DaybookError("42602", "a table needs a name");
  if (files.length === 0) throw usage("there is no file to load");
  if (files.filter((file) => file === "-").length > 1) throw usage("standard input can be read only once");
  if (options.replace && options.again) throw usage("--replace and --again cannot be used together");
  if (options.noHeader && options.skipAfter) throw usage("--skip-after needs a header: with --no-header, use --skip");
  if (options.noPartition && (options.partitionBy ?? options.unit ?? options.timezone) !== undefined) {
    throw usage("--no-partition cannot be used with --partition-by, --unit or --timezone");
  }
  if (options.timezone !== undefined) zoneName(options.timezone);
  if (options.dateFormat !== undefined) dateFormatOf(options.dateFormat);
  declaredTypes(options);
}

function usage(message: string): DaybookError {
  return new DaybookError(WRONG_USAGE, message, { hint: "See daybook load --help." });
}

/** By folded column name. */
export function declaredTypes({ types = {} }: LoadOptions): Map<string, SqlType> {
  const declared = new Map(Object.entries(types).map(([name, text]) => [foldName(name), parseTypeName(text)]));
  if (declared.size < Object.keys(types).length) throw usage("--type is given twice for one column");
  return declared;
}

export function requireColumn<T extends { readonly name: string }>(
  columns: readonly T[],
  name: string,
  flag: string,
): T {
  const column = columns.find((candidate) => sameName(candidate.name, name));
  if (column) return column;
  const names = columns.map((candidate) => candidate.name);
  throw new DaybookError("42703", `${flag} names the column "${name}", which does not exist`, {
    hint:
      didYouMean(name, names) ?? `The columns are ${names.slice(0, 30).join(", ")}${names.length > 30 ? ", …" : "."}`,
  });
}

/** Refuses options that say something else than the table's first load did. */
export function checkAgainstTable(table: TableSchema, options: LoadOptions): void {
  const { partitioning, columns } = table;
  const nameOf = (id: number | undefined): string => columns.find((column) => column.id === id)?.name ?? "";
  const refuse = (flag: string, fact: string): never => {
    throw new DaybookError("22023", `${flag} contradicts table "${table.name}", ${fact}`, {
      hint: "Leave the option out, or load into a new table.",
    });
  };
  const { partitionBy, unit, timezone, sortBy } = options;
  const partitioned = partitioning
    ? `which is partitioned by the ${partitioning.unit} of ${nameOf(partitioning.columnId)} in ${partitioning.timezone}`
    : "which is not partitioned";
  if (options.noPartition && partitioning) refuse("--no-partition", partitioned);
  if (partitionBy !== undefined && !(partitioning && sameName(partitionBy, nameOf(partitioning.columnId)))) {
    refuse(`--partition-by ${partitionBy}`, partitioned);
  }
  if (unit !== undefined && unit !== partitioning?.unit) refuse(`--unit ${unit}`, partitioned);
  if (timezone !== undefined && !sameName(zoneName(timezone), partitioning?.timezone ?? "")) {
    refuse(`--timezone ${timezone}`, partitioned);
  }
  if (options.date !== undefined && !columns.some(({ name }) => sameName(name, DATE_COLUMN))) {
    refuse("--date", `which has no column "${DATE_COLUMN}"`);
  }
  if (sortBy && sortBy.map((name) => requireColumn(columns, name, "--sort-by").id).join() !== table.sortBy.join()) {
    const sorted = table.sortBy.map(nameOf).join(", ");
    refuse(`--sort-by ${sortBy.join(",")}`, sorted ? `which is sorted by ${sorted}` : "which keeps the input's order");
  }
  for (const [name, type] of declaredTypes(options)) {
    const column = requireColumn(columns, name, "--type");
    if (!sameType(type, column.type)) {
      refuse(`--type ${column.name}=${typeName(type)}`, `where that column is ${typeName(column.type)}`);
    }
  }
}
