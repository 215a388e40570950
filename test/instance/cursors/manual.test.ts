import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { openStore } from "../../../src/index.js";
import { scratchFolder } from "../scratch.js";

const scratch = scratchFolder();

it("gives the rows that the manual's example says", async () => {
  const [, code] = /```js\n(.*?)```/s.exec(readFileSync("docs/cursors.md", "utf8"));
  const checked = code.replace(/await (.*); \/\/ (.*)/g, 'check(await $1, "$2");');
  const example = await import(scratch.write("example.mjs", `export async function run(store, check) {\n${checked}}`));
  const store = await openStore({ store: `${scratch.path}/store` });
  expect.assertions(11);
  try {
    await store.load("tags", ["data/tags.csv"]);
    await example.run(store, (answer, said) => {
      expect(answer.rows?.map((row) => row[2]).join(", ") ?? answer.row?.tagtext ?? "nothing").toBe(said);
      return answer;
    });
  } finally {
    await store.close();
  }
});
