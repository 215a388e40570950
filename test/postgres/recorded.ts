/** PostgreSQL takes seconds to start, so `npm test` replays its answers. `npm run record` records them. */
import { existsSync } from "node:fs";
import { relative } from "node:path";
import { afterAll, beforeAll, beforeEach, expect } from "vitest";
import { openPostgres, type Postgres } from "../sql/answers.js";
import { readRecording, recordingOf, writeRecording, type Exchange } from "./recording.js";

type Answerer = (test: string, method: string, args: unknown[]) => Promise<unknown>;

/** A PostgreSQL for all the tests of a file. Call it once, before the file's hooks. `live` uses no recording. */
export function recordedPostgres({ live = false } = {}): Omit<Postgres, "close"> {
  const file = expect.getState().testPath!;
  const answer = live ? asker() : process.env.DAYBOOK_RECORD ? recorder(file) : replayer(file);
  let test = "";
  beforeEach(({ task }) => void (test = task.fullTestName));
  const methods = ["ask", "query", "describe", "exchange"];
  return Object.fromEntries(methods.map((method) => [method, (...args) => answer(test, method, args)])) as never;
}

function asker(): Answerer {
  let postgres: Postgres;
  beforeAll(async () => void (postgres = await openPostgres()));
  afterAll(() => postgres.close());
  return (_, method, args) => postgres[method](...args);
}

function recorder(file: string): Answerer {
  const ask = asker();
  const exchanges: Exchange[] = [];
  afterAll(() => writeRecording(recordingOf(file), exchanges));
  return async (test, method, args) => {
    const answer = await ask(test, method, args);
    exchanges.push([test, method, args, answer]);
    return JSON.parse(JSON.stringify(answer));
  };
}

/** An answer can depend on earlier statements, so it is given only to the test that got it, and only once. */
export function replayer(file: string): Answerer {
  const path = recordingOf(file);
  const answers = new Map<string, unknown[]>();
  for (const [test, method, args, answer] of existsSync(path) ? readRecording(path) : []) {
    const question = JSON.stringify([test, method, args]);
    answers.set(question, [...(answers.get(question) ?? []), answer]);
  }
  return async (test, method, args) => {
    const left = answers.get(JSON.stringify([test, method, args]));
    if (left?.length) return left.shift();
    const hint = `Run: npm run record -- ${relative(process.cwd(), file)}`;
    throw new Error(`PostgreSQL's answer to this is not recorded. ${hint}\n${args.join("\n").slice(0, 2000)}`);
  };
}
