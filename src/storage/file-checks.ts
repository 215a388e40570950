/** Comparing a data file's bytes with the checksums in the log. */
import { join } from "node:path";
import { LRUCache } from "lru-cache";
import { DaybookError } from "../types/errors.js";
import { crc32sOf, restOf, sha256Of } from "./file-parts.js";
import { diskError, isSystemError } from "./disk-errors.js";
import { type FileFacts, LocalFile, statFile, touchFile } from "./objects/local-file.js";
import { type ByteSource, withSource } from "./objects/objects.js";
import type { DataFile } from "./snapshot.js";

export const RESTORE = "Restore it from a backup, or load its partition again with --replace.";

const REMEMBERED_FILES = 200_000;
/** No column has this id. It stands for the bytes outside the columns, or for all of a file that has no parts. */
const REST = 0;

export function damagedFile(file: DataFile, cause?: unknown): DaybookError {
  return new DaybookError("XX001", `the data file ${file.path} is damaged`, { hint: RESTORE, cause });
}

function missingFile(file: DataFile, cause?: unknown): DaybookError {
  return new DaybookError("58P01", `the data file ${file.path} is missing`, { hint: RESTORE, cause });
}

export function unreadableFile(file: DataFile, cause: unknown): DaybookError {
  if (isSystemError(cause, "ENOENT", "ENOTDIR")) return missingFile(file, cause);
  const error = diskError(`read the data file ${file.path}`, cause);
  return error instanceof DaybookError ? error : damagedFile(file, cause);
}

/** Remembers what was found sound, for as long as the file's inode, size and times stay the same. */
export class FileChecks {
  private readonly sound = new LRUCache<string, { readonly stamp: string; readonly parts: Set<number> }>({
    maxSize: REMEMBERED_FILES,
    sizeCalculation: () => 1,
  });
  /** Parquet files that failed a check, as they were then. */
  private readonly damaged = new Map<string, FileFacts>();

  constructor(private readonly root: string) {}

  /**
   * Call before the engine reads a file. It keeps a Parquet footer, a damaged one too, while the file's inode, size and
   * modification time stay the same, as they do under `cp -p` of a backup. So such a file is given a new time.
   */
  outdateDamage(file: DataFile): void {
    const was = this.damaged.get(file.path);
    if (!was) return;
    try {
      const { stamp, changed } = this.factsOf(file);
      if (changed === was.changed) return;
      if (stamp === was.stamp) touchFile(join(this.root, file.path));
      this.damaged.delete(file.path);
    } catch (cause) {
      if (!isSystemError(cause, "EPERM", "EACCES", "EROFS")) throw unreadableFile(file, cause);
      throw new DaybookError("XX001", `the data file ${file.path} was damaged, and has since been overwritten`, {
        hint: "Give it a new modification time with touch, or restart Daybook.",
        cause,
      });
    }
  }

  /** Fails if the file is missing. */
  factsOf(file: DataFile): FileFacts {
    const facts = statFile(join(this.root, file.path));
    if (!facts) throw missingFile(file);
    return facts;
  }

  /** Whether `check` will read nothing, unless the file has changed. Does not touch the disk. */
  knows(file: DataFile, columnIds: Iterable<number>): boolean {
    const known = this.sound.get(file.path);
    return known !== undefined && partsFor(file, columnIds).every((id) => known.parts.has(id));
  }

  /** Fails, naming the file, unless all that a read of these columns depends on is as it was written. */
  async check(file: DataFile, columnIds: Iterable<number>, signal?: AbortSignal): Promise<void> {
    try {
      const facts = this.factsOf(file);
      const stamp = `${facts.stamp}:${facts.changed}`;
      let known = this.sound.get(file.path);
      if (known?.stamp !== stamp) this.sound.set(file.path, (known = { stamp, parts: new Set() }));
      const { parts } = known;
      const wanted = partsFor(file, columnIds).filter((id) => !parts.has(id));
      if (wanted.length === 0) return;
      const local = new LocalFile(join(this.root, file.path));
      if (!(await withSource(local, (source) => matches(source, file, wanted, signal)))) {
        if (file.format === "parquet") this.damaged.set(file.path, facts);
        throw damagedFile(file);
      }
      for (const id of wanted) parts.add(id);
    } catch (error) {
      signal?.throwIfAborted();
      throw unreadableFile(file, error);
    }
  }
}

function partsFor({ parts }: DataFile, columnIds: Iterable<number>): number[] {
  return parts ? [REST, ...[...columnIds].filter((id) => id in parts.columns)] : [REST];
}

async function matches(
  source: ByteSource,
  file: DataFile,
  ids: readonly number[],
  signal?: AbortSignal,
): Promise<boolean> {
  if (source.size !== file.bytes) return false;
  if (!file.parts) return (await sha256Of(source, signal)) === file.checksum;
  const { columns, rest } = file.parts;
  const parts = ids.map((id) => columns[id] ?? { crc32: rest, spans: restOf(columns, file.bytes) });
  const spans = parts.map((part) => part.spans);
  return (await crc32sOf(source, spans, signal)).every((sum, at) => sum === parts[at]?.crc32);
}
