import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { openStore } from "../../../src/index.js";
import { scratchFolder } from "../../instance/scratch.js";
import { openPostgres } from "../answers.js";
import { CASES_PER_SEED, newTally, runSeed } from "./compare.js";

const folder = scratchFolder();
let store, postgres;
beforeAll(async () => {
  [store, postgres] = await Promise.all([openStore({ store: join(folder.path, "store") }), openPostgres()]);
});
afterAll(() => Promise.all([store.close(), postgres.close()]));

test.each([1, 2, 3])("the random queries of seed %i answer as PostgreSQL does", async (seed) => {
  const tally = newTally();
  await runSeed(seed, store.owner, postgres, tally);
  expect(tally.differences).toEqual([]);
  expect(tally.rows).toBeGreaterThan(CASES_PER_SEED * 0.7);
});

test("the comparison catches a wrong answer", async () => {
  const tally = newTally();
  const offByOne = { query: (sql) => store.owner.query(sql.replace(/\)\[(?=\d)/g, ")[1 + ")) };
  await runSeed(4, offByOne, postgres, tally);
  expect(tally.differences.length).toBeGreaterThan(0);
});
