import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Readable } from "node:stream";
import { describe, expect, it } from "vitest";
import { Log } from "../../src/storage/log.js";
import { load } from "../../src/load/index.js";
import { writeBatches } from "../../src/write/write-partitions.js";
import { failure, FLAT, loading } from "./loading.js";

const { newStore, file, copy, bench } = loading();
const TWO_DAYS = "date,sym,n\n2024-01-02,b,1\n2024-01-01,b,2\n2024-01-02,a,3\n2024-01-02,b,4\n";
const dataFiles = (store) =>
  readdirSync(store.log.root, { recursive: true }).filter((path) => /\.(parquet|arrow)$/.test(path));

describe("partitioning", () => {
  it("follows the first date column and keeps the input's order", async () => {
    const store = newStore();
    expect(await store.loadText(TWO_DAYS)).toEqual({
      ...{ table: "t", rows: 4, partitions: 2, version: 1 },
      notes: ["Partitioned by date, the first date or timestamp column."],
    });
    expect(await store.csv()).toBe("date,sym,n\n2024-01-01,b,2\n2024-01-02,b,1\n2024-01-02,a,3\n2024-01-02,b,4\n");
  });

  it.each([
    ["two days taken in turn", "i % 2", "parquet"],
    ["a few hundred days in order", "i // 1300", "parquet"],
    ["a few hundred days taken in turn", "i % 200", "parquet"],
    ["two days taken in turn", "i % 2", "arrow"],
  ])(
    "keeps the order of many rows in %s (%s, %s)",
    async (_, day, storage) => {
      const store = newStore();
      const rows = `SELECT DATE '2024-01-01' + (${day})::INT AS date, i FROM range(260000) AS t(i)`;
      await store.load(await copy(rows), { storage });
      const [{ text }] = await (
        await bench
      ).rows(`SELECT string_agg(date || ',' || i, e'\\n' ORDER BY date, i) AS text FROM (${rows})`);
      expect((await store.csv()) === `date,i\n${text}\n`).toBe(true);
    },
    60_000,
  );

  it("sorts each partition stably by --sort-by, in later loads too", async () => {
    const store = newStore();
    await store.loadText(TWO_DAYS, { sortBy: ["SYM"] });
    await store.loadText("date,sym,n\n2024-01-03,,5\n2024-01-03,z,6\n2024-01-03,Z,7\n");
    expect((await store.csv()).match(/\d$/gm).join("")).toBe("2314765");
  });

  it("takes a zoned timestamp's day in the table's zone, on a day of 23 hours too", async () => {
    const store = newStore();
    const times = ["30T22:59:59.999999999", "30T23:00:00", "31T21:59:59", "31T22:00:00"];
    await store.loadText(`ts\n${times.map((time) => `2024-03-${time}Z\n`).join("")}`, { timezone: "europe/vienna" });
    expect(await store.days()).toEqual({ "2024-03-30": 1, "2024-03-31": 2, "2024-04-01": 1 });
  });

  it.each([
    ["month", { "2023-12-01": 1, "2024-01-01": 1, "2024-02-01": 1 }],
    ["year", { "2023-01-01": 1, "2024-01-01": 2 }],
  ])("can be by %s, of a named column", async (unit, days) => {
    const store = newStore();
    await store.loadText("a,b\n2000-01-01,2023-12-31\n,2024-01-31\n,2024-02-01\n", { unit, partitionBy: "B" });
    expect(await store.days()).toEqual(days);
  });

  it("can take the date from an option or from each file's name", async () => {
    const store = newStore();
    await store.load([file("n\n1\n", "t[1]*20240102.csv"), file("n\n1\n", "2024.01.01/t.csv")], { date: "from-name" });
    await store.loadText("n\n1\n", { date: "2024-01-03" });
    expect(await store.csv()).toBe("date,n\n2024-01-01,1\n2024-01-02,1\n2024-01-03,1\n");
  });

  it.each([
    ["n\n1\n", {}, "22023", /no date or timestamp column/],
    ["n\n1\n", { partitionBy: "n" }, "22007", /line 2, column n: "1"/],
    ["n\n1\n", { partitionBy: "n", types: { n: "int" } }, "42804", /cannot partition by n/],
    ["n\n1\n", { date: "from-name" }, "22007", /holds no date/],
    ["n\n1\n", { date: "2024-02-30" }, "08P01", /date/],
    ["n\n1\n", { noPartition: true, sortBy: ["m"] }, "42703", /"m"/],
    ["n\n1\n", { noPartition: true, types: { m: "int" } }, "42703", /"m"/],
    ["n\n1\n", { noPartition: true, storage: "arrow", codec: "gzip" }, "22023", /gzip/],
    ["n\n1\n", { noPartition: true, input: "parquet" }, "22P04", /is not parquet/],
    ["n\n1\n", { dryrun: true }, "08P01", /dryrun/],
    [TWO_DAYS, { timezone: "+02:00" }, "22023", /not known/],
    ["d,n\n2024-01-01,1\n,2\n", {}, "23502", /line 3, column d: the cell is empty/],
    ["d\n2024-01-01\ninfinity\n", {}, "22008", /line 3, column d/],
    ["d,e\n2024-01-01,2024-01-01\nn/a,2024-01-01\n", {}, "22007", /line 3, column d: "n\/a"/],
  ])("refuses %j with %j", async (text, options, code, message) => {
    const store = newStore();
    expect(await failure(store.loadText(text, options))).toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
    expect(existsSync(store.log.root)).toBe(false);
  });
});

