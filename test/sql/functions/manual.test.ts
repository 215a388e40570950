import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openStore } from "../../../src/index.js";
import { scratchFolder } from "../../instance/scratch.js";
import { askDaybook } from "../answers.js";
import { MANUAL, withFunctionList } from "./manual.js";

const page = readFileSync(MANUAL, "utf8").replaceAll("\r\n", "\n");
const folder = scratchFolder();

test("docs/sql.md lists the functions that the table has", () => {
  expect(page, "run `npm run docs`").toBe(withFunctionList(page));
});

test("the examples in docs/sql.md give what it shows", async () => {
  const store = await openStore({ store: join(folder.path, "store") });
  onTestFinished(() => store.close());
  const blocks = [...page.matchAll(/```sql\n(.*?)```/gs)].map(([, block]) => block).join("");
  // What a statement gives follows it in comments, a row to each.
  const examples = [...blocks.matchAll(/([^;]+);((?:\s*-- .*)*)/g)];
  expect(examples.length).toBeGreaterThan(10);
  for (const [, sql, comments] of examples) {
    const { rows, message } = await askDaybook(store.owner, sql!);
    const shown = [...comments!.matchAll(/-- (.*)/g)].map(([, row]) => row);
    expect.soft(message ?? rows.map((row) => row.join(" | ")), sql).toEqual(shown);
  }
});
