import { randomBytes } from "node:crypto";
import { posix } from "node:path";
import { DaybookError } from "../types/errors.js";
import { applyCommit, conflict } from "./apply-commit.js";
import type { Commit, Proposal } from "./change.js";
import { isCheckpointDue, writeCheckpoint } from "./checkpoints.js";
import { isStorePath, partitionFolder, pathsOwnedBy } from "./data-paths.js";
import { describeParts, sha256Of } from "./file-parts.js";
import { isSystemError, onDisk, quietly } from "./disk-errors.js";
import { leaseContent, leaseKey, renewLease } from "./lease.js";
import { baseVersion, type LogFolder } from "./log-folder.js";
import type { LogReader } from "./log-reader.js";
import { decodeCommit, encodeCommit, type LogState } from "./log-records.js";
import {
  type ByteSource,
  type Objects,
  type ObjectWriter,
  sourceOfBytes,
  UnknownOutcome,
  withSource,
} from "./objects/objects.js";
import type { DataFile, Snapshot, StorageFormat } from "./snapshot.js";
import type { Turns } from "./turns.js";

/**
 * Gives the changes to make to the newest snapshot, which is version 0 for a new store. It runs again, on a newer
 * snapshot, each time another writer wins; it may throw, `conflict(…)` for one. It must not itself commit.
 */
export type Propose = (snapshot: Snapshot) => Proposal | Promise<Proposal>;

export interface CommitOptions {
  /** Stops the write, with the signal's reason, if it has not yet been committed. */
  readonly signal?: AbortSignal | undefined;
  /** Where there is no store yet, commits even if there are no changes. */
  readonly createsStore?: boolean;
}

/** An empty file under a name of its own, to be overwritten. */
export interface NewFile {
  /** From the store's folder, as the log will have it. */
  readonly path: string;
  readonly absolutePath: string;
  readonly format: StorageFormat;
}

type FileContent = Pick<DataFile, "rows" | "columns">;

export interface WholeFile {
  readonly date: string | null;
  readonly bytes: Uint8Array;
  readonly content: FileContent;
}

export interface WrittenFile {
  readonly date: string | null;
  readonly file: DataFile;
}

const EMPTY = new Uint8Array();

/** One write, from its first data file to its commit. `Log.write` makes and closes it. */
export class Write {
  readonly id = randomBytes(10).toString("hex");
  private readonly objects: Objects;
  private readonly writer: ObjectWriter;
  /** While this file is there, vacuum keeps the write's data files. Whoever removes it stops the commit. */
  private readonly lease = leaseKey(this.id);
  private leased: Promise<void> | undefined;
  private stopRenewing: (() => void) | undefined;
  private filesMade = 0;
  /** Paths of this write's files that no commit can name. */
  private readonly uncommitted = new Set<string>();
  private mayHaveCommitted = false;

  constructor(
    private readonly folder: LogFolder,
    private readonly reader: LogReader,
    private readonly commits: Turns,
  ) {
    this.objects = folder.objects;
    this.writer = folder.objects.writer(this.id);
  }

  /** `tableFolder` is the table's `folder`; for a new table, `tableFolder(name)`. */
  newFile(tableFolder: string, date: string | null, format: StorageFormat): Promise<NewFile> {
    return this.writing(async () => {
      const path = await this.createIn(partitionFolder(tableFolder, date), format, EMPTY);
      return { path, absolutePath: this.objects.localPath(path), format };
    });
  }

  /** Describes a file that has been written and closed: reads it once for its checksum, and syncs it. */
  finishFile(file: NewFile, content: FileContent): Promise<DataFile> {
    return this.writing(async () => {
      const described = await describe(file, await this.objects.open(file.path), content);
      await this.writer.persist([file.path]);
      return described;
    });
  }

  /**
   * `newFile` and `finishFile` in one, for files that are whole in memory and so need not be read back. All are made
   * before any is synced, so that the disk blocks that they share are written once.
   */
  addFiles(tableFolder: string, format: StorageFormat, whole: readonly WholeFile[]): Promise<WrittenFile[]> {
    return this.writing(async () => {
      const added: WrittenFile[] = [];
      for (const { date, bytes, content } of whole) {
        const path = await this.createIn(partitionFolder(tableFolder, date), format, bytes);
        added.push({ date, file: await describe({ path, format }, sourceOfBytes(bytes), content) });
      }
      await this.writer.persist(added.map(({ file }) => file.path));
      return added;
    });
  }

  /** Writes and syncs an index file beside its data file, and gives its path. */
  addIndexFile(beside: DataFile, bytes: Uint8Array): Promise<string> {
    return this.writing(async () => {
      const path = await this.createIn(posix.dirname(beside.path), "gin", bytes);
      await this.writer.persist([path]);
      return path;
    });
  }

  /**
   * Makes one durable commit, creating the store if need be, and gives the snapshot after it. With no changes, it gives
   * the snapshot as it is. A lost race means that another writer got through, so retries need no limit.
   * After any error but 40003, nothing was committed.
   */
  commit(propose: Propose, { signal, createsStore }: CommitOptions = {}): Promise<Snapshot> {
    return this.commits.take(async () => {
      for (;;) {
        signal?.throwIfAborted();
        const parent = await this.writing(() => this.reader.newest());
        const proposal = await propose(parent.snapshot);
        if (proposal.changes.length === 0 && !(createsStore && parent.snapshot.version === 0)) {
          // "Nothing to do" may rest on a commit whose writer has not synced it yet, or died before it could.
          await this.writing(() => this.folder.makeDurable(parent.snapshot.version));
          return parent.snapshot;
        }
        const snapshot = await this.writing(() => this.attempt(parent, proposal, signal));
        if (snapshot) return snapshot;
      }
    });
  }

