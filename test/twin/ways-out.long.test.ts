/** Ways in which hidden data once showed, each as two stores that must answer alike. */
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../instance/scratch.js";
import { serveStore } from "./served-store.js";

const folder = scratchFolder();
let made = 0;

/** `ids` is SQL for the rows: those below 0 are hidden, on a day of their own if below -100. */
const table = (storage, ...ids) => [
  `CREATE TABLE t (day date, id int, code text, gate boolean) PARTITION BY RANGE (day) WITH (storage = '${storage}')`,
  ...ids.map(
    (rows) => `INSERT INTO t SELECT DATE '2024-01-01' + (id < -100)::int, id, 'x' || id, id >= 0 FROM ${rows} s(id)`,
  ),
];

const GRANTS = { t: { columns: ["day", "id", "code"], rows: "gate" } };
const FEW = "(VALUES (1), (2), (3))";
const SPREAD =
  "(SELECT CASE WHEN g % 5000 = 0 THEN g / 5000 ELSE -1 - g % 200 END FROM generate_series(5000, 15000) g)";
const FAILING = "(SELECT 1 / (g - g) k FROM generate_series(1, 2000) g)";

const QUERIES = {
  "a failing subquery beside a day with only hidden rows":
    "SELECT (SELECT 1 / (id - id) FROM t ORDER BY id LIMIT 1) FROM t WHERE day = '2024-01-02'",
  "a failing constant on such a day": "SELECT 1 / (length(code) * 0) FROM t WHERE day = '2024-01-02'",
  "a failing join with such a day": `SELECT count(*) FROM t JOIN ${FAILING} s ON id = k WHERE day = '2024-01-02'`,
  "a failing join whose order could go by hidden rows": `SELECT count(*) FROM t JOIN ${FAILING} s ON id = k WHERE id > 9`,
  "a join that stops after its first batch":
    "SELECT count(*) FROM t a JOIN t b ON a.id = b.id + 0 WHERE 1 / (a.id - 3) < 9 AND b.code = 'none'",
  "a join of two inputs that seem alike in size, one failing and one empty":
    "SELECT a.id FROM t a RIGHT JOIN (SELECT id FROM t WHERE code = 'none') b ON 1 / (a.id - 3) = b.id",
  "two expressions that fail on different rows": "SELECT 1 / (id - 3), code::int FROM t",
  "a failing row just past a LIMIT": "SELECT id FROM t WHERE 1 / (id - 3) < 9 LIMIT 1",
  "a failing result just past a LIMIT": "SELECT 1 / (id - 3) FROM t LIMIT 1 OFFSET 1",
  "a failing row just past what EXISTS needs": "SELECT EXISTS (SELECT FROM t WHERE 1 / (id - 3) < 9)",
  "a failing subquery that no row needs": "SELECT coalesce(id, (SELECT max(1 / (id - 3)) FROM t)) FROM t ORDER BY id",
  "a failing subquery that a row just past a LIMIT needs":
    "SELECT id FROM t WHERE coalesce(nullif(id, 3), (SELECT id FROM t)) > 0 LIMIT 1",
  "a subquery that would fail on a hidden row":
    "SELECT coalesce(nullif(id, 3), (SELECT max(1 / (id + 1)) FROM t), (SELECT id FROM t)) FROM t ORDER BY id",
  "a failing row that a sort would not keep": "SELECT 1 / (id - 3) FROM t ORDER BY id LIMIT 1",
};

describe.each(["parquet", "arrow"])("on %s", (storage) => {
  test("whether and how a query fails says nothing of hidden rows or of files", { timeout: 120_000 }, async () => {
    const layouts = [[FEW], [SPREAD], ["(VALUES (1), (-1))", "(VALUES (2), (-200))", "(VALUES (3))"]];
    const answers = [];
    for (const layout of layouts) {
      const store = await serveStore(`${folder.path}/${made++}`, table(storage, ...layout), GRANTS);
      const answer = {};
      for (const [what, sql] of Object.entries(QUERIES)) {
        answer[what] = (await store.ask("sealed", { kind: what, path: "/query", body: { sql } })).bytes.split("\n")[0];
      }
      await store.close();
      answers.push(answer);
    }
    expect(answers[1]).toEqual(answers[0]);
    expect(answers[2]).toEqual(answers[0]);
    expect(answers[0]["two expressions that fail on different rows"]).toContain("division by zero");
    expect(answers[0]["a failing subquery that no row needs"]).toContain('"rows":[[1],[2],[3]]');
    expect(answers[0]["a failing result just past a LIMIT"]).toContain('"rows":[[-1]]');
  });
});

