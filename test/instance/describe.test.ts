import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { openLocalStore } from "../../src/instance/local-store.js";
import { TypedParameter } from "../../src/query/typed-parameter.js";
import { BIGINT, SMALLINT } from "../../src/types/sql-type.js";
import { typeName } from "../../src/types/type-names.js";
import { recordedPostgres } from "../postgres/recorded.js";
import { connect } from "./connection.js";
import { scratchFolder } from "./scratch.js";

const scratch = scratchFolder();
const config = scratch.write(
  "daybook.yaml",
  "store: store\ninstances:\n  narrow: { public: true, tables: { t: { columns: [i] } } }",
);
const TABLE = `create table t (i int, h smallint, b bigint, n numeric(10, 2), r real, f float8, s text, d date,
  ts timestamptz, o boolean, a int[], j jsonb, u uuid)`;
const postgres = recordedPostgres();
let store, c;

beforeAll(async () => {
  store = await openLocalStore({ config });
  c = connect(store.owner);
  await c.run(`${TABLE}; create table p (d date, ts timestamp(9), k int) partition by range (d)`);
  await c.run("insert into p values ('2024-01-02', '2024-01-02 00:00:00.123456789', 1)");
  await postgres.query(TABLE);
}, 60_000);
afterAll(() => store?.close());

const plain = (type) =>
  typeName(type)
    .replace(/\([\d,]+\)/, "")
    .replace(/(\[\])+/, "[]");

describe("a statement's types", () => {
  it.each([
    "select $1",
    "select $1::int + $2, $3::numeric(5, 2), $1",
    "select 1 from t where i = $1 and $2 < h and n >= $3 and r = $4 and s <> $5 and d > $6 and ts < $7 and u = $8",
    "select i from t where d between $1 and $2 and s like $3 and $4 and i in ($5, $6) and o = $7",
    "select i from t where i = any($1) and $2 = any(a) and s <> all($3) and a @> $4 and a && $5",
    "select i from t order by i limit $1 offset $2",
    "select i + $1, n * $2, f / $3, s || $4, ts - $5::interval, ts + $6, a || $7, a[$8], a[$9:$10] from t",
    "select length($1), substr(s, $2, $3), round(n, $4), date_trunc($5, ts), abs($6), to_char(ts, $7) from t",
    "select array_append(a, $1), array_position(a, $2), array_length(a, $3), ts at time zone $4 from t",
    "select j -> $1, j @> $2, j #>> $3, j ? $4 from t",
    "select coalesce(b, $1), nullif(i, $2), greatest(d, $3), case when $4 then $5 else f end, array[i, $6] from t",
    "select case i when $1 then $2 end, i is distinct from $3, not $4 from t",
    "select string_agg(s, $1), percentile_cont($2) within group (order by f) from t having count(*) > $3",
    "select lag(i, $1, $2) over (), ntile($3) over (), sum(i) over (order by i rows $4 preceding) from t",
    "select date_bin($1, ts, $2), date_part($3, ts), s ~ $4, regexp_replace(s, $5, $6), split_part(s, $7, $8) from t",
    "select * from generate_series(1, $1) g, unnest($2::text[]) u",
    "select i from t union all select $1",
    "values (1, $1), ($2, 2.5)",
    "select i from t where (i, s) > ($1, $2) and $3 in (select b from t) and exists (select 1 from t where d = $4)",
    "with w as (select $1 as x) select x from w",
    "select $1 = $2",
    "select format('%I', $1::text), jsonb_build_object($2::text, 1), array_fill(0, array[$3::int]), 1 / coalesce($4, 0)",
    "insert into t (a[$1]) values ($2)",
    "select date_trunc($1, ts), sum(i) / coalesce($2, 0) from t group by date_trunc($1, ts)",
    "insert into t values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)",
    "insert into t (d, a[1]) values ($1, $2), ($3, $4) returning d, i + $5 as more",
    "insert into t (b, ts) select $1, $2",
    "update t set n = $1, a[$2] = $3, (d, o) = ($4, $5) where u = $6 returning *",
    "delete from t where ts < $1",
    "delete from t where i = $1 returning s",
    "explain select * from t where d = $1",
    "create table made as select * from t where b = $1",
    "select current_setting($1), set_config('jit', $2, $3)",
    "show timezone",
    "begin",
  ])("are PostgreSQL's in: %s", async (sql) => {
    const { parameters, fields = [] } = await c.describe(sql);
    expect([parameters.map(plain), fields.map(({ name, type }) => [name, plain(type)])]).toEqual(
      await postgres.describe(sql),
    );
  });

  it("follow what is declared, used or not", async () => {
    const { parameters, fields } = await c.describe("select $1 + $2 as n", [SMALLINT, undefined, BIGINT]);
    expect([parameters, fields]).toEqual([[SMALLINT, SMALLINT, BIGINT], [{ name: "n", type: SMALLINT }]]);
    const params = parameters.map((type) => new TypedParameter(type, "2"));
    expect(await c.run("select $1 + $2 as n", params)).toMatchObject({ fields, rows: [[4]] });
  });

  it.each([
    ["select ($1 + 0::numeric(3, 1))::text", ["1.2345"], "1.2345"],
    ["select k from p where ts = $1", ["2024-01-02 00:00:00.123456789"], 1],
    ["select k from p where $1 is null or k = $1", ["1"], 1],
    ["select k from segments(p, gap => $1, along => ts, since => $2)", ["1 hour", "2024-01-01"], 1],
    ["select time_bucket($1, ts)::text from p", ["1 day"], "2024-01-02 00:00:00"],
    ["select $1::regclass::text", ["p"], "p"],
    ["select array_dims($1::int[])", ["[0:1][1:1]={{1},{2}}"], "[0:1][1:1]"],
  ])("lose nothing of the values in: %s", async (sql, texts, value) => {
    const { parameters } = await c.describe(sql);
    const params = parameters.map((type, i) => new TypedParameter(type, texts[i]));
    expect(await c.column(sql, params)).toEqual([value]);
  });

  it("are found without running it", async () => {
    expect(await c.describe("drop table t")).toEqual({ parameters: [], fields: undefined });
    expect(await c.column("table t")).toEqual([]);
    expect(await store.owner.prepare(" -- nothing", c.session)).toEqual([]);
  });

  it.each([
    ["select i from t where # = $1", "d", "42703"],
    ["select * from # where k = $1", "p", "42P01"],
    ["insert into # values ($1)", "p", "42501"],
  ])("tell an instance nothing of what is hidden in: %s", async (sql, hidden, code) => {
    const refusal = async (name) => {
      const failure = await connect(store.instance("narrow"))
        .describe(sql.replace("#", name))
        .catch((error) => error);
      return { ...failure, message: failure.message.replace(`"${name}"`, "#") };
    };
    expect(await refusal(hidden)).toEqual({ ...(await refusal("z")), code });
  });
});
