import { readdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { scratchFolder } from "../instance/scratch.js";
import { startServer } from "./daybook-process.js";
import { daybook } from "./in-process.js";

const STORAGES = [
  { table: "trade", first: "parquet", second: "parquet" },
  { table: "trade_arrow", first: "arrow", second: "arrow" },
  { table: "trade_mixed", first: "parquet", second: "arrow" },
];

/**
 * What Daybook is for, with two real servers on one store. `input(scratch)` gives a file of trades with the columns
 * time, sym, qty and price, the facts about it, worked out without Daybook, and a file with two trades of 2030-01-02.
 */
export function mainJob(input) {
  const scratch = scratchFolder();
  const store = join(scratch.path, "store");
  const dataFiles = () => readdirSync(store, { recursive: true }).filter((name) => /\.(parquet|arrow)$/.test(name));
  const servers = {};
  let facts, config, loaded;

  const load = (table, file, storage) => daybook("load", table, file, "--storage", storage, "--config", config);
  const get = async (instance, path) => {
    const headers = { Authorization: `Bearer ${instance}-token` };
    return (await fetch(`${servers[instance].url}/v1/${instance}${path}`, { headers })).json();
  };
  const query = (instance, sql) => get(instance, `/query?sql=${encodeURIComponent(sql)}`);

  beforeAll(async () => {
    facts = await input(scratch);
    const grant = { columns: ["time", "sym", "qty"], rows: `sym = '${facts.sym}'` };
    const tables = Object.fromEntries(STORAGES.map(({ table }) => [table, grant]));
    const instances = { a1: { tokens: ["env:A1"], tables: "all" }, a2: { tokens: ["env:A2"], tables } };
    config = scratch.write("daybook.yaml", JSON.stringify({ store: "store", instances }));
    for (const { table, first } of STORAGES) {
      const { status, stdout, stderr } = await load(table, facts.file, first);
      expect(status, stderr).toBe(0);
      expect(stdout).toContain(`${facts.rows.toLocaleString("en-US")} rows into ${facts.days} partitions`);
    }
    loaded = dataFiles();

    // The data is out of reach while the servers start, so they cannot have read it.
    for (const { table } of STORAGES) renameSync(join(store, table), join(scratch.path, table));
    await Promise.all(
      ["a1", "a2"].map(async (name) => {
        const env = { [name.toUpperCase()]: `${name}-token` };
        servers[name] = await startServer(["--instance", name], { cwd: scratch.path, env });
      }),
    );
    for (const { table } of STORAGES) renameSync(join(scratch.path, table), join(store, table));
  });

  afterAll(() => Promise.all(Object.values(servers).map((server) => server.stop())));

  it("keeps one copy of the data, and serves only the instance that it was told to", async () => {
    expect((await query("a2", "select count(*) from trade")).rows).toEqual([[facts.symRows]]);
    expect(dataFiles()).toEqual(loaded);
    expect(loaded).toHaveLength(STORAGES.length * facts.days);
    const headers = { Authorization: "Bearer a1-token" };
    expect((await fetch(`${servers.a2.url}/v1/a1/tables`, { headers })).status).toBe(401);
  });

  describe.each(STORAGES)("stored as $first, then $second", ({ table, first, second }) => {
    it("shows a day loaded meanwhile at the next request to either server", async () => {
      const partitions = async (instance) => (await get(instance, `/tables/${table}/partitions`)).partitions;
      expect(await partitions("a1")).toHaveLength(facts.days);
      const earlier = await partitions("a2");

      const { status, stderr } = await load(table, facts.nextDay, second);
      expect(status, stderr).toBe(0);
      expect((await partitions("a1")).at(-1)).toEqual({ date: "2030-01-02", rows: 2 });
      expect(await partitions("a2")).toEqual([...earlier, { date: "2030-01-02", rows: 1 }]);
      expect((await get("a2", `/tables/${table}/partitions/2030-01-02`)).rows).toEqual([
        ["2030-01-02T09:30:00.000000002", facts.sym, 20],
      ]);
      const formats = readdirSync(join(store, table), { recursive: true }).flatMap((name) => name.split(".").slice(1));
      expect(new Set(formats)).toEqual(new Set([first, second]));
    });

    it("shows a1 every row, with its nanoseconds", async () => {
      const { rows } = await query("a1", `select count(*), sum(qty), min(time) from ${table}`);
      expect(rows).toEqual([[facts.rows + 2, facts.qty + 30, facts.firstTime]]);
    });

    it("shows a2 three columns of one symbol's rows, and no sign of the rest", async () => {
      const star = await query("a2", `select * from ${table}`);
      expect(star.columns.map(({ name }) => name)).toEqual(["time", "sym", "qty"]);
      expect(star.rowCount).toBe(facts.symRows + 1);
      expect(star).toEqual(await query("a1", `select time, sym, qty from ${table} where sym = '${facts.sym}'`));
      expect((await get("a2", `/tables/${table}`)).columns.map(({ name }) => name)).toEqual(["time", "sym", "qty"]);

      const hidden = await query("a2", `select sym from ${table} where price > 0`);
      const missing = await query("a2", `select sym from ${table} where prize > 0`);
      expect(hidden.error.code).toBe("42703");
      expect(JSON.stringify(hidden).replace("price", "prize")).toBe(JSON.stringify(missing));
    });
  });

  it("ends cleanly on SIGINT and on SIGTERM", async () => {
    const ends = await Promise.all([servers.a1.stop("SIGINT"), servers.a2.stop("SIGTERM")]);
    expect(ends.map(({ status }) => status)).toEqual([0, 0]);
    expect(ends.map(({ stderr }) => stderr).join("")).not.toMatch(/error|warning/i);
  });
}
