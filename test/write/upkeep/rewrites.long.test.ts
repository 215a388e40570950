import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { openStore } from "../../../src/index.js";
import { vacuum } from "../../../src/storage/vacuum.js";
import { Write } from "../../../src/storage/write.js";
import { daybook } from "../../cli/in-process.js";
import { scratchFolder } from "../../instance/scratch.js";
import { sqlStore, storeAt } from "../sql-store.js";

const scratch = scratchFolder();

const DAYS = `create table t (d date, n int) partition by range (d) with (sort_by = 'n');
  insert into t values ('2024-01-01', 9), ('2024-01-02', 8), ('2024-01-03', 7);
  insert into t values ('2024-01-01', 1), ('2024-01-02', 2)`;

let files = 0;
function file(text, extension = "csv") {
  const path = join(scratch.path, `input-${files++}.${extension}`);
  writeFileSync(path, text);
  return path;
}

const numbers = async ({ rows }) => (await rows("select n from t")).flat();
const encodings = async ({ log }) =>
  (await log.latest()).tables.get("t").partitions.map((p) => p.files.map((f) => `${f.format} ${f.codec}`).join());

/** Runs `other` just before each of the next writes commits, when its files are written. */
function beforeCommit(other, times = 1) {
  const { commit } = Write.prototype;
  let inside = false;
  const spy = vi.spyOn(Write.prototype, "commit").mockImplementation(async function (...args) {
    if (!inside && times-- > 0) {
      inside = true;
      await other();
      inside = false;
    }
    return commit.apply(this, args);
  });
  onTestFinished(() => spy.mockRestore());
}

