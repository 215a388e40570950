import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterEach, describe, expect, it, vi } from "vitest";
import { openStore } from "../../src/index.js";
import { quietly } from "../../src/storage/disk-errors.js";
import { leaseContent } from "../../src/storage/lease.js";
import { Log } from "../../src/storage/log.js";
import { vacuum } from "../../src/storage/vacuum.js";
import { appendFile, TABLE } from "./appends.js";
import { commitPath, newRoot, pathsOf, logOn, QUICK_DISK, systemError, watchedDisk } from "./stores.js";

const HOUR = 3_600_000;
const DATE = "2017-05-27";
const ALL = { olderThan: 0 };
const everything = (root) => readdirSync(root, { recursive: true }).sort();
const dataFiles = (root) => everything(root).filter((path) => path.endsWith(".parquet"));
const holding = (root, text) =>
  readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((path) => readFileSync(path).includes(text));

function plant(root, path, content = "x") {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), content);
}

async function replaceAll(log) {
  const remove = (await log.latestOrEmpty()).version > 0 ? pathsOf(await log.latest()) : [];
  return (await appendFile(log, DATE, { remove })).file.path;
}

async function storeOf(versions) {
  const log = logOn(newRoot(), QUICK_DISK);
  for (let i = 0; i < versions; i++) await replaceAll(log);
  return log;
}

/** A write that has made its file, and commits when told to. */
async function pausedWrite(log) {
  let [resume, ready] = [];
  const paused = new Promise((resolve) => (ready = resolve));
  const done = log.write(async (write) => {
    const whole = { date: DATE, bytes: Buffer.of(1), content: { rows: 1, columns: {} } };
    const [{ file }] = await write.addFiles("t", "parquet", [whole]);
    await new Promise((resolve) => ready((resume = resolve)));
    const changes = [{ kind: "partition", tableId: 1, date: DATE, add: [file] }];
    return write.commit(() => ({ operation: "load", changes }));
  });
  await paused;
  return () => (resume(), done);
}

afterEach(() => vi.useRealTimers());

