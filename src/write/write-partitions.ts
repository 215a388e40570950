/** From staged rows to data files that the log can name. Every write that adds rows goes through here. */
import { type Encoding, intoRuns, writeRun } from "../engine/duckdb/files/data-file.js";
import { partitionContents } from "../engine/duckdb/files/partition-contents.js";
import { StagedRows } from "../engine/duckdb/files/staged-rows.js";
import type { Workbench } from "../engine/duckdb/workbench.js";
import type { Batch } from "../storage/batch.js";
import type { DataFile, TableSchema } from "../storage/snapshot.js";
import type { Write } from "../storage/write.js";
import { forEachAtOnce } from "./at-once.js";

export interface WrittenFile {
  readonly date: string | null;
  readonly file: DataFile;
}

export interface WritingOptions {
  /** By default, the table's. */
  readonly encoding?: Encoding;
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: (rowsDone: number, rows: number) => void;
}

/** Enough that some files are encoded while others wait for the disk. */
const RUNS_AT_ONCE = 6;

/** One file for each partition that has rows, by date. Rows keep their order, or are sorted stably by `sortBy`. */
export async function writePartitions(
  write: Write,
  staged: StagedRows,
  { encoding = staged.schema, signal, onProgress }: WritingOptions = {},
): Promise<WrittenFile[]> {
  const contents = await partitionContents(staged, { signal });
  const total = contents.reduce((sum, { rows }) => sum + rows, 0);
  const written: WrittenFile[][] = [];
  let done = 0;
  onProgress?.(done, total);
  await forEachAtOnce(intoRuns(contents), RUNS_AT_ONCE, async (run, index) => {
    const targets = [];
    for (const content of run) {
      const file = await write.newFile(staged.schema.folder, content.date, encoding.storage);
      targets.push({ content, file, path: file.absolutePath });
    }
    await writeRun(staged, targets, encoding, { signal });
    const files: WrittenFile[] = (written[index] = []);
    for (const { content, file } of targets) {
      files.push({ date: content.date, file: await write.finishFile(file, content) });
      done += content.rows;
      onProgress?.(done, total);
    }
  });
  return written.flat();
}

/** The same for batches whose columns are the table's, in its order. */
export async function writeBatches(
  write: Write,
  bench: Workbench,
  schema: TableSchema,
  batches: AsyncIterable<Batch> | Iterable<Batch>,
  options: WritingOptions = {},
): Promise<WrittenFile[]> {
  const staged = await StagedRows.create(bench, schema);
  try {
    await staged.append(batches, { signal: options.signal });
    return await writePartitions(write, staged, options);
  } finally {
    await staged.drop();
  }
}
