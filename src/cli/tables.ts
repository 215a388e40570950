import type { Instance, TableDescription } from "../api/instance.js";
import type { ResultFormat } from "../api/result.js";
import { listing } from "./listing.js";
import { withInstance, type StoreFlags } from "./open.js";
import { refuseBinaryOnTerminal, writeToStdout } from "./output.js";
import { UsageError } from "./report-failure.js";
import { interruptibly, printable } from "./terminal.js";

export interface TablesFlags extends StoreFlags {
  readonly format?: ResultFormat;
  readonly partitions?: boolean;
}

type Output = AsyncIterable<Uint8Array>;

export async function tables(name: string | undefined, flags: TablesFlags): Promise<void> {
  const { format = "table" } = flags;
  refuseBinaryOnTerminal(format);
  if (flags.partitions && name === undefined) {
    throw new UsageError("--partitions needs a table", "Name one, as in daybook tables trade --partitions.");
  }
  await withInstance(flags, (instance) =>
    interruptibly("interrupted", (signal) => {
      if (name === undefined) return writeToStdout(allTables(instance, format, signal));
      return writeToStdout((flags.partitions ? partitionsOf : oneTable)(instance, name, format, signal));
    }),
  );
}

async function* allTables(instance: Instance, format: ResultFormat, signal: AbortSignal): Output {
  const tables = await instance.tables();
  if (format === "json") {
    yield json({ tables });
    return;
  }
  const items = await Promise.all(
    tables.map(async (table) => ({ ...table, partitions: await instance.partitions(table.name, { signal }) })),
  );
  yield* listing(format, items, [
    { name: "name", text: (table) => table.name },
    { name: "columns", count: (table) => table.columns.length },
    { name: "partition_by", text: (table) => table.partitionBy },
    { name: "partitions", count: (table) => table.partitions.length },
    { name: "first", text: (table) => table.partitions[0]?.date ?? null },
    { name: "last", text: (table) => table.partitions.at(-1)?.date ?? null },
    { name: "rows", count: (table) => table.partitions.reduce((sum, { rows }) => sum + rows, 0) },
  ]);
}

async function* oneTable(instance: Instance, name: string, format: ResultFormat, signal: AbortSignal): Output {
  const table = await instance.table(name);
  if (format === "json") {
    yield json({ ...table, partitions: await instance.partitions(name, { signal }) });
    return;
  }
  if (format === "table") yield Buffer.from(`${printable(heading(table))}\n\n`);
  yield* listing(format, table.columns, [
    { name: "column", text: (column) => column.name },
    { name: "type", text: ({ type, dimensions }) => type + "[]".repeat(Math.max(0, dimensions - 1)) },
  ]);
  if (format !== "table") return;
  yield Buffer.from("\n");
  yield* partitionsOf(instance, name, format, signal);
}

async function* partitionsOf(instance: Instance, name: string, format: ResultFormat, signal: AbortSignal): Output {
  const partitions = await instance.partitions(name, { signal });
  if (format === "json") {
    yield json({ partitions });
    return;
  }
  yield* listing(format, partitions, [
    { name: "date", text: (partition) => partition.date },
    { name: "rows", count: (partition) => partition.rows },
  ]);
}

function heading({ name, partitionBy, unit, timezone }: TableDescription): string {
  if (partitionBy === null || unit === null) return `${name}, unpartitioned`;
  return `${name}, partitioned by ${partitionBy}, one partition a ${unit}${timezone === "UTC" ? "" : ` in ${String(timezone)}`}`;
}

function json(value: object): Uint8Array {
  return Buffer.from(`${JSON.stringify(value)}\n`);
}
