import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openStore } from "../../src/index.js";
import { scratchFolder } from "../instance/scratch.js";
import { askDaybook } from "../sql/answers.js";

const config = (store) => `
store: ./${store}
instances:
  north:
    public: true
    tables:
      t: { columns: [day, n, tags], rows: "region = current_user" }
      totals: { columns: all }
  every_row:
    public: true
    tables:
      t: { columns: [day, n] }
  undated:
    public: true
    tables:
      t: { columns: [n] }
  writer:
    tokens: ["sha256:${"0".repeat(64)}"]
    tables: all
    write: true
`;

/** What `north` sees of the two is the same. */
const TWINS = {
  plain: `
    CREATE TABLE t (day date, n int, tags text[], region text) PARTITION BY RANGE (day);
    INSERT INTO t VALUES ('2020-01-02', 1, '{a}', 'north');
    CREATE VIEW totals AS SELECT 1::bigint AS total`,
  secretive: `
    CREATE TABLE a_secret (x int);
    CREATE TABLE t (secret int, day date NOT NULL, region text, n int DEFAULT 7 CHECK (n > 0), tags text[], UNIQUE (n))
      PARTITION BY RANGE (day);
    CREATE INDEX secret_index ON t USING gin (tags);
    INSERT INTO t (day, region, n, tags) VALUES
      ('2020-01-01', 'south', 2, '{}'), ('2020-01-02', 'north', 1, '{a}'), ('2020-01-03', 'south', 3, '{}'),
      ('2020-01-04', 'south', 4, '{}');
    CREATE VIEW totals AS SELECT sum(n) AS total FROM t WHERE secret IS NULL AND day = '2020-01-02'`,
};

const folder = scratchFolder();
const stores = {};
beforeAll(async () => {
  for (const [name, sql] of Object.entries(TWINS)) {
    stores[name] = await openStore({ config: folder.write(`${name}.yaml`, config(name)) });
    await stores[name].owner.query(sql);
  }
});
afterAll(() => Promise.all([stores.plain.close(), stores.secretive.close()]));

async function lines(sql, as?) {
  const { rows, error } = await askDaybook(as ? stores.secretive.instance(as) : stores.secretive.owner, sql);
  return error ?? rows.map((row) => row.join(" "));
}

describe("a restricted instance", () => {
  test.each([
    ...["tables", "columns", "element_types", "views"].map((name) => `SELECT * FROM information_schema.${name}`),
    ...["class", "attribute", "type", "tables", "views", "indexes"].map((name) => `SELECT * FROM pg_${name}`),
    ...["index", "constraint", "attrdef", "policy", "database", "roles"].map((name) => `SELECT * FROM pg_${name}`),
    ...["table_constraints", "key_column_usage"].map((name) => `SELECT * FROM information_schema.${name}`),
    "SELECT to_regclass('secret_index'), to_regclass('t_n_key'), pg_table_size('t'), pg_database_size('north')",
    "SELECT pg_get_viewdef('totals'::regclass), to_regclass('a_secret'), 't'::regclass::oid",
    "EXPLAIN SELECT *, _row, _partition FROM t, totals WHERE day > '2020-01-01' AND 1 / n = 1",
    "EXPLAIN SELECT (SELECT max(n) FROM t WHERE n = total) FROM totals",
  ])("cannot tell stores apart by what they hide, with %s", async (sql) => {
    const [a, b] = await Promise.all(Object.keys(TWINS).map((name) => askDaybook(stores[name].instance("north"), sql)));
    expect(a.message).toBeUndefined();
    expect(b).toEqual(a);
  });

  test("finds its own columns, numbered without gaps", async () => {
    const sql = "SELECT attnum, attname FROM pg_attribute WHERE attrelid = 't'::regclass";
    expect(await lines(sql, "north")).toEqual(["1 day", "2 n", "3 tags"]);
  });

  test("cannot name a hidden table, by its name or by its id", async () => {
    const [id] = await lines("SELECT 'a_secret'::regclass::oid");
    expect(await lines(`SELECT ${id}::regclass, pg_table_is_visible(${id})`, "north")).toEqual([`${id} NULL`]);
    const byRow = "SELECT name::regclass FROM (VALUES ('a_secret')) v(name)";
    expect(await lines(byRow)).toEqual(["a_secret"]);
    expect(await lines(byRow, "north")).toBe("42P01");
  });

  test("learns nothing from the id of an index or a constraint", async () => {
    const ids = await lines("SELECT indexrelid FROM pg_index UNION ALL SELECT oid FROM pg_constraint");
    expect(ids).toHaveLength(4);
    const sql = `SELECT count(pg_get_indexdef(id)), count(pg_get_indexdef(id, 1, true)), count(pg_get_constraintdef(id)),
      count(pg_table_is_visible(id)), count(nullif(id::regclass::text, id::text)) FROM unnest('{${ids.join()}}'::int[]) id`;
    expect(await lines(sql)).toEqual(["2 2 2 2 2"]);
    expect(await lines(sql, "north")).toEqual(["0 0 0 0 0"]);
  });

  test("is the only role and the only database", async () => {
    const sql = "SELECT rolname, datname, has_database_privilege('writer', 'CONNECT') FROM pg_roles, pg_database";
    expect(await lines(sql, "north")).toEqual(["north north false"]);
  });

  test("is the current user and database, in its row filter too", async () => {
    expect(await lines("SELECT current_user, current_database(), n FROM t", "north")).toEqual(["north north 1"]);
    expect(await lines("SELECT current_user")).toEqual(["daybook"]);
  });
});

