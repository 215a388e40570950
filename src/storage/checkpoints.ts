import { join } from "node:path";
import { DaybookError } from "../types/errors.js";
import { EMPTY_SNAPSHOT } from "./apply-commit.js";
import { quietly } from "./file-system.js";
import { baseVersion, type CheckpointName, type LogFolder } from "./log-folder.js";
import { decodeCheckpoint, encodeCheckpoint, type LogState } from "./log-records.js";

/** Every commit whose number is a multiple of this is followed by a checkpoint. */
export const CHECKPOINT_INTERVAL = 32;
/** So is a commit this large, since a checkpoint is parsed only where it is used. */
const LARGE_COMMIT_BYTES = 256 * 1024;
/** One to use and one to fall back on. */
const CHECKPOINTS_KEPT = 2;

export const EMPTY_STATE: LogState = { snapshot: EMPTY_SNAPSHOT, checksum: null };

export function isCheckpointDue(version: number, commitBytes: number): boolean {
  return version % CHECKPOINT_INTERVAL === 0 || commitBytes >= LARGE_COMMIT_BYTES;
}

/** Call once the state's commit is durable. The checkpoint appears whole or not at all. */
export async function writeCheckpoint(folder: LogFolder, state: LogState, writeId: string): Promise<void> {
  const { files } = folder;
  const temporary = join(folder.pending, `${writeId}.checkpoint`);
  try {
    await files.makeFolder(folder.checkpoints);
    await files.create(temporary, encodeCheckpoint(state));
    await files.syncFile(temporary);
    await files.link(temporary, folder.checkpointPath({ version: state.snapshot.version, base: false }));
    await files.syncFolder(folder.checkpoints);
  } finally {
    await quietly(files.remove(temporary));
  }
  const plain = (await folder.listCheckpoints()).filter(({ base }) => !base);
  for (const old of plain.slice(CHECKPOINTS_KEPT)) await quietly(files.remove(folder.checkpointPath(old)));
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
    const state = await folder.files.read(folder.checkpointPath(name)).then(decodeCheckpoint, () => undefined);
    if (commit && state?.checksum === commit.checksum) return state;
  }
  if (base === 0) return EMPTY_STATE;
  throw new DaybookError("XX001", `the store's log begins at version ${base}, whose checkpoint or commit is damaged`, {
    hint: "Restore the _log folder from a backup.",
  });
}