describe("several inputs", () => {
  it("make one commit, from folders and standard input, whatever their formats", async () => {
    const store = newStore();
    const folder = dirname(file("n\n2\n", "part-2"));
    writeFileSync(join(folder, "part-10"), '{"N": 10.5, "s": "x"}\n');
    writeFileSync(join(folder, "_SUCCESS"), "");
    const stdin = Readable.from([Buffer.from("n\n1\n")]);
    const summary = await store.load(["-", folder, await copy("SELECT 11 AS n")], { ...FLAT, stdin });
    expect(summary).toMatchObject({ rows: 4, version: 1 });
    expect(await store.csv()).toBe("n,s\n1,\n2,\n10.5,x\n11,\n");
  });

  it("take columns from a Hive tree's folder names", async () => {
    const store = newStore();
    await store.load(dirname(dirname(file("n\n1\n", "region=far%20north/part.csv"))), FLAT);
    expect(await store.csv()).toBe("n,region\n1,far north\n");
  });
});

describe("a later load", () => {
  it("matches columns by name, and may use another storage", async () => {
    const store = newStore();
    await store.loadText("date,sym,n\n2024-01-02,a,1\n");
    const { notes } = await store.loadText("N,Date\n2,2024-01-02\n3,2024-01-01\n", { storage: "arrow", codec: "zstd" });
    expect(await store.csv()).toBe("date,sym,n\n2024-01-01,,3\n2024-01-02,a,1\n2024-01-02,,2\n");
    expect(notes).toEqual([expect.stringMatching(/^Column sym is not in/)]);
    expect((await store.table()).partitions[1].files.map(({ format }) => format)).toEqual(["parquet", "arrow"]);
  });

  it("adds nothing for the same content, unless told to", async () => {
    const store = newStore();
    expect((await store.load([file(TWO_DAYS), file(TWO_DAYS)])).rows).toBe(4);
    expect(await store.loadText(TWO_DAYS)).toMatchObject({
      rows: 0,
      version: 1,
      notes: [expect.stringMatching(/already loaded/)],
    });
    expect(await store.loadText(TWO_DAYS, { again: true })).toMatchObject({ rows: 4, version: 2 });
  });

  it("replaces only the partitions that it touches, which forget their loads", async () => {
    const store = newStore();
    await store.loadText(TWO_DAYS);
    await store.loadText("date,sym,n\n2024-01-02,c,9\n", { replace: true });
    expect(await store.csv()).toBe("date,sym,n\n2024-01-01,b,2\n2024-01-02,c,9\n");
    expect(await store.loadText(TWO_DAYS)).toMatchObject({ rows: 3, partitions: 1 });
  });

  it("is refused, and changes nothing, where it does not fit the table", async () => {
    const store = newStore();
    await store.loadText(TWO_DAYS);
    const row = "date,n\n2024-01-05,1\n";
    for (const [text, options, code] of [
      ["date,syn\n2024-01-05,a\n", {}, "42703"],
      ["n\n1\n", {}, "23502"],
      ["date,n\n2024-01-05,1e999\n", {}, "22003"],
      ["date,n\n2024-01-05,007\n", {}, "22P02"],
      [row, FLAT, "22023"],
      [row, { unit: "month" }, "22023"],
      [row, { partitionBy: "n" }, "22023"],
      [row, { timezone: "Asia/Tokyo" }, "22023"],
      [row, { sortBy: ["n"] }, "22023"],
      [row, { types: { n: "text" } }, "22023"],
    ]) {
      expect((await failure(store.loadText(text, options))).code, JSON.stringify([text, options])).toBe(code);
    }
    expect([(await store.log.latest()).version, dataFiles(store).length]).toEqual([1, 2]);
  });
});

