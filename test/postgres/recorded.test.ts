import { expect, test } from "vitest";
import { scratchFolder } from "../instance/scratch.js";
import { replayer } from "./recorded.js";
import { recordingOf, writeRecording } from "./recording.js";

const scratch = scratchFolder();

test("a recorded answer goes once to the test and question that got it, and anything else says how to record", async () => {
  const file = scratch.write("some.test.ts", "");
  const missing = /is not recorded\. Run: npm run record -- .*some\.test\.ts\nnext/;
  await expect(replayer(file)("a", "ask", ["next"])).rejects.toThrow(missing);
  writeRecording(recordingOf(file), [
    ["a", "ask", ["next"], 1],
    ["a", "ask", ["next"], 2],
  ]);
  const answer = replayer(file);
  await expect(answer("b", "ask", ["next"])).rejects.toThrow(missing);
  await expect(answer("a", "ask", ["next one"])).rejects.toThrow(missing);
  expect([await answer("a", "ask", ["next"]), await answer("a", "ask", ["next"])]).toEqual([1, 2]);
  await expect(answer("a", "ask", ["next"])).rejects.toThrow(missing);
});
