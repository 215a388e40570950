import { afterAll, beforeAll, expect, test } from "vitest";
import { openPostgres } from "../answers.js";
import { Dice } from "./dice.js";
import { isAllowed } from "./evaluation-order.js";
import { Parts } from "./parts.js";
import { randomQuery } from "./queries.js";
import { randomTable } from "./tables.js";

let postgres;
beforeAll(async () => {
  postgres = await openPostgres();
  await postgres.ask("CREATE TABLE t (x int); INSERT INTO t VALUES (0), (2)");
});
afterAll(() => postgres.close());

/** Whether a query of one integer column may give this error, or these values. */
async function allows(write, outcome: string | string[]) {
  const parts = new Parts();
  const columns = [{ name: "a.x", type: "int" as const }];
  const maker =
    (type) =>
    (text, from = "FROM t a") =>
      parts.add({ text, type, columns, from });
  const text = write(maker("int"), maker("boolean"));
  const query = { sql: parts.sql(text), ordered: true, text, parts, aggregates: [] };
  const answer =
    typeof outcome === "string"
      ? { error: outcome, rows: [] }
      : { names: ["v"], types: ["integer"], rows: outcome.map((value) => [value]) };
  return isAllowed(query, answer, await postgres.ask(query.sql), postgres);
}

const select = (value) => `SELECT ${value} v FROM t a`;
const filter = (condition) => `SELECT a.x v FROM t a WHERE ${condition}`;

test("an error in a value that the result needs may not be swallowed, or given another code", async () => {
  const quotient = (int) => select(int("(4 / a.x)"));
  expect(await allows(quotient, "22012")).toBe(true);
  for (const wrong of [["NULL", "2"], ["0", "2"], ["2"], "22003", "XX000"]) {
    expect(await allows(quotient, wrong), String(wrong)).toBe(false);
  }
  expect(await allows((int, bool) => filter(bool(`(${int("(4 / a.x)")} = 12345)`)), [])).toBe(false);
});

test("either operand of AND may be evaluated first", async () => {
  const both = (first) => (int, bool) => {
    const operands = [bool("(a.x + 0 <> 0)"), bool(`(${int("(4 / a.x)")} = 2)`)];
    return filter(bool(`(${operands[first]} AND ${operands[1 - first]})`));
  };
  for (const query of [both(0), both(1)]) {
    expect(await allows(query, "22012")).toBe(true);
    expect(await allows(query, ["2"])).toBe(true);
    expect(await allows(query, [])).toBe(false);
    expect(await allows(query, "22003")).toBe(false);
  }
});

test("what CASE or WHERE guards may not fail", async () => {
  expect(await allows((int) => select(int(`CASE WHEN a.x <> 0 THEN ${int("(4 / a.x)")} END`)), "22012")).toBe(false);
  const rows = "FROM t a WHERE a.x <> 0";
  expect(await allows((int) => `SELECT ${int("(4 / a.x)", rows)} v ${rows}`, "22012")).toBe(false);
});

test("a constant in a branch that is never taken, or beside a NULL, need not be evaluated", async () => {
  const untaken = (int) => select(int(`CASE WHEN a.x < 0 THEN ${int("(1 / 0)")} ELSE a.x END`));
  expect(await allows(untaken, ["0", "2"])).toBe(true);
  expect(await allows(untaken, ["0", "3"])).toBe(false);
  expect(await allows((int) => select(int(`(${int("(1 / 0)")} + NULL::int)`)), ["NULL", "NULL"])).toBe(true);
});

test("of two errors, either may be reported", async () => {
  const sum = (int) => select(int(`(${int("(4 / a.x)")} + ${int("(a.x + 2147483647)")})`));
  expect(await allows(sum, "22003")).toBe(true);
  expect(await allows(sum, "22008")).toBe(false);
});

test("faults that are planted in random queries are caught", async () => {
  const dice = new Dice(1);
  const made = randomTable(dice, "planted");
  await postgres.ask(`${made.postgres};
    CREATE FUNCTION quiet_trim(items anyarray, n int) RETURNS anyarray LANGUAGE plpgsql
    AS 'BEGIN RETURN trim_array(items, n); EXCEPTION WHEN OTHERS THEN RETURN NULL; END'`);
  const excused = { swallowed: [], spurious: [], miscoded: [] };
  while (Object.values(excused).some((verdicts) => verdicts.length < 6)) {
    const query = randomQuery(dice, [made.table]);
    // Where rows are dropped, a call may rightly be skipped, or rightly be made on more rows.
    if (!query.sql.includes("trim_array") || /WHERE|DISTINCT ON/.test(query.sql)) continue;
    const expected = await postgres.ask(query.sql);
    const quiet = await postgres.ask(query.sql.replaceAll("trim_array", "quiet_trim"));
    const plant = async (verdicts, answer) =>
      verdicts.length < 6 && verdicts.push(await isAllowed(query, answer, expected, postgres));
    if (!expected.error) await plant(excused.spurious, { error: "2202E", rows: [] });
    else if (!quiet.error) {
      await plant(excused.swallowed, quiet);
      await plant(excused.miscoded, { error: "22023", rows: [] });
    }
  }
  const caught = Array(6).fill(false);
  expect(excused).toEqual({ swallowed: caught, spurious: caught, miscoded: caught });
});
