import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { isStorePath, tableFolder } from "../../src/storage/data-paths.js";
import {
  dateOfDay,
  dayOfDate,
  findPartition,
  FIRST_PARTITION_DAY,
  LAST_PARTITION_DAY,
  partitionRange,
  partitionsBetween,
} from "../../src/storage/partitions.js";

describe("partitions", () => {
  it.each([
    ["2017-05-27", "day", "2017-05-27", "2017-05-27"],
    ["2024-02-10", "month", "2024-02-01", "2024-02-29"],
    ["1900-02-28", "month", "1900-02-01", "1900-02-28"],
    ["0001-12-31", "month", "0001-12-01", "0001-12-31"],
    ["9999-06-01", "year", "9999-01-01", "9999-12-31"],
  ])("put %s by %s in %s to %s", (date, unit, first, last) => {
    expect(partitionRange(date, unit)).toEqual({ first, last });
  });

  it("have dates in the years 1 to 9999", () => {
    expect([FIRST_PARTITION_DAY, 0, LAST_PARTITION_DAY].map(dateOfDay)).toEqual([
      "0001-01-01",
      "1970-01-01",
      "9999-12-31",
    ]);
    expect(dayOfDate("1969-12-31")).toBe(-1);
    for (const day of [FIRST_PARTITION_DAY - 1, LAST_PARTITION_DAY + 1, NaN])
      expect(() => dateOfDay(day)).toThrow("9999");
  });

  it("are found by date just as a filter would find them", () => {
    const date = fc.integer({ min: 0, max: 40 }).map(dateOfDay);
    const bound = fc.option(date, { nil: undefined });
    const agrees = fc.property(fc.uniqueArray(date), bound, bound, date, (dates, since, until, wanted) => {
      const all = dates.sort().map((date) => ({ date }));
      expect(partitionsBetween(all, { since, until })).toEqual(
        all.filter(({ date }) => date >= (since ?? date) && date <= (until ?? date)),
      );
      expect(findPartition(all, wanted)).toBe(all.find(({ date }) => date === wanted));
    });
    fc.assert(agrees, { seed: 1 });
  });
});

describe("a table's folder", () => {
  it("is its name where that is plain", () => {
    expect(["Trade", "sal_emp"].map(tableFolder)).toEqual(["trade", "sal_emp"]);
  });

  it("is safe, and its own, for any other name", () => {
    const names = ["..", ".", "", "_log", "a/b", "a\\b", "a b", "a=b", "a*", "CON", "取引", "x".repeat(300), "a\0"];
    const folders = names.map(tableFolder);
    for (const folder of folders) expect(folder).toMatch(/^[a-z0-9][a-z0-9_]{0,47}-[0-9a-f]{8}$/);
    expect(new Set(folders).size).toBe(names.length);
  });

  it.each(["../x", "/x", "t/../../x", "_log/1.json", "t\\x", "c:/x", "t//x", "t/*"])("is never %s", (path) => {
    expect(isStorePath(path)).toBe(false);
  });
});
