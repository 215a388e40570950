/**
 * Decides, by experiment on PostgreSQL, whether SQL allows an answer that is not PostgreSQL's own.
 *
 * SQL leaves open in what order the parts of a query are evaluated, and lets an engine skip a part that cannot change
 * the result. So one engine may meet a bad value that another never computes. Here each part of the query becomes a
 * PL/pgSQL function, which the planner cannot fold, and which can catch its own error.
 */
import { difference, type Answer, type Postgres } from "../answers.js";
import type { Part, Parts } from "./parts.js";
import type { RandomQuery } from "./queries.js";
import { standIns } from "./tables.js";

/** The errors that a value can cause. PostgreSQL gives 0A000 for some arrays that have too many dimensions. */
const BAD_VALUE = "data_exception OR cardinality_violation OR program_limit_exceeded OR feature_not_supported";

/** How many times the query is run with other values in place of those that fail. */
const TRIALS = 24;

/** Whether `answer` is right too, for a query to which PostgreSQL gives `expected`. */
export async function isAllowed(query: RandomQuery, answer: Answer, expected: Answer, postgres: Postgres) {
  if (difference(answer, expected, query.ordered) === undefined) return true;
  if (!answer.error && !expected.error) return false;
  await postgres.ask("BEGIN");
  try {
    if (!answer.error) return await needsNoFailingPart(query, answer, postgres);
    // An aggregate must take all of its rows, so it may fail only in place of another error.
    const text = [query.text, ...(expected.error ? query.aggregates : [])].join(" ");
    return (await reachableErrors(query.parts, text, postgres)).includes(answer.error);
  } finally {
    await postgres.ask("ROLLBACK");
  }
}

/**
 * The SQLSTATEs that the most eager engine would meet. It evaluates each part on all the rows of its `from`, and all
 * operands of AND, OR and the rest. It never enters a branch that CASE or COALESCE does not take.
 */
async function reachableErrors(parts: Parts, text: string, postgres: Postgres): Promise<string[]> {
  const calls = (kind: string, within: string) => parts.sql(within, (id) => call(parts, kind, id));
  const evaluateAll = (within: string, from?: string) =>
    parts
      .marked(within)
      .map((id) => {
        const rows = parts.get(id).from === from ? "" : calls("eager", parts.get(id).from);
        return `PERFORM ${call(parts, "eager", id)} ${rows};`;
      })
      .join(" ");
  const functions = parts.within(text).flatMap((id) => {
    const part = parts.get(id);
    const operands = chooses(part) ? `PERFORM ${calls("eager", part.text)};` : evaluateAll(part.text, part.from);
    const attempt = `BEGIN RETURN ${call(parts, "plain", id)};
      EXCEPTION WHEN ${BAD_VALUE} THEN INSERT INTO met VALUES (SQLSTATE); RETURN NULL; END;`;
    return [
      define(parts, "plain", id, `BEGIN RETURN ${calls("plain", part.text)}; END`),
      define(parts, "eager", id, `BEGIN ${operands} ${attempt} END`),
    ];
  });
  const { rows } = await mustAnswer(
    postgres,
    `CREATE TABLE met (code text); ${functions.join(" ")} DO $$ BEGIN ${evaluateAll(text)} END $$;
     SELECT DISTINCT code FROM met`,
  );
  return rows.flat();
}

/** Whether the query gives these rows whatever values stand in for the parts that fail. If so, it needs none of them. */
async function needsNoFailingPart(query: RandomQuery, answer: Answer, postgres: Postgres): Promise<boolean> {
  const { parts, text, ordered } = query;
  const calls = (within: string) => parts.sql(within, (id) => call(parts, "lenient", id));
  const functions = parts.within(text).map((id) => {
    const part = parts.get(id);
    const value = calls(part.text);
    const [plain, shaped] = [false, true].map((anyShape) => oneOf(standIns(part.type, anyShape)));
    const standIn = calls(`CASE WHEN ${part.rival ? "random() < 0.4" : "false"} THEN ${part.rival ?? "NULL"}
      WHEN ${part.shaped ?? "false"} THEN ${shaped} ELSE ${plain} END`);
    // No stand-in may happen to pass a test such as `x = 12345`. So a test that depends on one is itself replaced,
    // and so is a value that a set operation will match.
    const body =
      isTest(part) || part.rival
        ? `failures := currval('failed'); result := ${value};
         FOR i IN 1..8 LOOP
           EXIT WHEN failures = currval('failed');
           IF result IS DISTINCT FROM (${value}) THEN RETURN (${standIn}); END IF;
         END LOOP;
         RETURN result;`
        : `RETURN ${value};`;
    const handler = `EXCEPTION WHEN ${BAD_VALUE} THEN PERFORM nextval('failed'); RETURN ${standIn};`;
    return define(parts, "lenient", id, `DECLARE failures bigint; result ${part.type}; BEGIN ${body} ${handler} END`);
  });
  await mustAnswer(postgres, `CREATE SEQUENCE failed; ${functions.join(" ")} SELECT nextval('failed'), setseed(0)`);
  for (let trial = 0; trial < TRIALS; trial++) {
    const got = await postgres.ask(calls(text));
    // A column is named after the function that replaces its part.
    if (difference(answer, { ...got, names: answer.names }, ordered) !== undefined) return false;
  }
  return true;
}

/** SQL for one of the values at random, or a third of the time NULL. */
const oneOf = (values: string[]) =>
  `CASE floor(random() * ${values.length * 1.5}) ${values.map((value, i) => `WHEN ${i} THEN ${value}`).join(" ")} END`;

const chooses = ({ text }: Part) => /^(CASE |coalesce\()/.test(text);

/** A condition that is not made of other conditions. */
const isTest = (part: Part) => part.type === "boolean" && !chooses(part) && !/ AND | OR |^\(NOT /.test(part.text);

/** The columns that a part reads from outside itself. */
function inputs(parts: Parts, id: number) {
  const { text, columns } = parts.get(id);
  const names = new Set(parts.sql(text).match(/\w+\.\w+/g));
  return columns.filter(({ name }) => names.has(name));
}

function call(parts: Parts, kind: string, id: number): string {
  const args = inputs(parts, id).map(({ name }) => name);
  return `${kind}${id}(${args.join(", ")})`;
}

function define(parts: Parts, kind: string, id: number, body: string): string {
  const columns = inputs(parts, id);
  const withParameters = body.replace(/\w+\.\w+/g, (name) => {
    const place = columns.findIndex((column) => column.name === name);
    return place < 0 ? name : `$${place + 1}`;
  });
  return `CREATE FUNCTION ${kind}${id}(${columns.map(({ type }) => type).join(", ")}) RETURNS ${parts.get(id).type}
    LANGUAGE plpgsql AS $body$ ${withParameters} $body$;`;
}

async function mustAnswer(postgres: Postgres, sql: string): Promise<Answer> {
  const answer = await postgres.ask(sql);
  if (answer.error) throw new Error(`the oracle's own SQL failed: ${answer.error} ${answer.message}\n${sql}`);
  return answer;
}
