import { DaybookError } from "../types/errors.js";
import { EMPTY_SNAPSHOT } from "./apply-commit.js";
import { quietly } from "./disk-errors.js";
import { baseVersion, type CheckpointName, type LogFolder } from "./log-folder.js";
import { decodeCheckpoint, encodeCheckpoint, type LogState } from "./log-records.js";
import { type ObjectWriter, UnknownOutcome } from "./objects/objects.js";

/** Every commit whose number is a multiple of this is followed by a checkpoint. */
export const CHECKPOINT_INTERVAL = 32;
/** So is a commit this large, since a checkpoint is parsed only where it is used. */
const LARGE_COMMIT_BYTES = 256 * 1024;
/** One to use and one to fall back on. */
const CHECKPOINTS_KEPT = 2;
/** Replaying this many commits is too quick to be worth another checkpoint's room. */
const SHORTEST_STRETCH = 256;

export const EMPTY_STATE: LogState = { snapshot: EMPTY_SNAPSHOT, checksum: null };

export function isCheckpointDue(version: number, commitBytes: number): boolean {
  return version % CHECKPOINT_INTERVAL === 0 || commitBytes >= LARGE_COMMIT_BYTES;
}

/** Call once the state's commit is durable. */
export async function writeCheckpoint(folder: LogFolder, writer: ObjectWriter, state: LogState): Promise<void> {
  if (!(await putCheckpoint(folder, writer, state, false))) return;
  for (const old of needless(await folder.listCheckpoints())) {
    await quietly(folder.objects.delete(folder.checkpointKey(old)));
  }
}

/** False if another process made the same one, or a vacuum cancelled this. */
export function putCheckpoint(
  folder: LogFolder,
  writer: ObjectWriter,
  state: LogState,
  base: boolean,
): Promise<boolean> {
  const key = folder.checkpointKey({ version: state.snapshot.version, base });
  // Only a base must outlast a power loss. Either kind is harmless if it was stored after all.
  return writer
    .putIfAbsent(key, encodeCheckpoint(state), { kind: "checkpoint", mayBeFirst: base })
    .catch((error: unknown) => {
      throw error instanceof UnknownOutcome ? error.cause : error;
    });
}

/**
 * Old checkpoints thin out with age: one stays if it is the first in its stretch of versions. A stretch is a power of
 * two, at most a quarter of the age, so stretches only ever merge, and each doubling of the log keeps four more.
 */
function needless(checkpoints: readonly CheckpointName[]): CheckpointName[] {
  const base = baseVersion(checkpoints);
  const plain = checkpoints.filter((name) => !name.base);
  const newest = plain[0]?.version ?? 0;
  return plain.filter(({ version }, at) => {
    if (version < base) return true;
    const stretch = Math.max(SHORTEST_STRETCH, 2 ** Math.floor(Math.log2((newest - version) / 4)));
    const before = Math.max(base, plain[at + 1]?.version ?? 0);
    return at >= CHECKPOINTS_KEPT && Math.floor(before / stretch) === Math.floor(version / stretch);
  });
}

/** Where to replay from: the newest sound checkpoint up to a version, or else the empty store. */
export async function startingState(
  folder: LogFolder,
  checkpoints: readonly CheckpointName[],
  upTo: number,
): Promise<LogState> {
  const base = baseVersion(checkpoints);
  for (const name of checkpoints.filter(({ version }) => version >= base && version <= upTo)) {
    const commit = await folder.readCommit(name.version);
    const bytes = await folder.objects.read(folder.checkpointKey(name)).catch((error: unknown) => {
      // Nothing stands in for the base, and that it cannot be read just now does not make it damaged.
      if (name.base) throw error;
      return undefined;
    });
    const state = bytes && decodeCheckpoint(bytes);
    if (commit && state?.checksum === commit.checksum) return state;
  }
  if (base === 0) return EMPTY_STATE;
  throw new DaybookError("XX001", `the store's log begins at version ${base}, whose checkpoint or commit is damaged`, {
    hint: "Restore the _log folder from a backup.",
  });
}
