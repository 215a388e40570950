import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { openStore } from "../../src/index.js";
import { Log } from "../../src/storage/log.js";
import { scannedFiles } from "../engine/scanned-files.js";
import { scratchFolder } from "../instance/scratch.js";

const EDGE = "2026-12-15T08:00Z";
const HALF_HOURS = Array.from({ length: 4 * 48 }, (_, i) => new Date(Date.UTC(2026, 11, 13) + i * 1_800_000));
const FROM_EDGE = HALF_HOURS.filter((time) => time >= new Date(EDGE)).length;

// DuckDB and Node disagree about the first three. For the others, the log is made to name another zone than the one
// that placed the rows, as if the rules had changed by that much since.
describe.each([
  ["America/Vancouver"],
  ["America/Edmonton"],
  ["Africa/Casablanca"],
  ["Pacific/Kiritimati", "Pacific/Pago_Pago"],
  ["Pacific/Pago_Pago", "Pacific/Kiritimati"],
])("a table whose rows were placed by the rules of %s", (zone, laterZone = zone) => {
  const scratch = scratchFolder();
  let store;
  const rows = async (sql, instance = store.owner) => (await (await instance.query(sql)).rows()).map(Object.values);
  const places = () => rows("select _partition, _row, ts from t where id < 1000");

  beforeAll(async () => {
    const config = scratch.write(
      "daybook.yaml",
      `store: store
instances:
  filtered: { public: true, tables: { t: { columns: all, rows: "ts >= '${EDGE}'" } } }
  narrow: { public: true, tables: { t: { columns: [ts] } } }`,
    );
    store = await openStore({ config });
    for (const half of [0, 1]) {
      const lines = HALF_HOURS.flatMap((time, id) => (id % 2 === half ? `${time.toISOString()},${id}` : []));
      await store.load("t", [scratch.write(`${half}.csv`, `ts,id\n${lines.join("\n")}\n`)], { timezone: zone });
    }
    await new Log(store.folder).commit(({ tables }) => {
      const table = tables.get("t");
      const partitioning = { ...table.partitioning, timezone: laterZone };
      return { operation: "alter table", changes: [{ kind: "alter-table", table: { ...table, partitioning } }] };
    });
  });
  afterAll(() => store.close());

  it("gives the rows on either side of each midnight", async () => {
    const edges = (await rows("select min(ts)::text, max(ts)::text from t group by _partition")).flat().slice(2, 6);
    for (const time of [...edges, "2026-12-15T07:30:00Z"]) {
      const before = HALF_HOURS.filter((other) => other < new Date(time.replace(/\+00$/, "Z"))).length;
      const sql = `select (select count(*) from t where ts = '${time}'), (select count(*) from t where ts < '${time}')`;
      for (const instance of [store.owner, store.instance("narrow")]) {
        expect(await rows(sql, instance)).toEqual([[1, before]]);
      }
    }
  });

  it("reads one partition for one time", async () => {
    const files = await scannedFiles(() => rows("select id from t where ts = '2026-12-15T07:30:00Z'"));
    expect(new Set(files.map((path) => path.split("/").at(-2))).size).toBe(1);
  });

  it("shows an instance just the rows that its filter lets through", async () => {
    const found = await rows(`select count(*), min(ts) = '${EDGE}' from t`, store.instance("filtered"));
    expect(found).toEqual([[FROM_EDGE, true]]);
  });

  it("keeps each row in its place when its file is written again", async () => {
    const before = await places();
    await rows("update t set id = id + 1 where id % 2 = 1");
    expect(await places()).toEqual(before);
    await store.compact();
    expect(await places()).toEqual(before);
    await rows("alter table t add column note text default 'x'");
    expect(await places()).toEqual(before);
  });

  it("deletes just the rows that are named", async () => {
    const before = await places();
    expect((await store.owner.query(`delete from t where ts >= '${EDGE}'`)).rowCount).toBe(FROM_EDGE);
    expect((await places()).map(([date, , ts]) => [date, ts])).toEqual(
      before.filter(([, , ts]) => new Date(ts) < new Date(EDGE)).map(([date, , ts]) => [date, ts]),
    );
  });
});
