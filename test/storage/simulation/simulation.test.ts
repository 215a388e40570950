/** A short run. `simulation.faults.test.ts` has a longer one, and `npm run simulate` one of any length. */
import { describe, expect, it } from "vitest";
import { runSchedule } from "./schedule.js";

describe("the simulation", () => {
  it("finds the promise kept in a few schedules", async () => {
    const counts = new Map();
    for (let seed = 0; seed < 8; seed++) await runSchedule(seed, { counts });
    expect(counts.get("commits")).toBeGreaterThan(0);
  });

  it("repeats a schedule from its seed", async () => {
    const traces = [[], []];
    for (const lines of traces) await runSchedule(7, { trace: (line) => lines.push(line) });
    expect(traces[0].length).toBeGreaterThan(20);
    expect(traces[1]).toEqual(traces[0]);
  });
});
