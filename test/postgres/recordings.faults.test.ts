import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openPostgres } from "../sql/answers.js";
import { allRecordings, readRecording, testFileOf, TESTS } from "./recording.js";

test.each(allRecordings())("%s holds the answers that PostgreSQL gives", { timeout: 600_000 }, async (name) => {
  const path = join(TESTS, name);
  expect(existsSync(testFileOf(path)), "its test file is beside it").toBe(true);
  const exchanges = readRecording(path);
  expect(exchanges).not.toEqual([]);
  const postgres = await openPostgres();
  onTestFinished(() => postgres.close());
  for (const [title, method, args, answer] of exchanges) {
    expect(await postgres[method](...args), `${title}: ${args}`).toEqual(answer);
  }
});
