import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openStore } from "../../src/index.js";
import { scratchFolder } from "../instance/scratch.js";
import { askDaybook } from "../sql/answers.js";

const folder = scratchFolder();
let store;

beforeAll(async () => {
  store = await openStore({ store: join(folder.path, "store") });
  for (const sql of [
    "create table a (ts int, size int, doc jsonb)",
    `insert into a values (5, 10, '{"key": [0, 2]}'), (6, 0, null)`,
    "create table b (ts int, size int)",
    "insert into b values (1, 7), (4, 10)",
    "create table tiny (k int, f float8, t text, j jsonb, wide numeric(38,15))",
    "insert into tiny values (123, 1.23e-13, '0.000000000000123', '1.23e-13', 1.23e-13)",
  ])
    await store.owner.query(sql);
});
afterAll(() => store.close());

async function answer(sql, params?) {
  const { rows, message } = await askDaybook(store.owner, sql, params);
  return message ?? rows.map((row) => row.join(" ")).join("; ");
}

async function failure(sql, params?) {
  try {
    await (await store.owner.query(sql, params)).rows();
  } catch (error) {
    return error;
  }
  throw new Error(`no error from: ${sql}`);
}

describe("a hint works when it is followed", () => {
  const asof = (join, on) => `select a.ts, b.ts from a ${join} b on a.ts >= b.ts and ${on} order by 1`;
  const template = (hint) => /write:? (.*?)(\.( |$)|$)/.exec(hint)[1];

  test.each([
    ["asof join", "a.size > b.size", "5 1"],
    ["asof left join", "a.size <> b.size", "5 1; 6 4"],
    ["asof left join", "a.size > 0", "5 4; 6 NULL"],
  ])("%s on %s becomes a lateral join", async (join, on, rows) => {
    const from = template((await failure(asof(join, on))).hint).replace("conditions", `a.ts >= b.ts and ${on}`);
    expect(await answer(`select a.ts, b.ts from ${from} order by 1`)).toBe(rows);
  });

  test.each([
    ["'{1,2}'::int[], '{3,4}'::int[]", "a * b", "{3,8}"],
    ["10, '{3,4}'::int[]", "a - b", "{7,6}"],
    ["'{3,4}'::int[], 2.0", "a / b", "{1.5,2}"],
  ])("arithmetic on %s goes element by element", async (values, expr, rows) => {
    const from = `from (values (${values})) v(a, b)`;
    const { hint } = await failure(`select ${expr} ${from}`);
    expect(await answer(`select ${template(hint)} ${from}`)).toBe(rows);
  });

  // prettier-ignore
  test.each([
    [asof("asof join", "a.size > 0"), "Move it to WHERE.", "select a.ts, b.ts from a asof join b on a.ts >= b.ts where a.size > 0", "5 4"],
    ["select array[2] = array[1.5]", "cast them to numeric[]", "select array[2]::numeric[] = array[1.5]", "false"],
    ["select array[2] @> 2", "value = ANY (array)", "select 2 = any (array[2])", "true"],
    ["select '1'::json = '1'::json", "json value to jsonb", "select '1'::json::jsonb = '1'::json::jsonb", "true"],
    ["select distinct array['1'::json]", "to jsonb[]", "select distinct array['1'::json]::jsonb[]", "{1}"],
    ["select lower(1)", "Add a cast to fit one of: lower(text)", "select lower(1::text)", "1"],
    ["select lower('A', 'B')", "Its forms are: lower(text)", "select lower('A')", "a"],
    ["select ts from b where size > avg(size)", "x > (SELECT avg(x) FROM t)", "select ts from b where size > (select avg(size) from b)", "4"],
    [`select json_to_record('{"n": 1}')`, "AS r(name type, …)", `select * from json_to_record('{"n": 1}') as r(n int)`, "1"],
    ["select n from (select 1 n, 2 n) s", "different names", "select n from (select 1 n, 2 as m) s", "1"],
    ["select min(ts) from a, b", "table's name", "select min(b.ts) from a, b", "1"],
    ["select ('[5]'::jsonb)[0::bigint]", "to integer", "select ('[5]'::jsonb)[0::bigint::integer]", "5"],
    ["select 1 where unnest(array[1]) = 1", "into FROM", "select 1 from unnest(array[1]) n where n = 1", "1"],
  ])("%s", async (sql, hint, followed, rows) => {
    expect((await failure(sql)).hint).toContain(hint);
    expect(await answer(followed)).toBe(rows);
  });

  test("assigning inside jsonb keeps the rest of the document", async () => {
    const { hint } = await failure("update a set doc['key'][0] = '1'");
    expect(await answer(`update a ${hint.split("as in: ")[1]} where ts = 5 returning doc::text`)).toBe(
      '{"key": [1, 2]}',
    );
  });

  test.each([
    "select 1 <=> 2",
    "select current_date + current_date",
    "select now() = 1",
    "update b set ts = unnest(array[1])",
  ])("%s has none, since no cast or move mends it", async (sql) =>
    expect(await failure(sql)).toMatchObject({ code: expect.stringMatching(/42883|0A000/), hint: undefined }),
  );
});

