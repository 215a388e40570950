import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { openStore } from "../../src/index.js";
import { goWithout } from "../../src/types/fast-paths.js";
import { cacheAtOnce } from "../engine/direct/outcomes.js";
import { shortOrLong } from "../length.js";
import { askDaybook, spelledAs } from "./answers.js";
import { parseSlt } from "./slt-format.js";

const folder = join(import.meta.dirname, "cases");

/** The direct engine passes to DuckDB what it does not take. A file with no table is run the first way only. */
const WAYS = shortOrLong(
  [{ storage: "parquet", engine: "DuckDB" }],
  [
    { storage: "parquet", engine: "direct" },
    { storage: "arrow", engine: "DuckDB" },
  ],
);

/** Gives the storage to each table that a statement makes and gives no options. */
function withStorage(sql: string, storage: string): string {
  return sql.replace(/(CREATE TABLE (?:IF NOT EXISTS )?[\w"]+)(?:( AS )|( ?\([^;]*))/gi, (whole, head, as, rest) => {
    const option = ` WITH (storage = '${storage}')`;
    if (as) return head + option + as;
    return / WITH \(| AS SELECT/i.test(rest) ? whole : head + rest + option;
  });
}

describe.each(readdirSync(folder))("%s", (name) => {
  const records = parseSlt(readFileSync(join(folder, name), "utf8"));
  const stores = records.some(({ sql }) => /CREATE TABLE/i.test(sql));

  test.each(stores ? WAYS : WAYS.slice(0, 1))("gives its recorded answers on $storage, $engine", async (way) => {
    const { storage, engine } = way;
    goWithout(engine === "DuckDB" ? ["direct"] : []);
    onTestFinished(() => goWithout([]));
    onTestFinished(cacheAtOnce());
    const root = mkdtempSync(join(tmpdir(), "daybook-slt-"));
    const store = await openStore({ store: join(root, "store") });
    onTestFinished(async () => {
      await store.close();
      rmSync(root, { recursive: true });
    });
    // Reading needs a store, which any write creates.
    await store.owner.query("DROP TABLE IF EXISTS nothing");
    for (const { line, head, sql, rows } of records) {
      const answer = await askDaybook(store.owner, withStorage(sql, storage));
      const outcome = answer.error ? `statement error ${answer.error}` : head === "query" ? head : "statement ok";
      const got = { head: outcome, rows: head === "query" ? spelledAs(answer, rows) : [] };
      expect.soft(got, `${name}:${line}: ${sql}\n${answer.message ?? ""}`).toEqual({ head, rows });
    }
  });
});