  /** Removes what the write made and no commit names. */
  async close(): Promise<void> {
    this.stopRenewing?.();
    for (const path of this.uncommitted) await quietly(this.objects.delete(path));
    if (this.leased) await quietly(this.objects.delete(this.lease));
    if (!this.mayHaveCommitted || this.uncommitted.size > 0) await this.writer.discard();
  }

  private async createIn(folder: string, extension: string, bytes: Uint8Array): Promise<string> {
    const path = `${folder}/${this.id}-${++this.filesMade}.${extension}`;
    if (!isStorePath(path)) throw new DaybookError("XX000", `"${path}" is not a path for a data file`);
    await this.takeLease();
    this.uncommitted.add(path);
    await this.writer.put(path, bytes);
    return path;
  }

  /** Undefined if another writer took the number. */
  private async attempt(
    parent: LogState,
    proposal: Proposal,
    signal: AbortSignal | undefined,
  ): Promise<Snapshot | undefined> {
    const { bytes, record } = encodeCommit(this.commitAfter(parent, proposal));
    // From the bytes, so that this process holds just what any other will read.
    const commit = decodeCommit(record);
    const state = { snapshot: applyCommit(parent.snapshot, commit), checksum: record.checksum };
    const added = commit.changes.flatMap((change) => (change.kind === "partition" ? (change.add ?? []) : []));
    await this.takeLease();
    // Or a power loss could keep this commit and not its parent, and leave a gap.
    await this.folder.makeDurable(parent.snapshot.version);

    // Vacuum first announces what it will remove and then cancels pending commits. So it either shows in these checks,
    // or makes the put fail.
    const check = async (): Promise<boolean> => {
      await this.requireLease();
      const base = baseVersion(await this.folder.listCheckpoints());
      if (base >= commit.version) return false;
      if (base > (proposal.needsVersion ?? base)) {
        throw new DaybookError("22023", `version ${proposal.needsVersion} is no longer kept`, {
          hint: `The oldest is ${base}.`,
        });
      }
      if ((await this.reader.newest()).checksum !== parent.checksum) return false;
      await this.requireFiles(added);
      signal?.throwIfAborted();
      return true;
    };
    if (!(await this.publish(bytes, commit.version, added, check))) return undefined;
    await quietly(this.writer.put(this.folder.witnessKey(commit.version), EMPTY));
    await quietly(this.reader.adopt(parent, state));
    if (isCheckpointDue(commit.version, bytes.length)) await quietly(writeCheckpoint(this.folder, this.writer, state));
    return state.snapshot;
  }

  private commitAfter({ snapshot, checksum }: LogState, { operation, changes }: Proposal): Commit {
    return {
      version: snapshot.version + 1,
      time: new Date(Math.max(Date.now(), Date.parse(snapshot.time))).toISOString(),
      write: this.id,
      parent: checksum,
      ...(snapshot.version === 0 && { key: randomBytes(32).toString("base64") }),
      operation,
      changes,
    };
  }

  /** The moment of commit. False if the number is taken, `check` said no, or a vacuum cancelled the put. */
  private async publish(
    bytes: Buffer,
    version: number,
    added: readonly DataFile[],
    check: () => Promise<boolean>,
  ): Promise<boolean> {
    const keepFiles = (): void => {
      this.mayHaveCommitted = true;
      for (const path of added.flatMap(pathsOwnedBy)) this.uncommitted.delete(path);
    };
    try {
      const options = { kind: "commit", mayBeFirst: version === 1, check } as const;
      const isStored = await this.writer.putIfAbsent(this.folder.commitKey(version), bytes, options);
      if (isStored) keepFiles();
      return isStored;
    } catch (error) {
      if (!(error instanceof UnknownOutcome)) throw error;
      keepFiles();
      throw new DaybookError("40003", `the disk failed during commit ${version}, which may or may not have been made`, {
        hint: "Check the disk, and see whether the store has the change before you make it again.",
        cause: error.cause,
      });
    }
  }

  private async requireLease(): Promise<void> {
    if (!(await this.objects.stat(this.lease))) throw conflict("vacuum took this one for abandoned");
  }

  private async requireFiles(added: readonly DataFile[]): Promise<void> {
    for (const { path, bytes } of added) {
      if ((await this.objects.stat(path))?.bytes === bytes) continue;
      throw new DaybookError("58P01", `the data file ${path} was removed or changed before it could be committed`, {
        hint: "Nothing was changed. Run it again.",
      });
    }
  }

  private takeLease(): Promise<void> {
    this.stopRenewing ??= renewLease(this.objects, this.id);
    return (this.leased ??= this.writer.put(this.lease, leaseContent()));
  }

  private writing<T>(work: () => Promise<T>): Promise<T> {
    return onDisk(`write to the store at ${this.objects.location}`, () =>
      work().catch(async (error: unknown) => {
        if (this.filesMade > 0 && isSystemError(error, "ENOENT")) await this.requireLease();
        throw error;
      }),
    );
  }
}

function describe(
  { path, format }: Pick<NewFile, "path" | "format">,
  source: ByteSource,
  { rows, columns }: FileContent,
): Promise<DataFile> {
  return withSource(source, async () => {
    const checksum = await sha256Of(source);
    const parts = await describeParts(source, { path, format, columns });
    return { path, format, rows, bytes: source.size, checksum, columns, ...(parts && { parts }) };
  });
}
