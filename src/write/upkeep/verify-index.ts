import { setImmediate } from "node:timers/promises";
import { isSystemError } from "../../storage/disk-errors.js";
import { PostingsReader } from "../../storage/postings/read.js";
import type { IndexFile } from "../../storage/snapshot.js";

const BLOCKS_A_TURN = 256;

/** What is wrong with an index file, as a sentence that names it; undefined if nothing is. */
export async function indexFault(root: string, file: IndexFile, signal?: AbortSignal): Promise<string | undefined> {
  const reader = new PostingsReader(root, file);
  try {
    for (let block = 0; block < file.blocks; block++) {
      if (block % BLOCKS_A_TURN === 0) await setImmediate(undefined, { signal });
      reader.block(block);
    }
    return undefined;
  } catch (error) {
    signal?.throwIfAborted();
    const fault = isSystemError(error, "ENOENT", "ENOTDIR")
      ? "is missing"
      : isSystemError(error)
        ? "cannot be read"
        : "is damaged";
    return `the index file ${file.path} ${fault}`;
  } finally {
    reader.close();
  }
}