describe("compact", () => {
  it("leaves one file a partition, with every row in its place, and then has nothing to do", async () => {
    const s = await sqlStore(scratch, DAYS);
    const [before, untouched] = [await s.rows("select _partition, _row, n from t"), (await s.paths("t")).at(-1)];
    const progress = [];
    const summary = await s.store.compact({ onProgress: (each) => progress.push(each) });
    expect(summary).toMatchObject({ partitions: 2, files: 4, version: 4 });
    expect(progress.at(-1)).toEqual({ phase: "compacting", done: 4, total: 4 });
    expect(await s.rows("select _partition, _row, n from t")).toEqual(before);
    expect(await s.paths("t")).toEqual([expect.any(String), expect.any(String), untouched]);
    expect(await s.store.compact({ codec: "snappy" })).toMatchObject({ partitions: 0, version: 4 });
  });

  it("keeps every type, shape and nanosecond through each format", async () => {
    const s = await sqlStore(
      scratch,
      `create table t (at timestamptz(9), m int[], f float8, i interval[], x numeric, j jsonb, b bytea, c time(9), u uuid)
         partition by range (at) with (timezone = 'Asia/Tokyo');
       insert into t values ('2024-01-01 14:59:59.999999999Z', '{1,2}', '-0', '{"1 mon -2 days 0.000001 s"}', 1.50,
         '{"a": [1]}', '\\x00ff', '23:59:59.999999999', '00000000-0000-0000-0000-000000000001');
       insert into t (at, m, f) values ('2024-01-01 01:00:00.000000001Z', '[0:1][2:3]={{1,2},{3,NULL}}', 0),
         ('2024-01-01 15:00Z', '{}', 'NaN');
       alter table t add later text`,
    );
    const all = () =>
      s.rows("select _partition, _row, at::text, m::text, f::text, i::text, x, j, b, c::text, u, later from t");
    const before = await all();
    for (const [storage, codec] of [
      ["arrow", "lz4"],
      ["arrow", "zstd"],
      ["parquet", "gzip"],
      ["parquet", "none"],
    ]) {
      await s.store.compact({ table: "t", storage, codec });
      expect(await encodings(s)).toEqual([`${storage} ${codec}`, `${storage} ${codec}`]);
      expect(await all()).toEqual(before);
    }
  });

  it("converts a range, and does not convert it back", async () => {
    const s = await sqlStore(scratch, `${DAYS}; create table plain as select 1 a`);
    await s.store.compact({ until: "2024-01-01", storage: "arrow", codec: "zstd" });
    await s.run("insert into t values ('2024-01-01', 0)");
    await s.store.compact();
    expect(await encodings(s)).toEqual(["arrow zstd", "parquet snappy", "parquet snappy"]);
  });

  it("keeps the loads that a partition knows, and reads a widened column", async () => {
    const s = await sqlStore(scratch);
    const first = file("d,n\n2024-01-01,1\n");
    for (const path of [first, file("d,n\n2024-01-01,2.5\n")]) await s.store.load("t", [path]);
    await s.store.compact();
    expect(await s.store.load("t", [first])).toMatchObject({ rows: 0 });
    expect(await numbers(s)).toEqual([1, 2.5]);
  });

  it("leaves no byte of a dropped column, even in a partition of one file", async () => {
    const s = await sqlStore(
      scratch,
      "create table t (n int, s text) with (codec = 'none'); insert into t values (1, 'Confidential'); alter table t drop s",
    );
    const holds = async () => readFileSync(join(s.root, (await s.paths("t"))[0])).includes("Confidential");
    expect(await holds()).toBe(true);
    await s.store.compact();
    expect(await holds()).toBe(false);
    expect(JSON.stringify((await s.log.latest()).tables.get("t"))).not.toContain("Confidential");
  });

  it("does not give damaged bytes a new checksum", async () => {
    const s = await sqlStore(
      scratch,
      "create table t (s text) with (codec = 'none'); insert into t values ('a'), ('middle'), ('z'); insert into t values ('b')",
    );
    const [[path], before] = [await s.paths("t"), s.onDisk()];
    const bytes = readFileSync(join(s.root, path));
    writeFileSync(join(s.root, path), bytes.fill("u", bytes.indexOf("middle") + 1, bytes.indexOf("middle") + 2));
    await expect(s.store.compact()).rejects.toMatchObject({ code: "XX001", message: expect.stringContaining(path) });
    expect(s.onDisk()).toEqual(before);
  });

  it.each([
    ["an append, which stays last", "insert into t values ('2024-01-01', 0)", [9, 1, 0, 8, 2, 7], 4],
    ["an UPDATE", "update t set n = 5 where n = 1", [9, 5, 8, 2, 7], 3],
    ["a DELETE", "delete from t where n in (9, 1, 2)", [8, 7], 2],
    ["a new column", "alter table t add x int default 1", [9, 1, 8, 2, 7], 3],
    ["a rename", "alter table t rename to u; alter table u rename to t", [9, 1, 8, 2, 7], 3],
  ])("does not undo %s", async (_, sql, expected, fileCount) => {
    const s = await sqlStore(scratch, DAYS);
    beforeCommit(() => s.run(sql));
    await s.store.compact();
    expect(await numbers(s)).toEqual(expected);
    expect(await s.paths("t")).toHaveLength(fileCount);
  });

  it("does not undo a replacing load, and is not undone by an UPDATE that it overtakes", async () => {
    const s = await sqlStore(scratch, DAYS);
    beforeCommit(() => s.store.compact());
    await s.run("update t set n = n + 1");
    expect(await s.paths("t")).toHaveLength(3);
    vi.restoreAllMocks();
    beforeCommit(() => s.store.load("t", [file("d,n\n2024-01-02,0\n")], { replace: true }));
    await s.store.compact({ codec: "zstd" });
    expect(await numbers(s)).toEqual([10, 2, 0, 8]);
    expect(await encodings(s)).toEqual(["parquet zstd", "parquet zstd", "parquet zstd"]);
  });

  it("does not lose a column that a restore brings back meanwhile", async () => {
    const s = await sqlStore(scratch, `${DAYS}; alter table t drop n`);
    beforeCommit(() => s.store.restore(3));
    await s.store.compact();
    expect(await numbers(s)).toEqual([9, 1, 8, 2, 7]);
  });

  it("gives up with 40001 on a partition that never rests, and compacts the others", async () => {
    const s = await sqlStore(scratch, DAYS);
    const other = await storeAt(s.root);
    await s.run("insert into t values ('2024-01-01', 0)");
    let flips = 0;
    const swap = async () => {
      const { partitions, id } = (await other.log.latest()).tables.get("t");
      const [first] = partitions[0].files;
      const move = { kind: "partition", tableId: id, date: "2024-01-01" };
      const changes = [
        { ...move, remove: [first.path] },
        { ...move, add: [first] },
      ];
      await other.log.commit(() => ({ operation: `turn ${flips++}`, changes }));
    };
    beforeCommit(swap, Infinity);
    await expect(s.store.compact()).rejects.toMatchObject({
      code: "40001",
      message: expect.stringContaining("2024-01-01"),
    });
    expect([flips, (await s.paths("t")).length]).toEqual([20, 5]);
  });

  it("leaves nothing behind when it is stopped", async () => {
    const s = await sqlStore(scratch, DAYS);
    const [before, controller] = [s.onDisk(), new AbortController()];
    beforeCommit(() => controller.abort());
    await expect(s.store.compact({ signal: controller.signal })).rejects.toMatchObject({ code: "57014" });
    expect(s.onDisk()).toEqual(before);
  });

  it("refuses what cannot be meant, before any work", async () => {
    const { store, log } = await sqlStore(scratch, `${DAYS}; create table p (a int); create view v as select 1`);
    for (const [options, code] of [
      [{ table: "tt" }, "42P01"],
      [{ table: "v" }, "42809"],
      [{ table: "p", since: "2024-01-01" }, "22023"],
      [{ since: "2024-02-30" }, "22008"],
      [{ since: "yesterday" }, "22007"],
      [{ since: "2024-01-02", until: "2024-01-01" }, "22023"],
      [{ storage: "arrow", codec: "snappy" }, "22023"],
      [{ codec: "brotli" }, "22023"],
      [{ tabel: "t" }, "22023"],
    ]) {
      await expect(store.compact(options)).rejects.toMatchObject({ code });
    }
    expect((await log.latest()).version).toBe(5);
  });
});

