/** Runs the random cases of one seed in Daybook and in PostgreSQL. */
import type { Instance } from "../../../src/index.js";
import { askDaybook, difference, type Postgres } from "../answers.js";
import { Dice } from "./dice.js";
import { isAllowed } from "./evaluation-order.js";
import { randomQuery } from "./queries.js";
import { randomTable } from "./tables.js";

export const CASES_PER_SEED = 100;

export interface Tally {
  rows: number;
  errors: number;
  /** The answers differ, and `isAllowed` has shown that SQL allows both. */
  evaluationOrder: number;
  differences: string[];
}

export const newTally = (): Tally => ({ rows: 0, errors: 0, evaluationOrder: 0, differences: [] });

export async function runSeed(seed: number, daybook: Instance, postgres: Postgres, tally: Tally): Promise<void> {
  const dice = new Dice(seed);
  const made = ["t", "u"].map((name) => randomTable(dice, name + seed));
  const tables = made.map(({ table }) => table);
  const onBoth = async (sql: { postgres: string; daybook: string }) => {
    for (const { error, message } of [await postgres.ask(sql.postgres), await askDaybook(daybook, sql.daybook)]) {
      if (error) throw new Error(`seed ${seed}: ${error} ${message}\n${sql.daybook}`);
    }
  };
  for (const sql of made) await onBoth(sql);
  for (let n = 0; n < CASES_PER_SEED; n++) {
    const query = randomQuery(dice, tables);
    const [ours, theirs] = await Promise.all([askDaybook(daybook, query.sql), postgres.ask(query.sql)]);
    const found = difference(ours, theirs, query.ordered);
    if (found === undefined) tally[ours.error ? "errors" : "rows"]++;
    else if (await isAllowed(query, ours, theirs, postgres)) tally.evaluationOrder++;
    else tally.differences.push(`seed ${seed}, case ${n}: ${query.sql}\n${found}`);
  }
  // Otherwise every query of a long run would pay for a catalog of thousands of tables.
  const drop = `DROP TABLE ${tables.map(({ name }) => name).join(", ")}`;
  await onBoth({ postgres: drop, daybook: drop });
}
