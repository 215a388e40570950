/** Runs the random queries of one seed on Spark and on DuckDB, over one store. */
import type { Instance } from "../../src/index.js";
import { askDaybook, difference, openPostgres, type Answer } from "../sql/answers.js";
import { CASES_PER_SEED } from "../sql/random/compare.js";
import { Dice } from "../sql/random/dice.js";
import { isAllowed } from "../sql/random/evaluation-order.js";
import { randomQuery, type RandomQuery } from "../sql/random/queries.js";
import { randomTable } from "../sql/random/tables.js";

export interface Trial {
  /** With `evaluation order`, one engine failed on a value that the other had no need to compute, which SQL allows. */
  verdict: "same rows" | "same error" | "refused" | "evaluation order" | "wrong";
  report: string;
}

export interface SeedOptions {
  /** Which of the seed's queries to run. */
  cases?: number[];
  onTrial?: (trial: Trial) => void;
}

export const firstCases = (count: number): number[] => Array.from({ length: count }, (_, n) => n);

const AT_ONCE = 3;

/** PostgreSQL is the judge of whether SQL allows two answers. It is seldom needed, so it is opened each time. */
async function allowsBoth(tables: { postgres: string }[], query: RandomQuery, answers: Answer[]): Promise<boolean> {
  if (!answers.some(({ error }) => error)) return false;
  const postgres = await openPostgres();
  try {
    for (const table of tables) await postgres.ask(table.postgres);
    const expected = await postgres.ask(query.sql);
    for (const answer of answers) if (!(await isAllowed(query, answer, expected, postgres))) return false;
    return true;
  } finally {
    await postgres.close();
  }
}

export async function runSeed(
  seed: number,
  { spark, duckdb }: { spark: Pick<Instance, "query">; duckdb: Instance },
  { cases = firstCases(CASES_PER_SEED), onTrial }: SeedOptions = {},
): Promise<Trial[]> {
  const dice = new Dice(seed);
  const made = ["t", "u"].map((name) => randomTable(dice, name + seed));
  for (const { table, daybook } of made) {
    await duckdb.query(`DROP TABLE IF EXISTS ${table.name}`);
    await duckdb.query(daybook.replace("storage = 'arrow'", "storage = 'parquet'"));
  }
  const tables = made.map(({ table }) => table);
  const queries = firstCases(Math.max(...cases) + 1).map(() => randomQuery(dice, tables));

  async function trial(n: number): Promise<Trial> {
    const { sql, ordered } = queries[n]!;
    const [ours, theirs] = await Promise.all([askDaybook(spark as Instance, sql), askDaybook(duckdb, sql)]);
    const found = difference(ours, theirs, ordered, ["spark", "duckdb"]);
    const about = `${seed}:${n} ${sql}`;
    if (found === undefined) return { verdict: ours.error ? "same error" : "same rows", report: about };
    if (ours.error === "0A000") return { verdict: "refused", report: `${about}\n${ours.message}` };
    return {
      verdict: (await allowsBoth(made, queries[n]!, [ours, theirs])) ? "evaluation order" : "wrong",
      report: `${about}\n${found}`,
    };
  }

  const trials: Trial[] = [];
  const waiting = [...cases];
  const inTurn = async () => {
    while (waiting.length > 0) {
      const done = await trial(waiting.shift()!);
      trials.push(done);
      onTrial?.(done);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, inTurn));
  return trials;
}
