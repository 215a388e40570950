// `npm test`, `npm run test:real -- FOLDER`, and `npm run test:faults`, `test:clients`, `test:browser` and `test:spark`.
// Further arguments go to vitest.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { build, fail, install, ROOT } from "./project.js";

const args = process.argv.slice(2);
const env = { ...process.env };
delete env.DAYBOOK_REAL_DATA;
delete env.DAYBOOK_SUITE;
delete env.DAYBOOK_RECORD;
if (["--faults", "--clients", "--browser", "--spark"].includes(args[0])) env.DAYBOOK_SUITE = args.shift().slice(2);
if (args[0] === "--real") {
  const [, folder] = args.splice(0, 2);
  if (folder === undefined) fail("Name the folder that holds the real files: npm run test:real -- FOLDER", 2);
  env.DAYBOOK_REAL_DATA = resolve(process.env.INIT_CWD ?? ".", folder);
  if (!existsSync(env.DAYBOOK_REAL_DATA)) fail(`There is no folder ${env.DAYBOOK_REAL_DATA}.`, 2);
}

install();
build();
const vitest = join(ROOT, "node_modules", "vitest", "vitest.mjs");
const node = (...words) => spawnSync(process.execPath, words, { cwd: ROOT, env, stdio: "inherit" }).status ?? 1;
if (env.DAYBOOK_SUITE !== "spark" || env.DAYBOOK_SPARK_URL) process.exit(node(vitest, "run", ...args));

// A cluster that was started for this run is stopped after it, even if the run is interrupted.
const { pidsOf, readRecord } = await import("./spark/cluster.js");
const record = readRecord();
const wasUp = record !== undefined && pidsOf(record).length > 0;
for (const name of ["SIGINT", "SIGTERM"]) process.on(name, () => undefined);
const status = node(join(ROOT, "scripts", "spark", "up.js")) || node(vitest, "run", ...args);
const stopped = wasUp ? 0 : node(join(ROOT, "scripts", "spark", "down.js"));
process.exit(status || stopped);
