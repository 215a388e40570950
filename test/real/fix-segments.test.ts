import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { openStore } from "../../src/index.js";
import { scratchFolder } from "../instance/scratch.js";

const scratch = scratchFolder();

it.each(["parquet", "arrow"])("tag 8 cuts fix50-jse-stream.fix into its messages, on %s", async (storage) => {
  const fields = readFileSync(resolve(process.env.DAYBOOK_REAL_DATA, "real/fix50-jse-stream.fix"), "latin1")
    .split("\x01")
    .filter((field) => field.includes("="))
    .map((field) => ({ tag: parseInt(field), value: field.slice(field.indexOf("=") + 1) }));
  const file = scratch.write("fix.jsonl", fields.map((field) => JSON.stringify(field)).join("\n"));
  const store = await openStore({ store: join(scratch.path, storage) });
  onTestFinished(() => store.close());
  const loaded = await store.load("fix", [file], { noPartition: true, storage, types: { value: "text" } });
  expect(loaded.rows).toBe(206_591);

  const segments = async (segment) => (await store.owner.segments("fix", { startsWhen: "tag = 8", segment })).rows();
  expect(await segments(5000)).toEqual(fields.slice(56_476, 56_476 + 15));
  const listing = await segments();
  expect(listing).toHaveLength(13_888);
  expect(Math.max(...listing.map(({ rows }) => rows))).toBe(28);
  expect(listing[4999]).toMatchObject({ segment: 5000, first_position: 56_477, rows: 15 });
  for (const { segment, first_position, last_position } of listing.filter((_, index) => index % 97 === 0)) {
    expect(await segments(segment)).toEqual(fields.slice(first_position - 1, last_position));
  }
});
