import type { InputFormat, LoadOptions } from "../api/load.js";
import { columnTypes } from "../load/options/column-types.js";
import { withStore, type StoreFlags } from "./open.js";
import { UsageError } from "./report-failure.js";
import { counted, interruptibly, note, print } from "./terminal.js";

type PassedOn = "partitionBy" | "date" | "unit" | "timezone" | "storage" | "codec" | "replace" | "again";

type CellFlag = "null" | "decimal" | "dateOrder" | "dateFormat" | "addColumns" | "rejects";

export interface LoadFlags extends StoreFlags, Pick<LoadOptions, CellFlag | PassedOn> {
  /** False for `--no-partition`. */
  readonly partition: boolean;
  readonly dryRun?: boolean;
  readonly sortBy?: readonly string[];
  readonly input?: string;
  readonly sheet?: string;
  readonly delimiter?: string;
  readonly encoding?: string;
  readonly skip?: string;
  readonly skipAfter?: string;
  /** False for `--no-header`. */
  readonly header: boolean;
  readonly columns?: readonly string[];
  readonly type?: readonly string[];
}

export async function load(table: string, files: readonly string[], flags: LoadFlags): Promise<void> {
  const { partitionBy, date, unit, timezone, storage, codec, replace, again } = flags;
  const { decimal, dateOrder, dateFormat, addColumns, rejects } = flags;
  const options: LoadOptions = {
    ...{ null: flags.null, decimal, dateOrder, dateFormat, addColumns, rejects },
    ...{ partitionBy, date, unit, timezone, storage, codec, replace, again },
    dryRun: flags.dryRun,
    noPartition: flags.partition ? undefined : true,
    sortBy: flags.sortBy?.flatMap((names) => names.split(",")).map((name) => name.trim()),
    ...fileOptions(flags),
    types: flags.type && columnTypes(flags.type),
  };
  const bar = process.stderr.isTTY ? (await import("./progress-bar.js")).progressBar() : undefined;
  const summary = await interruptibly("interrupted; nothing was loaded", (signal) =>
    withStore(flags, (store) => store.load(table, files, { ...options, signal, onProgress: bar?.update })),
  ).finally(bar?.stop);

  for (const sentence of summary.notes) note(`note: ${sentence}`);
  if (summary.warning !== undefined) note(`warning: ${summary.warning}`);
  const where = (summary.rows > 0 ? `${counted(summary.partitions, "partition")} of ` : "") + summary.table;
  const what = `${counted(summary.rows, "row")} into ${where}`;
  print(flags.dryRun ? `would load ${what} (nothing was written)` : `loaded ${what} (version ${summary.version})`);
  const { columns = [] } = summary;
  const width = Math.max(...columns.map(({ name }) => name.length));
  for (const { name, type } of columns) print(`  ${name.padEnd(width)}  ${type}`);
}

function fileOptions({ input, sheet, delimiter, encoding, skip, skipAfter, header, columns }: LoadFlags): LoadOptions {
  return {
    input: input === undefined ? undefined : inputFormat(input),
    sheet,
    delimiter: delimiter ?? (input === "tsv" ? "\t" : undefined),
    encoding,
    skip: lineCount("--skip", skip),
    skipAfter: lineCount("--skip-after", skipAfter),
    noHeader: header ? undefined : true,
    columns: columns?.flatMap((names) => names.split(",")).map((name) => name.trim()),
  };
}

function lineCount(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text)) return Number(text);
  throw new UsageError(`${flag} ${text} is not a number of lines`, `Write it as in ${flag} 2.`);
}

function inputFormat(name: string): InputFormat {
  const formats = ["csv", "json", "ndjson", "xlsx", "parquet", "arrow"] as const;
  const format = name === "jsonl" ? "ndjson" : name === "tsv" ? "csv" : formats.find((each) => each === name);
  if (format) return format;
  throw new UsageError(`unknown input format "${name}"`, `The input formats are ${formats.join(", ")}.`);
}
