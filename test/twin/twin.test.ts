/** A short comparison. `twin.faults.test.ts` has a longer one, and `npm run twin` one of any length. */
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../instance/scratch.js";
import { failuresOf, openTwins } from "./compare.js";

const folder = scratchFolder();

test("two stores that differ only in what is hidden give the same bytes", async () => {
  const twins = await openTwins(0, folder.path);
  onTestFinished(() => twins.close());
  const tally = await twins.compare(50);
  expect(failuresOf(tally)).toEqual([]);
  expect(Object.values(tally.kinds).filter(({ answered }) => answered > 0).length).toBeGreaterThan(7);
});
