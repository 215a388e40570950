/** Reads every kept commit and checkpoint, where a reader takes only the newest checkpoint and what follows it. */
import type { VerifyFault, VerifyOptions } from "../../api/verify.js";
import { applyCommit } from "../../storage/apply-commit.js";
import type { Commit } from "../../storage/change.js";
import { EMPTY_STATE } from "../../storage/checkpoints.js";
import { indexFilesOf } from "../../storage/data-paths.js";
import { onDisk } from "../../storage/disk-errors.js";
import { baseVersion, type CheckpointName, LOG, type LogFolder, lostCommit } from "../../storage/log-folder.js";
import { decodeCheckpoint, decodeCommit, type LogState } from "../../storage/log-records.js";
import type { DataFile, IndexFile, Snapshot } from "../../storage/snapshot.js";
import { DaybookError } from "../../types/errors.js";

const FROM_BACKUP = "Restore it from a backup. Do not delete or renumber the commits after it.";
const NUMBERED = /^\d{20}\.(json|made)$/;

export interface LogFindings {
  readonly base: number;
  readonly commits: number;
  /** The newest that could be built. */
  readonly snapshot: Snapshot;
  /** Whether that is the store's newest version. */
  readonly complete: boolean;
  /** All that the kept versions name, by path. */
  readonly files: ReadonlyMap<string, DataFile>;
  readonly indexFiles: ReadonlyMap<string, IndexFile>;
  readonly faults: readonly VerifyFault[];
}

export async function verifyLog(folder: LogFolder, { signal, onProgress }: VerifyOptions): Promise<LogFindings> {
  const checkpoints = await folder.listCheckpoints();
  const base = baseVersion(checkpoints);
  const first = Math.max(base, 1);
  const versions = (await knownVersions(folder, checkpoints)).filter((version) => version >= first);
  const files = new Map<string, DataFile>();
  const indexFiles = new Map<string, IndexFile>();
  const note = (file: DataFile): void => {
    files.set(file.path, file);
    for (const index of indexFilesOf(file)) indexFiles.set(index.path, index);
  };
  const faults: VerifyFault[] = [];
  const fault = (path: string, what: string, hint = FROM_BACKUP): void => {
    faults.push({ path, affects: "log", message: `${path} ${what}`, hint });
  };

  let state = EMPTY_STATE;
  /** The checksum of the commit before; undefined where that is not known. */
  let parent: string | null | undefined = base === 0 ? null : undefined;
  for (const [done, version] of versions.entries()) {
    signal?.throwIfAborted();
    const expected = (versions[done - 1] ?? first - 1) + 1;
    if (version > expected) {
      const others = version > expected + 1 ? `, and so are the commits after it up to ${version - 1}` : "";
      fault(folder.commitKey(expected), `is missing${others}`);
      parent = undefined;
    }
    const read = await readCommit(folder, version);
    let checksum: string | undefined;
    if (typeof read === "string") fault(folder.commitKey(version), read);
    else if (read.commit.version !== version || (parent !== undefined && read.commit.parent !== parent)) {
      fault(folder.commitKey(version), "does not follow from the commit before it");
    } else {
      checksum = read.checksum;
      const added = read.commit.changes.flatMap((change) => (change.kind === "partition" ? (change.add ?? []) : []));
      added.forEach(note);
      try {
        if (state.snapshot.version === version - 1)
          state = { snapshot: applyCommit(state.snapshot, read.commit), checksum };
      } catch {
        fault(folder.commitKey(version), "has changes that do not fit the store");
      }
    }
    parent = checksum;

    for (const name of checkpoints.filter((each) => each.version === version)) {
      const held = await readCheckpoint(folder, name);
      if (held === "gone") continue;
      if (!held || (checksum !== undefined && held.checksum !== checksum)) {
        const hint = name.base ? FROM_BACKUP : "Delete it. It only saves time, and readers pass over it.";
        fault(folder.checkpointKey(name), held ? "does not belong to its commit" : "is damaged", hint);
      } else if (state.snapshot.version < version) {
        state = held;
        filesOf(held.snapshot).forEach(note);
      }
    }
    onProgress?.({ phase: "log", done: done + 1, total: versions.length });
  }
  const { snapshot } = state;
  const complete = snapshot.version === (versions.at(-1) ?? 0);
  return {
    base,
    commits: versions.length,
    snapshot,
    complete,
    files,
    indexFiles,
    faults: complete ? faults : withWayOut(faults),
  };

  /** The first commit that cannot be applied is the one that keeps the store shut. */
  function withWayOut(all: readonly VerifyFault[]): VerifyFault[] {
    const next = snapshot.version + 1;
    const blocks = ({ path }: VerifyFault): boolean => next > 1 && path === folder.commitKey(next);
    return all.map((each) => (blocks(each) ? { ...each, hint: lostCommit(next).hint ?? each.hint } : each));
  }
}

/** In order, each version that has a commit, a witness or a checkpoint. */
async function knownVersions(folder: LogFolder, checkpoints: readonly CheckpointName[]): Promise<number[]> {
  const names = (await folder.objects.list(LOG)).filter((name) => NUMBERED.test(name));
  const versions = new Set([...names.map((name) => parseInt(name, 10)), ...checkpoints.map(({ version }) => version)]);
  // A listing can miss a commit that is made meanwhile, and still show the next.
  for (const version of versions) {
    if (version > 1 && !versions.has(version - 1) && (await folder.commitStamp(version - 1))) versions.add(version - 1);
  }
  return [...versions].sort((a, b) => a - b);
}

function filesOf({ tables }: Snapshot): DataFile[] {
  return [...tables.values()].flatMap(({ partitions }) => partitions.flatMap(({ files }) => files));
}

/** Text says what is wrong with it. */
async function readCommit(folder: LogFolder, version: number): Promise<{ commit: Commit; checksum: string } | string> {
  try {
    const record = await onDisk("read it", () => folder.readCommit(version));
    return record ? { commit: decodeCommit(record), checksum: record.checksum } : "is missing";
  } catch (error) {
    if (!(error instanceof DaybookError) || error.code === "55000") throw error;
    return error.code === "XX001" ? "is damaged: it does not match its checksum" : `is unreadable: ${error.message}`;
  }
}

/** A writer removes old checkpoints, so one may be gone since it was listed. */
function readCheckpoint(folder: LogFolder, name: CheckpointName): Promise<LogState | "gone" | undefined> {
  return folder.objects.read(folder.checkpointKey(name)).then(
    (bytes) => (bytes ? decodeCheckpoint(bytes) : "gone"),
    () => undefined,
  );
}
