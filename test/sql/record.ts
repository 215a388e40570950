/** `npm run record -- FILE…` writes PostgreSQL's answers into .slt files. A new case needs only its SQL. */
import { readFileSync, writeFileSync } from "node:fs";
import { openPostgres } from "./answers.js";
import { parseSlt, printSlt } from "./slt-format.js";

const postgres = await openPostgres();
for (const file of process.argv.slice(2)) {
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