describe("a load", () => {
  it("reports its progress to the end", async () => {
    const seen = [];
    await newStore().loadText(TWO_DAYS, { onProgress: (progress) => seen.push(progress) });
    expect(seen).toContainEqual({ phase: "reading", done: TWO_DAYS.length, total: TWO_DAYS.length });
    expect(seen.at(-1)).toEqual({ phase: "writing", done: 4, total: 4 });
  });

  it.each(["reading", "writing"])("that is stopped while %s leaves no store", async (when) => {
    const store = newStore();
    const stopper = new AbortController();
    const onProgress = ({ phase, done }) => phase === when && (done > 0 || when === "reading") && stopper.abort();
    expect((await failure(store.loadText(TWO_DAYS, { signal: stopper.signal, onProgress }))).code).toBe("57014");
    expect(existsSync(store.log.root)).toBe(false);
  });

  it("that races others to a new table loses no row and repeats none", async () => {
    const store = newStore();
    const texts = ["date,a,b\n2024-01-01,1,2\n", "b,date,a\n4,2024-01-01,3\n", "date,a,b\n2024-01-01,1,2\n"];
    await Promise.all(texts.map((text) => load(new Log(store.log.root), "t", [file(text)])));
    const rows = (await store.bytes("ndjson"))
      .toString()
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(rows.map(({ a, b }) => [a, b]).sort()).toEqual([
      [1, 2],
      [3, 4],
    ]);
    expect(dataFiles(store)).toHaveLength(2);
  });
});

describe("data files", () => {
  it("have field ids, and a shape sibling only where a value needs one", async () => {
    const store = newStore();
    await store.loadText("d,a\n2024-01-01,{1}\n2024-01-02,{{1}}\n2024-01-03,{{2}}\n2024-01-04,{}\n");
    const fields = [];
    for (const { files } of (await store.table()).partitions) {
      const schema = `parquet_schema('${join(store.log.root, files[0].path)}')`;
      const rows = await (
        await bench
      ).rows(`SELECT name || ':' || field_id AS field FROM ${schema} WHERE field_id > 0`);
      fields.push([rows.map(({ field }) => field).join(), files[0].columns[2].shaped]);
    }
    const [plain, shaped] = [
      ["d:1,a:2", undefined],
      ["d:1,a:2,a__shape:1000000002", true],
    ];
    expect(fields).toEqual([plain, shaped, shaped, plain]);
  });

  it("have short bounds that still hold for long text", async () => {
    const store = newStore();
    await store.loadText(`s\n${"a".repeat(500)}\n${"😀".repeat(500)}\n`, FLAT);
    const [{ columns }] = (await store.table()).partitions[0].files;
    expect(columns[1]).toEqual({ nulls: 0, min: "a".repeat(64), max: `${"😀".repeat(63)}😁` });
  });

  it("can be written from batches", async () => {
    const store = newStore();
    await store.loadText(TWO_DAYS);
    const table = await store.table();
    const columns = table.columns.map(({ name, type }) => ({ name, type, values: name }));
    const select = "SELECT DATE '2024-02-01' + (i % 2)::INT AS date, 'x' AS sym, i AS n FROM range(5) AS t(i)";
    const batches = (await bench).stream(select, columns);
    const written = await store.log.write(async (write) => writeBatches(write, await bench, table, batches));
    expect(written.map(({ date, file }) => [date, file.rows, file.columns[3]])).toEqual([
      ["2024-02-01", 3, { nulls: 0, min: "0", max: "4" }],
      ["2024-02-02", 2, { nulls: 0, min: "1", max: "3" }],
    ]);
  });
});
