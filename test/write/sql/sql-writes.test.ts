import { existsSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { scannedFiles } from "../../engine/scanned-files.js";
import { scratchFolder } from "../../instance/scratch.js";
import { sqlStore, storeAt } from "../sql-store.js";

const scratch = scratchFolder();

const THREE_DAYS = `create table t (d date, n int primary key check (n > 0)) partition by range (d);
  insert into t values ('2024-01-01', 1), ('2024-01-02', 2), ('2024-01-03', 3);
  insert into t values ('2024-01-02', 4), ('2024-01-02', 5);
  insert into t values ('2024-01-02', 6)`;

describe("a writing statement", () => {
  it("creates the store, and says what it did", async () => {
    const { run } = await sqlStore(scratch);
    expect(await run("create table t (a int[])")).toMatchObject({ command: "CREATE TABLE", rowCount: 0, version: 1 });
    const inserted = await run("insert into t values ($1), ($2)", [[1, 2], null]);
    expect(inserted).toMatchObject({ command: "INSERT", rowCount: 2, version: 2, columns: [] });
    expect(await inserted.rows()).toEqual([]);
    expect(await run("update t set a = null where false")).toMatchObject({ rowCount: 0, version: 2 });
    expect(await run("delete from t")).toMatchObject({ command: "DELETE", rowCount: 2, version: 3 });
    expect(await run("select 1")).toMatchObject({ command: undefined, version: undefined });
  });

  it("creates the store even if it has nothing to change, but not if it fails", async () => {
    const { run, rows, root } = await sqlStore(scratch);
    await expect(run("create table t as select 1 / n from generate_series(0, 1) n")).rejects.toMatchObject({
      code: "22012",
    });
    expect(existsSync(root)).toBe(false);
    expect(await rows("drop table if exists t; select 1")).toEqual([[1]]);
  });

  it("leaves no file behind when it fails, and no scratch file when it does not", async () => {
    const { run, onDisk, paths } = await sqlStore(scratch, THREE_DAYS);
    const before = onDisk();
    for (const [sql, code] of [
      ["insert into t values ('2024-02-01', 7), ('2024-02-02', 1)", "23505"],
      ["insert into t values ('2024-02-01', 7), (null, 8)", "23514"],
      ["update t set d = d + 40, n = n - 1", "23514"],
      ["update t set n = 1 where n = 6", "23505"],
      ["alter table t add x int default 1 unique", "23505"],
    ]) {
      await expect(run(sql)).rejects.toMatchObject({ code });
      expect(onDisk()).toEqual(before);
    }
    await run("update t set n = 7 where n = 1");
    const added = onDisk().filter((path) => !before.includes(path) && !path.startsWith("_log"));
    expect(added).toEqual((await paths("t")).slice(0, 1));
  });

  it("stops when it is cancelled or the store closes, and changes nothing", async () => {
    const { run, onDisk, store } = await sqlStore(scratch, "create table t (n bigint)");
    const before = onDisk();
    const endless = "insert into t select generate_series(1, 100000000000)";
    await expect(run(endless, [], { signal: AbortSignal.timeout(100) })).rejects.toMatchObject({ code: "57014" });
    const running = expect(run(endless)).rejects.toMatchObject({ code: "57P01" });
    await store.close();
    await running;
    expect(onDisk()).toEqual(before);
  });

  it("returns the very values that it stored, in the order given", async () => {
    const { rows } = await sqlStore(
      scratch,
      "create table t (d date, n serial, r float8 default random()) partition by range (d)",
    );
    const returned = await rows(
      "insert into t select date '2024-01-01' + i % 3 from generate_series(1, 9000) i returning n, r",
    );
    expect(returned).toEqual(await rows("select n, r from t order by n"));
    const updated = await rows("update t set r = random() where random() < 0.5 returning n, r");
    const expected = new Map([...returned, ...updated]);
    expect(await rows("select n, r from t order by n")).toEqual([...expected]);
  });

  it("places an error by characters, in a later statement too", async () => {
    const { run } = await sqlStore(scratch);
    const sql = "create table é (a int check (a > 0 and 'é' <> '')); insert into é (b) values (1)";
    await expect(run(sql)).rejects.toMatchObject({ code: "42703", position: sql.indexOf("b)") + 1 });
  });

  it("grows an array far past its end, up to the limit", async () => {
    const { run, rows } = await sqlStore(scratch, "create table t (v int[])");
    await run("insert into t (v[0], v[300000]) values (1, 2)");
    expect(await rows("select array_dims(v), v[0], v[1], v[300000] from t")).toEqual([["[0:300000]", 1, null, 2]]);
    await expect(run("update t set v[100000000] = 1")).rejects.toMatchObject({ code: "54000" });
  });

  it("refuses what it does not support by name", async () => {
    const { run } = await sqlStore(scratch, "create table t (a int, v int[]); create view v as select * from t");
    for (const [sql, construct] of [
      ["create temp table u (a int)", "TEMPORARY"],
      ["create table u (a int references t)", "FOREIGN KEY"],
      ["create table u (a int generated always as identity)", "IDENTITY"],
      ["create table u (a int unique deferrable)", "DEFERRABLE"],
      ["create table u (a int, unique nulls not distinct (a))", "NULLS NOT DISTINCT"],
      ["create table u (like t)", "LIKE"],
      ["create table u (a int) partition by hash (a)", "PARTITION BY HASH"],
      ["create table u (a int) partition by range (a)", "integer"],
      ["create table u partition of t default", "PARTITION OF"],
      ["create table u (a int) with (fillfactor = 70)", "fillfactor"],
      ["create materialized view u as select 1", "MATERIALIZED VIEW"],
      ["create view u as select * from t with check option", "CHECK OPTION"],
      ["create recursive view u (n) as select 1", "RECURSIVE"],
      ["create index on t using hash (a)", "hash"],
      ["create index on t (v)", "btree"],
      ["create index on t using gin (v) where a > 0", "partial"],
      ["alter table t alter a type bigint", "TYPE"],
      ["alter table t add check (a > 0) not valid", "NOT VALID"],
      ["insert into v values (1)", "view"],
      ["merge into t using v on true when matched then delete", "MERGE"],
      ["drop schema public", "DROP SCHEMA"],
    ]) {
      await expect(run(sql), sql).rejects.toMatchObject({ code: "0A000", message: expect.stringContaining(construct) });
    }
    for (const sql of [
      "create function f() returns int return 1",
      "create aggregate g (int[]) (sfunc = array_cat, stype = int[])",
    ]) {
      await expect(run(sql)).rejects.toMatchObject({ code: "0A000", hint: expect.stringContaining("array_agg_mult") });
    }
  });
});

describe("a table's options", () => {
  it("choose its partitions, storage and order", async () => {
    const { rows, paths, run, log } = await sqlStore(
      scratch,
      `create table t (ts timestamptz, k text, v int[]) partition by range (ts)
         with (unit = month, timezone = 'Asia/Tokyo', storage = 'arrow', sort_by = 'k');
       insert into t values ('2024-01-31 15:00Z', 'c'), ('2024-02-10', 'b'), ('2024-01-31 14:59Z', 'z');
       insert into t values ('2024-02-11', 'a');
       update t set k = upper(k); create index on t using gin (v gin__int_ops)`,
    );
    expect(await rows("select _partition, k from t")).toEqual([
      ["2024-01-01", "Z"],
      ["2024-02-01", "B"],
      ["2024-02-01", "C"],
      ["2024-02-01", "A"],
    ]);
    expect(await paths("t")).toEqual([expect.stringMatching(/\.arrow$/), expect.stringMatching(/\.arrow$/)]);
    expect((await log.latest()).tables.get("t").indexes).toEqual([{ name: "t_v_idx", method: "gin", columnId: 3 }]);
    await expect(run("alter table t drop ts")).rejects.toMatchObject({ code: "42P16" });
    for (const options of ["unit = 'day'", "storage = 'csv'", "storage = 'arrow', codec = 'snappy'", "storage"]) {
      await expect(run(`create table u (a int) with (${options})`)).rejects.toMatchObject({ code: "22023" });
    }
  });
});

describe("UPDATE and DELETE", () => {
  it("read only the partitions named, and rewrite only the files that hold a changed row", async () => {
    const { run, paths, rows } = await sqlStore(scratch, THREE_DAYS);
    const before = await paths("t");
    const read = await scannedFiles(() => run("delete from t where d = '2024-01-02' and n = 4"));
    expect(read.filter((path) => /01-0[13]/.test(path))).toEqual([]);
    const after = await paths("t");
    expect(after.map((path, i) => path === before[i])).toEqual([true, true, false, true, true]);
    expect((await rows("select n from t")).flat()).toEqual([1, 2, 5, 6, 3]);
  });

  it.each(["parquet", "arrow"])(
    "keep stored order on %s, and put a moved row last in its new partition",
    async (storage) => {
      const { run, rows } = await sqlStore(
        scratch,
        `create table t (d date, id int, v int) partition by range (d) with (storage = ${storage})`,
      );
      const step = fc.record({
        kind: fc.constantFrom("insert", "insert", "update", "move", "delete"),
        every: fc.integer({ min: 2, max: 7 }),
        day: fc.integer({ min: 1, max: 3 }),
      });
      let model = [];
      let id = 0;
      for (const { kind, every, day } of fc.sample(step, { seed: 3, numRuns: 24 })) {
        const hit = (row) => row.id % every === 1;
        const where = `where id % ${every} = 1`;
        if (kind === "insert") {
          const added = Array.from({ length: every }, (_, i) => ({ day: 1 + ((day + i) % 3), id: id++, v: 0 }));
          await run(`insert into t values ${added.map((row) => `('2024-01-0${row.day}', ${row.id}, 0)`).join()}`);
          model.push(...added);
        } else {
          const sql = {
            update: "update t set v = v + 1",
            move: `update t set d = '2024-01-0${day}'`,
            delete: "delete from t",
          }[kind];
          expect((await run(`${sql} ${where}`)).rowCount).toBe(model.filter(hit).length);
          const moves = (row) => kind === "move" && hit(row) && row.day !== day;
          if (kind === "update") for (const row of model.filter(hit)) row.v++;
          if (kind === "delete") model = model.filter((row) => !hit(row));
          model = [...model.filter((row) => !moves(row)), ...model.filter(moves).map((row) => ({ ...row, day }))];
        }
        model.sort((a, b) => a.day - b.day);
        expect(await rows("select d, id, v from t")).toEqual(
          model.map((row) => [`2024-01-0${row.day}`, row.id, row.v]),
        );
      }
    },
  );
});

describe("racing writers", () => {
  async function race(setUp, statements) {
    const first = await sqlStore(scratch, setUp);
    const writers = [first, await storeAt(first.root)];
    const outcomes = await Promise.all(
      statements.map((sql, i) =>
        writers[i % 2].run(sql).then(
          () => "done",
          ({ code }) => code,
        ),
      ),
    );
    return { ...first, outcomes: outcomes.sort() };
  }
  const times = (count, value) => Array.from({ length: count }, () => value);

  it("lose no update and no appended row", async () => {
    const statements = [
      ...times(6, "update t set n = n + 1 where k = 0"),
      ...times(6, "insert into t values (1, 1) returning n"),
    ];
    const { rows, outcomes } = await race("create table t (k int, n int); insert into t values (0, 0)", statements);
    expect(outcomes).toEqual(times(12, "done"));
    expect(await rows("select k, sum(n) from t group by k order by k")).toEqual([
      [0, 6],
      [1, 6],
    ]);
  });

  it("never take one SERIAL number twice", async () => {
    const { rows } = await race("create table t (n serial)", times(8, "insert into t default values"));
    expect((await rows("select n from t")).flat()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
  });

  it("cannot both add one key, or one table", async () => {
    const { outcomes } = await race("create table t (n int unique)", [
      ...times(4, "insert into t values (1)"),
      ...times(2, "create table u as select 1 a"),
    ]);
    expect(outcomes).toEqual([...times(3, "23505"), "42P07", "done", "done"]);
  });

  it("cannot slip a row past a new constraint or a new default", async () => {
    const statements = [
      "alter table t add check (n > 0)",
      "insert into t values (0)",
      "insert into t values (2)",
      "alter table t add x int default 7",
    ];
    const { outcomes, rows } = await race("create table t (n int); insert into t values (1)", statements);
    expect(outcomes).toEqual(["23514", "done", "done", "done"]);
    expect(await rows("select distinct x from t")).toEqual([[7]]);
  });
});
