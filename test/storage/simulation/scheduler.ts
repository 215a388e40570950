/** Runs processes over one disk. At any call a seeded choice may switch to another, fail the call, or end them. */
import { setImmediate } from "node:timers/promises";
import { sourceOfBytes } from "../../../src/storage/objects/objects.js";
import { systemError } from "./memory-disk.js";

export const HOUR = 3_600_000;
const CALLS = "stat list read create link remove touch makeFolder removeFolder syncFile syncFolder".split(" ");
const CHANGES = new Set([...CALLS.slice(3), "overwrite"]);
/** Far more than any schedule needs, so one that reaches it is going round in circles. */
const MOST_CALLS = 200_000;

/** Most calls only read the log, and would draw events away from the few around the moment of commit. */
function weightOf(call, path) {
  if (call === "link" || (call === "syncFolder" && path.endsWith("_log"))) return 6;
  return { stat: 0.002, read: 0.1, list: 0.3 }[call] ?? 1;
}

const never = () => new Promise(() => undefined);

/** `weather` gives the chances of each event in 10,000 calls. `watch` sees each change to the disk as it is made. */
export class Scheduler {
  private calls = 0;
  private processes = [];
  private waiting = [];
  private failure;
  private running = 0;

  constructor(
    private readonly world,
    private readonly weather,
    private readonly watch,
  ) {}

  newProcess(name) {
    const process = { name, alive: true, faults: 0, sleepsUntil: 0, tasks: 0, files: {} };
    for (const call of [...CALLS, "overwrite"]) {
      process.files[call] = (path, more) => this.call(process, call, path, more);
    }
    process.files.open = async (path) => sourceOfBytes(await process.files.read(path));
    this.processes.push(process);
    return process;
  }

  start(process, task) {
    process.tasks++;
    this.running++;
    this.wait(process)
      .then(task)
      .catch((error) => (this.failure ??= error))
      .finally(() => process.alive && (process.tasks--, this.running--));
  }

  /** Until every process has ended. Only promises lie between calls, so after one turn of the loop all tasks wait here. */
  async run() {
    while (this.running > 0 && !this.failure) {
      const awake = this.waiting.filter(({ process }) => process.sleepsUntil <= this.calls);
      const next = this.world.dice.pick(awake.length > 0 ? awake : this.waiting);
      if (!next) throw new Error("a task waits for something other than the disk");
      this.waiting.splice(this.waiting.indexOf(next), 1);
      next.process.sleepsUntil = 0;
      next.resume();
      await setImmediate();
    }
    this.killAll();
    if (this.failure) throw this.failure;
  }

  private wait(process) {
    return new Promise((resume) => this.waiting.push({ process, resume }));
  }

  private kill(process) {
    if (process.alive) this.running -= process.tasks;
    process.alive = false;
    this.waiting = this.waiting.filter((each) => each.process !== process);
  }

  private killAll() {
    for (const process of this.processes) this.kill(process);
  }

  private happens(event, weight) {
    return this.weather[event] > 0 && this.world.dice.below(10_000 / weight) < this.weather[event];
  }

  private async call(process, call, path, more) {
    const { dice, count, clock, trace } = this.world;
    if (!process.alive) return never();
    const weight = weightOf(call, path);
    if (this.happens("sleep", weight)) {
      count("fault: long sleep");
      process.sleepsUntil = this.calls + dice.below(8000);
      clock.now += dice.pick([0, 0, 2 * HOUR, 200 * HOUR]);
    }
    if (process.sleepsUntil > this.calls || this.happens("switch", Math.sqrt(weight))) {
      count("switches");
      await this.wait(process);
    }
    if (!process.alive) return never();
    if (++this.calls > MOST_CALLS) return this.stop(new Error("the schedule does not end"));
    clock.now++;

    const crash = this.happens("kill", weight) ? "kill" : this.happens("powerLoss", weight) ? "power loss" : undefined;
    if (crash) {
      count(`fault: ${crash}`);
      trace?.(`${process.name}: ${crash} before ${call} ${path}`);
      if (crash === "kill") this.kill(process);
      else this.killAll();
      this.world.powerIsOff ||= crash === "power loss";
      return never();
    }
    if (!this.happens("error", weight)) return this.perform(process, call, path, more);

    const code = CHANGES.has(call) ? dice.pick(["ENOSPC", "EIO"]) : "EIO";
    const after = CHANGES.has(call) && dice.chance(50);
    count(`fault: ${code} ${after ? "after" : "before"} the effect`);
    count(`failed call: ${call}`);
    trace?.(`${process.name}: ${code} ${after ? "after" : "before"} ${call} ${path}`);
    process.faults++;
    const isCutShort = more instanceof Uint8Array && dice.chance(50);
    if (after) await this.perform(process, call, path, isCutShort ? more.subarray(0, dice.below(more.length)) : more);
    throw systemError(code, path);
  }

  private perform(process, call, path, more) {
    const { disk, dice, trace } = this.world;
    if (call !== "stat") trace?.(`${process.name}: ${call} ${path} ${call === "link" ? more : ""}`);
    if (this.weather.ignores?.(call, path)) return undefined;
    const result = disk[call](path, more);
    try {
      if (CHANGES.has(call)) this.watch(process, call, call === "link" ? more : path);
    } catch (error) {
      // Not thrown, since the product would take it for the disk's.
      return this.stop(error);
    }
    return call === "list" && dice.chance(50) ? result.reverse() : result;
  }

  private stop(error) {
    this.failure ??= error;
    this.killAll();
    return never();
  }
}
