/** The kept commits: what each did, and which was the newest at a time. */
import type { HistoryEntry } from "../api/history.js";
import { DaybookError } from "../types/errors.js";
import { applyCommit, EMPTY_SNAPSHOT } from "./apply-commit.js";
import type { Change, Commit } from "./change.js";
import { baseVersion, brokenCommit, type LogFolder } from "./log-folder.js";
import type { LogReader } from "./log-reader.js";
import { decodeCommit } from "./log-records.js";
import { findPartition } from "./partitions.js";
import type { DataFile, Snapshot } from "./snapshot.js";

/** Newest first. What a commit removed is known only from the version before it, so this replays the log. */
export function listCommits(
  folder: LogFolder,
  reader: LogReader,
  limit: number,
  signal: AbortSignal | undefined,
): Promise<HistoryEntry[]> {
  return overKept(folder, reader, async (oldest, newest) => {
    const first = Math.max(oldest, newest - limit + 1);
    const commits: HistoryEntry[] = [];
    let before: Snapshot | undefined;
    if (first === 1) before = EMPTY_SNAPSHOT;
    else if (first > oldest) before = (await reader.at(first - 1)).snapshot;
    for (let version = first; version <= newest; version++) {
      signal?.throwIfAborted();
      const commit = await requireCommit(folder, version);
      const after = before ? applyCommit(before, commit) : (await reader.at(version)).snapshot;
      commits.push(describeCommit(commit, before, after));
      before = after;
    }
    return commits.reverse();
  });
}

/** The last commit made at or before a time, in milliseconds. Times never fall, so it is found by binary search. */
export function versionAtTime(folder: LogFolder, reader: LogReader, time: number): Promise<number> {
  return overKept(folder, reader, async (oldest, newest) => {
    const start = await requireCommit(folder, oldest);
    if (time < Date.parse(start.time)) {
      const message = oldest === 1 ? "that time is before the store's first commit" : "that time is no longer kept";
      throw new DaybookError("22023", message, { hint: `The oldest version is ${oldest}, of ${start.time}.` });
    }
    let [low, high] = [oldest, newest];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (Date.parse((await requireCommit(folder, middle)).time) <= time) low = middle;
      else high = middle - 1;
    }
    return low;
  });
}

/** Starts over if the log was trimmed under the work and it failed. */
async function overKept<T>(
  folder: LogFolder,
  reader: LogReader,
  work: (oldest: number, newest: number) => Promise<T>,
): Promise<T> {
  for (;;) {
    const base = baseVersion(await folder.listCheckpoints());
    try {
      return await work(Math.max(1, base), (await reader.newest()).snapshot.version);
    } catch (failure) {
      if (baseVersion(await folder.listCheckpoints()) === base) throw failure;
    }
  }
}

async function requireCommit(folder: LogFolder, version: number): Promise<Commit> {
  const record = await folder.readCommit(version);
  if (!record) throw brokenCommit(version, "is missing");
  const commit = decodeCommit(record);
  if (commit.version !== version) throw brokenCommit(version, "does not follow from the one before it");
  return commit;
}

function describeCommit(commit: Commit, before: Snapshot | undefined, after: Snapshot): HistoryEntry {
  const { version, time, operation, changes } = commit;
  const relations = [after, before ?? after].flatMap(({ tables, views }) => [...tables.values(), ...views.values()]);
  const ids = [...new Set(changes.map(subjectOf))];
  const tables = [...new Set(ids.flatMap((id) => relations.find((relation) => relation.id === id)?.name ?? []))];
  const named = { version, time, operation, tables };
  if (!before) return { ...named, rowsAdded: null, rowsRemoved: null, filesAdded: null, filesRemoved: null };
  // A file that is removed and added again, to change what the log says of it, has not moved.
  const [had, has] = [touchedFiles(before, changes), touchedFiles(after, changes)];
  const added = [...has.values()].filter(({ path }) => !had.has(path));
  const removed = [...had.values()].filter(({ path }) => !has.has(path));
  const rowsOf = (files: readonly DataFile[]): number => files.reduce((sum, { rows }) => sum + rows, 0);
  return {
    ...named,
    rowsAdded: rowsOf(added),
    rowsRemoved: rowsOf(removed),
    filesAdded: added.length,
    filesRemoved: removed.length,
  };
}

function subjectOf(change: Change): number {
  if ("table" in change) return change.table.id;
  if ("view" in change) return change.view.id;
  return "tableId" in change ? change.tableId : change.viewId;
}

/** By path. */
function touchedFiles(snapshot: Snapshot, changes: readonly Change[]): Map<string, DataFile> {
  const tables = new Map([...snapshot.tables.values()].map(({ id, partitions }) => [id, partitions]));
  const touched = changes.flatMap((change) => {
    const partitions = tables.get(subjectOf(change)) ?? [];
    if (change.kind === "partition") return findPartition(partitions, change.date) ?? [];
    return change.kind === "drop-table" ? partitions : [];
  });
  return new Map(touched.flatMap(({ files }) => files).map((file) => [file.path, file]));
}
