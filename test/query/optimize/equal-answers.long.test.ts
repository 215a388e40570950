/** `FAST_PATH_SEEDS=10-99 npm run test:faults -- test/query/optimize/equal-answers` runs more seeds. */
import { join } from "node:path";
import { afterAll, expect, test, vi } from "vitest";
import { openStore } from "../../../src/index.js";
import { FAST_PATHS, goWithout } from "../../../src/types/fast-paths.js";
import { scannedFiles } from "../../engine/scanned-files.js";
import { scratchFolder } from "../../instance/scratch.js";
import { Dice } from "../../sql/random/dice.js";
import { pathsTaken } from "./paths-taken.js";
import { CONFIG, createTable, firstRows, INSTANCES, query, write } from "./world.js";

// Any two files are worth holding, and a table holds four, so that one scan mixes held tables and files.
vi.mock("../../../src/engine/duckdb/hot/thresholds.js", () => ({
  ROWS_AN_OPENING: 2000,
  FEWEST_ROWS: 4000,
  ROWS_A_TABLE: 8000,
}));

const [first, last] = (process.env.FAST_PATH_SEEDS ?? "0-1").split("-").map(Number);
const SEEDS = Array.from({ length: last - first + 1 }, (_, index) => first + index);
const ROUNDS = 8;
const QUERIES = 17;

const scratch = scratchFolder();
vi.stubEnv("FAST_PATHS_SECRET", "correct horse battery staple 123");
afterAll(() => goWithout([]));

/** The paths that, by themselves, spared a query some or all of its files. */
const spared = new Set<string>();
/** How many answers each path had a part in. */
const runs = Object.fromEntries(FAST_PATHS.map((path) => [path, 0]));

async function answer(instance, sql, without) {
  goWithout(without);
  let rows;
  const taken = await pathsTaken(async () => (rows = await rowsOrCode(instance, sql, without)));
  expect(
    [...taken].filter((path) => without.includes(path)),
    `paths that are off: ${sql}`,
  ).toEqual([]);
  if (Array.isArray(rows)) for (const path of taken) runs[path]++;
  return rows;
}

async function rowsOrCode(instance, sql, without) {
  try {
    const result = await instance.query(sql);
    return (await result.rows()).map((row) => Object.values(row));
  } catch (error) {
    if (!error.code?.startsWith("22")) throw new Error(`${sql} without ${without}`, { cause: error });
    return error.code;
  } finally {
    goWithout([]);
  }
}

/** A sum of floats depends on its order, so fractions count as equal to nine digits. */
function nearest(got, wanted) {
  if (Array.isArray(got) && Array.isArray(wanted)) return got.map((item, i) => nearest(item, wanted[i]));
  const fractions = typeof got === "number" && typeof wanted === "number" && !(got % 1 === 0 && wanted % 1 === 0);
  return fractions && Math.abs(got - wanted) <= 1e-9 * Math.max(1, Math.abs(wanted)) ? wanted : got;
}

test.each(SEEDS)("seed %i gives the same answers between writes with each fast path on and off", async (seed) => {
  const dice = new Dice(seed);
  const store = await openStore({ config: scratch.write(`${seed}/daybook.yaml`, CONFIG) });
  try {
    await store.owner.query(`${createTable(dice)}; ${firstRows(dice)}; create index by_tags on t using gin (tags)`);
    const asked = Array.from({ length: QUERIES }, (_, turn) => ({
      next: query(dice, turn),
      name: dice.pick(INSTANCES),
    }));
    // Most random searches find too many rows for the index to be used.
    const rareTags = () => dice.times(3, 3, () => 10 + dice.below(50)).join();
    asked.push({ next: () => `select id, _row, tags from t where tags && '{${rareTags()}}'`, name: "narrow" });
    let answered = 0;
    for (let round = 0; round < ROUNDS; round++) {
      for (const { next, name } of asked) {
        const [instance, sql] = [store.instance(name), next()];
        let plain;
        const files = new Set(await scannedFiles(async () => (plain = await answer(instance, sql, FAST_PATHS))));
        answered += Number(Array.isArray(plain) && plain.length > 0);
        const alone = sql.includes(" limit ") ? "early-stop" : "log";
        const others = FAST_PATHS.filter((path) => path !== alone);
        for (const without of [[], dice.chance(50) ? others : [dice.pick(FAST_PATHS)]]) {
          let fast;
          const opened = new Set(await scannedFiles(async () => (fast = await answer(instance, sql, without))));
          if (without === others && opened.size < files.size)
            spared.add(`${alone} ${opened.size > 0 ? "some" : "all"}`);
          expect(nearest(fast, plain), `${name}, without [${without}]: ${sql}`).toEqual(plain);
        }
      }
      await write(dice, store, join(scratch.path, `${seed}/store`));
    }
    expect(answered).toBeGreaterThan((ROUNDS * QUERIES) / 3);
  } finally {
    await store.close();
  }
});

test.each(FAST_PATHS)("the fast path %s gave some of those answers", (path) => {
  expect(runs[path]).toBeGreaterThanOrEqual(3 * SEEDS.length);
});

test("those queries were answered from the log, skipped files and stopped early", () => {
  expect([...spared]).toEqual(expect.arrayContaining(["log all", "log some", "early-stop some"]));
});
