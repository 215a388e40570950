import { copyFileSync, linkSync, mkdirSync } from "node:fs";
import { cp, mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { Log } from "../../src/storage/log.js";
import { DiskObjects } from "../../src/storage/objects/disk.js";
import { SYSTEM_CALLS } from "../../src/storage/objects/system-calls.js";
import type { Snapshot } from "../../src/storage/snapshot.js";
import { daybook, peakOfDaybook } from "../daybook.js";
import { below, cached, dataset, dateOf, input } from "../datasets.js";
import { type Line, race, requireSame, type Rows, type Side } from "../measure.js";

const DAY = dataset("tick", 1, 1000, `${below(500, "sym")} AS sym, ${below(1000, "size")} AS size, i / 8 AS px`);
const FILES_A_DAY = 10;
/** ext4 allows a file 65,000 names. */
const LINKS_A_FILE = 50_000;
const UNSYNCED = { ...SYSTEM_CALLS, syncFile: async () => {}, syncFolder: async () => {} };

/** Every file is a hard link to a loaded one, so only the first day's rows agree with their dates in the log. */
export function storeOf(files: number, commits: number): Promise<string> {
  return cached(DAY, `store-${files}-files-${commits}-commits`, async (root) => {
    await daybook("load", "tick", await input(DAY), "--store", root, "--partition-by", "date");
    const log = new Log(new DiskObjects(root, UNSYNCED));
    const table = (await log.latest()).tables.get("tick");
    const [first] = table.partitions[0].files;
    let [source, made] = [join(root, first.path), 1];
    for (let version = 2; version <= commits; version++) {
      await log.write(async (write) => {
        const changes = [];
        for (; made < (files * version) / commits; made++) {
          const date = dateOf(Math.floor(made / FILES_A_DAY));
          const path = `tick/${date}/${write.id}-${made}.parquet`;
          mkdirSync(dirname(join(root, path)), { recursive: true });
          if (made % LINKS_A_FILE === 0) copyFileSync(source, (source = join(root, path)));
          else linkSync(source, join(root, path));
          const columns = { ...first.columns, 1: { nulls: 0, min: date, max: date } };
          changes.push({ kind: "partition", tableId: table.id, date, add: [{ ...first, path, columns }] });
        }
        await write.commit(() => ({ operation: "load", changes }));
      });
    }
  });
}

function lastDay({ tables }: Snapshot): Rows {
  const { partitions } = tables.get("tick");
  return [[partitions.length, partitions.at(-1).date, partitions.at(-1).files.length]];
}

/** One more file, on a day of its own, synced as any commit is. */
function append(log: Log, round: number): Promise<Rows> {
  return log.write(async (write) => {
    const whole = { date: dateOf(20_000 + round), bytes: Buffer.of(0), content: { rows: 1, columns: {} } };
    const [{ date, file }] = await write.addFiles("tick", "parquet", [whole]);
    const changes = [{ kind: "partition" as const, tableId: 1, date, add: [file] }];
    return lastDay(await write.commit(() => ({ operation: "load", changes })));
  });
}

export const manyCommits: Line = {
  name: "many-commits",
  onlyAtScale: 1,
  title: "The log alone, with 10,000 files that came in 10,000 commits or in 100",
  async *run() {
    const folder = await mkdtemp(join(tmpdir(), "daybook-bench-"));
    try {
      const logs = new Map<string, Log>();
      for (const commits of [10_000, 100]) {
        const root = join(folder, String(commits));
        await cp(join(await storeOf(10_000, commits), "_log"), join(root, "_log"), { recursive: true });
        logs.set(`${commits.toLocaleString("en")} commits`, new Log(root));
      }
      const compare = async (label: string, rounds: number, work: (log: Log, round: number) => Promise<Rows>) => {
        const [ours, theirs] = [...logs].map(([name, log]): Side => ({ name, answer: (round) => work(log, round) }));
        return { label, goal: { atMost: 2 }, ...(await race(ours, theirs, rounds)) };
      };
      yield await compare("open", 61, async ({ root }) => lastDay(await new Log(root).latest()));
      // Each spans two checkpoints.
      yield await compare("commit", 61, append);
      yield await compare("open and commit", 61, ({ root }, round) => append(new Log(root), 100 + round));
    } finally {
      await rm(folder, { recursive: true });
    }
  },
};

export const manyFiles: Line = {
  name: "many-files",
  onlyAtScale: 1,
  title: "A new process answers for one day, from a store of 100,000 files or of 100",
  async *run() {
    const folder = await mkdtemp(join(tmpdir(), "daybook-bench-"));
    const sql = `SELECT count(*), sum(size) FROM tick WHERE date = '${dateOf(0)}'`;
    const [answer, peak] = [join(folder, "answer.json"), join(folder, "peak")];
    const sideOf = async (files: number): Promise<Side & { samples: number[] }> => {
      const [root, samples] = [await storeOf(files, 10), []];
      return {
        name: `${files.toLocaleString("en")} files`,
        samples,
        async answer() {
          samples.push(await peakOfDaybook(peak, "query", sql, "--store", root, "--out", answer));
          const { rows } = JSON.parse(String(await readFile(answer)));
          requireSame([[rows[0][0]]], [[DAY.rowsADay * FILES_A_DAY]]);
          return rows;
        },
      };
    };
    try {
      const [ours, theirs] = [await sideOf(100_000), await sideOf(100)];
      yield { label: "time", ...(await race(ours, theirs, 7)) };
      yield { label: "peak memory", unit: "MB", ours, theirs };
    } finally {
      await rm(folder, { recursive: true });
    }
  },
};