describe("vacuum", () => {
  it("keeps each version that was current within the interval", async () => {
    vi.useFakeTimers({ toFake: ["Date"] });
    const [log, start, paths] = [await storeOf(0), Date.now() + HOUR, []];
    for (let hour = 0; hour < 6; hour++) {
      vi.setSystemTime(start + hour * HOUR);
      paths.push(await replaceAll(log));
    }
    expect(await vacuum(log, { olderThan: 9 * HOUR })).toMatchObject({ paths: [], commits: 0, oldestVersion: 1 });
    const [before, settings] = [everything(log.root), { olderThan: 2.5 * HOUR }];
    const planned = await vacuum(log, { ...settings, dryRun: true });
    expect(everything(log.root)).toEqual(before);
    expect(planned).toMatchObject({ paths: paths.slice(0, 2).sort(), bytes: 6, commits: 2, oldestVersion: 3 });
    await log.at(2);
    expect(await vacuum(log, settings)).toEqual(planned);
    expect(dataFiles(log.root)).toEqual(paths.slice(2).sort());
    expect(pathsOf(await new Log(log.root).at(3))).toEqual([paths[2]]);
    await expect(log.at(2)).rejects.toMatchObject({ code: "22023", hint: "The oldest is 3." });
    expect(await vacuum(log, { olderThan: 9 * HOUR })).toMatchObject({ paths: [], commits: 0, oldestVersion: 3 });
  });

  it("leaves what is not Daybook's, even a copy of a table's folder", async () => {
    const log = await storeOf(1);
    const [old] = dataFiles(log.root);
    cpSync(join(log.root, "t"), join(log.root, "t_copy"), { recursive: true });
    const others = [
      `${old}.bak`,
      `t/${DATE}/mine.parquet`,
      "t/2001-01-01",
      "t/notes/a",
      "_log/1.json",
      "_log/pending/a.commit",
    ];
    for (const path of others) plant(log.root, path);
    mkdirSync(join(log.root, "empty"));
    await replaceAll(log);
    expect((await vacuum(log, ALL)).paths).toEqual([old]);
    expect(everything(log.root)).toEqual(expect.arrayContaining([...others, "empty", old.replace("t/", "t_copy/")]));
  });

  it("removes at once what a process that has ended left of a table that it never made", async () => {
    const [log, id] = [await storeOf(1), "a".repeat(20)];
    const before = everything(log.root);
    const { pid } = spawnSync(process.execPath, ["--version"]);
    plant(log.root, `_log/pending/${id}.lease`, String(leaseContent()).replace(/^\d+/, pid));
    for (const path of [`_log/pending/${id}.commit`, `u/all/${id}-1.arrow`]) plant(log.root, path);
    expect((await vacuum(log, { olderThan: HOUR })).paths).toEqual([]);
    await vacuum(log, ALL);
    expect(everything(log.root)).toEqual(before);
  });

  it("spares a running write, which keeps its lease fresh", async () => {
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
    const touched = [];
    const disk = watchedDisk((name, _args, run) => (name === "touch" ? touched[touched.push(run()) - 1] : run()));
    const log = await storeOf(2);
    const finish = await pausedWrite(logOn(log.root, disk));
    const [lease] = await log.folder.listPending();
    utimesSync(join(log.root, "_log", "pending", lease), 0, 0);
    vi.advanceTimersByTime(60_000);
    await Promise.all(touched);
    expect(await vacuum(log, ALL)).toMatchObject({ held: 1, commits: 1 });
    expect(pathsOf(await finish()).sort()).toEqual(dataFiles(log.root));
    expect(vi.getTimerCount()).toBe(0);
  });

  it("stops a write that slept past its lease", async () => {
    const log = await storeOf(1);
    const finish = await pausedWrite(logOn(log.root, QUICK_DISK));
    expect((await vacuum(log, { olderThan: 0, now: Date.now() + 2 * HOUR })).paths).toHaveLength(1);
    await expect(finish()).rejects.toMatchObject({ code: "40001" });
    expect(pathsOf(await log.latest())).toEqual(dataFiles(log.root));
  });

  it.each(["create", "link"])(
    "keeps out of the gap a writer that slept before it could %s its commit",
    async (call) => {
      const log = await storeOf(2);
      let hasSlept = false;
      const disk = watchedDisk(async (name, [path], run) => {
        if (name === call && path.endsWith(".commit") && !hasSlept) {
          hasSlept = true;
          for (let i = 0; i < 3; i++) await replaceAll(log);
          expect(await vacuum(log, ALL)).toMatchObject({ oldestVersion: 5, held: 1 });
        }
        return run();
      });
      const { file, snapshot } = await appendFile(logOn(log.root, disk));
      expect(snapshot.version).toBe(6);
      expect(existsSync(commitPath(log.root, 3))).toBe(false);
      expect(pathsOf(await new Log(log.root).latest())).toEqual([expect.any(String), file.path]);
    },
  );

  it("leaves a base that is not called damaged when it only cannot be read", async () => {
    const log = await storeOf(2);
    await vacuum(log, ALL);
    const disk = watchedDisk((name, [path], run) =>
      name === "read" && path.includes(".base") ? Promise.reject(systemError("EMFILE")) : run(),
    );
    await expect(logOn(log.root, disk).latest()).rejects.toMatchObject({ code: "53000" });
  });

  it("finishes if a failed write takes away the empty pending folder, before any one of its steps", async () => {
    for (let step = 1, steps = Infinity; step <= steps; step++) {
      const log = await storeOf(1);
      await log.commit(() => ({ operation: "drop", changes: [{ kind: "drop-table", tableId: 1 }] }));
      let made = 0;
      const disk = watchedDisk(async (name, _args, run) => {
        if (/^(create|sync)/.test(name) && ++made === step)
          await quietly(QUICK_DISK.removeFolder(join(log.root, "_log", "pending")));
        return run();
      });
      await vacuum(logOn(log.root, disk), ALL);
      if (made < step) steps = made;
      expect(dataFiles(log.root)).toEqual([]);
    }
  });

  it("loses nothing when it runs whole before any one step of a write", async () => {
    const log = await storeOf(2);
    for (let step = 1, steps = Infinity; step <= steps; step++) {
      let made = 0;
      const disk = watchedDisk(async (name, _args, run) => {
        if (name !== "stat" && ++made === step) {
          await appendFile(log, "2017-05-01");
          await vacuum(log, ALL);
        }
        return run();
      });
      const { file } = await appendFile(logOn(log.root, disk));
      if (made < step) steps = made;
      expect(pathsOf(await new Log(log.root).latest()).sort()).toEqual(dataFiles(log.root));
      expect(dataFiles(log.root)).toContain(file.path);
    }
  });

  it("leaves a good store wherever it is stopped, and the next one finishes", async () => {
    const model = await storeOf(2);
    const table = { ...TABLE, id: 2, name: "u", folder: "u" };
    await model.write(async (write) => {
      const whole = { date: DATE, bytes: Buffer.of(1), content: { rows: 1, columns: {} } };
      const [{ file }] = await write.addFiles("u", "parquet", [whole]);
      const changes = [
        { kind: "create-table", table },
        { kind: "partition", tableId: 2, date: DATE, add: [file] },
      ];
      await write.commit(() => ({ operation: "load", changes }));
    });
    const newest = await model.commit(() => ({ operation: "drop", changes: [{ kind: "drop-table", tableId: 2 }] }));
    const ends = new Set();
    for (let last = 0, steps = Infinity; last <= steps; last++) {
      const root = newRoot();
      cpSync(model.root, root, { recursive: true });
      let made = 0;
      const disk = watchedDisk((name, _args, run) =>
        /^(create|link|remove)/.test(name) && ++made > last ? Promise.reject(systemError("EIO")) : run(),
      );
      await vacuum(logOn(root, disk), ALL).catch((error) => expect(error.code).toBe("58030"));
      if (made <= last) steps = made;
      const log = logOn(root, QUICK_DISK);
      expect(await log.latest()).toEqual(newest);
      await log.at(1).then(
        (first) => expect(dataFiles(root)).toContain(pathsOf(first)[0]),
        (error) => expect(error.code).toBe("22023"),
      );
      await vacuum(log, ALL);
      expect(dataFiles(root)).toEqual(pathsOf(newest));
      ends.add(everything(root).join());
    }
    expect(ends.size).toBe(1);
  });
});