describe("drop-partitions", () => {
  it("removes a range with both ends, as one commit, and forgets its loads", async () => {
    const s = await sqlStore(scratch);
    const input = file("d,n\n2024-01-01,1\n2024-01-02,2\n2024-01-03,3\n2024-01-04,4\n");
    await s.store.load("t", [input]);
    const range = { since: "2024-01-02", until: "2024-01-03" };
    expect(await s.store.dropPartitions("T", range)).toEqual({
      table: "t",
      partitions: 2,
      rows: 2,
      version: 2,
      notes: [],
    });
    expect(await numbers(s)).toEqual([1, 4]);
    expect(await s.store.dropPartitions("t", range)).toMatchObject({ partitions: 0, version: 2 });
    expect(await s.store.load("t", [input])).toMatchObject({ rows: 2 });
  });

  it("says when a month reached past the range", async () => {
    const { store } = await sqlStore(
      scratch,
      "create table t (d date) partition by range (d) with (unit = month); insert into t values ('2024-02-20')",
    );
    expect((await store.dropPartitions("t", { until: "2024-02-10" })).notes).toEqual([
      "The partition of 2024-02-01 ran to 2024-02-29, and went whole.",
    ]);
  });

  it("needs a range, and a table with partitions", async () => {
    const { store, root } = await sqlStore(scratch, `${DAYS}; create table p (a int)`);
    await expect(store.dropPartitions("t", {})).rejects.toMatchObject({ code: "22023" });
    await expect(store.dropPartitions("p", { until: "2024-01-01" })).rejects.toMatchObject({ code: "22023" });
    expect(await daybook("drop-partitions", "t", "--store", root)).toMatchObject({ status: 2 });
  });

  it("cannot leave half of a load that had skipped a partition as already loaded", async () => {
    const s = await sqlStore(scratch);
    const input = file("d,n\n2024-01-01,1\n2024-01-02,2\n");
    await s.store.load("t", [input]);
    await s.store.dropPartitions("t", { since: "2024-01-02" });
    beforeCommit(() => s.store.dropPartitions("t", { since: "2024-01-01" }));
    await s.store.load("t", [input]);
    expect(await numbers(s)).toEqual([1, 2]);
  });
});

