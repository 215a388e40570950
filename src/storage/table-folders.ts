/** Finds Daybook's files by listing folders, which only upkeep may do. */
import { isPartitionFolderName, writeOfFile } from "./data-paths.js";
import { isSystemError } from "./disk-errors.js";
import type { LogFolder } from "./log-folder.js";

export interface ListedPartition {
  /** From the store's folder, as are the files' paths. */
  readonly path: string;
  /** Those that are named as Daybook names its own. */
  readonly files: readonly { readonly path: string; readonly write: string }[];
  readonly hasOthers: boolean;
}

export async function listPartitions(folder: LogFolder, tableFolder: string): Promise<ListedPartition[]> {
  const listed: ListedPartition[] = [];
  for (const partition of (await namesIn(folder, tableFolder)).filter(isPartitionFolderName)) {
    const path = `${tableFolder}/${partition}`;
    const names = await namesIn(folder, path);
    const files = names.flatMap((name) => {
      const write = writeOfFile(name);
      return write === undefined ? [] : [{ path: `${path}/${name}`, write }];
    });
    listed.push({ path, files, hasOthers: files.length < names.length });
  }
  return listed;
}

/** None where there is no folder. */
export async function namesIn({ objects }: LogFolder, path: string): Promise<string[]> {
  try {
    return (await objects.list(path)).map((name) => name.replace(/\/$/, "")).sort();
  } catch (error) {
    if (isSystemError(error, "ENOTDIR")) return [];
    throw error;
  }
}
