/** Watches the disk, follows each commit in the model, and holds the store to its promise. */
import { equal, ok } from "node:assert/strict";
import { applyCommit, EMPTY_SNAPSHOT } from "../../../src/storage/apply-commit.js";
import { LEASE_MS } from "../../../src/storage/lease.js";
import { decodeCommit, checkCommit } from "../../../src/storage/log-records.js";
import { checkRules, describe, EMPTY } from "./model.js";
import { filesOf, ROOT, rowsIn, tablesOf } from "./stand-ins.js";

export class Referee {
  /** By version: the model's state, its text, and the snapshot that the commits give. */
  versions = [{ state: EMPTY, text: "", snapshot: EMPTY_SNAPSHOT }];
  /** The highest version that a write has reported. */
  reported = 0;
  /** The task of each write, by its id. */
  readonly writes = new Map();

  constructor(private readonly world) {}

  get newest() {
    return this.versions.length - 1;
  }

  /** The oldest version that is kept. */
  get base() {
    const folder = `${ROOT}/_log/checkpoints`;
    const names = this.world.disk.stat(folder) ? this.world.disk.list(folder) : [];
    return Math.max(0, ...names.filter((name) => name.includes(".base")).map((name) => parseInt(name, 10)));
  }

  readonly watch = (process, call, path) => {
    const name = path.slice(path.lastIndexOf("/") + 1);
    if (call === "link" && name.endsWith(".json")) this.committed(path);
    else if (call === "link" && name.includes(".base")) this.trimmed(process, parseInt(name, 10));
    else if (call === "link") this.world.count("checkpoints written");
    else if (call === "remove" && name.endsWith(".parquet")) this.removed(process, path, name.split("-")[0]);
    else if (call === "remove" && name.endsWith(".lease")) this.leaseRemoved(process, name.split(".")[0]);
  };

  private committed(path) {
    const commit = decodeCommit(checkCommit(this.world.disk.read(path)));
    const task = this.writes.get(commit.write);
    equal(commit.version, this.versions.length, "a commit was made into a gap");
    equal(task.committed, undefined, "a write was committed twice");
    task.committed = commit.version;
    const before = this.versions.at(-1);
    const state = task.meaning(before.state, commit.version);
    checkRules(state);
    this.versions.push({ state, text: describe(state.tables), snapshot: applyCommit(before.snapshot, commit) });
    this.checkSnapshot(this.versions.at(-1).snapshot);
    this.world.count("commits");
  }

  private trimmed(process, base) {
    this.world.count("log trims");
    const cutoff = this.world.clock.now - process.olderThan;
    ok(Date.parse(this.versions[base].snapshot.time) <= cutoff, "vacuum gave up a version that was in use too lately");
  }

  private removed(process, path, writeId) {
    const named = ({ snapshot }) => filesOf(snapshot.tables.values()).some((file) => `${ROOT}/${file.path}` === path);
    ok(!this.versions.slice(this.base).some(named), `${path} was removed, though a kept version has it`);
    const task = this.writes.get(writeId);
    if (task?.process === process) return;
    this.world.count("data files vacuumed");
    const isRunning = task?.process.alive && task.writing === writeId && task.committed === undefined;
    ok(!isRunning || task.abandoned, `${path} was removed, though a running write needs it`);
  }

  private leaseRemoved(process, writeId) {
    const task = this.writes.get(writeId);
    if (!task?.process.alive || task.writing !== writeId) return;
    ok(this.world.clock.now - task.began >= LEASE_MS, "vacuum took the lease of a running write");
    this.world.count("sleeping writes taken for abandoned");
    task.abandoned = true;
  }

  checkSnapshot(snapshot, read = (file) => rowsIn(file, this.world.disk.read(`${ROOT}/${file.path}`))) {
    const expected = this.versions[snapshot.version]?.text;
    equal(describe(tablesOf(snapshot, read)), expected, `version ${snapshot.version} is not what its writes made`);
  }

  /** With nothing running, `log` must open as it is. Only a power loss may take commits, and only unreported ones. */
  async audit(log, afterPowerLoss) {
    const { dice, disk, count } = this.world;
    const latest = await log.latestOrEmpty();
    ok(latest.version >= this.reported, `commit ${this.reported} was reported, and is lost`);
    if (!afterPowerLoss) equal(latest.version, this.newest, "the store opened at an older version");
    count("power loss: unreported commits lost", this.newest - latest.version);
    count("power loss: unreported commits kept", afterPowerLoss ? latest.version - this.reported : 0);
    this.versions.length = latest.version + 1;
    if (afterPowerLoss) this.reported = latest.version;
    this.checkSnapshot(latest);
    if (latest.version === 0) return;
    const oldest = Math.max(1, this.base);
    this.checkSnapshot(await log.at(oldest + dice.below(latest.version - oldest + 1)));
    const kept = new Set(this.versions.slice(oldest).flatMap(({ snapshot }) => filesOf(snapshot.tables.values())));
    for (const file of kept) rowsIn(file, disk.read(`${ROOT}/${file.path}`));
  }
}
