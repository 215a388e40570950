import { pathsOwnedBy } from "./data-paths.js";
import { EMPTY_STATE, startingState } from "./checkpoints.js";
import { baseVersion, brokenCommit, type LogFolder } from "./log-folder.js";
import type { LogReader } from "./log-reader.js";
import { decodeCommit } from "./log-records.js";
import type { Snapshot } from "./snapshot.js";

export interface KeptFiles {
  readonly paths: ReadonlySet<string>;
  /** Of the tables. */
  readonly folders: ReadonlySet<string>;
}

/** The files of every version from `oldest` to the newest. Reads one whole snapshot, and each later commit. */
export async function keptFiles(folder: LogFolder, reader: LogReader, oldest: Snapshot): Promise<KeptFiles> {
  const tables = [...oldest.tables.values()];
  const files = tables.flatMap(({ partitions }) => partitions.flatMap((partition) => partition.files));
  const paths = new Set(files.flatMap(pathsOwnedBy));
  const folders = new Set(tables.map((table) => table.folder));
  const newest = (await reader.newest()).snapshot.version;
  for (let version = oldest.version + 1; version <= newest; version++) {
    const record = await folder.readCommit(version);
    if (!record) throw brokenCommit(version, "is missing");
    for (const change of decodeCommit(record).changes) {
      if ("table" in change) folders.add(change.table.folder);
      if (change.kind === "partition") for (const path of change.add?.flatMap(pathsOwnedBy) ?? []) paths.add(path);
    }
  }
  return { paths, folders };
}

/** Runs work on the oldest snapshot that is kept, and again if the log was trimmed under it. */
export async function fromBase<T>(folder: LogFolder, work: (base: Snapshot) => Promise<T>): Promise<T> {
  for (;;) {
    const checkpoints = await folder.listCheckpoints();
    const base = baseVersion(checkpoints);
    try {
      return await work((base === 0 ? EMPTY_STATE : await startingState(folder, checkpoints, base)).snapshot);
    } catch (error) {
      if (baseVersion(await folder.listCheckpoints()) === base) throw error;
    }
  }
}
