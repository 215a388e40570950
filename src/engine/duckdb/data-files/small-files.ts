/** Encodes many small partitions with one COPY, since planning a COPY costs more than encoding a thousand rows. */
import { readFileSync, unlinkSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { onDisk, quietly } from "../../../storage/disk-errors.js";
import type { Codec } from "../../../storage/snapshot.js";
import type { WholeFile } from "../../../storage/write.js";
import { quoteName, quoteText } from "../spelling.js";
import { scratchTable, type WorkOptions } from "../workbench.js";
import { parquetFields, parquetOptions, storedColumns } from "./data-file.js";
import type { PartitionContent } from "./partition-contents.js";
import type { StagedRows } from "./staged-rows.js";

/** Past this, planning a COPY of its own adds little. */
export const SMALL_ROWS = 3000;
/** One thread encodes a run, so a load must have several. */
const RUN_ROWS = 100_000;
const RUN_FILES = 256;
/** A run's files are held in memory. */
const RUN_BYTES = 16 * 2 ** 20;
const FEWEST_FILES = 8;

/** Groups neighbours that are small and whose files have the same columns and options. Any other is a run of one. */
export function intoRuns(contents: readonly PartitionContent[]): PartitionContent[][] {
  const runs: PartitionContent[][] = [];
  let [rows, bytes] = [0, 0];
  let previous: string | undefined;
  for (const content of contents) {
    const run = runs.at(-1);
    const kind = content.rows <= SMALL_ROWS && !content.negativeZero ? shapedIds(content) : undefined;
    [rows, bytes] = [rows + content.rows, bytes + content.bytes];
    const fits = rows <= RUN_ROWS && bytes <= RUN_BYTES;
    if (run && kind !== undefined && kind === previous && fits && run.length < RUN_FILES) run.push(content);
    else {
      runs.push([content]);
      [rows, bytes] = [content.rows, content.bytes];
    }
    previous = kind;
  }
  return runs;
}

function shapedIds({ columns }: PartitionContent): string {
  return Object.entries(columns)
    .flatMap(([id, { shaped }]) => (shaped ? [id] : []))
    .join();
}

/**
 * A Parquet file for each partition of the run, or undefined if the caller is to write them one by one.
 *
 * PARTITION_BY reorders rows in two ways: threads race, and a few rows held back from one chunk are overtaken by many
 * from the next. Here `row_number()` keeps the work on one thread, and a flush after every chunk holds nothing back.
 * One thread that meets the days in order also numbers their files in order.
 */
export async function encodeTogether(
  { bench, schema, table }: StagedRows,
  run: readonly PartitionContent[],
  codec: Codec,
  work: WorkOptions,
): Promise<WholeFile[] | undefined> {
  const [first, last] = [run[0], run.at(-1)];
  if (run.length < FEWEST_FILES || !first?.date || !last?.date) return undefined;
  const columns = storedColumns(schema, first);
  const fields = parquetFields(columns);
  const order = run.slice(1).every(({ followsPrevious }) => followsPrevious) ? "" : "ORDER BY day, rowid";
  const rows = `SELECT ${fields.map(({ sql }) => sql).join(", ")}, CASE WHEN row_number() OVER () > 0 THEN day END
    FROM (FROM ${table} WHERE day BETWEEN DATE ${quoteText(first.date)} AND DATE ${quoteText(last.date)} ${order})`;
  const folder = join(bench.folder, scratchTable());
  try {
    // No user's column is named _partition.
    const [made] = await bench.rows(
      `SET partitioned_write_flush_threshold = 1;
       COPY (FROM (${rows}) AS stored(${fields.map(({ name }) => quoteName(name)).join(", ")}, _partition))
         TO ${quoteText(folder)}
         (${parquetOptions(columns, codec)}, PARTITION_BY (_partition), HIVE_FILE_PATTERN false, RETURN_FILES)`,
      work,
    );
    if (!Array.isArray(made?.Files) || made.Files.length !== run.length) return undefined;
    // Small files, just written: a call in place takes less time than its trip to the thread pool would.
    const take = (content: PartitionContent, place: number): WholeFile => {
      const path = join(folder, `data_${place}.parquet`);
      const bytes = readFileSync(path);
      unlinkSync(path);
      return { date: content.date, bytes, content };
    };
    return await onDisk("read a scratch file", () => Promise.resolve(run.map(take)));
  } finally {
    await quietly(rm(folder, { recursive: true }));
  }
}
