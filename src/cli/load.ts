import type { InputFormat, LoadOptions } from "../api/load.js";
import { notSupported } from "../types/errors.js";
import { columnTypes } from "../write/load/column-types.js";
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
    input: flags.input === undefined ? undefined : inputFormat(flags.input),
    types: flags.type && columnTypes(flags.type),
  };
  const bar = process.stderr.isTTY ? (await import("./progress-bar.js")).progressBar() : undefined;
  const summary = await withStore(flags, (store) =>
    interruptibly("interrupted; nothing was loaded", (signal) =>
      store.load(table, files, { ...options, signal, onProgress: bar?.update }),
    ),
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

function inputFormat(name: string): InputFormat {
  if (name === "jsonl") return "ndjson";
  if (name === "csv" || name === "ndjson" || name === "parquet" || name === "arrow") return name;
  const hint = "The input formats are csv, ndjson, parquet and arrow.";
  throw ["xlsx", "json", "tsv"].includes(name)
    ? notSupported(`--input ${name}`, { hint })
    : new UsageError(`unknown input format "${name}"`, hint);
}
