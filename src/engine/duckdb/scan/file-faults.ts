/** Telling which data file a query failed on, and saying so by its name within the store. */
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { access, constants } from "node:fs/promises";
import { join } from "node:path";
import { diskError, isSystemError } from "../../../storage/file-system.js";
import type { DataFile } from "../../../storage/snapshot.js";
import { DaybookError } from "../../../types/errors.js";

const RESTORE = "Restore it from a backup, or load its partition again with --replace.";

/** How DuckDB's Parquet reader fails when it does not say in which file. */
const READER_FAILED =
  /^(?:Invalid|IO|INTERNAL|Serialization) Error|^(?:Invalid Input|Not implemented) Error: [^"']*(?:parquet|page|dictionary|encoding|compress|buffer)/i;

export function damagedFile(file: DataFile, cause?: unknown): DaybookError {
  return new DaybookError("XX001", `the data file ${file.path} is damaged`, { hint: RESTORE, cause });
}

export function unreadableFile(file: DataFile, cause: unknown): DaybookError {
  if (isSystemError(cause, "ENOENT", "ENOTDIR")) {
    return new DaybookError("58P01", `the data file ${file.path} is missing`, { hint: RESTORE, cause });
  }
  const error = diskError(`read the data file ${file.path}`, cause);
  return error instanceof DaybookError ? error : damagedFile(file, cause);
}

/** The error to report in place of this one, if one of the files is to blame for it. */
export async function blameFile(
  error: DaybookError,
  root: string,
  files: readonly DataFile[],
  signal: AbortSignal | undefined,
): Promise<DaybookError> {
  const said = error.cause instanceof Error ? (error.cause.message.split("\n\nLINE ")[0] ?? "") : "";
  if (said === "" || error.code.startsWith("53")) return error;
  const named = files.find(({ path }) => said.includes(path) || said.includes(join(root, path)));
  if (named !== undefined) {
    if (error.code === "42501") {
      const hint = "A link in the store's folder may not lead out of it. Make the whole store a link instead.";
      return new DaybookError("42501", `the data file ${named.path} is outside the store's folder`, { hint });
    }
    if (said.startsWith("Conversion Error")) {
      const message = `a value in the data file ${named.path} does not fit the type that its column has now`;
      return new DaybookError("22003", message, { cause: error.cause });
    }
    try {
      await access(join(root, named.path), constants.R_OK);
      return damagedFile(named, error.cause);
    } catch (cause) {
      return unreadableFile(named, cause);
    }
  }
  if (!READER_FAILED.test(said)) return error;
  for (const file of files) {
    if (signal?.aborted) break;
    try {
      if ((await checksumOf(join(root, file.path))) !== file.checksum) return damagedFile(file, error.cause);
    } catch (cause) {
      return unreadableFile(file, cause);
    }
  }
  return error;
}

async function checksumOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const bytes of createReadStream(path)) hash.update(bytes as Buffer);
  return `sha256:${hash.digest("hex")}`;
}
