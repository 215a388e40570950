/** Reading a run of Arrow files for a callback that cannot wait. */
import { join } from "node:path";
import type { ScanFile } from "../../../query/ir/lowered/scan.js";
import { ArrowFile } from "../../../storage/arrow-file-reader.js";
import type { Batch } from "../../../storage/batch.js";
import { damagedFile, unreadableFile } from "../../../storage/file-checks.js";
import { LocalFile } from "../../../storage/objects/local-file.js";
import type { ByteSource } from "../../../storage/objects/objects.js";
import type { DataFile } from "../../../storage/snapshot.js";
import { freshBytes, ReadBuffers } from "./read-buffers.js";
import type { Run } from "./scan-sql.js";

export interface PlacedBatch {
  readonly batch: Batch;
  readonly from: ScanFile;
  /** The file's number in the scan, and the rows of the file that come before the batch. */
  readonly fileNumber: number;
  readonly offset: number;
}

type Allocate = (length: number) => Uint8Array;

type Step = IteratorResult<PlacedBatch, void> | { readonly failure: unknown };

/** Holds one open file, and one batch ahead of its reader. */
export class ArrowCursor {
  private readonly batches: AsyncGenerator<PlacedBatch, void>;
  private state: Step | "idle" | "reading" = "idle";

  constructor(root: string, run: Run, columnIds: readonly number[]) {
    this.batches = placedBatches(root, run, columnIds);
  }

  /**
   * The next batch if it is ready, whose memory is good until the next call. Reads are synchronous beneath their
   * promises, so it is ready by then.
   */
  poll(): PlacedBatch | "wait" | "end" {
    const { state } = this;
    if (state === "reading") return "wait";
    if (state === "idle") {
      this.readAhead();
      return "wait";
    }
    if ("failure" in state) throw state.failure;
    if (state.done) return "end";
    this.readAhead();
    return state.value;
  }

  async close(): Promise<void> {
    await this.batches.return();
  }

  private readAhead(): void {
    this.state = "reading";
    this.batches.next().then(
      (step) => (this.state = step),
      (failure: unknown) => (this.state = { failure }),
    );
  }
}

async function* placedBatches(root: string, run: Run, columnIds: readonly number[]): AsyncGenerator<PlacedBatch, void> {
  const buffers = new ReadBuffers();
  const { within } = run;
  for (const [index, from] of run.files.entries()) {
    const file = await openArrowFile(root, from.file, buffers.take);
    try {
      let offset = 0;
      for (let at = 0; at < file.batchCount; at++) {
        // A batch's header alone gives its length.
        const outline = within && (await file.batch(at, []));
        const isSkipped = outline && (offset >= within.end || offset + outline.length <= within.start);
        const batch = isSkipped ? outline : await file.batch(at, columnIds);
        if (offset + batch.length > from.file.rows) throw damagedFile(from.file);
        if (!isSkipped) {
          yield { batch, from, fileNumber: run.first + index, offset };
          buffers.nextBatch();
        }
        offset += batch.length;
      }
      if (offset < from.file.rows) throw damagedFile(from.file);
    } finally {
      await file.close();
    }
  }
}

export function openArrowFile(root: string, file: DataFile, allocate: Allocate = freshBytes): Promise<ArrowFile> {
  try {
    return ArrowFile.from(blockingSource(join(root, file.path), allocate), file.path);
  } catch (error) {
    throw unreadableFile(file, error);
  }
}

/** Reads on the main thread: one column of one batch takes less time than a trip through the thread pool. */
function blockingSource(path: string, allocate: Allocate): ByteSource {
  const file = new LocalFile(path);
  return {
    size: file.size,
    read(position, length) {
      // A length from a damaged file is refused before memory is taken for it.
      return Promise.resolve(file.readSync(position, length, length <= file.size ? allocate(length) : undefined));
    },
    close: () => file.close(),
  };
}
