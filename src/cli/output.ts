import { randomBytes } from "node:crypto";
import { createWriteStream } from "node:fs";
import { chmod, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { getSystemErrorMap } from "node:util";
import type { ResultFormat } from "../api/result.js";
import { DaybookError } from "../types/errors.js";
import { UsageError } from "./report-failure.js";

export function isBinary(format: ResultFormat): boolean {
  return format === "arrow" || format === "arrow-file" || format === "parquet";
}

export function refuseBinaryOnTerminal(format: ResultFormat): void {
  if (isBinary(format) && process.stdout.isTTY) {
    throw new UsageError(`${format} is a binary format, and the output is a terminal`, "Send it to a file or a pipe.");
  }
}

/** Ends quietly, and stops the source, when the reader closes the pipe. */
export async function writeToStdout(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<void> {
  for await (const chunk of chunks) {
    const failure = await new Promise<Error | null | undefined>((resolve) => process.stdout.write(chunk, resolve));
    if (!failure) continue;
    if ("code" in failure && failure.code === "EPIPE") return;
    throw fileFailure("write to standard output", failure);
  }
}

/** Writes beside the file and then renames, so that the name holds the old content or all of the new. */
export async function writeToFile(file: string, chunks: AsyncIterable<Uint8Array>): Promise<void> {
  const existing = await stat(file).catch(() => undefined);
  const target = existing?.isFile() ? await realpath(file) : file;
  const partial = join(dirname(target), `.${basename(target).slice(0, 40)}.${randomBytes(6).toString("hex")}.partial`);
  try {
    // A pipe or a device cannot be replaced, and neither may the file behind a descriptor that the shell opened.
    if (existing && (!existing.isFile() || /^\/(dev\/(std(out|err)$|fd\/)|proc\/self\/fd\/)/.test(file))) {
      await pipeline(chunks, createWriteStream(file, { flags: "a" }));
      return;
    }
    const stream = createWriteStream(partial, { flags: "wx", mode: existing?.mode, flush: true });
    const closed = new Promise<void>((resolve) => stream.once("close", resolve));
    await pipeline(chunks, stream).finally(() => closed);
    if (existing) await chmod(partial, existing.mode);
    await rename(partial, target);
  } catch (failure) {
    await rm(partial, { force: true }).catch(() => undefined);
    throw fileFailure(`write ${file}`, failure);
  }
}

/** Gives a system error a code and plain words. Any other failure is left as it is. */
export function fileFailure(action: string, cause: unknown): unknown {
  if (!(cause instanceof Error && "errno" in cause && typeof cause.errno === "number")) return cause;
  const [name, reason] = getSystemErrorMap().get(cause.errno) ?? ["", cause.message];
  const code = name === "ENOENT" ? "58P01" : name === "ENOSPC" ? "53100" : "58030";
  const hint = name === "ENOSPC" ? "Free some space." : "Check the path and its permissions.";
  return new DaybookError(code, `cannot ${action}: ${reason}`, { hint, cause });
}
