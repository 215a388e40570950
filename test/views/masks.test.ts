import { createHmac } from "node:crypto";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openStore } from "../../src/index.js";
import { scratchFolder } from "../instance/scratch.js";
import { askDaybook } from "../sql/answers.js";

const SECRET = "correct horse battery staple 123";

const TABLE = `
CREATE TABLE t (date date, n int, x float8, m numeric(6,2), s text, ts timestamp(9), ns int[], ss text[], code text)
  PARTITION BY RANGE (date) WITH (storage = 'STORAGE');
INSERT INTO t VALUES
  ('2019-12-31', 42, 0.3, 12.34, 'jane.doe@example.org', '2019-12-31 23:59:59.999999999', '[0:1][1:1]={{42},{NULL}}', '{a@b.co,NULL,é}', '1'),
  ('2020-02-15', -1, -0.05, -0.01, '😀1234567', '2020-02-15 10:11:12', '{-11}', '{}', 'secret'),
  ('2020-02-16', NULL, NULL, NULL, NULL, NULL, NULL, NULL, '3');
CREATE VIEW totals AS SELECT date, sum(n) AS total FROM t WHERE n > 0 GROUP BY date;
CREATE VIEW codes AS SELECT sum(code::int) FROM t`;

const hash = (text, salt = "a2") =>
  createHmac("sha256", createHmac("sha256", SECRET).update(salt).digest()).update(text).digest("hex").slice(0, 32);

