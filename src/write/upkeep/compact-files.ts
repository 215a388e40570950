/** Copies partitions' rows, read by a plan, into one new file each. */
import { StatementContext } from "../../query/ir/context.js";
import { required } from "../../query/bind/syntax.js";
import { compile } from "../../query/compile.js";
import { columnRef } from "../../query/ir/expr.js";
import type { Batch } from "../../storage/batch.js";
import type { Table } from "../../storage/snapshot.js";
import type { Write } from "../../storage/write.js";
import { DaybookError } from "../../types/errors.js";
import { openTable, type RunQuery, selecting } from "../rules/read-rows.js";
import { type Workbench, writeBatches } from "../write-partitions.js";
import type { Rewrite } from "./compact-plan.js";
import type { Compacted } from "./compact-proposal.js";
import { rowsOf } from "./targets.js";

export interface CopyTools {
  readonly run: RunQuery;
  readonly bench: Workbench;
  readonly signal: AbortSignal | undefined;
  /** For progress, a row counts as half done once it is read, and as done once it is written. */
  readonly onRows: (rows: number) => void;
}

export async function compactFiles(
  write: Write,
  table: Table,
  rewrites: readonly Rewrite[],
  tools: CopyTools,
): Promise<Compacted[]> {
  const keyOf = ({ encoding }: Rewrite): string => `${encoding.storage} ${encoding.codec}`;
  const compacted: Compacted[][] = [];
  for (const key of new Set(rewrites.map(keyOf))) {
    const alike = rewrites.filter((rewrite) => keyOf(rewrite) === key);
    compacted.push(await copy(write, table, alike, tools));
  }
  return compacted.flat();
}

async function copy(write: Write, table: Table, alike: readonly Rewrite[], tools: CopyTools): Promise<Compacted[]> {
  const { run, bench, signal, onRows } = tools;
  const partitions = alike.map(({ partition }) => partition);
  const context = new StatementContext();
  const { plan, columns, system } = openTable({ ...table, partitions }, context);
  const values = [...columns, system.partition].map((column) => columnRef(column));
  async function* rows(): AsyncGenerator<Batch> {
    for await (const batch of run(compile(selecting(plan, values, context)))) {
      onRows(batch.length / 2);
      yield batch;
    }
  }
  let reported = 0;
  const written = await writeBatches(write, bench, table, rows(), {
    encoding: required(alike[0]).encoding,
    signal,
    placed: true,
    onProgress(done) {
      onRows((done - reported) / 2);
      reported = done;
    },
  });
  const byDate = new Map(written.map(({ date, file }) => [date, file]));
  return partitions.map((partition) => {
    const file = byDate.get(partition.date);
    if (file?.rows === rowsOf(partition) && written.length === partitions.length) return { partition, file };
    const what = `partition ${partition.date ?? "all"} of "${table.name}"`;
    throw new DaybookError("XX001", `the rows read from ${what} are not those that the log gives it`, {
      hint: "It was left as it is. Run daybook verify.",
    });
  });
}
