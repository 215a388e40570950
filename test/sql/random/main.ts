/** `npm run fuzz -- CASES [FIRST_SEED]` compares random queries with PostgreSQL, and prints each difference. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openStore } from "../../../src/index.js";
import { countDirect } from "../../engine/direct/outcomes.js";
import { openPostgres } from "../answers.js";
import { CASES_PER_SEED, newTally, runSeed } from "./compare.js";

const [cases = 1000, first = 0] = process.argv.slice(2).map(Number);
const root = mkdtempSync(join(tmpdir(), "daybook-fuzz-"));
const [store, postgres] = await Promise.all([openStore({ store: join(root, "store") }), openPostgres()]);
const tally = newTally();
let direct = 0;
const start = process.cpuUsage();
const seeds = Math.ceil(cases / CASES_PER_SEED);
for (let done = 1; done <= seeds; done++) {
  const before = tally.differences.length;
  const seed = first + done - 1;
  direct += await countDirect(seed % 2 === 1, () => runSeed(seed, store.owner, postgres, tally));
  for (const difference of tally.differences.slice(before)) console.log(`${difference}\n`);
  if (done % 10 > 0 && done < seeds) continue;
  const { user, system } = process.cpuUsage(start);
  console.log(
    `${done * CASES_PER_SEED} cases: ${tally.rows} same rows, ${tally.errors} same errors, ` +
      `${tally.evaluationOrder} allowed by evaluation order, ${tally.differences.length} differences; ` +
      `${direct} by the direct engine; ${((user + system) / 1e6).toFixed(0)} s of CPU`,
  );
}
await Promise.all([store.close(), postgres.close()]);
rmSync(root, { recursive: true });
process.exitCode = tally.differences.length > 0 ? 1 : 0;
