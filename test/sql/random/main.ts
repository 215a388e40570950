/** `npm run fuzz -- CASES [FIRST_SEED]` compares random queries with PostgreSQL, and prints each difference. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openStore } from "../../../src/index.js";
import { openPostgres } from "../answers.js";
import { CASES_PER_SEED, newTally, runSeed } from "./compare.js";

const [cases = 1000, first = 0] = process.argv.slice(2).map(Number);
const root = mkdtempSync(join(tmpdir(), "daybook-fuzz-"));
const [store, postgres] = await Promise.all([openStore({ store: join(root, "store") }), openPostgres()]);
const tally = newTally();
for (let seed = first; seed < first + cases / CASES_PER_SEED; seed++) {
  const before = tally.differences.length;
  await runSeed(seed, store.owner, postgres, tally);
  for (const difference of tally.differences.slice(before)) console.log(`${difference}\n`);
}
console.log({ ...tally, differences: tally.differences.length });
await Promise.all([store.close(), postgres.close()]);
rmSync(root, { recursive: true });
process.exitCode = tally.differences.length > 0 ? 1 : 0;
