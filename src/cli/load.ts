import type { InputFormat, LoadOptions } from "../api/load.js";
import { notSupported } from "../types/errors.js";
import { withStore, type StoreFlags } from "./open.js";
import { UsageError } from "./report-failure.js";
import { counted, interruptibly, note, print } from "./terminal.js";

type PassedOn = "partitionBy" | "date" | "unit" | "timezone" | "storage" | "codec" | "replace" | "again";

export interface LoadFlags extends StoreFlags, Pick<LoadOptions, PassedOn> {
  /** False for `--no-partition`. */
  readonly partition: boolean;
  readonly sortBy?: readonly string[];
  readonly input?: string;
  readonly type?: readonly string[];
}

export async function load(table: string, files: readonly string[], flags: LoadFlags): Promise<void> {
  const { partitionBy, date, unit, timezone, storage, codec, replace, again } = flags;
  const options: LoadOptions = {
    ...{ partitionBy, date, unit, timezone, storage, codec, replace, again },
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
  const where = (summary.rows > 0 ? `${counted(summary.partitions, "partition")} of ` : "") + summary.table;
  print(`loaded ${counted(summary.rows, "row")} into ${where} (version ${summary.version})`);
}

function inputFormat(name: string): InputFormat {
  if (name === "jsonl") return "ndjson";
  if (name === "csv" || name === "ndjson" || name === "parquet" || name === "arrow") return name;
  const hint = "The input formats are csv, ndjson, parquet and arrow.";
  throw ["xlsx", "json", "tsv"].includes(name)
    ? notSupported(`--input ${name}`, { hint })
    : new UsageError(`unknown input format "${name}"`, hint);
}

function columnTypes(pairs: readonly string[]): Record<string, string> {
  const types = new Map<string, string>();
  for (const pair of pairs) {
    const [, column, type] = /^(.+)=([^=]+)$/.exec(pair) ?? [];
    if (!column || !type)
      throw new UsageError(`--type ${pair} is not COLUMN=TYPE`, "Write it as in --type px=numeric.");
    if (types.has(column)) throw new UsageError(`--type is given twice for "${column}"`, "Keep one of them.");
    types.set(column, type);
  }
  return Object.fromEntries(types);
}
