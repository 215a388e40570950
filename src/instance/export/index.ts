/** A table as a Hive tree of Parquet files. Its rows and dates come from plans, as those of any other read do. */
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { ExportOptions, ExportSummary } from "../../api/export.js";
import type { Workbench } from "../../engine/duckdb/workbench.js";
import { shapeAt } from "../../formats/buffers.js";
import { formatResult, toRowObjects } from "../../formats/index.js";
import { requireRelation, type CatalogRelation } from "../../query/ir/catalog.js";
import { bindPartitionList, bindTableRead } from "../../query/bind/table-read.js";
import { compile } from "../../query/compile.js";
import { newScope } from "../../query/statement.js";
import { loadParser } from "../../query/parse.js";
import type { Batch } from "../../storage/batch.js";
import { syncFile, syncFolder } from "../../storage/objects/local-file.js";
import type { Log } from "../../storage/log.js";
import { cancellation } from "../../types/cancellation.js";
import { DaybookError } from "../../types/errors.js";
import { sameName } from "../../types/names.js";
import { atMoment } from "../../types/present.js";
import { viewCatalog } from "../../views/catalog.js";
import type { View } from "../../views/view.js";
import { isPartitionKey, PARTITION_KEY } from "../../load/files/hive-keys.js";
import { checkRange } from "../../write/upkeep/targets.js";
import { checkChoice, checkProgress, checkText } from "../../api/arguments.js";
import type { Runner } from "../runner.js";
import { writeNewFolder } from "./new-folder.js";

export interface ExportSource {
  readonly log: Log;
  readonly view: View;
  /** The instance's limit on a result. */
  readonly mostRows: number;
  readonly runner: Runner;
  readonly workbench: () => Promise<Workbench>;
}

export async function exportTable(
  { log, view, mostRows, runner, workbench }: ExportSource,
  table: string,
  folder: string,
  options: ExportOptions,
): Promise<ExportSummary> {
  checkArguments(table, folder, options);
  const { as, since, until, arrays, signal, onProgress } = options;
  const [snapshot] = await Promise.all([log.latest(), loadParser()]);
  const catalog = viewCatalog(snapshot, view, as);
  const problem = catalog.problems().find((each) => sameName(each.table, table));
  if (problem) throw new DaybookError("42P01", `table "${table}" is kept from ${String(as)}: ${problem.message}`);
  const relation = requireRelation(catalog, table);
  const moment = Date.now();
  const list = atMoment(moment, () => compile(bindPartitionList(table, { since, until }, newScope(catalog)))).value;
  const key = folderKey(relation);
  const rebased = new Set<string>();
  let [rows, total] = [0, 0];

  /** Without a date, all that is in the range. */
  async function writePart(into: string, date: string | undefined): Promise<void> {
    const read = date === undefined ? { since, until } : { partition: date };
    const query = atMoment(moment, () => compile(bindTableRead(table, read, newScope(catalog)))).value;
    async function* batches(): AsyncGenerator<Batch> {
      for await (const batch of await runner.start(query, signal)) {
        if (arrays !== "exact") for (const i of withOtherBounds(batch)) rebased.add(query.columns[i]?.name ?? "");
        yield batch;
        rows += batch.length;
        onProgress?.({ phase: "exporting", done: rows, total });
      }
    }
    await mkdir(into, { recursive: true });
    const path = join(into, "part-0.parquet");
    // pyarrow takes a folder's value for text, and refuses a tree whose files have a date of the same name.
    const folderColumn = date === undefined || isPartitionKey(key) ? undefined : key;
    const bytes = formatResult("parquet", query.columns, batches(), { arrays, workbench, signal, folderColumn });
    await writeFile(path, bytes, { flag: "wx" });
    await Promise.all([syncFile(path), syncFolder(into)]);
  }

  const files = await writeNewFolder(folder, log.root, async (partial) => {
    const partitions = await toRowObjects(list.columns, await runner.start(list, signal));
    total = partitions.reduce((sum, partition) => sum + Number(partition.rows), 0);
    const dates = partitions.flatMap(({ date }) => (typeof date === "string" ? date : []));
    for (const date of dates) await writePart(join(partial, `${key}=${date}`), date);
    // With no rows there is still a file, which gives a reader the columns.
    if (dates.length === 0) await writePart(partial, undefined);
    signal?.throwIfAborted();
    return Math.max(1, dates.length);
  }).catch((failure: unknown) => {
    throw signal?.aborted ? cancellation(signal.reason) : forCommandLine(failure);
  });

  const notes = [...rebased].map(
    (name) => `Arrays in ${name} lost their lower bounds, and now count from 1. --arrays exact keeps them.`,
  );
  if (rows > mostRows) {
    notes.push(
      `${String(as)} may read ${mostRows} rows in a result. That limit does not bind an export, which has all ${rows}.`,
    );
  }
  return { table: relation.name, rows, files, version: snapshot.version, notes };
}

function checkArguments(table: string, folder: string, { since, until, arrays, onProgress }: ExportOptions): void {
  checkText(table, "the table's name");
  checkText(folder, "the folder");
  if (folder === "" || folder.includes("\0")) {
    throw new DaybookError("22023", "the folder's path is empty or not valid");
  }
  checkRange({ since, until });
  checkProgress(onProgress);
  if (arrays !== undefined) checkChoice(arrays, "arrays", ["exact"]);
}

/**
 * A folder's value stands for the column of that name. So the column names the folders only if the two are equal, if
 * its name needs no escape, on which readers disagree, and if the files have another column to hold their rows.
 */
function folderKey({ partitionBy, columns }: CatalogRelation): string {
  const column = columns.find(({ name }) => name === partitionBy?.column);
  const isDay = partitionBy?.unit === "day" && column?.type.kind === "date";
  if (isDay && /^[a-z]\w{0,62}$/i.test(column.name) && !isPartitionKey(column.name) && columns.length > 1) {
    return column.name;
  }
  let key = PARTITION_KEY;
  while (columns.some(({ name }) => sameName(name, key))) key += "_";
  return key;
}

/** The places of the columns in which an array does not count from 1. */
function withOtherBounds({ columns, length }: Batch): number[] {
  return columns.flatMap((column, place) => {
    for (let row = 0; column.shape && row < length; row++) {
      if (shapeAt(column, row)?.lower.some((bound) => bound !== 1)) return [place];
    }
    return [];
  });
}

function forCommandLine(failure: unknown): unknown {
  if (!(failure instanceof DaybookError) || !failure.message.endsWith("arrays=exact")) return failure;
  return new DaybookError(failure.code, failure.message, { hint: "Nothing was exported. Pass --arrays exact." });
}
