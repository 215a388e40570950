/**
 * Removes what no kept version and no running write needs. Writers go on meanwhile, so the order is everything:
 *
 * 1. Make the base durable. From then on no writer names a file that only older versions have.
 * 2. List the data files, and only then the leases: a file whose write has no lease by then is finished or given up.
 * 3. Cancel the pending commits. A writer that made its checks too early to see 1 or 2 has now committed, or must retry.
 * 4. Read the log again, and delete what it does not name: commits first, so that no version opens without its files.
 *
 * Stopped at any point, it has removed only what nothing can reach, and the next run finishes the work.
 */
import { randomBytes } from "node:crypto";
import { putCheckpoint } from "./checkpoints.js";
import { onDisk } from "./disk-errors.js";
import { foldersOfWrites, foldersUpToVersion, noteFolders, readFolderNotes } from "./forgotten-folders.js";
import { fromBase, keptFiles } from "./kept-files.js";
import { hasHolderEnded, LEASE_MS, leaseKey } from "./lease.js";
import { baseVersion, brokenCommit, CHECKPOINTS, LOG, type LogFolder } from "./log-folder.js";
import type { LogReader } from "./log-reader.js";
import { decodeCommit, type LogState } from "./log-records.js";
import type { Log } from "./log.js";
import { type Objects, type ObjectWriter, PENDING } from "./objects/objects.js";
import type { Snapshot } from "./snapshot.js";
import { type ListedPartition, listPartitions } from "./table-folders.js";

export interface VacuumSettings {
  /** In milliseconds. A version is kept if it was current at any time since then. */
  readonly olderThan: number;
  readonly dryRun?: boolean | undefined;
  /** In milliseconds since 1970. */
  readonly now?: number | undefined;
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: ((progress: { phase: "removing"; done: number; total: number }) => void) | undefined;
}

export interface Vacuumed {
  /** Of data files, from the store's folder. */
  readonly paths: readonly string[];
  readonly bytes: number;
  readonly commits: number;
  readonly oldestVersion: number;
  /** The number of files that no kept version names, but whose write still has its lease. */
  readonly held: number;
}

const LEASE = /^([0-9a-f]{20})\.lease$/;

export async function vacuum(log: Log, settings: VacuumSettings): Promise<Vacuumed> {
  await log.latest();
  return onDisk(`vacuum the store at ${log.root}`, () => new Vacuum(log.folder, log.reader, settings).run());
}

class Vacuum {
  private readonly id = randomBytes(10).toString("hex");
  private readonly now: number;
  private readonly objects: Objects;
  private readonly writer: ObjectWriter;

  constructor(
    private readonly folder: LogFolder,
    private readonly reader: LogReader,
    private readonly settings: VacuumSettings,
  ) {
    this.now = settings.now ?? Date.now();
    this.objects = folder.objects;
    this.writer = folder.objects.writer(this.id);
  }

  async run(): Promise<Vacuumed> {
    const { folder, reader } = this;
    const { dryRun, signal } = this.settings;
    signal?.throwIfAborted();
    const oldest = await fromBase(folder, (base) => this.oldestToKeep(base.version));
    const { version } = oldest.snapshot;
    const abandoned = await this.abandonedWrites();
    const known = new Set(await foldersUpToVersion(folder, (await reader.newest()).snapshot.version));
    if (abandoned.size > 0) {
      const leased = new Set([...abandoned, ...(await this.leasedWrites())]);
      for (const name of await foldersOfWrites(folder, leased, known)) known.add(name);
    }
    signal?.throwIfAborted();
    if (dryRun)
      return fromBase(folder, (base) => this.sweep(base.version > version ? base : oldest.snapshot, known, abandoned));

    const staying = new Set([...oldest.snapshot.tables.values()].map((table) => table.folder));
    const leaving = [...known].filter((name) => !staying.has(name));
    if (leaving.length > 0) await noteFolders(this.writer, this.id, version, leaving);
    await this.makeBase(oldest);
    for (const write of abandoned) await this.objects.delete(leaseKey(write));
    return fromBase(folder, (base) => this.sweep(base, known, abandoned));
  }