describe("store.vacuum", () => {
  it("leaves no byte of a deleted value, and expires a cursor that could see it", async () => {
    const root = newRoot();
    const store = await openStore({ store: root });
    const sql = (text) => store.owner.query(text).then((result) => result.rows());
    await sql("create table people (name text) with (codec = 'none')");
    await sql("insert into people values ('ann'), ('zz-erase-me')");
    const log = logOn(root, QUICK_DISK);
    const table = (await log.latest()).tables.get("people");
    for (let i = 0; i < 32; i++)
      await log.commit(() => ({ operation: "alter", changes: [{ kind: "alter-table", table }] }));
    const cursor = await store.owner.cursor("people");
    await sql("delete from people where name like 'zz%'");
    expect(await store.vacuum()).toMatchObject({ files: [], commits: 0 });
    expect(await store.vacuum({ olderThan: "1 month" })).toMatchObject({ files: [], commits: 0 });
    expect(
      holding(root, "zz-erase")
        .map((path) => path.split(".").at(-1))
        .sort(),
    ).toEqual(["json", "jsonl", "parquet"]);

    expect(await store.vacuum({ olderThan: "0" })).toMatchObject({ commits: 34, oldestVersion: 35 });
    expect(holding(root, "zz-erase")).toEqual([]);
    expect(await sql("select name from people")).toEqual([{ name: "ann" }]);
    await expect(cursor.fetch()).rejects.toMatchObject({ code: "24000" });
    await store.close();
  });

  it.each([
    [{ olderThan: "7" }, "has no unit"],
    [{ olderThan: 7 }, "must be a string"],
    [{ olderThan: "-1 day" }, "is negative"],
    [{ olderThan: "soon" }, "cannot be read"],
    [{ olderThan: "" }, "cannot be read"],
    [{ olderThan: 0, dryRun: "no" }, "true or false"],
    [{ olderThan: 0, dryrun: true }, "unknown option"],
    [{ olderThan: 0, signal: AbortSignal.abort() }, "cancel"],
  ])("refuses %j", async (options, message) => {
    const { root } = await storeOf(2);
    await expect((await openStore({ store: root })).vacuum(options)).rejects.toThrow(message);
    expect(dataFiles(root)).toHaveLength(2);
  });
});

