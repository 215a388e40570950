import { describe, expect, it } from "vitest";
import { scratchFolder } from "../instance/scratch.js";
import { sqlStore, storeAt } from "../write/sql-store.js";

const scratch = scratchFolder();
let files = 0;
const csv = (text) => scratch.write(`in-${files++}.csv`, text);

describe("a load into a table made by SQL", () => {
  it("gives defaults to the columns that a file lacks, and not to its empty cells", async () => {
    const { store, rows, run } = await sqlStore(
      scratch,
      `create table t (id serial, d date default '2024-03-01', n int, s text default upper('x'), v int[] default '[0:0]={1}')
       partition by range (d)`,
    );
    const inputs = [
      csv("d,n\n2024-01-02,1\n2024-01-01,2\n"),
      csv("id,d,n,s,v\n50,2024-01-01,3,,{2}\n"),
      csv("n\n4\n5\n"),
    ];
    const summary = await store.load("t", inputs);
    expect(summary).toMatchObject({ rows: 5, partitions: 3, version: 2 });
    expect(summary.notes).toContain("Column s is not in 2 of the files, and takes its default for those rows.");
    expect((await store.load("t", inputs)).rows).toBe(0);
    await run("insert into t (n) values (6)");
    expect(await rows("select id, d, n, s, v::text from t")).toEqual([
      [2, "2024-01-01", 2, "X", "[0:0]={1}"],
      [50, "2024-01-01", 3, null, "{2}"],
      [1, "2024-01-02", 1, "X", "[0:0]={1}"],
      [3, "2024-03-01", 4, "X", "[0:0]={1}"],
      [4, "2024-03-01", 5, "X", "[0:0]={1}"],
      [5, "2024-03-01", 6, "X", "[0:0]={1}"],
    ]);
  });

  it("numbers many rows in the file's order", async () => {
    const { store, rows } = await sqlStore(
      scratch,
      "create table t (id serial, n int, r uuid default gen_random_uuid())",
    );
    await store.load("t", [csv(`n\n${Array.from({ length: 150_000 }, (_, i) => i + 1).join("\n")}\n`)]);
    expect(await rows("select bool_and(id = n and n = _row), count(distinct r) from t")).toEqual([[true, 150_000]]);
  });

  it.each(["parquet", "arrow"])("is refused whole if it breaks a constraint, on %s", async (storage) => {
    const { store, rows, onDisk } = await sqlStore(
      scratch,
      `create table t (d date, k text primary key, n int not null check (n > 0)) partition by range (d) with (storage = ${storage});
       insert into t values ('2024-01-01', 'a', 1)`,
    );
    const before = onDisk();
    for (const [line, code, hint] of [
      ["2024-01-03,c,", "23502", "(2024-01-03, c, null)"],
      ["2024-01-03,c,0", "23514", "(2024-01-03, c, 0)"],
      ["2024-01-03,a,1", "23505", "(k)=(a)"],
      ["2024-01-03,b,1", "23505", "(k)=(b)"],
    ]) {
      const loading = store.load("t", [csv(`d,k,n\n2024-01-02,b,1\n${line}\n`)]);
      await expect(loading).rejects.toMatchObject({ code, hint: expect.stringContaining(hint) });
      expect(onDisk()).toEqual(before);
    }
    await store.load("t", [csv("d,k,n\n2024-01-01,a,2\n")], { replace: true });
    expect(await rows("select k, n from t")).toEqual([["a", 2]]);
  });

  it("is held to the constraints on a dry run too, which writes nothing", async () => {
    const { store, rows } = await sqlStore(scratch, "create table t (k int unique, n int not null check (n > 0))");
    const dry = (lines) => store.load("t", [csv(`k,n\n1,1\n${lines}`)], { dryRun: true });
    await expect(dry("2,\n")).rejects.toMatchObject({ code: "23502" });
    await expect(dry("2,0\n")).rejects.toMatchObject({ code: "23514" });
    await expect(dry("1,2\n")).rejects.toMatchObject({ code: "23505" });
    expect(await dry("2,2\n")).toMatchObject({ rows: 2, notes: [expect.stringContaining("among the new rows")] });
    expect(await rows("select k from t")).toEqual([]);
  });

  it("keeps keys and SERIAL numbers apart when it races", async () => {
    const { store, rows, root } = await sqlStore(scratch, "create table t (id serial, k int unique)");
    const other = await storeAt(root);
    const outcomes = await Promise.allSettled([
      store.load("t", [csv("k\n1\n2\n")]),
      other.store.load("t", [csv("k\n2\n3\n")]),
      other.run("insert into t (k) values (4)"),
    ]);
    expect(outcomes.flatMap(({ reason }) => reason?.code ?? [])).toEqual(["23505"]);
    expect((await rows("select id from t")).flat()).toEqual([1, 2, 3]);
  });
});