  /** The version that was current at the start of the interval, by binary search: times never fall from commit to commit. */
  private async oldestToKeep(base: number): Promise<LogState> {
    const newest = await this.reader.newest();
    if (this.isOld(Date.parse(newest.snapshot.time))) return newest;
    let [low, high] = [Math.max(base, 1), newest.snapshot.version];
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      const record = await this.folder.readCommit(middle);
      if (!record) throw brokenCommit(middle, "is missing");
      if (this.isOld(Date.parse(decodeCommit(record).time))) low = middle;
      else high = middle;
    }
    return this.reader.at(low);
  }

  private async makeBase(state: LogState): Promise<void> {
    const { folder } = this;
    const { version } = state.snapshot;
    while (version > Math.max(1, baseVersion(await folder.listCheckpoints()))) {
      // The commit's writer may not have synced it yet, and a base must never outlive its commit.
      await this.objects.flush(LOG);
      await putCheckpoint(folder, this.writer, state, true);
    }
  }

  /** Steps 2 to 4, for a base that was there before they began. */
  private async sweep(base: Snapshot, known: ReadonlySet<string>, abandoned: ReadonlySet<string>): Promise<Vacuumed> {
    const { folder } = this;
    const { dryRun, signal, onProgress } = this.settings;
    const notes = await readFolderNotes(folder);
    const tableFolders = new Set([...known, ...notes.flatMap((note) => note.folders)]);
    const partitions: ListedPartition[] = [];
    for (const name of tableFolders) {
      signal?.throwIfAborted();
      for (const partition of await listPartitions(folder, name)) partitions.push(partition);
    }
    const running = new Set((await this.leasedWrites()).filter((write) => !abandoned.has(write)));
    if (!dryRun) {
      // The base may be another vacuum's, which has not synced it yet.
      if (base.version > 0) await this.objects.flush(CHECKPOINTS);
      // Step 3. Unfinished checkpoints go too, since they hold column ranges.
      await this.objects.cancelPuts();
    }
    const kept = await keptFiles(folder, this.reader, base);

    const sizes = new Map<string, number>();
    let held = 0;
    for (const { path, write } of partitions.flatMap(({ files }) => files)) {
      if (kept.paths.has(path)) continue;
      // A write that has committed may still hold its lease, so this can put a file off until the next run.
      if (running.has(write)) held++;
      const found = running.has(write) ? undefined : await this.objects.stat(path);
      if (found && (abandoned.has(write) || this.isOld(found.modified))) sizes.set(path, found.bytes);
    }
    const { commits, others } = await folder.keysBefore(base.version);
    const paths = [...sizes.keys()];
    const bytes = [...sizes.values()].reduce((sum, size) => sum + size, 0);
    const summary = { paths, bytes, held, commits: commits.length, oldestVersion: Math.max(base.version, 1) };
    if (dryRun) return summary;

    const doomed = [...commits, ...others, ...paths];
    for (const [done, path] of doomed.entries()) {
      signal?.throwIfAborted();
      await this.objects.delete(path);
      onProgress?.({ phase: "removing", done: done + 1, total: doomed.length });
    }
    await this.settleFolders(partitions, sizes, tableFolders);
    if (base.version > 0) for (const prefix of [LOG, CHECKPOINTS]) await this.objects.flush(prefix);
    const isClean = partitions.every(({ files }) => files.every(({ path }) => sizes.has(path) || kept.paths.has(path)));
    for (const note of notes) {
      const hasServed =
        note.base <= summary.oldestVersion && (isClean || note.folders.every((name) => kept.folders.has(name)));
      if (hasServed) await this.objects.delete(note.path);
    }
    await this.objects.flush(PENDING);
    return summary;
  }

  /** Removes the folders that are now empty, and syncs the others, so that what was erased does not come back. */
  private async settleFolders(
    partitions: readonly ListedPartition[],
    removed: ReadonlyMap<string, number>,
    tableFolders: ReadonlySet<string>,
  ): Promise<void> {
    for (const partition of partitions) {
      if (partition.files.length === 0 || partition.files.some(({ path }) => removed.has(path))) {
        await this.objects.flush(partition.path, { prune: true });
      }
    }
    for (const path of tableFolders) await this.objects.flush(path, { prune: true });
    await this.objects.flush("");
  }

  private async leasedWrites(): Promise<string[]> {
    return (await this.folder.listPending()).flatMap((name) => LEASE.exec(name)?.[1] ?? []);
  }

  private async abandonedWrites(): Promise<Set<string>> {
    const abandoned = new Set<string>();
    for (const write of await this.leasedWrites()) {
      const renewed = (await this.objects.stat(leaseKey(write)))?.modified;
      if (renewed === undefined || !this.isOld(renewed)) continue;
      if (this.now - renewed >= LEASE_MS || (await hasHolderEnded(this.objects, write))) abandoned.add(write);
    }
    return abandoned;
  }

  /** With no interval everything is, whatever another host's clock said. */
  private isOld(time: number): boolean {
    return this.settings.olderThan === 0 || time <= this.now - this.settings.olderThan;
  }
}
