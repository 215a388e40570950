/**
 * `npm run record -- FILE…` records PostgreSQL's answers: in an .slt file, where a new case needs only its SQL, or
 * beside a test file that calls `recordedPostgres`. With no file, it renews the recording of every such test file.
 */
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { allRecordings, testFileOf, TESTS } from "../postgres/recording.js";
import { openPostgres } from "./answers.js";
import { parseSlt, printSlt } from "./slt-format.js";

const named = process.argv.slice(2);
const files = named.length > 0 ? named : allRecordings().map((path) => join(TESTS, testFileOf(path)));
const tests = files.filter((file) => file.endsWith(".test.ts"));
const cases = files.filter((file) => !tests.includes(file));
if (cases.length > 0) await recordCases();
if (tests.length > 0) recordTests();

async function recordCases() {
  const postgres = await openPostgres();
  for (const file of cases) {
    await postgres.ask("DROP SCHEMA public CASCADE; CREATE SCHEMA public");
    const records = parseSlt(readFileSync(file, "utf8"));
    for (const record of records) {
      if (record.comments.some((line) => line.startsWith("# differs:"))) continue;
      const instead = record.comments.find((line) => line.startsWith("# postgres:"))?.slice("# postgres:".length);
      const { error, names, rows } = await postgres.ask(instead ?? record.sql);
      record.head = error ? `statement error ${error}` : names?.length ? "query" : "statement ok";
      record.rows = rows;
    }
    writeFileSync(file, printSlt(records));
  }
  await postgres.close();
}

function recordTests() {
  const vitest = join(TESTS, "../node_modules/vitest/vitest.mjs");
  const env = { ...process.env, DAYBOOK_RECORD: "1" };
  process.exitCode = spawnSync(process.execPath, [vitest, "run", ...tests], { env, stdio: "inherit" }).status ?? 1;
}