describe.each(["parquet", "arrow"])("on %s", (storage) => {
  const folder = scratchFolder();
  const stores = [];
  afterAll(() => Promise.all(stores.map((store) => store.close())));

  async function open(tables, settings = {}) {
    const config = { store: "store", secret: SECRET, instances: { a2: { public: true, tables, ...settings } } };
    stores.push(await openStore({ config: folder.write("daybook.json", JSON.stringify(config)) }));
    return stores.at(-1);
  }
  beforeAll(async () => void (await (await open("all")).owner.query(TABLE.replace("STORAGE", storage))));

  const granted = async (grant, settings?) =>
    (await open({ t: { columns: "all", ...grant } }, settings)).instance("a2");
  const lines = async (instance, sql) => {
    const { rows, message } = await askDaybook(instance, sql);
    return message ?? rows.map((row) => row.join(" "));
  };

  test.each([
    ["n", "nullify", ["NULL", "NULL", "NULL"]],
    ["ns", "nullify", ["NULL", "NULL", "NULL"]],
    ["n", { constant: 7 }, ["7", "7", "7"]],
    ["s", { constant: 7 }, ["7", "7", "7"]],
    ["ns", { constant: 0 }, ["[0:1][1:1]={{0},{0}}", "{0}", "NULL"]],
    ["ns", { constant: [1, 2] }, ["{1,2}", "{1,2}", "{1,2}"]],
    ["n", "hash", ["77193e97fcd61dee19afb7abb5add5c4", hash("-1"), "NULL"]],
    ["s", "hash", [hash("jane.doe@example.org"), hash("😀1234567"), "NULL"]],
    ["ts", "hash", [hash("2019-12-31 23:59:59.999999999"), hash("2020-02-15 10:11:12"), "NULL"]],
    ["ns", "hash", [`[0:1][1:1]={{${hash("42")}},{NULL}}`, `{${hash("-11")}}`, "NULL"]],
    ["s", "email", ["j***@example.org", "***", "NULL"]],
    ["ss", "email", ["{a***@b.co,NULL,***}", "{}", "NULL"]],
    ["s", { partial: { first: 1, last: 3 } }, ["j****org", "😀****567", "NULL"]],
    ["s", { partial: { last: 5 } }, ["****e.org", "****", "NULL"]],
    ["date", { truncate: "month" }, ["2019-12-01", "2020-02-01", "2020-02-01"]],
    ["ts", { truncate: "minute" }, ["2019-12-31 23:59:00", "2020-02-15 10:11:00", "NULL"]],
    ["n", { bucket: 10 }, ["40", "-10", "NULL"]],
    ["ns", { bucket: 10 }, ["[0:1][1:1]={{40},{NULL}}", "{-20}", "NULL"]],
    ["x", { bucket: 0.1 }, ["0.3", "-0.1", "NULL"]],
    ["m", { bucket: 0.5 }, ["12.00", "-0.50", "NULL"]],
    ["ns", { sql: "cardinality(ns) + n" }, ["44", "0", "NULL"]],
    ["n", { bucket: 10, unless: "date < '2020-01-01'" }, ["42", "-10", "NULL"]],
    ["n", { hash: true, unless: "x < 0" }, [hash("42"), "-1", "NULL"]],
    ["ns", { hash: true, unless: "n = 42" }, ["[0:1][1:1]={{42},{NULL}}", `{${hash("-11")}}`, "NULL"]],
  ])("%s masked by %j", async (column, mask, values) => {
    const instance = await granted({ mask: { [column]: mask } });
    expect(await lines(instance, `select ${column} from t`)).toEqual(values);
    const { columns } = await instance.table("t");
    expect(columns.filter(({ masked }) => masked).map(({ name }) => name)).toEqual([column]);
  });

  test("filters, joins, sorts, aggregates and segments see only the masked value", async () => {
    const instance = await granted({ mask: { n: { bucket: 100 }, s: "hash" } });
    expect(await lines(instance, "select count(*) from t where n = 42 or s like 'jane%'")).toEqual(["0"]);
    expect(await lines(instance, "select sum(a.n) from t a join (values (-100)) b(n) using (n)")).toEqual(["-100"]);
    expect(await lines(instance, "select segment from segments(t, starts_when => n = 0)")).toEqual(["1", "1", "1"]);
    expect(await lines(instance, "select s::int from t")).toContain(hash("jane.doe@example.org"));
  });

  test("the email mask shows something only of a whole address with a host name", async () => {
    const shown = {
      "ann@example.org": "a***@example.org",
      "Ann.O'Neil+tag@Mail-1.Example.CO.UK": "A***@Mail-1.Example.CO.UK",
      "émile@163.com": "é***@163.com",
      "ann@xn--80a1acny.xn--p1ai": "a***@xn--80a1acny.xn--p1ai",
    };
    const others = [
      ...[
        ";pin=1234",
        ",1234",
        "/1234",
        ":1234",
        "?pin",
        ".1234",
        "1234",
        "-pin",
        "_pin",
        ".",
        ">",
        "\n",
        "\npin",
        " pin",
        "密码",
        "\u00a0pin",
      ].map((rest) => `ann@example.org${rest}`),
      ...[
        "P@ssw0rd.2024",
        "P@ssw0rd",
        "P@ssw0rd.x",
        "P@ss!w0rd.org",
        "ann@10.0.0.1",
        "ann@.org",
        "ann@a..org",
        "ann@-a.org",
      ],
      ...["@example.org", "a@b@example.org", "pin:1;ann@example.org", "<ann@example.org", "1 ann@example.org", ""],
      `ann@example.${"x".repeat(25)}`,
      `ann@${"x.".repeat(130)}org`,
    ];
    const values = [...Object.keys(shown), ...others];
    await (await open("all")).owner.query("CREATE TABLE mails AS SELECT unnest($1::text[]) AS s", [values]);
    const instance = (await open({ mails: { columns: "all", mask: { s: "email" } } })).instance("a2");
    const masked = await lines(instance, "select s from mails");
    expect(values.map((value, i) => [value, masked[i]])).toEqual(values.map((value) => [value, shown[value] ?? "***"]));
  });

  test("instances with one salt see the same hashes", async () => {
    const instance = await granted({ mask: { n: "hash" } }, { salt: "shared" });
    expect(await lines(instance, "select n from t limit 1")).toEqual([hash("42", "shared")]);
  });

  test("a masked partition column leaves the table unpartitioned", async () => {
    const instance = await granted({ mask: { date: { truncate: "year" } } });
    expect(await instance.partitions("t")).toEqual([{ date: null, rows: 3 }]);
    expect(await lines(instance, "select _partition, _row from t where date = '2020-01-01'")).toEqual([
      "NULL 2",
      "NULL 3",
    ]);
  });

  test.each([
    ["n", "email"],
    ["n", { partial: { last: 1 } }],
    ["s", { bucket: 1 }],
    ["n", { bucket: 0.5 }],
    ["n", { truncate: "day" }],
    ["date", { truncate: "hour" }],
    ["n", { constant: "none" }],
    ["n", { sql: "sum(n)" }],
    ["n", { nullify: true, unless: "nothing" }],
    ["nothing", "hash"],
  ])("%s cannot be masked by %j, and the table is withheld", async (column, mask) => {
    const instance = await granted({ mask: { [column]: mask } });
    expect(await instance.tables()).toEqual([]);
    expect(await instance.problems()).toEqual([{ table: "t", message: expect.stringContaining(column) }]);
  });

  const WITHHELD = "a mask, row filter or view of this instance could not be computed";

  test.each([
    { rows: "code::int > 0" },
    { mask: { code: { sql: "code::int" } } },
    { mask: { code: { nullify: true, unless: "code::int > 0" } } },
  ])("the failure of %j says nothing of the data", async (grant) => {
    const failure = await (await granted(grant)).query("select code from t").catch((error) => error);
    expect([failure.code, failure.message, failure.cause]).toEqual(["22000", WITHHELD, undefined]);
  });

  test("a failing row filter cannot be searched for the row that it fails on", async () => {
    const instance = await granted({ rows: "code::int > 0" });
    for (const n of [42, -1]) expect(await lines(instance, `select n from t where n = ${n}`)).toBe(WITHHELD);
  });

  test("a row filter's parts are tried as written, and the caller's own errors stay whole", async () => {
    const instance = await granted({ rows: "length(code) + length(code) = 2 and code::int > 0" });
    expect(await lines(instance, "select code from t")).toEqual(["1", "3"]);
    expect(await lines(instance, "select 1 / (n - 42) from t")).toBe("division by zero");
  });

  test("a SQL view is granted like a table, without the rows beneath", async () => {
    const store = await open({
      totals: { columns: "all", mask: { total: { bucket: 10 } } },
      codes: { columns: "all" },
    });
    expect(await lines(store.instance("a2"), "select * from totals")).toEqual(["2019-12-31 40"]);
    expect(await lines(store.instance("a2"), "select * from t")).toBe('relation "t" does not exist');
    expect(await lines(store.instance("a2"), "select * from codes")).toBe(WITHHELD);
  });
});
