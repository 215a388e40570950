import type { LoadOptions, LoadSummary } from "../../api/load.js";
import type { Log } from "../../storage/log.js";
import { notSupported } from "../../types/errors.js";

/** Loads files, folders or `-` into a table, as one commit. The store and the table are created if they are new. */
export function load(log: Log, table: string, files: readonly string[], options: LoadOptions = {}): Promise<LoadSummary> {
  return Promise.reject(notSupported(`loading ${files.join(", ")} into ${table}`, { cause: [log, options] }));
}
