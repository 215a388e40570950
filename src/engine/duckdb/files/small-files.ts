/**
 * Encodes many small partitions with one COPY, since planning a COPY costs more than encoding a thousand rows.
 * PARTITION_BY now and then reorders a partition's rows, so each file is read back and compared before it is used.
 */
import { readFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { onDisk, quietly } from "../../../storage/file-system.js";
import type { Codec } from "../../../storage/snapshot.js";
import { quoteName, quotePath, quoteText } from "../spelling.js";
import type { WorkOptions } from "../workbench.js";
import { parquetFields, parquetOptions, storedColumns } from "./data-file.js";
import type { PartitionContent } from "./partition-contents.js";
import { scratchTable } from "./source.js";
import type { StagedRows } from "./staged-rows.js";

/** Past this, reading a file back costs more than a COPY of its own. */
const SMALL_ROWS = 3000;
/** Under one of DuckDB's row groups, so that one thread writes them all. */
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

/** The bytes of a Parquet file for each partition that came out in stored order. The caller writes the others. */
export async function encodeTogether(
  { bench, schema, table }: StagedRows,
  run: readonly PartitionContent[],
  codec: Codec,
  work: WorkOptions,
): Promise<Map<PartitionContent, Uint8Array>> {
  const [first, last] = [run[0], run.at(-1)];
  if (run.length < FEWEST_FILES || !first?.date || !last?.date) return new Map();
  const columns = storedColumns(schema, first);
  const fields = parquetFields(columns);
  const sorted = `(SELECT ${fields.map(({ sql }, i) => `${sql} AS f${i}`).join(", ")}, day FROM ${table}
    WHERE day BETWEEN DATE ${quoteText(first.date)} AND DATE ${quoteText(last.date)} ORDER BY day, rowid)`;
  const tree = join(bench.folder, scratchTable());
  const fileOf = ({ date }: PartitionContent): string => join(tree, `_partition=${date ?? ""}`, "data_0.parquet");
  try {
    // No user's column is named _partition.
    await bench.run(
      `COPY (FROM ${sorted} AS stored(${fields.map(({ name }) => quoteName(name)).join(", ")}, _partition))
         TO ${quoteText(tree)} (${parquetOptions(columns, codec)}, PARTITION_BY (_partition))`,
      work,
    );
    const files = `read_parquet([${run.map((content) => quotePath(fileOf(content))).join(", ")}], hive_partitioning = false)`;
    const differs = fields.map((_, i) => `f${i} IS DISTINCT FROM g${i}`).join(" OR ");
    // The partition column is among those compared, so a row cannot pass in another partition's place.
    const faults = await bench.rows(
      `SELECT DISTINCT CAST(day AS VARCHAR) AS date
       FROM ${sorted} POSITIONAL JOIN ${files} AS written(${fields.map((_, i) => `g${i}`).join(", ")}) WHERE ${differs}`,
      work,
    );
    const faulty = new Set(faults.map(({ date }) => date));
    // Small files, just written: a call in place takes less time than its trip to the thread pool would.
    const take = (content: PartitionContent) => [content, readFileSync(fileOf(content))] as const;
    const sound = run.filter(({ date }) => !faulty.has(date));
    return await onDisk("read a scratch file", () => Promise.resolve(new Map(sound.map(take))));
  } finally {
    await quietly(rm(tree, { recursive: true }));
  }
}
