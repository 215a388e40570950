import { beforeAll, expect, test } from "vitest";
import { outputOf, PYTHON, requirePython } from "./programs.js";
import { servedSamples } from "./served-samples.js";

beforeAll(() => requirePython("psycopg", "pandas", "sqlalchemy", "pyarrow"));
const served = servedSamples();

const printed = async (code) => (await outputOf(PYTHON, ["-c", code], { env: served.env })).trim().split("\n");

/** Runs the code with `url` naming the instance. */
const at = (instance, code) =>
  printed(`import os\nurl = f"postgresql://me:{os.environ['TOKEN']}@127.0.0.1:${served.port}/${instance}"\n${code}`);

const ENGINE = `import pandas, sqlalchemy as sa\nengine = sa.create_engine(url.replace(":", "+psycopg:", 1))`;

test.each([
  ["Python: psycopg", ["M1 a***@example.org 9", "M2 a***@example.org 8"]],
  ["Python: pandas and SQLAlchemy", ["['date', 'sym', 'size'] ****0111"]],
  ["Python: pyarrow", ["date,sym,size", "2017-05-27,IBM,100", "2017-05-27,IBM,600"]],
])("the manual's example for %s works", async (heading, lines) => {
  expect(await printed(served.example(heading))).toEqual(lines);
});

test("psycopg gets back each value that it sends, in text and in binary", async () => {
  const code = `
import datetime as d, decimal, uuid, psycopg
values = [True, 7, 2**40, 1.5, decimal.Decimal("-12.50"), "é'", b"\\0\\xff", uuid.UUID(int=5), d.date(2020, 2, 29),
    d.time(1, 2, 3, 4), d.datetime(2020, 1, 2, 3), d.datetime(2020, 1, 2, tzinfo=d.timezone.utc), d.timedelta(1, 2),
    [[1, None], [3, 4]], None]
with psycopg.connect(url) as connection:
    for mark, binary in [("%s", False), ("%b", True)]:
        row = connection.execute("SELECT " + ", ".join([mark] * len(values)), values, binary=binary).fetchone()
        print([(sent, got) for sent, got in zip(values, row, strict=True) if sent != got])`;
  expect(await at("a2", code)).toEqual(["[]", "[]"]);
});

test("psycopg prepares, copies, looks up a type and goes on after an error", async () => {
  const code = `
import psycopg
with psycopg.connect(url) as connection:
    print([connection.execute("SELECT %s + 1", [n]).fetchone()[0] for n in range(8)])
    try:
        connection.execute("SELECT account FROM elec")
    except psycopg.errors.UndefinedColumn as error:
        print(error.diag.statement_position)
        connection.rollback()
    with connection.cursor().copy("COPY (SELECT meter, phone FROM elec LIMIT 1) TO STDOUT") as copy:
        print(list(copy.rows()))
    print(psycopg.types.TypeInfo.fetch(connection, "numeric").array_oid)`;
  expect(await at("a2", code)).toEqual(["[1, 2, 3, 4, 5, 6, 7, 8]", "8", "[('M1', '****0111')]", "1231"]);
});

test("psycopg reads nanosecond times to the microsecond, and COPY gives all nine digits", async () => {
  const code = `
import psycopg
sql = "SELECT t::time(9), t, t::timestamptz(9), ARRAY[t::time(9)] FROM (SELECT '2024-01-02 00:00:00.000123456'::timestamp(9) t) s"
with psycopg.connect(url) as connection:
    for binary in [False, True]:
        *times, [item] = connection.execute(sql, binary=binary).fetchone()
        print(*times, item, sep="|")
    with connection.cursor().copy(f"COPY ({sql}) TO STDOUT") as copy:
        print(*next(iter(list(copy.rows()))), sep="|")`;
  const six = "00:00:00.000123|2024-01-02 00:00:00.000123|2024-01-02 00:00:00.000123+00:00|00:00:00.000123";
  const nine = "00:00:00.000123456|2024-01-02 00:00:00.000123456|2024-01-02 00:00:00.000123456+00|{00:00:00.000123456}";
  expect(await at("a2", code)).toEqual([six, six, nine]);
});

test("SQLAlchemy reflects only what the masked instance sees", async () => {
  const code = `${ENGINE}
inspector, schema = sa.inspect(engine), sa.MetaData()
schema.reflect(engine, views=True)
trade = schema.tables["trade"]
print(sorted(schema.tables), inspector.has_table("trade"), inspector.has_table("orders"))
print([f"{column.name} {column.type}" for column in trade.columns], inspector.get_check_constraints("trade"))
print(pandas.read_sql(sa.select(trade.c.sym).where(trade.c.size > 1).distinct(), engine).sym.tolist())`;
  expect(await at("a2", code)).toEqual([
    "['elec', 'tags', 'trade'] True False",
    "['date DATE', 'sym TEXT', 'size BIGINT'] []",
    "['IBM']",
  ]);
});

test("SQLAlchemy reflects keys, indexes and checks, and pandas writes a frame", async () => {
  const code = `${ENGINE}
inspector = sa.inspect(engine)
print(inspector.get_pk_constraint("orders")["constrained_columns"], inspector.get_check_constraints("orders")[0]["sqltext"])
print([(index["name"], index["column_names"]) for index in inspector.get_indexes("orders")])
frame = pandas.DataFrame({"n": [1, 2], "x": [0.5, None], "s": ["a", "b"]})
for _ in range(2):
    frame.to_sql("frame", engine, index=False, if_exists="replace")
print(pandas.read_sql_table("frame", engine).equals(frame))`;
  expect(await at("a1", code)).toEqual(["['id'] px > 0", "[('orders_tags', ['tags'])]", "True"]);
});
