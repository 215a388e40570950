import { mkdirSync, readdirSync, readFileSync, watch, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { scratchFolder } from "../instance/scratch.js";
import { storeAt } from "../write/sql-store.js";
import { startDaybook, startServer } from "./daybook-process.js";

const scratch = scratchFolder();
const SEED = Number(process.env.KILL_SEED ?? 1);
const [LOADS, AT_ONCE, DAYS, ROWS] = [12, 3, 6, 600];

/** A folder with a store of one load, and a temporary folder of its own. */
async function place(name) {
  const cwd = join(scratch.path, name);
  const temporary = join(cwd, "tmp");
  mkdirSync(temporary, { recursive: true });
  const input = (load, days = DAYS) => {
    const day = (n) => new Date(Date.UTC(2024, 0, 1 + (n % days))).toISOString().slice(0, 10);
    const rows = Array.from({ length: ROWS }, (_, n) => `${day(n)},${load},${n}\n`);
    writeFileSync(join(cwd, `${load}.csv`), `d,load,n\n${rows.join("")}`);
    return join(cwd, `${load}.csv`);
  };
  const own = await storeAt(join(cwd, "store"));
  await own.store.load("t", [input(0)]);
  const options = { cwd, env: { TMPDIR: temporary } };
  const start = (...args) => {
    const started = startDaybook(args, options);
    onTestFinished(() => void started.child.kill("SIGKILL"));
    return started;
  };
  return { ...own, cwd, temporary, options, input, start };
}

/** Calls back at each change in a folder. The process's own steps are the clock, whatever the machine's speed. */
function onChange(folder, changed) {
  const watcher = watch(folder, (_, name) => changed(name ?? ""));
  onTestFinished(() => watcher.close());
  return watcher;
}

/** Whether a pending file is of a write of this process, which its lease names. */
function isOwn(path, pid) {
  try {
    return readFileSync(path.replace(/\.\w+$/, ".lease"), "utf8").startsWith(`${pid} `);
  } catch (error) {
    if (error.code === "ENOENT") return false;
    throw error;
  }
}

/** When the source is run, tsx keeps its cache there. */
const leftIn = (temporary) => readdirSync(temporary).filter((name) => !name.startsWith("tsx-"));

describe("real processes", () => {
  it(`lose nothing when loaders race and are killed beside a server and a compaction (seed ${SEED})`, async () => {
    const { cwd, root, options, input, start, store, rows } = await place("killed");
    writeFileSync(join(cwd, "daybook.yaml"), "instances: { a1: { public: true, tables: all } }");
    const server = await startServer([], options);
    onTestFinished(() => server.stop("SIGKILL"));

    // Two loaders in three are killed, a moment after they begin their files or offer their commit.
    const moment = fc.record({ step: fc.constantFrom(".lease", ".commit"), delay: fc.nat(3) });
    const moments = fc.sample(moment, { seed: SEED, numRuns: LOADS });
    const [reported, killed] = [new Set([0]), new Set()];
    const waiting = moments.map((each, i) => ({ load: i + 1, ...each }));
    async function loader() {
      for (let next; (next = waiting.shift());) {
        const { load, step, delay } = next;
        const { child, ended } = start("load", "t", input(load));
        const watcher = onChange(join(root, "_log/pending"), (name) => {
          if (load % 3 === 0 || !name.endsWith(step) || !isOwn(join(root, "_log/pending", name), child.pid)) return;
          void setTimeout(step === ".lease" ? delay * 10 : delay).then(() => child.kill("SIGKILL"));
        });
        const { status, stdout, stderr } = await ended;
        watcher.close();
        if (stdout.startsWith(`loaded ${ROWS} rows`)) reported.add(load);
        else if (status === null) killed.add(load);
        else throw new Error(`load ${load} failed: ${stderr}`);
      }
    }

    const seen = new Set();
    async function check() {
      const due = [...reported, ...seen];
      const sql = "select load, n, d::text from t";
      const response = await fetch(`${server.url}/v1/a1/query`, { method: "POST", body: sql });
      const answer = await response.json();
      expect(response.status, JSON.stringify(answer.error)).toBe(200);
      // Each day holds the same loads in the same order, each whole, once, and in the order of its file.
      const order = [...new Set(answer.rows.map(([load]) => load))];
      const expected = Array.from({ length: DAYS }, (_, day) =>
        order.flatMap((load) =>
          Array.from({ length: ROWS / DAYS }, (_, i) => [load, day + i * DAYS, `2024-01-0${day + 1}`]),
        ),
      );
      expect(JSON.stringify(answer.rows)).toBe(JSON.stringify(expected.flat()));
      expect(order).toEqual(expect.arrayContaining(due));
      expect(order.slice(0, seen.size)).toEqual([...seen]);
      for (const load of order) seen.add(load);
    }

    let [loading, compacted] = [true, 0];
    const meanwhile = async (step) => {
      for (let round = 0; loading; round++) await Promise.all([step(round), setTimeout(100)]);
    };
    await Promise.all([
      Promise.all(Array.from({ length: AT_ONCE }, loader)).finally(() => (loading = false)),
      meanwhile(check),
      meanwhile(async (round) => {
        compacted += (await store.compact({ storage: round % 8 < 4 ? "parquet" : "arrow" })).partitions;
      }),
    ]);
    await check();
    expect([killed.size > 0, reported.size > LOADS / 3, compacted > 0]).toEqual([true, true, true]);

    // Nothing needs repair, and a killed load can simply be run again.
    for (const load of killed) await store.load("t", [input(load)]);
    await check();
    expect(await rows("select count(distinct load), count(*) from t")).toEqual([[LOADS + 1, (LOADS + 1) * ROWS]]);
    expect((await server.stop()).status).toBe(0);
  });

  it.each([
    ["SIGINT", "load", ["t", "2.csv"]],
    ["SIGTERM", "query", ["update t set n = n + 1"]],
    ["SIGINT", "compact", ["--storage", "arrow"]],
  ])("leave no file behind at %s during %s", async (signal, command, args) => {
    const { root, temporary, input, start, store, onDisk } = await place(command);
    await store.load("t", [input(1, 300)]);
    input(2, 600);
    const before = onDisk();
    const { child, ended } = start(command, ...args);
    const watcher = onChange(join(root, "_log/pending"), () => {
      watcher.close();
      child.kill(signal);
    });
    expect(await ended).toMatchObject({ status: 1, stderr: expect.stringContaining("error 57014: interrupted") });
    expect(onDisk()).toEqual(before);
    expect(leftIn(temporary)).toEqual([]);
  });

  it("leave no folder behind at SIGINT during export", async () => {
    const { cwd, temporary, input, start, store } = await place("export");
    await store.load("t", [input(1, 300)]);
    const parent = join(cwd, "exports");
    mkdirSync(parent);
    const { child, ended } = start("export", "t", "exports/t");
    const watcher = onChange(parent, () => {
      watcher.close();
      child.kill("SIGINT");
    });
    expect(await ended).toMatchObject({ status: 1, stderr: "error 57014: interrupted; nothing was exported\n" });
    expect([readdirSync(parent), leftIn(temporary)]).toEqual([[], []]);
  });
});
