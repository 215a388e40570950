import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { Log } from "../../src/storage/log.js";
import { appendFile, TABLE } from "./appends.js";
import {
  appendMany,
  checkpointPath,
  commitPath,
  flipByte,
  newRoot,
  pathsOf,
  logOn,
  QUICK_DISK,
  watchedDisk,
} from "./stores.js";

async function storeOf(commits) {
  const log = logOn(newRoot(), QUICK_DISK);
  await appendMany(log, commits);
  return log;
}
const change = (log, ...changes) => log.commit(() => ({ operation: "test", changes }));
const reopened = (log) => new Log(log.root).latest();
const broken = (version) => ({ code: "XX001", message: expect.stringContaining(`000${version}.json`) });

describe("a store", () => {
  it("is an error to read until a commit creates it", async () => {
    const log = new Log(newRoot());
    await expect(log.latest()).rejects.toMatchObject({ code: "3D000", hint: expect.stringContaining("daybook load") });
    expect((await change(log)).version).toBe(0);
    expect(existsSync(log.root)).toBe(false);

    const { file, snapshot } = await appendFile(log);
    expect(file).toMatchObject({ bytes: 3, checksum: expect.stringMatching(/^sha256:ba7816bf8f01cfea/) });
    expect(Buffer.from(snapshot.key, "base64")).toHaveLength(32);
    expect(await reopened(log)).toEqual(snapshot);
    expect(readdirSync(join(log.root, "_log", "pending"))).toEqual([]);
  });

  it("shows another writer's commit at the next look, sharing what did not change", async () => {
    const writer = await storeOf(2);
    const reader = new Log(writer.root);
    const before = await reader.latest();
    expect(await reader.latest()).toBe(before);
    await appendFile(writer, "2017-01-01");
    const [added, ...kept] = (await reader.latest()).tables.get("t").partitions;
    expect(added.date).toBe("2017-01-01");
    expect(kept[0]).toBe(before.tables.get("t").partitions[0]);
    expect(pathsOf(before)).toHaveLength(2);
  });

  it("is read afresh when it was deleted and made again", async () => {
    const reader = await storeOf(3);
    rmSync(reader.root, { recursive: true });
    await expect(reader.latest()).rejects.toMatchObject({ code: "3D000" });
    const { snapshot } = await appendFile(new Log(reader.root));
    expect(await reader.latest()).toEqual(snapshot);
  });

  it("gives each version as it was, from commits and checkpoints alike", async () => {
    const log = logOn(newRoot(), QUICK_DISK);
    const made = [];
    for (let i = 0; i < 100; i++) made.push((await appendFile(log, `2017-05-1${i % 7}`)).snapshot);
    const reader = new Log(log.root);
    for (const version of [1, 32, 63, 64, 65, 97, 100]) expect(await reader.at(version)).toEqual(made[version - 1]);
    for (const version of [0, 101, 1.5]) await expect(reader.at(version)).rejects.toMatchObject({ code: "22023" });
  });
});

describe("a commit", () => {
  it("puts a rewritten file in the place of the one it removes", async () => {
    const log = await storeOf(0);
    const files = [];
    for (let i = 0; i < 3; i++) files.push((await appendFile(log)).file.path);
    const { file, snapshot } = await appendFile(log, "2017-05-27", { remove: files.slice(0, 2) });
    expect(pathsOf(snapshot)).toEqual([file.path, files[2]]);
  });

  it("keeps a partition's loads until they are removed or it is empty", async () => {
    const log = await storeOf(0);
    const loads = ({ snapshot }) => snapshot.tables.get("t").partitions[0].loads;
    const { file } = await appendFile(log, "2017-05-27", { addLoads: ["a", "b"] });
    expect(loads(await appendFile(log, "2017-05-27", { remove: [file.path], addLoads: ["a"] }))).toEqual(["a", "b"]);
    expect(loads(await appendFile(log, "2017-05-27", { removeLoads: ["a"], addLoads: ["c"] }))).toEqual(["b", "c"]);
    const remove = pathsOf(await log.latest());
    const emptied = await change(log, { kind: "partition", tableId: 1, date: "2017-05-27", remove });
    expect(emptied.tables.get("t").partitions).toEqual([]);
  });

  it("renames and drops tables and views, and never gives an id out twice", async () => {
    const log = await storeOf(1);
    const view = { id: 2, name: "V", sql: "select 1", columns: ["a"] };
    const table = { ...(await log.latest()).tables.get("t"), name: "U" };
    const renamed = await change(log, { kind: "alter-table", table }, { kind: "create-view", view });
    expect([...renamed.tables]).toEqual([["u", table]]);
    expect(readFileSync(commitPath(log.root, 2), "utf8")).not.toContain('parquet","rows');
    const altered = await change(log, { kind: "alter-view", view: { ...view, name: "t" } });
    expect([...altered.views.keys()]).toEqual(["t"]);
    await change(log, { kind: "drop-table", tableId: 1 }, { kind: "drop-view", viewId: 2 });
    expect(await reopened(log)).toMatchObject({ nextId: 3, tables: new Map(), views: new Map() });
  });

  it.each([
    ["42P07", { kind: "create-table", table: { ...TABLE, id: 2, name: "t" } }],
    ["40001", { kind: "create-table", table: { ...TABLE, name: "u" } }],
    ["40001", { kind: "drop-table", tableId: 9 }],
    ["40001", { kind: "partition", tableId: 1, date: "2017-05-10", remove: ["t/gone.parquet"] }],
    ["XX000", { kind: "partition", tableId: 1, date: null }],
    ["XX000", { kind: "partition", tableId: 1, date: "2017-05-10", add: [{ path: "../x.parquet" }] }],
    ["58P01", { kind: "partition", tableId: 1, date: "2017-05-10", add: [{ path: "t/never.parquet", bytes: 1 }] }],
  ])("is refused with %s when it does not fit: %j", async (code, unfit) => {
    const log = await storeOf(1);
    await expect(change(log, unfit)).rejects.toMatchObject({ code });
    expect((await reopened(log)).version).toBe(1);
  });
});

