/** Telling which data file a query failed on, and saying so by its name within the store. */
import { join } from "node:path";
import { damagedFile, unreadableFile } from "../../../storage/file-checks.js";
import { LocalFile } from "../../../storage/objects/local-file.js";
import type { DataFile } from "../../../storage/snapshot.js";
import { DaybookError } from "../../../types/errors.js";

/** The error to report in place of this one, if one of the files is to blame for it. */
export async function blameFile(error: DaybookError, root: string, files: readonly DataFile[]): Promise<DaybookError> {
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
      await new LocalFile(join(root, named.path)).close();
      return damagedFile(named, error.cause);
    } catch (cause) {
      return unreadableFile(named, cause);
    }
  }
  return error;
}
