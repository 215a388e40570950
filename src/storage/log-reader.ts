import { DaybookError } from "../types/errors.js";
import { applyCommit } from "./apply-commit.js";
import { CHECKPOINT_INTERVAL, startingState } from "./checkpoints.js";
import { baseVersion, brokenCommit, type CheckpointName, LOG, type LogFolder, lostCommit } from "./log-folder.js";
import { decodeCommit, type LogState, type CheckedRecord } from "./log-records.js";
import { Turns } from "./turns.js";

interface Head extends LogState {
  /** Of the last commit's file. While that is the same file, the log has been neither trimmed past it nor replaced. */
  readonly stamp: string | undefined;
}

/** Turns the log into snapshots, and remembers the newest. */
export class LogReader {
  private head: Head | undefined;
  /** Of the log's folder, when it was last searched for a gap. */
  private searched: string | undefined;
  private readonly turns = new Turns();

  constructor(private readonly folder: LogFolder) {}

  /** Version 0 if there is no store. Sees every commit made before the call. Three stats when nothing is new. */
  newest(): Promise<LogState> {
    return this.turns.take(async () => {
      this.head = (this.head && (await this.follow(this.head))) ?? (await this.open());
      return this.head;
    });
  }

  /** Takes a commit that this process has just made, which saves reading it back. */
  async adopt(parent: LogState, state: LogState): Promise<void> {
    const stamp = await this.folder.commitStamp(state.snapshot.version);
    if (this.head === parent) this.head = { ...state, stamp };
  }

  /** The version must have been committed. */
  at(version: number): Promise<LogState> {
    return this.fromCheckpoints(async (checkpoints) => {
      const base = baseVersion(checkpoints);
      if (version < base) {
        throw new DaybookError("22023", `version ${version} is no longer kept`, { hint: `The oldest is ${base}.` });
      }
      let state = await startingState(this.folder, checkpoints, version);
      while (state.snapshot.version < version) {
        const next = await this.folder.readCommit(state.snapshot.version + 1);
        if (!next) throw brokenCommit(state.snapshot.version + 1, "is missing");
        state = nextState(state, next);
      }
      return state;
    });
  }

  /** Undefined if the log is not simply this head and what follows it. */
  private async follow(known: Head): Promise<Head | undefined> {
    if (known.stamp === undefined) return undefined;
    const { folder } = this;
    const folderStamp = (await folder.objects.stat(LOG))?.stamp;
    const isBehind = (await folder.commitStamp(known.snapshot.version + 1)) !== undefined;
    // In this order: a trim removes the oldest first, so if it took the next commit it has taken this one too.
    if ((await folder.commitStamp(known.snapshot.version)) !== known.stamp) return undefined;
    if (!isBehind && folderStamp === this.searched) return known;

    const checkpoints = await folder.listCheckpoints();
    if ((checkpoints[0]?.version ?? 0) > known.snapshot.version + CHECKPOINT_INTERVAL) return undefined;
    const reached = await this.knownToExist(known.snapshot.version, checkpoints);
    const head = await this.replay(known);
    const { version } = head.snapshot;
    if (version < reached || (await folder.commitStamp(version)) !== head.stamp) return undefined;
    this.searched = folderStamp;
    return head;
  }

  private open(): Promise<Head> {
    return this.fromCheckpoints(async (checkpoints) => {
      const start = await startingState(this.folder, checkpoints, Infinity);
      const { version } = start.snapshot;
      // Learnt before the replay, so that a commit made meanwhile is never taken for the far side of a gap.
      const reached = version === 0 ? await this.folder.highestCommit() : 0;
      const expected = Math.max(reached, await this.knownToExist(version, checkpoints));
      const head = await this.replay({ ...start, stamp: await this.folder.commitStamp(version) });
      if (head.snapshot.version < expected) throw lostCommit(head.snapshot.version + 1);
      const known = this.head?.snapshot;
      if (known?.key === head.snapshot.key && head.snapshot.version < known.version) {
        throw lostCommit(head.snapshot.version + 1);
      }
      this.searched = undefined;
      return head;
    });
  }

  /**
   * A version that the log has reached, found without listing it. A gap that is wider than this search would have
   * a checkpoint beyond it.
   */
  private async knownToExist(from: number, checkpoints: readonly CheckpointName[]): Promise<number> {
    const start = Math.max(from, checkpoints[0]?.version ?? 0);
    for (let version = start + 2 * CHECKPOINT_INTERVAL; version > start; version--) {
      if ((await this.folder.commitStamp(version)) !== undefined) return version;
      if (await this.folder.objects.stat(this.folder.witnessKey(version))) return version;
    }
    return start;
  }

  private async replay(from: Head): Promise<Head> {
    for (let head = from; ;) {
      const version = head.snapshot.version + 1;
      const stamp = await this.folder.commitStamp(version);
      const next = stamp === undefined ? undefined : await this.folder.readCommit(version);
      if (!next) return head;
      head = { ...nextState(head, next), stamp };
    }
  }

  /** Starts over if the log was trimmed under the work, which can make a sound log look broken, or shorter. */
  private async fromCheckpoints<T>(work: (checkpoints: readonly CheckpointName[]) => Promise<T>): Promise<T> {
    for (let checkpoints = await this.folder.listCheckpoints(); ;) {
      const base = baseVersion(checkpoints);
      const [outcome] = await Promise.allSettled([work(checkpoints)]);
      checkpoints = await this.folder.listCheckpoints();
      if (baseVersion(checkpoints) !== base) continue;
      if (outcome.status === "rejected") throw outcome.reason;
      return outcome.value;
    }
  }
}

function nextState(state: LogState, record: CheckedRecord): LogState {
  const version = state.snapshot.version + 1;
  try {
    const commit = decodeCommit(record);
    if (commit.version === version && commit.parent === state.checksum) {
      return { snapshot: applyCommit(state.snapshot, commit), checksum: record.checksum };
    }
  } catch (error) {
    throw brokenCommit(version, "is damaged: its changes do not fit the store", error);
  }
  throw brokenCommit(version, "does not follow from the one before it");
}