test(
  "whether a join fails says nothing of the format of a table with no row filter",
  { timeout: 120_000 },
  async () => {
    const sql = `SELECT count(*) FROM (SELECT id / (id - 1) q, id FROM t) a JOIN t b ON a.id = b.id + 1
    WHERE q IS NOT NULL OR b.id > 0`;
    const answers = [];
    for (const storage of ["parquet", "arrow"]) {
      const store = await serveStore(`${folder.path}/${made++}`, table(storage, FEW), {
        t: { columns: ["day", "id"] },
      });
      answers.push((await store.ask("sealed", { kind: "join", path: "/query", body: { sql } })).bytes);
      await store.close();
    }
    expect(answers[0]).toEqual(answers[1]);
  },
);

describe.each([
  ["a row filter", GRANTS],
  ["none", { t: { columns: ["day", "id"] } }],
])("with %s, a condition under a LIMIT fails only on a row that is needed", (_, grants) => {
  test.each(["parquet", "arrow"])("on %s", { timeout: 120_000 }, async (storage) => {
    const layout = ["generate_series(1, 2)", "generate_series(3, 40000)"];
    const { store, close } = await serveStore(`${folder.path}/${made++}`, table(storage, ...layout), grants);
    const ids = async (rest) =>
      (await (await store.instance("sealed").query(`SELECT id FROM t WHERE ${rest}`)).rows()).map(({ id }) => id);
    expect(await ids("1 / (id - 4) < 9 LIMIT 2 OFFSET 1")).toEqual([2, 3]);
    await expect(ids("1 / (id - 4) < 9 LIMIT 2 OFFSET 2")).rejects.toMatchObject({ code: "22012" });
    expect(await ids("1 / (id - 39001) < 9 LIMIT 39000")).toEqual(Array.from({ length: 39_000 }, (_, i) => i + 1));
    await expect(ids("1 / (id - 39001) < 9 LIMIT 39001")).rejects.toMatchObject({ code: "22012" });
    await close();
  });
});

/** For each type, a value that is visible and two that are hidden. */
const EXTREMES = {
  "i int": ["2", "2147483647", "-2147483648"],
  "b bigint": ["2", "9223372036854775807", "-9223372036854775808"],
  "m numeric(38,0)": ["2", "9".repeat(38), `-${"9".repeat(38)}`],
  "f numeric": ["2", "9".repeat(26), `-${"9".repeat(26)}`],
  "x float8": ["2", "1e308", "NaN"],
  "d date": ["2024-01-01", "5000000-01-01", "infinity"],
  "ts timestamp": ["2024-01-01", "294246-01-01", "-infinity"],
  "tz timestamptz": ["2024-01-01", "294246-01-01", "-infinity"],
  "v interval": ["1 day", "178000000 years", "-2147483648 days"],
  "s text": ["2", "(", "\\"],
};

const ON_EXTREMES = `i + 1; i - 1; i * 2; -i; abs(i); i / -1; i % -1; 1 << i; i << 30; i::smallint; b + 1; -b; abs(b); b / -1;
  b % -1; b::int; m + 1; m * 2; m % 0.5; m / 3; m = 0.5; m < f; m IN (0.5, 1); m IN (f, 1); m = ANY (ARRAY[f]); b < f; m::int;
  m IS DISTINCT FROM f; coalesce(m, f); greatest(m, f); round(m, -1); ceil(f); round(f); m::real; m < x; x * 10; x::real;
  x::int; floor(x); sign(x); exp(x); d + 1000000; d - 1; d - DATE '2000-01-01'; d + interval '1 day'; d < ts; d = tz;
  d::timestamp; ts::date; tz::date; ts + interval '9 years'; tz + interval '9 years'; ts - timestamp '1000-01-01'; ts < tz;
  ts::timestamp(9); ts < '2024-01-02 00:00:00.000000001'::timestamp(9); v * 100; v + interval '999999 years'; -v;
  v > interval '1 day'; timestamp '2024-01-01' + v; 'a' LIKE s; 'a' ILIKE s; 'a' ~ s; s::int;
  s::jsonb; to_date(s, 'MM'); (ARRAY[1])[i]; (ARRAY[1])[i:i];
  ('[-2:-1]={1,2}'::int[])[i:]; array_fill(1, ARRAY[i]); left('a', i); repeat('ab', i); (SELECT max(g) FROM generate_series(1, i) g)`;

