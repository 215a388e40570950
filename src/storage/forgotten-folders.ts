/**
 * Vacuum sweeps only folders that are known to be a table's, since a copy of one looks just the same. It is about to
 * delete what shows that for some: the commits of a dropped table, or the lease of a write that never made its table.
 * So it first leaves a note of them, from which a later vacuum can finish the work.
 */
import { isStorePath } from "./data-paths.js";
import { ifPresent, isSystemError } from "./disk-errors.js";
import { fromBase } from "./kept-files.js";
import type { LogFolder } from "./log-folder.js";
import { decodeCommit, checkCommit } from "./log-records.js";
import { type ObjectWriter, PENDING } from "./objects/objects.js";
import { listPartitions, namesIn } from "./table-folders.js";

const NOTE = /^[0-9a-f]{20}\.(\d+)\.folders$/;

/** The folders of all tables that the log has had up to a version. Damage to what is about to go is passed over. */
export function foldersUpToVersion(folder: LogFolder, last: number): Promise<string[]> {
  return fromBase(folder, async (base) => {
    const found = [...base.tables.values()].map((table) => table.folder);
    for (let version = base.version + 1; version <= last; version++) {
      const bytes = await folder.objects.read(folder.commitKey(version));
      const record = bytes?.includes('"folder"') ? checkCommit(bytes) : undefined;
      for (const change of record ? decodeCommit(record).changes : []) {
        if ("table" in change) found.push(change.table.folder);
      }
    }
    return found;
  });
}

/** The folders, other than those known, that hold nothing but files of these writes. */
export async function foldersOfWrites(
  folder: LogFolder,
  writes: ReadonlySet<string>,
  known: ReadonlySet<string>,
): Promise<string[]> {
  const found: string[] = [];
  for (const name of await namesIn(folder, "")) {
    if (known.has(name) || !isStorePath(name)) continue;
    const partitions = await listPartitions(folder, name).catch((error: unknown) => {
      if (isSystemError(error, "EACCES", "EPERM")) return [];
      throw error;
    });
    const isTheirs = partitions.every(
      ({ files, hasOthers }) => !hasOthers && files.every(({ write }) => writes.has(write)),
    );
    if (partitions.length > 0 && isTheirs) found.push(name);
  }
  return found;
}

/** `base` is the version that the log is about to begin at. */
export async function noteFolders(
  writer: ObjectWriter,
  id: string,
  base: number,
  names: readonly string[],
): Promise<void> {
  const key = `${PENDING}/${id}.${base}.folders`;
  await writer.put(key, Buffer.from(names.map((name) => `${name}\n`).join("")));
  // Another vacuum may already have acted on the note, and removed it.
  await ifPresent(writer.persist([key]));
}

export interface FolderNote {
  readonly path: string;
  /** The note has served once its folders have been swept for this base, or a later one. */
  readonly base: number;
  readonly folders: readonly string[];
}

export async function readFolderNotes(folder: LogFolder): Promise<FolderNote[]> {
  const notes: FolderNote[] = [];
  for (const name of await folder.listPending()) {
    const base = NOTE.exec(name)?.[1];
    if (base === undefined) continue;
    const path = `${PENDING}/${name}`;
    const lines = (await folder.objects.read(path))?.toString().split("\n") ?? [];
    notes.push({ path, base: Number(base), folders: lines.slice(0, -1).filter(isStorePath) });
  }
  return notes;
}
