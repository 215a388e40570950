import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { openStore } from "../../../src/index.js";
import { goWithout } from "../../../src/types/fast-paths.js";
import { scannedFiles } from "../../engine/scanned-files.js";
import { scratchFolder } from "../../instance/scratch.js";

// These count the files that the dates alone leave. The log would answer many of the queries with fewer.
// These would answer without the files, or read them again to fill a cache.
beforeAll(() => goWithout(["log", "direct"]));
afterAll(() => goWithout([]));

const HOUR = 3_600_000;
const scratch = scratchFolder();
let store;

/** Rows every half hour. */
function ticks(first, days, spell) {
  const instants = Array.from({ length: days * 48 }, (_, i) => new Date(first + (i * HOUR) / 2).toISOString());
  return `ts\n${instants.map(spell).join("\n")}\n`;
}

beforeAll(async () => {
  store = await openStore({ store: `${scratch.path}/store` });
  const load = (table, csv, options = {}) => store.load(table, [scratch.write(`${table}.csv`, csv)], options);
  const day = (text) => text.slice(0, 10);
  // 2023-12-30 to 2024-02-02; the days around the end of summer time in New York; and twenty days to today.
  await load(
    "winter",
    ticks(Date.UTC(2023, 11, 30), 35, (text) => text.replace("Z", "000001")),
  );
  await load("days", ticks(Date.UTC(2023, 11, 30), 35, day));
  await load("autumn", ticks(Date.UTC(2024, 9, 31), 7, String));
  await load("local", ticks(Date.UTC(2024, 9, 31), 7, String), { timezone: "America/New_York" });
  await load("recent", ticks(Date.now() - 20 * 24 * HOUR, 20, String));
}, 60_000);
afterAll(() => store?.close());

/** Checks the rows against a count that reads every partition, and gives the number of files read. */
async function filesRead(table, condition) {
  const count = async (sql) => Object.values((await (await store.owner.query(sql)).rows())[0]);
  let found;
  const files = await scannedFiles(async () => {
    found = await count(`SELECT count(ts) AS n, max(ts)::text AS last FROM ${table} WHERE ${condition}`);
  });
  const filter = `FILTER (WHERE ${condition})`;
  expect(found).toEqual(
    await count(`SELECT count(ts) ${filter} AS n, (max(ts) ${filter})::text AS last FROM ${table}`),
  );
  expect(Number(found[0])).toBeGreaterThan(0);
  return new Set(files).size;
}

describe("a condition on a function of the partition column", () => {
  it.each([
    ["winter", "date_trunc('month', ts) = '2024-02-01'", 2],
    ["winter", "date_trunc('week', ts) = '2024-01-08'", 7],
    ["winter", "date_bin('2 days', ts, '2024-01-01') = '2024-01-03'", 2],
    ["winter", "extract(year from ts) = 2023", 2],
    ["winter", "extract(month from ts) = 12", 2],
    ["winter", "extract(dow from ts) = 1", 5],
    ["winter", "date_part('day', ts) IN (1, 31)", 4],
    ["winter", "extract(epoch from ts) < 1704067200", 2],
    ["winter", "extract(hour from ts) = 3", 35],
    ["winter", "ts + interval '1 hour' < '2024-01-01'", 2],
    ["winter", "interval '1 day' + ts < '2024-01-01'", 1],
    ["winter", "ts + interval '1 month' BETWEEN '2024-02-29 00:15' AND '2024-02-29 00:45'", 3],
    ["winter", "ts - timestamp '2024-02-01' > interval '1 hour'", 2],
    ["winter", "to_char(ts, 'YYYY-MM-DD HH24') = '2024-01-05 03'", 1],
    ["days", "to_char(ts, 'YYYY-MM') = '2023-12'", 2],
    ["days", "to_char(ts, 'Dy') = 'Mon'", 5],
    ["days", "to_char(ts, 'DD/MM/YYYY') = '02/01/2024'", 1],
    ["days", "date_trunc('month', ts) = '2024-02-01'", 2],
    ["days", "extract(isodow from ts) > 5", 10],
    ["days", "ts + 7 = '2024-01-10'", 1],
    ["days", "date '2024-02-02' - ts < 3", 3],
    ["days", "ts + time '09:30' > '2024-02-01'", 2],
    ["autumn", "(ts AT TIME ZONE 'America/New_York')::date = '2024-11-03'", 2],
    ["autumn", "ts AT TIME ZONE 'America/New_York' = '2024-11-03 01:30'", 1],
    ["autumn", "date_trunc('day', ts, 'Asia/Tokyo') = '2024-11-02 15:00Z'", 2],
    ["local", "(ts AT TIME ZONE 'America/New_York')::date = '2024-11-03'", 1],
    ["local", "extract(dow from ts AT TIME ZONE 'America/New_York') = 0", 1],
  ])("reads only the days of %s where %s can hold", async (table, condition, files) => {
    expect(await filesRead(table, condition)).toBe(files);
  });

  it("prunes by the clock", async () => {
    expect(await filesRead("recent", "ts >= now() - interval '1 day'")).toBeLessThanOrEqual(2);
    expect(await filesRead("recent", "ts::date >= current_date - 7")).toBeLessThanOrEqual(8);
  });
});
