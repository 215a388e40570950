/**
 * Objects as files under a folder. A conditional put writes and syncs a temporary file, and gives it its name by a hard
 * link, which fails if the name is taken. Other processes rely on these steps and names: see docs/format.md.
 */
import { dirname, join, resolve } from "node:path";
import { DaybookError } from "../../types/errors.js";
import { ifPresent, isSystemError, quietly } from "../disk-errors.js";
import {
  type ByteSource,
  type ConditionalPut,
  type ObjectFacts,
  type Objects,
  type ObjectWriter,
  PENDING,
  UnknownOutcome,
} from "./objects.js";
import { SYSTEM_CALLS, type SystemCalls } from "./system-calls.js";

const TEMPORARY = /^[0-9a-f]{20}\.(commit|checkpoint)$/;
/** Syncs that run together share a flush of the disk's journal. */
const SYNCS_AT_ONCE = 8;

export class DiskObjects implements Objects {
  readonly location: string;

  /** Touches nothing: the folder need not exist yet. */
  constructor(
    folder: string,
    private readonly calls: SystemCalls = SYSTEM_CALLS,
  ) {
    this.location = resolve(folder);
  }

  stat(key: string): Promise<ObjectFacts | undefined> {
    // Not `localPath`, since normalising a path costs a good part of what the call does.
    return this.calls.stat(`${this.location}/${key}`);
  }

  read(key: string): Promise<Buffer | undefined> {
    return ifPresent(this.calls.read(this.localPath(key)));
  }

  open(key: string): Promise<ByteSource> {
    return this.calls.open(this.localPath(key));
  }

  async list(prefix: string): Promise<string[]> {
    return (await ifPresent(this.calls.list(this.localPath(prefix)))) ?? [];
  }

  localPath(key: string): string {
    return join(this.location, key);
  }

  writer(id: string): ObjectWriter {
    return new DiskWriter(this.location, this.calls, id);
  }

  touch(key: string): Promise<void> {
    return this.calls.touch(this.localPath(key));
  }

  delete(key: string): Promise<void> {
    return ifPresent(this.calls.remove(this.localPath(key)));
  }

  async flush(prefix: string, { prune } = { prune: false }): Promise<void> {
    if (prune) await quietly(this.calls.removeFolder(this.localPath(prefix)));
    await ifPresent(this.calls.syncFolder(this.localPath(prefix)));
  }

  /** Without its temporary file, a put's link fails. */
  async cancelPuts(): Promise<void> {
    for (const name of await this.list(PENDING)) if (TEMPORARY.test(name)) await this.delete(`${PENDING}/${name}`);
  }
}

class DiskWriter implements ObjectWriter {
  private readonly foldersMade = new Set<string>();
  /** Folders above persisted files' own. Many files share them, so they are synced once, before the link. */
  private readonly unsynced = new Set<string>();

  constructor(
    private readonly root: string,
    private readonly calls: SystemCalls,
    private readonly id: string,
  ) {}

  put(key: string, bytes: Uint8Array): Promise<void> {
    return this.create(join(this.root, key), bytes);
  }

  async persist(keys: readonly string[]): Promise<void> {
    const paths = keys.map((key) => join(this.root, key));
    const folders = [...new Set(paths.map((path) => dirname(path)))];
    await syncEach(paths, (path) => this.calls.syncFile(path));
    await syncEach(folders, (folder) => this.calls.syncFolder(folder));
    // Whoever made them: that writer may not have synced them yet.
    for (const above of folders.flatMap((folder) => foldersUpTo(folder, this.root).slice(1))) this.unsynced.add(above);
  }