test("a catalog's vector is an array from 0 in an expression, and spaced text in a result", async () => {
  const sql = "SELECT indkey, key, key[0] FROM pg_index, LATERAL (SELECT indoption AS key) k WHERE indisunique";
  expect(await askDaybook(stores.secretive.owner, sql)).toMatchObject({
    types: ["text", "text", "smallint"],
    rows: [["4", "0", "0"]],
  });
});

test("pg_settings lists what SHOW gives", async () => {
  expect(await lines("SELECT setting FROM pg_settings WHERE name = 'TimeZone'", "north")).toEqual(["UTC"]);
});

test("only an instance that writes has the privileges to, and only on tables", async () => {
  const sql = `SELECT has_table_privilege('t', 'select'), has_table_privilege('t', 'INSERT, DELETE'),
    has_table_privilege('totals', 'INSERT'), has_schema_privilege('public', 'CREATE'),
    has_table_privilege('every_row', 't', 'SELECT')`;
  expect(await lines(sql, "north")).toEqual(["true false false false false"]);
  expect(await lines(sql, "writer")).toEqual(["true true false true false"]);
  expect(await lines("SELECT has_table_privilege('a_secret', 'SELECT')", "north")).toBe("42P01");
});

test("no size is given, even to the owner", async () => {
  expect(await lines("SELECT pg_total_relation_size('t'), pg_size_pretty(pg_table_size('t'))")).toEqual(["NULL NULL"]);
});

test("a write knows which instance makes it", async () => {
  await lines("CREATE TABLE authors AS SELECT current_user AS name", "writer");
  expect(await lines("SELECT name FROM authors")).toEqual(["writer"]);
});

describe("EXPLAIN", () => {
  test("shows each step, its expressions and the partitions kept", async () => {
    const sql = `EXPLAIN SELECT region, sum(n) AS total FROM t WHERE day <> '2020-01-02' AND tags[1] = 'it''s'
      GROUP BY region ORDER BY 2 DESC LIMIT 3`;
    expect(await lines(sql)).toEqual([
      "Limit: 3",
      "  Output: region, sum(n) AS total",
      "  -> Sort: sum(n) DESC",
      "       -> Aggregate: sum(n)",
      "            Group by: region",
      "            -> Filter: (day <> '2020-01-02') AND (tags[1] = 'it''s')",
      "                 -> Scan t",
      "                      Partitions: 3 of 4 (2020-01-01, 2020-01-03 to 2020-01-04)",
    ]);
  });

  test("shows the owner the scans inside subqueries and views", async () => {
    const plan = await lines("EXPLAIN SELECT n FROM t WHERE day > '2021-01-01' AND n IN (SELECT total FROM totals)");
    expect(plan.filter((line) => line.includes("Partitions")).map((line) => line.trim())).toEqual([
      "Partitions: 0 of 4",
      "Partitions: 1 of 4 (2020-01-02)",
    ]);
  });

  test("shows partitions through a grant only if it hides neither rows nor their dates", async () => {
    const sql = "EXPLAIN SELECT n FROM t";
    const opaque = ["Scan t", "  Output: n"];
    expect(await lines(sql, "north")).toEqual(opaque);
    expect(await lines(sql, "undated")).toEqual(opaque);
    expect(await lines(sql, "every_row")).toEqual([...opaque, "  Partitions: 4 of 4 (2020-01-01 to 2020-01-04)"]);
  });

  test("with ANALYZE, tells which engine ran, and where the rows came from", async () => {
    const sql = "EXPLAIN (ANALYZE, SUMMARY OFF) SELECT secret + 1 FROM t WHERE day = '2020-01-04' ORDER BY secret";
    const measures = async () => (await lines(sql)).slice(-3).join("; ");
    expect([await measures(), await measures(), await measures()]).toEqual([
      "Engine: DuckDB, since its data is not in the cache; Rows: 1; Files: 1 read, 0 from the cache",
      "Engine: direct; Rows: 1; Files: 1 read, 0 from the cache",
      "Engine: direct; Rows: 1; Files: 0 read, 1 from the cache",
    ]);
    expect((await lines("EXPLAIN ANALYZE SELECT 1")).slice(-2).join()).toMatch(
      /^Planning Time: [\d.]+ ms,Execution Time: [\d.]+ ms$/,
    );
  });

  test.each(["north", "every_row"])("refuses ANALYZE to %s, which lists its tables", async (name) => {
    expect(await lines("EXPLAIN ANALYZE SELECT 1 / 0", name)).toBe("0A000");
  });

  test("does not run the query", async () => {
    expect(await lines("EXPLAIN (VERBOSE, COSTS OFF, FORMAT TEXT) SELECT 1 / 0")).toEqual([
      "Result",
      "  Output: 1 / 0",
    ]);
  });

  test.each([
    ["EXPLAIN (ANALYZE, BUFFERS) SELECT 1", "0A000"],
    ["EXPLAIN ANALYZE DELETE FROM t", "0A000"],
    ["EXPLAIN ANALYZE SELECT 1 / 0", "22012"],
    ["EXPLAIN (FORMAT JSON) SELECT 1", "0A000"],
    ["EXPLAIN DELETE FROM t", "0A000"],
    ["EXPLAIN (NONSENSE) SELECT 1", "42601"],
    ["EXPLAIN SELECT nothing FROM t", "42703"],
  ])("refuses %s", async (sql, code) => {
    expect(await lines(sql)).toBe(code);
  });
});
