import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { scratchFolder } from "../instance/scratch.js";
import { failuresOf, newTally, openTwins } from "../twin/compare.js";
import { openSparkStore, sparkUrl } from "./cluster.js";

const MINUTES = 600_000;
const folder = scratchFolder();
let twins;
beforeAll(async () => void (twins = await openTwins(0, folder.path, sparkUrl())), MINUTES);
afterAll(() => twins.close());

test("on Spark, two stores that differ only in what is hidden give the same bytes", { timeout: MINUTES }, async () => {
  const needed = ["sql", "probe", "partition", "postgres"];
  const tally = await twins.compare(40);
  for (const kind of needed) await twins.compare(4, tally, new RegExp(`^${kind}$`));
  const { kinds, requests, unsupported } = tally;
  expect(failuresOf(tally)).toEqual([]);
  for (const kind of needed) expect(kinds[kind].answered, kind).toBeGreaterThan(0);
  expect(unsupported).toBeLessThan(requests / 10);
});

test("on Spark, nothing of the caller's fails on a hidden row", { timeout: MINUTES }, async () => {
  const tally = await twins.compare(6, newTally(), /trap/);
  expect(failuresOf(tally)).toEqual([]);
  // A trap that asks for an older version is counted under asOf.
  const { trap, asOf } = tally.kinds;
  expect(trap.answered + (asOf?.answered ?? 0)).toBe(6);
});

test("on Spark, a day of hidden rows and a day of none fail alike", { timeout: MINUTES }, async () => {
  const tables = { t: { columns: "all", rows: "id > 0" } };
  const sealed = { public: true, tables, engine: { spark: sparkUrl() } };
  const { store, duckdb, close } = await openSparkStore(join(folder.path, "days"), { sealed });
  const outcome = (on, day) =>
    store
      .instance("sealed")
      .query(
        `SELECT count(*) FROM t JOIN (SELECT 1 / (g - g) k FROM generate_series(1, 20) g) b ON ${on} WHERE day = $1`,
        [day],
      )
      .then((result) => result.rows())
      .catch(({ code, message }) => [code, message]);
  try {
    await duckdb.query(`CREATE TABLE t (day date, id int) PARTITION BY RANGE (day);
      INSERT INTO t VALUES ('2024-01-01', 1), ('2024-01-02', -1)`);
    for (const on of ["id = k", "id < k"]) {
      const [hidden, none] = await Promise.all([outcome(on, "2024-01-02"), outcome(on, "2024-01-03")]);
      expect([[{ count: 0 }], ["22012", "division by zero"]]).toContainEqual(hidden);
      expect(none, on).toEqual(hidden);
    }
  } finally {
    await close();
  }
});
