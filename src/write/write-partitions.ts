/**
 * The one writer of data files: batches or staged rows in, files that the log can name out. Nothing else in `write/`
 * imports from DuckDB's folder. The rest only opens a workbench or passes one on.
 */
import { type Encoding, writeDataFile } from "../engine/duckdb/data-files/data-file.js";
import { type PartitionContent, partitionContents } from "../engine/duckdb/data-files/partition-contents.js";
import { encodeTogether, intoRuns, SMALL_ROWS } from "../engine/duckdb/data-files/small-files.js";
import { StagedRows } from "../engine/duckdb/data-files/staged-rows.js";
import { Workbench } from "../engine/duckdb/workbench.js";
import type { Batch } from "../storage/batch.js";
import type { DataFile, TableSchema } from "../storage/snapshot.js";
import type { Write, WrittenFile } from "../storage/write.js";
import { forEachAtOnce } from "./at-once.js";

export { Spool } from "../engine/duckdb/data-files/spool.js";
export type { WorkbenchOptions } from "../engine/duckdb/workbench.js";
export { type Encoding, Workbench, type WrittenFile };

export interface WritingOptions {
  /** By default, the table's. */
  readonly encoding?: Encoding;
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: (rowsDone: number, rows: number) => void;
  /** No other work uses the workbench meanwhile. */
  readonly ownsBench?: boolean;
  /** The rows are in the order of `sort_by`, or were. By default, whether they are to be sorted. */
  readonly isSorted?: boolean;
  /** No partition has fewer rows than this. */
  readonly fewestRows?: number;
}

export interface Placing {
  /**
   * A last column holds each row's `_partition`. Rows that are written again must stay where they are, though their
   * zone's rules may since have changed. They are not sorted again either, which would change `_row`.
   */
  readonly placed?: boolean;
}

/** Enough that some files are encoded while others wait for the disk. */
const RUNS_AT_ONCE = 4;
/** Syncs that run together share a flush of the disk's journal. */
const FILES_AT_ONCE = 8;

/** One file for each partition that has rows, by date. Rows keep their order, or are sorted stably by `sortBy`. */
export async function writePartitions(
  write: Write,
  staged: StagedRows,
  { encoding = staged.schema, signal, onProgress, ownsBench, isSorted, fewestRows = 0 }: WritingOptions = {},
): Promise<WrittenFile[]> {
  const areLargeParquet = encoding.storage === "parquet" && fewestRows > SMALL_ROWS;
  const contents = await partitionContents(staged, { signal }, areLargeParquet);
  const total = contents.reduce((sum, { rows }) => sum + rows, 0);
  const { folder } = staged.schema;
  const { storage, codec } = encoding;
  const layout = { storage, codec, isSorted: isSorted ?? staged.schema.sortBy.length > 0 };
  const writeAlone = async (content: PartitionContent): Promise<DataFile> => {
    const file = await write.newFile(folder, content.date, storage);
    return write.finishFile(file, await writeDataFile(staged, content, file.absolutePath, layout, { signal }));
  };

  const written: WrittenFile[][] = [];
  let done = 0;
  onProgress?.(done, total);
  const runs = storage === "parquet" ? intoRuns(contents) : contents.map((content) => [content]);
  const writeRun = async (run: readonly PartitionContent[], index: number): Promise<void> => {
    const encoded = await encodeTogether(staged, run, codec, { signal });
    signal?.throwIfAborted();
    if (encoded) {
      written[index] = await write.addFiles(folder, storage, encoded);
      onProgress?.((done += run.reduce((sum, { rows }) => sum + rows, 0)), total);
      return;
    }
    const files: WrittenFile[] = (written[index] = []);
    await forEachAtOnce(run, FILES_AT_ONCE, async (content, place) => {
      signal?.throwIfAborted();
      files[place] = { date: content.date, file: await writeAlone(content) };
      onProgress?.((done += content.rows), total);
    });
  };
  const writeAll = (): Promise<void> => forEachAtOnce(runs, RUNS_AT_ONCE, writeRun);
  // A partition with much of the load would be left to finish on one core.
  const isEven = contents.every(({ rows }) => rows * RUNS_AT_ONCE <= total);
  await (ownsBench && isEven && storage === "parquet" ? staged.bench.sideBySide(RUNS_AT_ONCE, writeAll) : writeAll());
  return written.flat().map(({ date, file }) => ({ date, file: { ...file, codec } }));
}

/** The same for batches whose columns are the table's, in its order. */
export async function writeBatches(
  write: Write,
  bench: Workbench,
  schema: TableSchema,
  batches: AsyncIterable<Batch> | Iterable<Batch>,
  options: WritingOptions & Placing = {},
): Promise<WrittenFile[]> {
  const staged = await StagedRows.create(bench, options.placed ? { ...schema, sortBy: [] } : schema);
  try {
    await staged.append(batches, { signal: options.signal }, options.placed);
    return await writePartitions(write, staged, { ...options, isSorted: schema.sortBy.length > 0 });
  } finally {
    await staged.drop();
  }
}
