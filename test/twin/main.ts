/**
 * `npm run twin -- [--spark] REQUESTS [FIRST_SEED [KIND]]` sends random requests to twin stores, and prints each
 * difference.
 */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { countDirect } from "../engine/direct/outcomes.js";
import { failuresOf, newTally, openTwins, REQUESTS_PER_SEED } from "./compare.js";

const args = process.argv.slice(2).filter((arg) => arg !== "--spark");
const spark = process.argv.includes("--spark") ? (await import("../spark/cluster.js")).sparkUrl() : undefined;
/** A request takes a hundred times as long on Spark, so a run there meets more stores. */
const perSeed = spark ? 100 : REQUESTS_PER_SEED;
const [requests = perSeed, first = 0] = args.slice(0, 2).map(Number);
const only = args[2] === undefined ? undefined : new RegExp(args[2]);
if (![requests, first].every((number) => Number.isInteger(number) && number >= 0)) {
  console.error("usage: npm run twin -- [--spark] REQUESTS [FIRST_SEED [KIND]]");
  process.exit(2);
}
const root = mkdtempSync(join(tmpdir(), "daybook-twin-"));
const tally = newTally();
let direct = 0;
for (let seed = first; tally.requests < requests; seed++) {
  const [differences, races] = [tally.differences.length, tally.races.length];
  const twins = await openTwins(seed, root, spark);
  const count = Math.min(perSeed, requests - tally.requests);
  direct += await countDirect(seed % 2 === 1, () => twins.compare(count, tally, only));
  await twins.close();
  for (const found of [...tally.differences.slice(differences), ...tally.races.slice(races)]) console.log(`${found}\n`);
  console.log(
    `seed ${seed}: ${tally.requests} requests so far, ${tally.differences.length} differences, ${tally.races.length} races`,
  );
}
console.table(tally.kinds);
console.log(`Of those refused, ${tally.unsupported} were not supported.`);
console.log(`The direct engine answered ${direct} queries.`);
rmSync(root, { recursive: true });
const { user, system } = process.cpuUsage();
console.log(`1,000 requests took ${((user + system) / 1000 / tally.requests).toFixed(1)} seconds of CPU time.`);
const failures = failuresOf(tally);
for (const failure of failures.slice(tally.differences.length)) console.log(failure);
process.exitCode = failures.length > 0 ? 1 : 0;
