/**
 * A store's commit log. Its invariants, on which docs/format.md enlarges:
 *
 * - Commits are numbered from 1 without a gap. Each appears whole, by a conditional put, and never changes.
 * - A commit is put only after its parent and all its files are durable, and reported only after it is durable too.
 * - Each commit carries its own checksum and its parent's, so damage is found and never read as data.
 */
import { LRUCache } from "lru-cache";
import type { HistoryEntry } from "../api/history.js";
import { DaybookError } from "../types/errors.js";
import { onDisk } from "./disk-errors.js";
import { listCommits, versionAtTime } from "./history.js";
import { LogFolder } from "./log-folder.js";
import { LogReader } from "./log-reader.js";
import { DiskObjects } from "./objects/disk.js";
import type { Objects } from "./objects/objects.js";
import type { Snapshot } from "./snapshot.js";
import { Turns } from "./turns.js";
import { type CommitOptions, type Propose, Write } from "./write.js";

export class Log {
  /** The store's folder, absolute. */
  readonly root: string;
  /** These two are for upkeep, which works on the log's own files. */
  readonly folder: LogFolder;
  readonly reader: LogReader;
  /** Writers in one process queue, since all but one of them would only lose the race. */
  private readonly commits = new Turns();
  /** A cursor asks for its version at every step, and must not replay the log each time. */
  private readonly older = new LRUCache<number, { snapshot: Snapshot; stamp: string | undefined }>({ max: 16 });

  /** A string names a folder. Touches nothing: the store need not exist yet. */
  constructor(store: string | Objects) {
    this.folder = new LogFolder(typeof store === "string" ? new DiskObjects(store) : store);
    this.root = this.folder.objects.location;
    this.reader = new LogReader(this.folder);
  }

  /** The newest snapshot: the same object until there is a newer one. Cheap enough to run for every request. */
  async latest(): Promise<Snapshot> {
    const snapshot = await this.latestOrEmpty();
    if (snapshot.version > 0) return snapshot;
    throw new DaybookError("3D000", `there is no store at ${this.root}`, {
      hint: "Name the store with --store or in daybook.yaml, or create it: daybook load TABLE FILE",
    });
  }

  /** For writers. Where there is no store yet, this is version 0, with no tables. */
  async latestOrEmpty(): Promise<Snapshot> {
    return (await onDisk(`read the store at ${this.root}`, () => this.reader.newest())).snapshot;
  }

  async at(version: number): Promise<Snapshot> {
    const latest = await this.latest();
    if (version === latest.version) return latest;
    if (!Number.isInteger(version) || version < 1 || version > latest.version) {
      throw new DaybookError("22023", `the store has no version ${version}`, {
        hint: `The newest is ${latest.version}.`,
      });
    }
    return onDisk(`read the store at ${this.root}`, async () => {
      // While its commit is the same file, the log has been neither trimmed past a version nor replaced.
      const stamp = await this.folder.commitStamp(version);
      const known = this.older.get(version);
      if (known && stamp !== undefined && known.stamp === stamp) return known.snapshot;
      const { snapshot } = await this.reader.at(version);
      this.older.set(version, { snapshot, stamp });
      return snapshot;
    });
  }

  /** The version that was the newest at a time, in milliseconds. */
  async versionAt(time: number): Promise<number> {
    await this.latest();
    return onDisk(`read the store at ${this.root}`, () => versionAtTime(this.folder, this.reader, time));
  }

  /** The kept commits, newest first. */
  async history(limit = Infinity, signal?: AbortSignal): Promise<HistoryEntry[]> {
    await this.latest();
    return onDisk(`read the store at ${this.root}`, () => listCommits(this.folder, this.reader, limit, signal));
  }

  /**
   * Runs a write that makes data files: `work` asks for paths, fills them, and commits once. However it ends, its files
   * that no commit names are removed, and so is a store that it made but did not commit to.
   */
  async write<T>(work: (write: Write) => Promise<T>): Promise<T> {
    const write = this.openWrite();
    try {
      return await work(write);
    } finally {
      await write.close();
    }
  }

  /** For a write that outlasts a call, as a transaction's does. The caller must close it. */
  openWrite(): Write {
    return new Write(this.folder, this.reader, this.commits);
  }

  /** A write with no new data files. See `Write.commit`. */
  commit(propose: Propose, options?: CommitOptions): Promise<Snapshot> {
    return this.write((write) => write.commit(propose, options));
  }
}