describe("damage", () => {
  it("to any byte of a commit is an error", async () => {
    const log = await storeOf(2);
    const path = commitPath(log.root, 2);
    const bytes = readFileSync(path);
    for (let at = 0; at < bytes.length; at++) {
      flipByte(path, bytes, at);
      await expect(reopened(log)).rejects.toMatchObject(broken(2));
    }
    writeFileSync(path, "");
    await expect(reopened(log)).rejects.toMatchObject(broken(2));
  });

  it.each([
    [5, [1]],
    [5, [3, 4]],
    [40, [33, 34, 35, 36, 37, 38, 39]],
  ])("that takes commits from %i is an error for readers and writers: %j", async (commits, lost) => {
    const log = await storeOf(commits);
    for (const version of lost) rmSync(commitPath(log.root, version));
    await expect(reopened(log)).rejects.toMatchObject(broken(lost[0]));
    await expect(appendFile(new Log(log.root))).rejects.toMatchObject(broken(lost[0]));
  });

  it("is noticed by a process that was already reading", async () => {
    const writer = await storeOf(1);
    const reader = new Log(writer.root);
    await reader.latest();
    await appendMany(writer, 4);
    for (const version of [2, 3]) rmSync(commitPath(writer.root, version));
    await expect(reader.latest()).rejects.toMatchObject(broken(2));

    const other = await storeOf(2);
    rmSync(commitPath(other.root, 2));
    await expect(other.latest()).rejects.toMatchObject(broken(2));
  });

  it("that brings in another store's commit is an error", async () => {
    const [log, other] = [await storeOf(2), await storeOf(2)];
    copyFileSync(commitPath(other.root, 2), commitPath(log.root, 2));
    await expect(reopened(log)).rejects.toMatchObject(broken(2));
  });

  it("to checkpoints is passed over", async () => {
    const log = await storeOf(66);
    for (const version of [64, 32]) {
      const bytes = readFileSync(checkpointPath(log.root, version));
      flipByte(checkpointPath(log.root, version), bytes, bytes.length - 30);
      expect(await reopened(log)).toEqual(await log.latest());
    }
  });

  it("is not what a newer format is called", async () => {
    const log = await storeOf(1);
    writeFileSync(commitPath(log.root, 2), '{ "format": 2, "anything": [] }');
    await expect(log.latest()).rejects.toMatchObject({ code: "55000", message: expect.stringContaining("format 2") });
  });
});

describe("the cost of the log", () => {
  async function callsOf(root, prepare, work) {
    let calls = [];
    const disk = watchedDisk(async (name, _args, run) => {
      const result = await run();
      calls.push(name === "list" ? `list ${result.length}` : name);
      return result;
    });
    const log = logOn(root, disk);
    await prepare(log);
    calls = [];
    await work(log);
    return calls;
  }

  it("is three stats when nothing is new", async () => {
    const { root } = await storeOf(3);
    const look = (log) => log.latest();
    expect(await callsOf(root, (log) => look(log).then(() => look(log)), look)).toEqual(["stat", "stat", "stat"]);
  });

  it("does not grow with the number of commits, to open or to commit", async () => {
    const log = await storeOf(70);
    const few = await callsOf(log.root, () => {}, appendFile);
    await appendMany(log, 32 * 5 - 1);
    expect(await callsOf(log.root, () => {}, appendFile)).toEqual(few);
  });
});

describe("a trimmed log", () => {
  function trim(root, base) {
    copyFileSync(checkpointPath(root, base), checkpointPath(root, base, ".base"));
    const pending = join(root, "_log", "pending");
    for (const name of readdirSync(pending)) if (name.endsWith(".commit")) rmSync(join(pending, name));
    for (let version = 1; version < base; version++) rmSync(commitPath(root, version));
  }

  it("opens from its base, also for a reader that slept, and says which versions are gone", async () => {
    const sleeper = await storeOf(2);
    const log = logOn(sleeper.root, QUICK_DISK);
    await appendMany(log, 31);
    trim(log.root, 32);
    expect(await sleeper.latest()).toEqual(await log.latest());
    expect((await sleeper.at(32)).version).toBe(32);
    await expect(sleeper.at(31)).rejects.toMatchObject({ code: "22023", hint: "The oldest is 32." });
    writeFileSync(checkpointPath(log.root, 32), "");
    expect((await reopened(log)).version).toBe(33);
    writeFileSync(checkpointPath(log.root, 32, ".base"), "");
    await expect(reopened(log)).rejects.toMatchObject({ code: "XX001" });
  });

  it.each(["create", "link"])("keeps a writer that slept before its %s out of the gap", async (step) => {
    const log = await storeOf(1);
    let slept = false;
    const disk = watchedDisk(async (name, [path], run) => {
      if (name === step && path.endsWith(".commit") && !slept) {
        slept = true;
        await appendMany(log, 32);
        trim(log.root, 32);
      }
      return run();
    });
    const { file, snapshot } = await appendFile(logOn(log.root, disk));
    expect(snapshot.version).toBe(34);
    expect(pathsOf(await reopened(log))).toContain(file.path);
  });
});
