/** One seed. `random.faults.test.ts` has more, and `npm run fuzz` any number. */
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openStore } from "../../../src/index.js";
import { scratchFolder } from "../../instance/scratch.js";
import { recordedPostgres } from "../../postgres/recorded.js";
import { CASES_PER_SEED, newTally, runSeed } from "./compare.js";

const folder = scratchFolder();
const postgres = recordedPostgres();

test("the random queries of seed 0 answer as PostgreSQL does", async () => {
  const store = await openStore({ store: join(folder.path, "store") });
  onTestFinished(() => store.close());
  const tally = newTally();
  await runSeed(0, store.owner, postgres, tally);
  expect(tally.differences).toEqual([]);
  expect(tally.rows).toBeGreaterThan(CASES_PER_SEED * 0.7);
});
