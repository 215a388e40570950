import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { StagedRows } from "../../src/engine/duckdb/data-files/staged-rows.js";
import { quoteText } from "../../src/engine/duckdb/spelling.js";
import { Workbench } from "../../src/engine/duckdb/workbench.js";
import { writePartitions } from "../../src/write/write-partitions.js";
import { TABLE } from "../storage/appends.js";
import { newRoot, logOn, QUICK_DISK } from "../storage/stores.js";
import { csvCell, FLAT, loading } from "./loading.js";

const { newStore } = loading();
const dateOf = (day) => new Date(Date.UTC(2017, 0, 1 + day)).toISOString().slice(0, 10);

describe("a load into many small partitions", () => {
  // With 226 rows a day, day 9 starts 14 rows before the end of DuckDB's first chunk, and a plain PARTITION_BY puts those last.
  it.each([
    ["day by day", (row) => Math.floor(row / 226)],
    ["newest day first", (row) => 19 - Math.floor(row / 226)],
    ["with the days mixed", (row) => (row * 7) % 20],
  ])("keeps the order of rows that come %s", async (_, dayOf) => {
    const rows = Array.from({ length: 20 * 226 }, (_, row) => ({ date: dateOf(dayOf(row)), row }));
    const text = (some) => `date,day\n${some.map(({ date, row }) => `${date},${row}\n`).join("")}`;
    const store = newStore();
    await store.loadText(text(rows));
    expect(await store.csv()).toBe(text(rows.toSorted((a, b) => a.date.localeCompare(b.date))));
    for (const { files } of (await store.table()).partitions) {
      const bytes = readFileSync(join(store.log.root, files[0].path));
      const checksum = `sha256:${createHash("sha256").update(bytes).digest("hex")}`;
      expect(files).toMatchObject([{ rows: 226, bytes: bytes.length, checksum }]);
    }
  });

  // More rows than one of DuckDB's row groups, which threads would share, and more days than it keeps files open.
  it.each([
    ["day by day", (days) => days],
    ["with neighbouring days mixed", (days) => days.map((day, row) => day ^ (row % 2))],
  ])("puts each row in its day's file and in its place, when days of uneven sizes come %s", async (_, arrange) => {
    const sizeOf = (day) => (day % 50 === 49 ? 2900 : 1 + ((day * day * 31) % (day < 200 ? 7 : 1500)));
    const days = Array.from({ length: 400 }, (_, day) => new Array(sizeOf(day)).fill(day)).flat();
    const dates = Array.from({ length: 400 }, (_, day) => dateOf(day));
    const rows = arrange(days).map((day, row) => ({ day, line: `${dates[day]},${row}\n` }));
    expect(rows.length).toBeGreaterThan(122_880);
    const text = (some) => `date,n\n${some.map(({ line }) => line).join("")}`;
    const store = newStore();
    await store.loadText(text(rows));
    expect((await store.csv()) === text(rows.toSorted((a, b) => a.day - b.day))).toBe(true);
  });

  it("keeps order on many threads, where a day lies across two of DuckDB's row groups", async () => {
    const [bench, root] = [await Workbench.open(), newRoot()];
    onTestFinished(() => bench.close());
    const columns = [...TABLE.columns, { id: 2, name: "n", type: { kind: "bigint" } }];
    const staged = await StagedRows.create(bench, { ...TABLE, columns, nextColumnId: 3 });
    await bench.run(`SET threads = 8; INSERT INTO ${staged.table}
      SELECT DATE '2017-01-01' + (n // 1999)::INTEGER AS day, n, day, 0 FROM range(500000) AS numbers(n)`);
    const found = await logOn(root, QUICK_DISK).write(async (write) => {
      const paths = (await writePartitions(write, staged)).map(({ file }) => quoteText(join(root, file.path)));
      return bench.rows(`SELECT count(*) FILTER (n = file_index::BIGINT * 1999 + file_row_number) AS placed
        FROM read_parquet([${paths.join()}])`);
    });
    expect(found).toEqual([{ placed: 500_000n }]);
  });

  it("stores every type as a load into one partition does", async () => {
    const cells = {
      ...{ boolean: "true", smallint: "1", real: "NaN", "numeric(9,2)": "1.25", numeric: "1.5", text: "é" },
      ...{ bytea: "\\x00ff", uuid: "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", json: '{"a": 1}', jsonb: "[1]" },
      ...{ time: "09:30:00", "time(9)": "09:30:00.123456789", interval: "1 mon -2 days 00:00:00.000001" },
      ...{ "timestamp(9)": "2017-05-27 09:30:00.123456789", "timestamptz(9)": "2017-05-27 09:30:00.123456789+00" },
      ...{ timestamptz: "2017-05-27 09:30:00+00", "text[]": "{a,NULL}", "interval[]": '{"1 day"}' },
      ...{ "bytea[]": "{}", "integer[]": "[0:1]={1,2}", "double precision": "0" },
    };
    const types = Object.fromEntries(Object.keys(cells).map((type, i) => [`f${i}`, type]));
    const line = (day, changed) => [dateOf(day), ...Object.values({ ...cells, ...changed }).map(csvCell)].join();
    const lines = Array.from({ length: 30 }, (_, day) => [
      line(day, { "integer[]": day < 10 ? "{1}" : cells["integer[]"] }),
      day === 20 ? line(day, { "double precision": "-0" }) : dateOf(day) + ",".repeat(Object.keys(cells).length),
    ]);
    const text = [["date", ...Object.keys(types)].join(), ...lines.flat()].join("\n");
    const [many, one] = [newStore(), newStore()];
    expect(await many.loadText(text, { types })).toMatchObject({ rows: 60, partitions: 30 });
    await one.loadText(text, { types, ...FLAT });
    expect(await many.csv()).toBe(await one.csv());
    expect(await many.csv()).toContain(",-0\n");
  });
});