  async putIfAbsent(key: string, bytes: Buffer, { kind, mayBeFirst, check }: ConditionalPut): Promise<boolean> {
    const { calls } = this;
    const [path, temporary] = [join(this.root, key), join(this.root, PENDING, `${this.id}.${kind}`)];
    await ifPresent(calls.remove(temporary));
    try {
      await this.create(temporary, bytes);
      await calls.makeFolder(dirname(path));
      await this.syncParents(mayBeFirst ? dirname(path) : undefined);
      await ifPresent(calls.syncFile(temporary));
      if ((check && !(await check())) || !(await this.link(temporary, path, bytes))) return false;
      await calls.syncFolder(dirname(path)).catch(unknownOutcome);
      return true;
    } finally {
      await quietly(calls.remove(temporary));
    }
  }

  /** Innermost first. Only an empty folder can be removed, so one that another write has begun to use stays. */
  async discard(): Promise<void> {
    for (const folder of [...this.foldersMade].sort((a, b) => b.length - a.length)) {
      await quietly(this.calls.removeFolder(folder));
    }
  }

  /** Vacuum and failed writes remove empty folders, perhaps just after this one found them there. */
  private async create(path: string, bytes: Uint8Array, tries = 5): Promise<void> {
    try {
      const outermost = await this.calls.makeFolder(dirname(path));
      if (outermost !== undefined) for (const made of foldersUpTo(dirname(path), outermost)) this.foldersMade.add(made);
      await this.calls.create(path, bytes);
    } catch (error) {
      if (tries === 1 || !isSystemError(error, "ENOENT")) throw error;
      await this.create(path, bytes, tries - 1);
    }
  }

  /** Those of the persisted files, and all that lie above a folder that may be new. */
  private async syncParents(newFolder: string | undefined): Promise<void> {
    if (newFolder !== undefined) {
      for (const above of foldersUpTo(dirname(newFolder), this.root)) this.unsynced.add(above);
      for (const above of foldersUpTo(dirname(this.root), undefined)) {
        await this.calls.syncFolder(above).catch((error: unknown) => {
          // A folder that cannot be opened or synced at all is not one in which this store's folder was just made.
          if (!isSystemError(error, "EACCES", "EPERM", "EINVAL", "EROFS", "ENOTSUP")) throw error;
        });
      }
    }
    const folders = [...this.unsynced];
    // Cleared first, so that a file that is persisted meanwhile has its folders synced the next time.
    this.unsynced.clear();
    await syncEach(folders, (folder) => this.calls.syncFolder(folder)).catch((error: unknown) => {
      for (const folder of folders) this.unsynced.add(folder);
      throw error;
    });
  }

  /** False if the name is taken, or `cancelPuts` removed the temporary file. */
  private async link(temporary: string, path: string, bytes: Buffer): Promise<boolean> {
    try {
      await this.calls.link(temporary, path);
      return true;
    } catch (error) {
      // Over a network, a link can be made and still be reported as failed.
      if ((await ifPresent(this.calls.read(path)).catch(unknownOutcome))?.equals(bytes)) return true;
      if (isSystemError(error, "EEXIST", "ENOENT")) return false;
      if (!isSystemError(error, "EPERM", "ENOTSUP", "ENOSYS", "EXDEV")) throw error;
      throw new DaybookError("58030", `the file system at ${this.root} does not allow hard links, which commits need`, {
        hint: "Keep the store on one that does, such as ext4, XFS, APFS, NTFS or NFS. FAT and object-store mounts do not.",
        cause: error,
      });
    }
  }
}

function unknownOutcome(cause: unknown): never {
  throw new UnknownOutcome("the disk failed during a conditional put", { cause });
}

async function syncEach(paths: readonly string[], sync: (path: string) => Promise<void>): Promise<void> {
  for (let at = 0; at < paths.length; at += SYNCS_AT_ONCE) {
    await Promise.all(paths.slice(at, at + SYNCS_AT_ONCE).map(sync));
  }
}

/** A folder and those above it, as far as `last`, or else the top. */
function foldersUpTo(folder: string, last: string | undefined): string[] {
  return folder === last || dirname(folder) === folder ? [folder] : [folder, ...foldersUpTo(dirname(folder), last)];
}
