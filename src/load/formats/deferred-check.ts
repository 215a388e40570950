/** A large CSV file is staged on the evidence of its start, while the pass that hashes it checks the rest. */
import { createHash } from "node:crypto";
import { byteChunks, lineChunks } from "../files/file-chunks.js";
import type { Input } from "./open-input.js";

/** The hash of the input's content, or nothing as soon as it fails its deferred check. */
export async function checkedHash(
  { content, deferredCheck }: Input,
  signal?: AbortSignal,
): Promise<string | undefined> {
  const [hash, test] = [createHash("sha256"), deferredCheck?.newTest()];
  try {
    for await (const chunk of (test ? lineChunks : byteChunks)(content, signal)) {
      if (test?.take(chunk) === false) return undefined;
      hash.update(chunk);
    }
  } catch (error) {
    if (!test) throw error;
    // Opening the file again, with all of it checked first, meets the same fault and reports it.
    signal?.throwIfAborted();
    return undefined;
  }
  return test?.end() === false ? undefined : hash.digest("hex");
}
