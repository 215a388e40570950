/** The long run, and faults that are planted to show that a run finds them. */
import { afterEach, describe, expect, it, vi } from "vitest";
import { runSchedule } from "./schedule.js";

const removed = vi.hoisted(() => new Set());

vi.mock("../../../src/write/changes.js", async (original) => {
  const real = await original<typeof import("../../../src/write/changes.js")>();
  const unchangedTable = (snapshot, schema, serials) =>
    removed.has("schema") ? snapshot.tables.get(schema.name) : real.unchangedTable(snapshot, schema, serials);
  return { ...real, unchangedTable };
});

vi.mock("../../../src/storage/apply-commit.js", async (original) => {
  const real = await original<typeof import("../../../src/storage/apply-commit.js")>();
  const applyCommit = (before, commit) => {
    if (!removed.has("files")) return real.applyCommit(before, commit);
    const files = [...before.tables.values()].flatMap(({ partitions }) => partitions.flatMap((each) => each.files));
    const isThere = (path) => files.some((file) => file.path === path);
    const changes = commit.changes.map((change) => ({ ...change, remove: change.remove?.filter(isThere) }));
    return real.applyCommit(before, { ...commit, changes });
  };
  return { ...real, applyCommit };
});

afterEach(() => removed.clear());

async function runSchedules(count, options) {
  for (let seed = 0; seed < count; seed++) await runSchedule(seed, options);
}

describe("the simulation", () => {
  it("finds the promise kept, under every kind of fault", async () => {
    const counts = new Map();
    await runSchedules(60, { counts });
    const wanted = ["commits", "log trims", "data files vacuumed", "errors: 40001", "errors: 53100", "errors: 58030"];
    wanted.push("fault: kill", "fault: power loss", "fault: long sleep", "power loss: unsynced content cut short");
    expect(wanted.filter((what) => !counts.get(what))).toEqual([]);
  });

  it.each([
    ["a data file", "syncFile", /\.parquet$/, /is not whole/],
    ["a partition's folder", "syncFolder", /\d{4}-\d\d-\d\d$/, /ENOENT.*\.parquet/],
    ["a table's folder", "syncFolder", /(trade|account)$/, /ENOENT.*\.parquet/],
    ["a commit", "syncFile", /\.commit$/, /is damaged/],
    ["the log's folder", "syncFolder", /_log$/, /was reported, and is lost|is missing/],
    ["a base checkpoint", "syncFile", /\.checkpoint$/, /whose checkpoint or commit is damaged/],
  ])("catches a removed sync of %s", async (_what, sync, paths, complaint) => {
    const ignores = (call, path) => call === sync && paths.test(path);
    await expect(runSchedules(300, { ignores })).rejects.toThrow(complaint);
  });

  it.each([
    ["files", /is not what its writes made|was changed after it had gone/],
    ["schema", /is not what its writes made|twice|which is gone/],
  ])("catches a removed check for a conflict of %s", async (check, complaint) => {
    removed.add(check);
    // Some schedules stop sooner, at a conflict that the log itself reports. One must get as far as the damage.
    let said = "";
    for (let seed = 0; seed < 300 && !complaint.test(said); seed++) {
      await runSchedule(seed, {}).catch((error) => (said = error.message));
    }
    expect(said).toMatch(complaint);
  });
});
