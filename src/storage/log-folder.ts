import { DaybookError } from "../types/errors.js";
import { refuseNewerFormat, type CheckedRecord, checkCommit } from "./log-records.js";
import { type Objects, PENDING } from "./objects/objects.js";

export const LOG = "_log";
export const CHECKPOINTS = "_log/checkpoints";

export interface CheckpointName {
  readonly version: number;
  /** The commits before a base may have been removed. A plain checkpoint only saves time. */
  readonly base: boolean;
}

/** The names in a store's `_log` folder. */
export class LogFolder {
  constructor(readonly objects: Objects) {}

  commitKey(version: number): string {
    return `${LOG}/${commitName(version)}`;
  }

  /** An empty file that is made once the commit is durable, and so shows if the newest commit is lost. */
  witnessKey(version: number): string {
    return `${LOG}/${padded(version)}.made`;
  }

  /** For a commit that another write made. One that has its witness is durable already. */
  async makeDurable(version: number): Promise<void> {
    if (version > 0 && !(await this.objects.stat(this.witnessKey(version)))) await this.objects.flush(LOG);
  }

  checkpointKey({ version, base }: CheckpointName): string {
    return `${CHECKPOINTS}/${padded(version)}${base ? ".base" : ""}.jsonl`;
  }

  /** Undefined if there is no such commit. */
  async commitStamp(version: number): Promise<string | undefined> {
    return (await this.objects.stat(this.commitKey(version)))?.stamp;
  }

  /** Undefined if there is no such commit. */
  async readCommit(version: number): Promise<CheckedRecord | undefined> {
    const bytes = await this.objects.read(this.commitKey(version));
    if (!bytes) return undefined;
    refuseNewerFormat(bytes);
    const record = checkCommit(bytes);
    if (!record) throw brokenCommit(version, "is damaged: it does not match its checksum");
    return record;
  }

  /** The highest number of any commit, or 0. Costs a listing of the whole log. */
  async highestCommit(): Promise<number> {
    const names = await this.objects.list(LOG);
    return names.reduce((most, name) => (/^\d{20}\.json$/.test(name) ? Math.max(most, parseInt(name, 10)) : most), 0);
  }

  /** What a base at this version has made needless, oldest first. */
  async keysBefore(base: number): Promise<{ commits: string[]; others: string[] }> {
    const names = (await this.objects.list(LOG)).filter((name) => parseInt(name, 10) < base).sort();
    const keys = (form: RegExp): string[] => names.filter((name) => form.test(name)).map((name) => `${LOG}/${name}`);
    const checkpoints = (await this.listCheckpoints()).filter(({ version }) => version < base);
    return {
      commits: keys(/^\d{20}\.json$/),
      others: [...keys(/^\d{20}\.made$/), ...checkpoints.map((name) => this.checkpointKey(name))],
    };
  }

  async listPending(): Promise<string[]> {
    return (await this.objects.list(PENDING)).sort();
  }

  /** Newest first. */
  async listCheckpoints(): Promise<CheckpointName[]> {
    const names = await this.objects.list(CHECKPOINTS);
    return names
      .filter((name) => /^\d{20}(\.base)?\.jsonl$/.test(name))
      .map((name) => ({ version: parseInt(name, 10), base: name.includes(".base") }))
      .sort((a, b) => b.version - a.version);
  }
}

/** The oldest version that the log still answers for, or 0 if it was never trimmed. */
export function baseVersion(checkpoints: readonly CheckpointName[]): number {
  return checkpoints.find(({ base }) => base)?.version ?? 0;
}

export function brokenCommit(version: number, fault: string, cause?: unknown): DaybookError {
  return new DaybookError("XX001", `the store's commit _log/${commitName(version)} ${fault}`, {
    hint: "Restore that file from a backup.",
    cause,
  });
}

/** For a commit without which the newest version cannot be read. */
export function lostCommit(version: number): DaybookError {
  return new DaybookError("XX001", `the store's commit _log/${commitName(version)} is missing`, {
    hint:
      "Restore that file from a backup. Or, to give up that commit and all later ones, " +
      `move every file numbered ${version} or higher out of _log and _log/checkpoints.`,
  });
}

function commitName(version: number): string {
  return `${padded(version)}.json`;
}

function padded(version: number): string {
  return String(version).padStart(20, "0");
}