describe("restore", () => {
  const content = ({ tables, views }) => ({
    tables: Object.fromEntries([...tables].map(([name, table]) => [name, { ...table, nextColumnId: 0 }])),
    views: Object.fromEntries(views),
  });

  it("goes from any version to any other", async () => {
    const s = await sqlStore(scratch);
    await s.store.load("a", [file("d,n\n2024-01-01,1\n2024-01-02,2\n")]);
    await s.store.load("a", [file("d,n,x\n2024-01-01,1.5,y\n")], { addColumns: true });
    await s.store.compact();
    await s.run(`create table b as select 1 k; create view v as select k from b; alter table a rename to c;
      alter table b rename to a; alter table c rename to b; delete from b where n = 2; drop table a cascade`);
    const { version: last } = await s.log.latest();
    for (const version of [1, 8, 5, 2, 10, 4, 9, 3, 7, 1, 6, last]) {
      await s.store.restore(version);
      expect(content(await s.log.latest())).toEqual(content(await s.log.at(version)));
    }
    await s.store.restore(1);
    expect(await s.rows("select n, pg_typeof(n)::text from a where n < 1.2")).toEqual([
      [1, expect.stringMatching(/int/)],
    ]);
  });

  it("gives out no id or SERIAL number twice, even of a table that was dropped", async () => {
    const s = await sqlStore(
      scratch,
      `create table t (n serial); insert into t default values; insert into t default values;
       alter table t add secret text default 's'; drop table t; create table u (a int)`,
    );
    expect(await s.store.restore(2)).toEqual({
      ...{ version: 7, previous: 6 },
      notes: ["Brought back: table t.", "Removed, as made after version 2: table u."],
    });
    await s.run("insert into t default values; alter table t add other text; create table w (a int)");
    expect(await numbers(s)).toEqual([1, 3]);
    const { tables } = await s.log.latest();
    expect([tables.get("t").columns.map(({ id }) => id), tables.get("w").id]).toEqual([[1, 3], 3]);
  });

  it("is refused if the version or its files are gone", async () => {
    const s = await sqlStore(scratch, DAYS);
    const [path] = await s.paths("t");
    await s.store.compact();
    rmSync(join(s.root, path));
    await expect(s.store.restore(3)).rejects.toMatchObject({ code: "58P01", message: expect.stringContaining(path) });
    for (const version of [0, 5, 1.5]) await expect(s.store.restore(version)).rejects.toMatchObject({ code: "22023" });
    await vacuum(s.log, { olderThan: 0 });
    await expect(s.store.restore(3)).rejects.toMatchObject({ code: "22023", message: "version 3 is no longer kept" });
  });

  it("is refused if a vacuum passes its version at the last moment", async () => {
    const s = await sqlStore(scratch, `${DAYS}; truncate t`);
    const { attempt } = Write.prototype;
    const spy = vi.spyOn(Write.prototype, "attempt").mockImplementation(async function (...args) {
      // The vacuum has made its base, and is stopped with the data files still to delete.
      const controller = new AbortController();
      const settings = { olderThan: 0, signal: controller.signal, onProgress: () => controller.abort() };
      await expect(vacuum(s.log, settings)).rejects.toThrow();
      return attempt.apply(this, args);
    });
    onTestFinished(() => spy.mockRestore());
    await expect(s.store.restore(3)).rejects.toMatchObject({ code: "22023", message: "version 3 is no longer kept" });
    expect((await s.log.latest()).version).toBe(4);
  });

  it("does not show a dropped column to an instance unless the owner says so", async () => {
    const { root } = await sqlStore(scratch, "create table t as select 1 n, 'x' ssn; alter table t drop ssn");
    const open = async (grant) => {
      const instances = { a2: { public: true, tables: { t: grant } } };
      const store = await openStore({ config: file(JSON.stringify({ store: root, instances }), "yaml") });
      onTestFinished(() => store.close());
      return store;
    };
    const wide = await open({ columns: "all" });
    await expect(wide.restore(1)).rejects.toMatchObject({
      ...{ code: "55000", message: "restoring version 1 would show t.ssn to a2" },
    });
    for (const grant of [{ columns: "all", hide: ["ssn"] }, { columns: ["n"] }]) {
      const store = await open(grant);
      await store.restore(1);
      expect(await (await store.instance("a2").query("select * from t")).rows()).toEqual([{ n: 1 }]);
      await store.restore(2);
    }
    expect(await wide.restore(1, { reveal: true })).toMatchObject({ notes: ["Brought back: column t.ssn."] });
  });
});

it("the commands say what they did", async () => {
  const { root } = await sqlStore(scratch, DAYS);
  const said = async (...args) => (await daybook(...args, "--store", root)).stdout;
  expect(await said("compact", "t", "--since", "2024-01-02")).toMatch(
    /^compacted 2 files of [\d,]+ bytes into 1 file of [\d,]+ bytes \(version 4\)\n$/,
  );
  expect(await said("drop-partitions", "t", "--until", "2024-01-02")).toBe(
    "dropped 2 partitions of t, with 4 rows (version 5)\n",
  );
  expect(await said("compact")).toBe("nothing to compact (version 5)\n");
  expect(await said("restore", "3")).toBe("restored version 3 (version 6)\n");
  expect(await said("restore", "3")).toBe("the store is already as it was at version 3 (version 6)\n");
  expect(await daybook("restore", "last", "--store", root)).toMatchObject({ status: 2 });
});
