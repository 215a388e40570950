/** One schedule: a few rounds of processes on one store, each round followed by an audit. Its seed decides all. */
import { ok } from "node:assert/strict";
import crypto from "node:crypto";
import { syncBuiltinESMExports } from "node:module";
import { Log } from "../../../src/storage/log.js";
import { DiskObjects } from "../../../src/storage/objects/disk.js";
import { DaybookError } from "../../../src/types/errors.js";
import { Dice } from "../../sql/random/dice.js";
import { MemoryDisk } from "./memory-disk.js";
import { newMix, OPERATIONS } from "./operations.js";
import { Referee } from "./referee.js";
import { HOUR, Scheduler } from "./scheduler.js";
import { ROOT } from "./stand-ins.js";

/** Versions from which schedules start. The later ones are just short of a checkpoint. */
const STARTS = [0, 0, 0, 4, 4, 4, 4, 4, 30, 30, 95];
const DISK_FAULTS = ["53100", "58030", "40003"];

/** `counts` gathers what happened. `ignores(call, path)` makes calls do nothing, and `trace` gets a line for each. */
export async function runSchedule(seed, { counts = new Map(), ignores = undefined, trace = undefined } = {}) {
  const dice = new Dice(seed);
  const start = await grownStore(dice.pick(STARTS));
  const count = (what, times = 1) => counts.set(what, (counts.get(what) ?? 0) + times);
  const world = newWorld(dice, { count, trace, disk: start.disk.copy(), rows: start.rows, clock: { ...start.clock } });
  world.referee.versions = [...start.referee.versions];
  world.referee.reported = start.referee.reported;
  const mix = newMix(dice, start.referee.newest === 0);
  try {
    for (let rounds = 1 + dice.below(2); rounds > 0; rounds--) {
      const weather = {
        ...{ switch: dice.pick([300, 1500, 4000]), sleep: dice.pick([0, 50, 200]), error: dice.pick([0, 50, 200]) },
        ...{ kill: dice.pick([0, 0, 60]), powerLoss: dice.pick([0, 20, 80]), ignores },
      };
      const plan = () => dice.times(1, 3, () => [dice.pick(mix.operations), dice.pick(mix.tables)]);
      const processes = dice.times(2, 4, () => dice.times(1, dice.chance(25) ? 2 : 1, plan));
      await runRound(world, weather, processes, dice.chance(50));
    }
  } catch (cause) {
    throw new Error(`seed ${seed}: ${cause.message}\nTo see each call: npm run simulate -- 1 ${seed}`, { cause });
  }
}

function newWorld(dice, parts) {
  const world = { dice, inputs: [], powerIsOff: false, ...parts };
  return Object.assign(world, { referee: new Referee(world) });
}

const grown = new Map();

async function grownStore(version) {
  if (grown.has(version)) return grown.get(version);
  const dice = new Dice(version);
  const clock = { now: Date.UTC(2020, 0) };
  const world = newWorld(dice, { count: () => undefined, disk: new MemoryDisk(), rows: 0, clock });
  for (let step = 0; world.referee.newest < version; step++) {
    const steps = ["load", "create table", "load", "insert", "replace", "delete", "compact", "drop-partitions"];
    await runRound(world, {}, [[[[steps[step % steps.length], step % 3 === 0 ? "trade" : "account"]]]], false);
  }
  grown.set(version, world);
  return world;
}

/** A process is a list of threads, which share its `Log`; a thread is a list of operations, each with its table. */
async function runRound(world, weather, processes, endsInPowerLoss) {
  const { dice, disk, referee, clock } = world;
  const restore = seedHost(world);
  try {
    const scheduler = new Scheduler(world, weather, referee.watch);
    for (const [i, threads] of processes.entries()) {
      const process = scheduler.newProcess(`process ${i + 1}`);
      const log = new Log(new DiskObjects(ROOT, process.files));
      for (const thread of threads) {
        scheduler.start(process, async () => {
          for (const [operation, table] of thread) await runTask(world, process, log, operation, table);
        });
      }
    }
    await scheduler.run();
    const afterPowerLoss = world.powerIsOff || endsInPowerLoss;
    if (!world.powerIsOff && endsInPowerLoss) world.count("fault: power loss at rest");
    if (afterPowerLoss) disk.losePower(dice, world.count);
    world.powerIsOff = false;
    world.trace?.(afterPowerLoss ? "audit, after a power loss" : "audit");
    const calm = new Scheduler(world, {}, referee.watch).newProcess("audit");
    await referee.audit(new Log(new DiskObjects(ROOT, calm.files)), afterPowerLoss);
    clock.now += dice.pick([0, 2 * HOUR, 200 * HOUR]);
  } finally {
    restore();
  }
}

/** The clock and the ids of writes steer vacuum, so they too must follow from the seed. Gives what undoes this. */
function seedHost({ dice, clock }) {
  const install = ([now, randomBytes, setInterval]) => {
    globalThis.setInterval = setInterval;
    Date.now = now;
    crypto.randomBytes = randomBytes;
    syncBuiltinESMExports();
  };
  const real = [Date.now, crypto.randomBytes, setInterval];
  const randomBytes = (length) => Buffer.from(Array.from({ length }, () => dice.below(256)));
  // No timer fires, so leases are never renewed, which is the worst that can happen to them.
  install([() => clock.now, randomBytes, () => ({ unref: () => undefined })]);
  return () => install(real);
}

async function runTask(world, process, log, operation, table) {
  const { dice, referee, clock, count, trace } = world;
  const task = { world, dice, referee, process, table, began: clock.now, log: Object.create(log) };
  task.log.write = (work) =>
    log.write((write) => {
      referee.writes.set((task.writing = write.id), task);
      return work(write).finally(() => (task.writing = undefined));
    });
  const faults = process.faults;
  trace?.(`${process.name}: BEGIN ${operation} ${table}`);
  count(`${operation}: begun`);
  try {
    const version = (await OPERATIONS[operation](task))?.version;
    trace?.(`${process.name}: END ${operation}, version ${version}`);
    count(`${operation}: ${task.committed ? "committed" : "done"}`);
    if (version === undefined) return;
    ok(version === (task.committed ?? version), `commit ${task.committed} was reported as ${version}`);
    referee.reported = Math.max(referee.reported, version);
  } catch (error) {
    trace?.(`${process.name}: END ${operation}, ${error.code} ${error.message}`);
    const excused = [
      ...(task.mayFail ?? []),
      ...(process.faults > faults ? DISK_FAULTS : []),
      ...(task.abandoned ? ["40001", "58P01"] : []),
      ...(task.read < referee.base ? ["22023", "58P01"] : []),
    ];
    if (!(error instanceof DaybookError && excused.includes(error.code))) throw error;
    ok(!task.committed || error.code === "40003", `${operation} failed with ${error.code}, but was committed`);
    count(`${operation}: ${error.code === "40001" ? "conflict" : "failed"}`);
    count(`errors: ${error.code}`);
  }
}
