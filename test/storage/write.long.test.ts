import { execFile } from "node:child_process";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { promisify } from "node:util";
import { describe, expect, it } from "vitest";
import { Log } from "../../src/storage/log.js";
import { appendFile, TABLE } from "./appends.js";
import { appendMany, newRoot, pathsOf, logOn, QUICK_DISK, systemError, watchedDisk } from "./stores.js";

const everythingAround = (root) => readdirSync(dirname(dirname(root)), { recursive: true }).sort();

describe("racing writers", () => {
  it("all get their appends in, from separate processes that begin with no store", async () => {
    const root = newRoot();
    const args = ["--import", "tsx", join(import.meta.dirname, "racing-writer.ts"), root, "25"];
    const runs = await Promise.all([1, 2, 3].map(() => promisify(execFile)(process.execPath, args)));
    const reported = [];
    for (const line of runs.flatMap(({ stdout }) => stdout.trim().split("\n"))) {
      const [version, path] = line.split(" ");
      reported[Number(version) - 1] = path;
    }
    expect(reported).toHaveLength(75);
    expect(pathsOf(await new Log(root).latest())).toEqual(reported);
  });

  it("never show a reader a gap or a step back", async () => {
    const root = newRoot();
    let running = true;
    const writers = Promise.all([1, 2, 3, 4, 5].map(() => appendMany(logOn(root, QUICK_DISK), 15)));
    const done = writers.finally(() => (running = false));
    for (let last = 0; running;) {
      const { version } = await new Log(root).latestOrEmpty();
      expect(version).toBeGreaterThanOrEqual(last);
      last = version;
    }
    await done;
    expect(pathsOf(await new Log(root).latest())).toHaveLength(75);
  });

  it("cannot both replace one file, and the loser's file is removed", async () => {
    const root = newRoot();
    const { file } = await appendFile(new Log(root));
    const replace = () => appendFile(new Log(root), "2017-05-27", { remove: [file.path] });
    const outcomes = await Promise.allSettled([replace(), replace()]);
    expect(outcomes.map((outcome) => outcome.reason?.code).sort()).toEqual(["40001", undefined]);
    expect(readdirSync(join(root, "t", "2017-05-27"))).toHaveLength(2);
  });
});

describe("a write", () => {
  it("syncs the file, its folders and the commit before the link, and the log's folder after", async () => {
    const root = newRoot();
    const steps = [];
    const disk = watchedDisk((name, [path], run) => {
      if (/sync|link/.test(name)) steps.push(`${name} ${relative(root, path).replace(/[0-9a-f]{20}/, "ID") || "."}`);
      return run();
    });
    await appendFile(logOn(root, disk));
    expect(steps.slice(-3)).toEqual([
      "syncFile _log/pending/ID.commit",
      "link _log/pending/ID.commit",
      "syncFolder _log",
    ]);
    const folders = ["t/2017-05-27", "t", ".", "..", "../.."].map((folder) => `syncFolder ${folder}`);
    expect(steps).toEqual(expect.arrayContaining(["syncFile t/2017-05-27/ID-1.parquet", ...folders]));
  });

  it.each([0, 31])("is whole or absent whichever call fails, after %i commits", async (commits) => {
    const codes = new Set();
    const root = newRoot();
    await appendMany(logOn(root, QUICK_DISK), commits);
    const before = everythingAround(root);
    for (let failing = 1, calls = Infinity; failing <= calls; failing++) {
      let made = 0;
      const disk = watchedDisk((name, _args, run) =>
        name !== "stat" && !name.startsWith("remove") && ++made === failing
          ? Promise.reject(systemError("ENOSPC"))
          : run(),
      );
      const code = await appendFile(logOn(root, disk)).then(
        () => "done",
        (error) => error.code,
      );
      codes.add(code);
      if (made < failing) calls = made;
      const snapshot = await new Log(root).latestOrEmpty();
      if (code === "53100") expect(everythingAround(root)).toEqual(before);
      else expect(pathsOf(snapshot).filter((path) => existsSync(join(root, path)))).toHaveLength(commits + 1);
      const top = dirname(dirname(root));
      for (const path of everythingAround(root).reverse()) {
        if (!before.includes(path)) rmSync(join(top, path), { recursive: true });
      }
    }
    expect([...codes].sort()).toEqual(["40003", "53100", "done"]);
  });

  it("leaves nothing when its caller fails or is stopped", async () => {
    const root = newRoot();
    const stop = new AbortController();
    const stopped = new Log(root).write(async (write) => {
      await Promise.all(["2017-05-27", "2017-05-28"].map((date) => write.newFile("t", date, "arrow")));
      const propose = () => {
        stop.abort(new Error("stopped"));
        return { operation: "load", changes: [{ kind: "create-table", table: TABLE }] };
      };
      await write.commit(propose, { signal: stop.signal });
    });
    await expect(stopped).rejects.toThrow("stopped");
    expect(everythingAround(root)).toEqual([]);
  });

  it("commits once when its link is made but reported as failed", async () => {
    const disk = watchedDisk((name, _args, run) =>
      name === "link" ? run().then(() => Promise.reject(systemError("EEXIST"))) : run(),
    );
    const log = logOn(newRoot(), disk);
    await appendFile(log);
    expect((await log.latest()).version).toBe(1);
  });

  it("says so when the file system has no hard links", async () => {
    const disk = { ...QUICK_DISK, link: () => Promise.reject(systemError("EPERM")) };
    await expect(appendFile(logOn(newRoot(), disk))).rejects.toThrow("does not allow hard links");
  });

  it("does not commit once its lease has been taken away", async () => {
    const log = new Log(newRoot());
    const late = log.write(async (write) => {
      await write.newFile("t", null, "arrow");
      rmSync(join(log.root, "_log", "pending", `${write.id}.lease`));
      await write.commit(() => ({ operation: "load", changes: [{ kind: "create-table", table: TABLE }] }));
    });
    await expect(late).rejects.toMatchObject({ code: "40001" });
  });
});

describe("files that are added together", () => {
  it("are synced after they are made, as is every folder on the way to them, before the commit", async () => {
    const [root, calls] = [newRoot(), []];
    const disk = watchedDisk(async (name, [path], run) => {
      const result = await run();
      calls.push(`${name} ${relative(root, path)}`);
      return result;
    });
    const content = { rows: 1, columns: {} };
    const whole = Array.from({ length: 20 }, (_, i) => ({ date: `2017-05-${10 + i}`, bytes: Buffer.of(i), content }));
    const snapshot = await logOn(root, disk).write(async (write) => {
      const added = await write.addFiles(TABLE.folder, "parquet", whole);
      const changes = added.map(({ date, file }) => ({ kind: "partition", tableId: 1, date, add: [file] }));
      return write.commit(() => ({ operation: "load", changes: [{ kind: "create-table", table: TABLE }, ...changes] }));
    });
    const commit = calls.findIndex((call) => call.startsWith("link "));
    expect(pathsOf(snapshot)).toHaveLength(20);
    for (const path of pathsOf(snapshot)) {
      expect(calls.slice(calls.indexOf(`create ${path}`), commit)).toEqual(
        expect.arrayContaining([`syncFile ${path}`, `syncFolder ${dirname(path)}`, "syncFolder t", "syncFolder "]),
      );
    }
  });
});
