import { copyFileSync, cpSync, readFileSync, rmSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { openStore } from "../../src/index.js";
import { Log } from "../../src/storage/log.js";
import { goWithout } from "../../src/types/fast-paths.js";
import { scratchFolder } from "../instance/scratch.js";
import { storeAt } from "../write/sql-store.js";
import { readArrowFile } from "./read-arrow-file.js";
import { checkpointPath, commitPath, flipByte } from "./stores.js";

const scratch = scratchFolder();
const FIXTURE = new URL("../fixtures/format-1", import.meta.url);
const LONG_AGO = new Date("2024-02-01");

let copies = 0;
function copyOf(source) {
  const root = join(scratch.path, `copy-${copies++}`);
  cpSync(source, root, { recursive: true });
  return root;
}

const rowsOf = async (result) => (await (await result).rows()).map((row) => Object.values(row));
const failure = (promise) =>
  promise.then(
    (value) => expect.fail(`gave ${JSON.stringify(value)}`),
    (error) => error,
  );

/** For work that the log would spare the file, since it knows all there is to know of a single row. */
function withoutLog(work) {
  goWithout(["log"]);
  return work().finally(() => goWithout([]));
}

function flipAt(path, at) {
  const bytes = readFileSync(path);
  flipByte(path, bytes, at ?? bytes.length >> 1);
}

describe.each(["parquet", "arrow"])("a faulty %s file", (storage) => {
  const sound = join(scratch.path, storage);
  let files, large;

  beforeAll(async () => {
    const store = await openStore({ store: sound });
    await store.owner.query(
      `create table t (d date, n int primary key, s text) partition by range (d) with (storage = '${storage}', codec = 'none');
       insert into t values ('2024-01-01', 1, 'one'), ('2024-01-02', 2, 'two'), ('2024-01-03', 3, 'six');
       insert into t values ('2024-01-02', 4, 'ten');
       create table large (n int, s text) with (storage = '${storage}', codec = 'none');
       insert into large select g, md5(g::text) from generate_series(1, 10000) g`,
    );
    await store.close();
    const { tables } = await new Log(sound).latest();
    files = tables.get("t").partitions.map((partition) => partition.files[0]);
    [large] = tables.get("large").partitions[0].files;
  });

  async function opened(root) {
    const instances = { some: { public: true, tables: { t: { columns: "all", rows: "n < 100" } } } };
    const config = scratch.write(`config-${copies}.yaml`, JSON.stringify({ store: root, instances }));
    const store = await openStore({ config });
    onTestFinished(() => store.close());
    return store;
  }

  const reads = (instance) => ({
    query: () => rowsOf(instance.query("select * from t")),
    aggregate: () => rowsOf(instance.query("select max(upper(s)) from t where s < 'x'")),
    join: () => rowsOf(instance.query("select a.s from t a join t b on 10 / a.n = b.n")),
    partition: () => rowsOf(instance.partition("t", "2024-01-02")),
    fetch: async () => (await instance.cursor("t")).fetch(10),
    locate: async () => (await instance.cursor("t")).locate({ s: "two" }),
    ordered: async () => (await instance.cursor("t", { orderBy: "s" })).fetch(1),
    segments: () => rowsOf(instance.segments("t", { changeOf: ["s"] })),
  });

  it.each([
    ["missing", "58P01", (path) => rmSync(path)],
    ["cut short", "XX001", (path) => truncateSync(path, files[1].bytes - 9)],
    ["swapped", "XX001", (path, root) => copyFileSync(join(root, files[0].path), path)],
    ["flipped", "XX001", (path) => flipAt(path, readFileSync(path).indexOf("two"))],
  ])("that is %s fails all that needs it, and nothing else", async (_, code, damage) => {
    const root = copyOf(sound);
    const { path } = files[1];
    damage(join(root, path), root);
    const store = await opened(root);
    const { owner } = store;
    const work = {
      ...reads(owner),
      update: () => owner.query("update t set s = 'x' where n = 2"),
      delete: () => owner.query("delete from t where s = 'two'"),
      copy: () => owner.query("create table u as select * from t"),
      unique: () => withoutLog(() => owner.query("insert into t values ('2024-01-02', 2, 'again')")),
      compact: () => store.compact({ table: "t" }),
      export: () => store.export("t", `${root}-export`),
    };
    for (const [name, run] of Object.entries(work)) {
      expect(await failure(run()), name).toMatchObject({ code, message: expect.stringContaining(path) });
    }
    expect(await store.history({ limit: 1 })).toMatchObject([{ version: 5 }]);

    const some = store.instance("some");
    for (const [name, run] of Object.entries(reads(some))) {
      const { message, cause, ...rest } = await failure(run());
      expect([rest.code, message, cause], name).toEqual([code, "the store could not answer this query", undefined]);
      expect(JSON.stringify(rest), name).not.toContain("2024");
    }
    for (const instance of [owner, some]) {
      expect(await rowsOf(instance.query("select s from t where d <> '2024-01-02'"))).toEqual([["one"], ["six"]]);
      expect(await rowsOf(instance.query("select s from t limit 1"))).toEqual([["one"]]);
      expect(await (await instance.cursor("t")).locate({ s: "one" })).toMatchObject({ row: { n: 1 } });
    }

    copyFileSync(join(sound, path), join(root, path));
    expect(await rowsOf(owner.query("select s from t"))).toEqual([["one"], ["two"], ["ten"], ["six"]]);
  });

  it("is found wherever the bit is, also after the file was read", async () => {
    const { root, rows } = await storeAt(copyOf(sound));
    const path = join(root, files[1].path);
    const bytes = readFileSync(path);
    const query = () => rows("select n, s from t where d = '2024-01-02' and random() < 2");
    const before = await query();
    for (let at = 0; at < bytes.length; at += Math.ceil(bytes.length / 60)) {
      flipByte(path, bytes, at);
      utimesSync(path, at, at);
      expect(await failure(query()), `byte ${at}`).toMatchObject({ code: "XX001" });
    }
    writeFileSync(path, bytes);
    expect(await query()).toEqual(before);
  });

  it("that is large fails only the queries that read the damaged column", async () => {
    const { root, rows } = await storeAt(copyOf(sound));
    const [offset, length] = large.parts.columns[2].spans.at(-1);
    flipAt(join(root, large.path), offset + (length >> 1));
    expect(await rows("select sum(n)::int from large")).toEqual([[50005000]]);
    for (const sql of ["select max(s) from large", "select n from large where s = '8'", "update large set n = 0"]) {
      expect(await failure(rows(sql)), sql).toMatchObject({ message: `the data file ${large.path} is damaged` });
    }
    flipAt(join(root, large.path), large.bytes - 20);
    expect(await failure(rows("select max(-n) from large"))).toMatchObject({ code: "XX001" });
  });

  it("leaves nothing of its damage in memory once a backup with the same times is put back", async () => {
    const { root, rows } = await storeAt(copyOf(sound));
    const put = (change) => {
      for (const { path } of files) {
        writeFileSync(join(root, path), change(readFileSync(join(sound, path), "latin1")), "latin1");
        utimesSync(join(root, path), LONG_AGO, LONG_AGO);
      }
    };
    // The words are in Parquet's footers too, as the bounds by which the engine skips rows.
    put((text) => text.replaceAll("two", "awo").replaceAll("six", "aix"));
    const count = (word) => withoutLog(() => rows(`select count(*)::int from t where s = '${word}'`));
    expect(await failure(count("two"))).toMatchObject({ code: "XX001" });
    put((text) => text);
    expect([await count("two"), await count("six")]).toEqual([[[1]], [[1]]]);
  });
});

it("reads or refuses an Arrow file at once, whichever length in it has become huge", async () => {
  const path = join(copyOf(FIXTURE), "old_arrow/all/19c78cb57c247f4c489f-1.arrow");
  const bytes = readFileSync(path);
  const messages = new Set();
  for (let at = 3; at < bytes.length; at += 4) {
    writeFileSync(path, bytes.with(at, bytes[at] ^ 0x40));
    try {
      for await (const batch of readArrowFile(path, [1])) void batch;
    } catch (error) {
      expect(error.code).toBe("XX001");
      messages.add(error.message);
    }
  }
  expect(messages).toContain(`the data file ${path} is damaged: its metadata lists more than it can hold`);
});

describe("a faulty log", () => {
  const names = ({ rows }) => rows("select name from large");

  it.each([
    ["flipped", (path) => flipAt(path)],
    ["empty", (path) => truncateSync(path, 0)],
    ["missing", (path) => rmSync(path)],
  ])("passes over a checkpoint that is %s", async (_, damage) => {
    const root = copyOf(FIXTURE);
    damage(checkpointPath(root, 32));
    expect(await names(await storeAt(root))).toEqual([["second"], ["third"]]);
  });

  describe.each([
    ["flipped", (path) => flipAt(path)],
    ["empty", (path) => truncateSync(path, 0)],
    ["missing", (path) => rmSync(path)],
    ["swapped", (path, root) => copyFileSync(commitPath(root, 3), path)],
  ])("with a commit that is %s", (_, damage) => {
    it.each([32, 34, 37])("refuses reads and writes, naming commit %i", async (version) => {
      const root = copyOf(FIXTURE);
      await storeAt(root, "drop view large");
      damage(commitPath(root, version), root);
      const s = await storeAt(root);
      const before = s.onDisk();
      const named = { code: "XX001", message: expect.stringContaining(`0${version}.json`) };
      expect(await failure(s.rows("select * from codecs"))).toMatchObject(named);
      expect(await failure(s.run("create table fresh (n int)"))).toMatchObject(named);
      expect(await failure(s.store.vacuum({ olderThan: "0" }))).toMatchObject(named);
      expect(s.onDisk()).toEqual(before);
    });
  });

  it("does not take a trimmed log whose base is damaged for an empty one", async () => {
    const root = copyOf(FIXTURE);
    await (await storeAt(root)).store.vacuum({ olderThan: "0" });
    flipAt(checkpointPath(root, 36, ".base"));
    expect(await failure(names(await storeAt(root)))).toMatchObject({ code: "XX001" });
    rmSync(checkpointPath(root, 36, ".base"));
    expect(await failure(names(await storeAt(root)))).toMatchObject({ code: "XX001" });
  });

  it("refuses a newer format, also in a store that is open", async () => {
    const root = copyOf(FIXTURE);
    const open = await storeAt(root, "select * from large");
    writeFileSync(commitPath(root, 37), '{"format":2,"anything":"else"}\n');
    const refusal = { code: "55000", message: "the store has format 2, and this Daybook reads up to format 1" };
    for (const s of [open, await storeAt(root)]) {
      expect(await failure(names(s))).toMatchObject(refusal);
      expect(await failure(s.run("create table fresh (n int)"))).toMatchObject(refusal);
      expect(await failure(s.store.verify())).toMatchObject(refusal);
    }
  });
});