test.each([
  ["analyze a", "ANALYZE"],
  ["vacuum analyze a", "VACUUM"],
  ["revoke all on a from someone", "REVOKE"],
  ["create procedure p() language sql as ''", "CREATE PROCEDURE"],
  ["create type t as enum ('a')", "CREATE TYPE"],
  ["drop database d", "DROP DATABASE"],
  ["drop materialized view v", "DROP MATERIALIZED VIEW"],
])("%s is refused by its own name", async (sql, name) => {
  expect(await failure(sql)).toMatchObject({ code: "0A000", message: `${name} is not supported` });
});

describe("a number too small for a bare numeric", () => {
  const TINY = "0.000000000000123";
  let tables = 0;

  /** A table of one row, and the SQL with its name and type filled in. */
  async function onNewTable(sql, type) {
    const name = `amounts${tables++}`;
    await store.owner.query(`create table ${name} (x ${type}, xs ${type}[], d ${type} default ${TINY})`);
    await store.owner.query(`insert into ${name} values (0, '{0}', 0)`);
    return sql.replace("TABLE", name).replace("TYPE", type);
  }

  test.each([
    [`insert into TABLE values (${TINY}, null, 0) returning x`],
    [`insert into TABLE values (1, null, 0), ('${TINY}', null, 0) returning x`],
    ["insert into TABLE values ($1, null, 0) returning x", [1.23e-13]],
    ["insert into TABLE values ($1, null, 0) returning x", [TINY]],
    ["insert into TABLE values (0, $1, 0) returning xs[1]", [[TINY]]],
    ["insert into TABLE select wide, null, 0 from tiny returning x"],
    ["insert into TABLE select f::TYPE, null, 0 from tiny returning x"],
    ["insert into TABLE (x) values (0) returning d"],
    ["update TABLE set x = (select f from tiny) returning x"],
    ["update TABLE set x = (select k / 1e15 from tiny) returning x"],
    ["update TABLE set xs = (select array[wide] from tiny) returning xs[1]"],
    [`update TABLE set xs[1] = ${TINY} returning xs[1]`],
    ["insert into TABLE (x, d) select y, 0 from (select f::TYPE y from tiny limit 1) s returning x"],
    ["update TABLE set x = f::TYPE from tiny returning x"],
    ["select t::TYPE from tiny"],
    ["select j::TYPE from tiny"],
    ["select (array[t]::TYPE[])[1] from (select * from tiny) s"],
  ])("is refused by %s, and kept by the type in the hint", async (sql, params?) => {
    const { code, hint } = await failure(await onNewTable(sql, "numeric"), params);
    expect(code).toBe("22003");
    expect(await answer(await onNewTable(sql, /Use (\S+) in place/.exec(hint)[1]), params)).toContain(TINY);
  });

  test("may be rounded on purpose, and a larger one is rounded unasked", async () => {
    const sql = `insert into TABLE values (round(${TINY}, 12), '{0.30000000000000004,0.0000001234567}', 0) returning *`;
    expect(await answer(await onNewTable(sql, "numeric"))).toBe("0 {0.3,0.000000123457} 0");
  });

  test("is refused by CREATE TABLE AS where a float is cast", async () => {
    expect((await failure("create table lost as select f::numeric from tiny")).code).toBe("22003");
  });

  test("is kept by CREATE TABLE AS and by a cast of a constant", async () => {
    await store.owner.query(
      `create table made as select k / 1e15 q, '${TINY}'::numeric t, 1.23e-13::float8::numeric f from tiny`,
    );
    expect(await answer("select * from made")).toBe(`${TINY} ${TINY} ${TINY}`);
  });

  test("is refused by a load, and kept by the type in the hint", async () => {
    const file = folder.write("tiny.csv", `x\n${TINY}\n`);
    const { code, hint } = await store.load(await onNewTable("TABLE", "numeric"), [file]).catch((error) => error);
    expect(code).toBe("22003");
    const table = await onNewTable("TABLE", /numeric\(.*?\)/.exec(hint)[0]);
    await store.load(table, [file]);
    expect(await answer(`select max(x) from ${table}`)).toBe(`${TINY}000`);
  });
});
