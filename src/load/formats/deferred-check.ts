/** A large file is staged on the evidence of its start, while the pass that hashes it checks the rest. */
import { createHash } from "node:crypto";
import { hashContent } from "../files/input-files.js";
import type { Input } from "./open-input.js";
import { lineChunks } from "../files/file-chunks.js";

/** The hash of the input's content, or nothing as soon as its hope is seen to be false. */
export async function hashIfAsHoped({ content, hope }: Input, signal?: AbortSignal): Promise<string | undefined> {
  if (!hope) return hashContent(content, signal);
  const [hash, test] = [createHash("sha256"), hope.newTest()];
  try {
    for await (const lines of lineChunks(content, signal)) {
      if (!test.take(lines)) return undefined;
      hash.update(lines);
    }
  } catch {
    // Opening the file with care meets the same fault, and reports it.
    signal?.throwIfAborted();
    return undefined;
  }
  return test.end() ? hash.digest("hex") : undefined;
}

/** The same inputs, with nothing taken on trust. */
export async function withoutHopes(inputs: readonly Input[]): Promise<Input[]> {
  const checked: Input[] = [];
  for (const input of inputs) checked.push((await input.hope?.reopen()) ?? input);
  return checked;
}
