/**
 * `npm run bench [-- NAME…]` runs every line of the benchmark, or those named. `--ten-times` runs them on ten times the
 * rows. `--chart` runs nothing: it draws the saved figures, and prints them as a table.
 */
import { SCALE } from "./datasets.js";
import { firstRun, nextDay } from "./lines/aggregate.js";
import { arraySearch } from "./lines/array-search.js";
import { arrays } from "./lines/arrays.js";
import { asof } from "./lines/asof.js";
import { expressions } from "./lines/expressions.js";
import { fromLog } from "./lines/from-log.js";
import { groupBy } from "./lines/group-by.js";
import { hot } from "./lines/hot.js";
import { load, loadManyDays, loadTenTimes } from "./lines/load.js";
import { findNext, locate } from "./lines/locate.js";
import { manyCommits, manyFiles } from "./lines/log.js";
import { manyClients } from "./lines/many-clients.js";
import { meters } from "./lines/meters.js";
import { oneDay } from "./lines/one-day.js";
import { psql } from "./lines/psql.js";
import { segments } from "./lines/segments.js";
import { spark, sparkCosts } from "./lines/spark.js";
import { startUp } from "./lines/start-up.js";
import { streamMemory } from "./lines/stream-memory.js";
import { ticksFiltered, ticksIndexed, ticksSorted, ticksUncached } from "./lines/ticks.js";
import { views } from "./lines/views.js";
import { wayOut } from "./lines/way-out.js";
import type { Line } from "./measure.js";
import { publish } from "./publish.js";
import { runEach, runHere } from "./run-lines.js";

const LINES: readonly Line[] = [
  ticksSorted,
  ticksFiltered,
  ticksIndexed,
  ticksUncached,
  meters,
  firstRun,
  nextDay,
  groupBy,
  hot,
  oneDay,
  fromLog,
  streamMemory,
  wayOut,
  psql,
  startUp,
  expressions,
  arrays,
  arraySearch,
  locate,
  findNext,
  asof,
  segments,
  views,
  manyClients,
  load,
  loadManyDays,
  loadTenTimes,
  manyCommits,
  manyFiles,
  spark,
  sparkCosts,
];

const USAGE = "Usage: npm run bench -- [NAME…] [--ten-times] [--chart]";
const args = process.argv.slice(2);
const names = args.filter((arg) => arg !== "--ten-times" && arg !== "--chart");
const unknown = names.filter((name) => !LINES.some((line) => line.name === name));
if (unknown.length > 0) {
  console.error(`There is no line ${unknown.join(", ")}.\n${USAGE}\nThe lines are:`);
  for (const { name, title } of LINES) console.error(`  ${name.padEnd(16)}${title}`);
  process.exit(2);
}

const named = LINES.filter(({ name }) => names.length === 0 || names.includes(name));
if (process.send) await runHere(named[0]);
else if (args.includes("--chart")) await publish(named);
else {
  const scale = args.includes("--ten-times") ? 10 : SCALE;
  const due = named.filter(({ onlyAtScale = scale }) => names.length > 0 || onlyAtScale === scale);
  const lines = due.filter(({ name, lacks }) => {
    const lack = lacks?.();
    if (lack) console.log(`${name} ${names.length > 0 ? "will fail" : "is left out"}, because ${lack}.`);
    return !lack || names.length > 0;
  });
  process.exitCode = (await runEach(lines, scale)) ? 0 : 1;
}