test(
  "no expression fails on hidden extremes, in a filter or in a Parquet dictionary",
  { timeout: 120_000 },
  async () => {
    const cells = Object.entries(EXTREMES).map(
      ([column, values]) => `(ARRAY['${values.join("', '")}']::${column.split(" ")[1]}[])[greatest(1, 3 - g % 50)]`,
    );
    const statements = [
      `CREATE TABLE t (gate boolean, ${Object.keys(EXTREMES).join(", ")})`,
      `INSERT INTO t SELECT g % 50 > 1, ${cells.join(", ")} FROM generate_series(1, 3000) g`,
    ];
    const store = await serveStore(`${folder.path}/extremes`, statements, { t: { columns: "all", rows: "gate" } });
    const failures = [];
    for (const expr of ON_EXTREMES.split(/;\s+/)) {
      const sql = `SELECT count(${expr}) FROM t; SELECT count(*) FROM t WHERE (${expr}) IS NOT NULL`;
      const { status, bytes } = await store.ask("sealed", { kind: expr, path: "/query", body: { sql } });
      if (status !== 200) failures.push(`${expr}: ${bytes.split("\n")[0]}`);
    }
    await store.close();
    expect(failures).toEqual([]);
  },
);

test(
  "days with only hidden rows do not decide whether a cursor meets a failing row",
  { timeout: 120_000 },
  async () => {
    const answers = [];
    for (const hidden of ["", ", ('2024-01-02', -1, false), ('2024-01-03', -1, false), ('2024-01-04', -1, false)"]) {
      const statements = [
        "CREATE TABLE t (day date, id int, gate boolean, code text) PARTITION BY RANGE (day)",
        `INSERT INTO t (day, id, gate) VALUES ('2024-01-01', 1, true), ('2024-01-05', 2, true), ('2024-01-06', 3, true)${hidden}`,
      ];
      const store = await serveStore(`${folder.path}/${made++}`, statements, GRANTS);
      const body = { where: "6 / (id - 3) < -4" };
      answers.push((await store.ask("sealed", { kind: "locate", path: "/tables/t/locate", body })).bytes);
      await store.close();
    }
    expect(answers[0]).toContain('"partition":"2024-01-05"');
    expect(answers[1]).toBe(answers[0]);
  },
);

test("an error of the library holds no path and nothing of the engine's SQL", { timeout: 120_000 }, async () => {
  const grants = { t: { ...GRANTS.t, mask: { code: "hash" } } };
  const { store, close } = await serveStore(`${folder.path}/${made++}`, table("parquet", FEW), grants);
  const failure = await store
    .instance("sealed")
    .query("SELECT code, id + 2147483647 FROM t")
    .catch((error) => error);
  await close();
  expect([failure.message, failure.cause]).toEqual(["integer out of range", undefined]);
});

test("a hidden array of two dimensions does not decide whether a subscript fails", { timeout: 120_000 }, async () => {
  const answers = [];
  for (const hidden of ["{1}", "{{1}}"]) {
    const statements = ["CREATE TABLE t (id int, ns int[])", `INSERT INTO t VALUES (0, '{1}'), (-1, '${hidden}')`];
    const store = await serveStore(`${folder.path}/${made++}`, statements, { t: { columns: "all", rows: "id >= 0" } });
    const body = { sql: "SELECT ns[1][1 / id] FROM t" };
    answers.push((await store.ask("sealed", { kind: "sql", path: "/query", body })).bytes);
    await store.close();
  }
  expect(answers[1]).toBe(answers[0]);
});

test.each(["parquet", "arrow"])("a correlated LIMIT above a pinned unnest is answered from %s", async (storage) => {
  const statements = [
    `CREATE TABLE t (day date, id int, ns int[]) PARTITION BY RANGE (day) WITH (storage = '${storage}')`,
    "INSERT INTO t VALUES ('2024-01-01', 1, '{7}'), ('2024-01-02', 2, NULL), ('2024-01-03', 3, '{4,5,6}')",
  ];
  const store = await serveStore(`${folder.path}/${made++}`, statements, { t: { columns: ["id", "ns"] } });
  const sql = "SELECT ARRAY(SELECT u FROM unnest(ns) u LIMIT 2) FROM t, unnest(ns || ns) e ORDER BY id";
  const { bytes } = await store.ask("sealed", { kind: "sql", path: "/query", body: { sql } });
  await store.close();
  expect(bytes).toContain(`"rows":${JSON.stringify([...Array(2).fill([[7]]), ...Array(6).fill([[4, 5]])])}`);
});