describe("the newest commits", () => {
  it.each([[[3]], [[2, 3]], [[1, 2, 3]]])("are missed by a new process: %j", async (lost) => {
    const { root } = await storeOf(3);
    for (const version of lost) rmSync(commitPath(root, version));
    const missing = { code: "XX001", message: expect.stringContaining(`0${lost[0]}.json is missing`) };
    await expect(new Log(root).latest()).rejects.toMatchObject(missing);
    await expect(appendFile(new Log(root))).rejects.toMatchObject(missing);
    await expect(vacuum(new Log(root), ALL)).rejects.toMatchObject(missing);

    for (const version of lost) rmSync(commitPath(root, version).replace(".json", ".made"));
    expect((await new Log(root).latestOrEmpty()).version).toBe(lost[0] - 1);
  });

  it("are synced by a write that finds nothing to do, if their own writer did not get that far", async () => {
    const { root } = await storeOf(2);
    const synced = [];
    const log = logOn(
      root,
      watchedDisk((name, [path], run) => (name === "syncFolder" ? synced.push(path) : run())),
    );
    const nothing = () => ({ operation: "load", changes: [] });
    await log.commit(nothing);
    expect(synced).toEqual([]);
    rmSync(join(root, log.folder.witnessKey(2)));
    expect((await log.commit(nothing)).version).toBe(2);
    expect(synced).toEqual([join(root, "_log")]);
  });

  it("are synced before another is linked after them, if their own writer did not get that far", async () => {
    const { root, folder } = await storeOf(2);
    const calls = [];
    const disk = watchedDisk((name, [path], run) => {
      if (name === "link" || (name === "syncFolder" && path === join(root, "_log"))) calls.push(name);
      return run();
    });
    rmSync(join(root, folder.witnessKey(2)));
    await appendFile(logOn(root, disk));
    expect(calls.splice(0)).toEqual(["syncFolder", "link", "syncFolder"]);
    await appendFile(logOn(root, disk));
    expect(calls).toEqual(["link", "syncFolder"]);
  });

  it("need no witness", async () => {
    const { root } = await storeOf(2);
    for (const path of everything(root)) if (path.endsWith(".made")) rmSync(join(root, path));
    expect((await appendFile(new Log(root))).snapshot.version).toBe(3);
    expect(existsSync(commitPath(root, 3).replace(".json", ".made"))).toBe(true);
  });
});

describe("an old version", () => {
  it("opens from a checkpoint near it", async () => {
    const log = await storeOf(1);
    const changes = [{ kind: "alter-table", table: TABLE }];
    for (let version = 2; version <= 610; version++) await log.commit(() => ({ operation: "alter", changes }));
    expect((await log.folder.listCheckpoints()).map(({ version }) => version)).toEqual([608, 576, 512, 256]);
    for (let version = 1; version < 256; version++) rmSync(commitPath(log.root, version));
    expect((await new Log(log.root).at(300)).version).toBe(300);
  });
});
