/** The same bytes go to Daybook and to PostgreSQL, and the same must come back. */
import { beforeAll, expect, it } from "vitest";
import { sampleStore } from "../../instance/sample-store.js";
import { recordedPostgres } from "../../postgres/recorded.js";
import { bind, describe, errorOf, execute, message, parse, query, split, SYNC, text } from "./raw-client.js";
import { serve } from "./served.js";

const sample = sampleStore();
const postgres = recordedPostgres();
beforeAll(() => postgres.query("create table n as select generate_series(1, 1000) as i"));

const told = (messages) =>
  messages.map(({ tag, body }) => `${tag} ${tag === "E" ? errorOf([{ tag, body }]).C : body.toString("latin1")}`);

async function bothWays() {
  const client = await (await serve(sample)).raw();
  return async (...bytes: Buffer[]) => {
    const ours = await client.send(...bytes);
    const reply = await postgres.exchange(Buffer.concat(bytes).toString("latin1"));
    const theirs = split(Buffer.from(reply, "latin1")).messages;
    expect(told(ours), Buffer.concat(bytes).toString()).toEqual(told(theirs));
    return ours;
  };
}

const VALUES = {
  boolean: ["t", "f"],
  smallint: ["-32768", "7"],
  integer: ["-2147483648", "2147483647"],
  bigint: ["-9223372036854775808", "9007199254740993"],
  real: ["1.1", "-0", "NaN", "-Infinity"],
  "double precision": ["0.1", "1e300", "-0", "Infinity"],
  "numeric(30,5)": ["0", "-0.00012", "10000", "12345678901234567890.12345", "0.5"],
  "numeric(8,0)": ["0", "-10000000"],
  text: ["", 'a "b", \\ {é😀}', "NULL", "x".repeat(300)],
  bytea: ["\\x", "\\x00ff5c"],
  uuid: ["a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"],
  date: ["1999-12-31", "0044-03-15 BC", "infinity", "-infinity"],
  time: ["00:00:00", "23:59:59.999999", "24:00:00"],
  timestamp: ["1969-12-31 23:59:59.5", "2024-02-29 01:02:03.000004", "infinity", "-infinity"],
  timestamptz: ["2024-02-29 01:02:03+05", "-infinity"],
  interval: ["1 year 2 mons -3 days 04:05:06.7", "-00:00:01"],
  json: ['{"b": 1,  "a": [null]}'],
  jsonb: ['{"b": 1,  "a": [null]}'],
};

it("gives and takes every type as text and as binary, alone and in arrays", { timeout: 120_000 }, async () => {
  const same = await bothWays();
  for (const [scalar, values] of Object.entries(VALUES)) {
    const items = values.map((value) => `"${value.replace(/["\\]/g, "\\$&")}"`).join();
    const arrays = ["{}", `{${items}}`, `[-1:0][2:${values.length + 2}]={{${items},NULL},{NULL,${items}}}`];
    const cases = [...values.map((value) => [scalar, value]), ...arrays.map((value) => [`${scalar}[]`, value])];
    const sql = `select ${cases.map(([type], at) => `$${at + 1}::${type} as c`).join()}, null::${scalar} as n`;
    const texts = cases.map(([, value]) => value);
    await same(parse(sql), describe("S"), bind(texts), execute(), SYNC);
    const answer = await same(parse(sql), bind(texts, { binary: true }), describe("P"), execute(), SYNC);
    const { body } = answer.find(({ tag }) => tag === "D");
    let at = 2;
    const binaries = cases.map(() => body.subarray(at + 4, (at += 4 + body.readInt32BE(at))));
    await same(parse(sql), bind(binaries), execute(), SYNC);
  }
});

it("writes COPY in each format, with its options", { timeout: 120_000 }, async () => {
  const same = await bothWays();
  const rows = `select * from (values (1, true, E'a,b|"c"\\t\\n\\r\\b\\\\''', array['x y', null]), (2, null, '', '{}'),
    (3, false, null, null), (4, false, 'nil', '{a}'), (5, true, ' =1', '{1}')) v (i, "b,b", s, a)`;
  for (const options of [
    ...["", "(header)", "(delimiter '|', null 'nil')", "csv", "csv header", "binary", "(format csv, header off)"],
    "(format csv, delimiter '|', null 'nil', quote '''', escape '\\', encoding 'utf8')",
    ...["(format csv, header, force_quote *)", "csv force quote i, s"],
  ]) {
    await same(query(`copy (${rows}) to stdout ${options}`));
  }
  await same(query("copy (select '\\.') to stdout csv"));
  await same(query("copy (select 1 where false) to stdout binary"));
  await same(query("copy public.n (i) to stdout"));
  await same(parse("copy n to stdout"), bind(), describe("P"), execute(2), SYNC);
  for (const options of ["(format xml)", "(delimiter 'ab')", "(quote '|')", "(header, header)", "(nope 1)"]) {
    await same(query(`copy n to stdout ${options}`));
  }
});

it("reads a declared cursor forward", { timeout: 120_000 }, async () => {
  const same = await bothWays();
  await same(query("declare c cursor for select 1"));
  await same(query("begin"));
  await same(
    parse("declare c no scroll cursor for select (i + 0)::int as i from n where i <= $1"),
    bind(["9"]),
    execute(),
    SYNC,
  );
  await same(describe("P", "c"), SYNC);
  await same(query("fetch c; fetch forward 2 from c"));
  await same(parse("fetch 3 c"), bind(), describe("P"), execute(), SYNC);
  await same(query("fetch all c; fetch c; close c"));
  await same(query("declare b binary cursor for select 7 as a; fetch 2 b; close all"));
  await same(query("fetch b"));
  await same(query("rollback; begin; declare c no scroll cursor for values (1), (2)"));
  await same(query("fetch prior c"));
  await same(query("rollback"));
});

it("takes simple and extended queries in the same steps", { timeout: 120_000 }, async () => {
  const same = await bothWays();
  const FIVE = "select i + 0 as i from n where i <= 5";
  await same(query(" ; "));
  await same(query("select 1 as a; select 'x' as b where false; select nope; select 3"));
  await same(parse(""), describe("S"), bind(), describe("P"), execute(), SYNC);
  await same(parse(FIVE), bind(), execute(2), execute(3), execute(1), execute(1), SYNC);
  await same(execute(), SYNC);
  await same(parse(FIVE, "s"), SYNC);
  await same(parse(FIVE, "s"), SYNC);
  await same(parse("select 1; select 2"), SYNC);
  await same(bind(["1"], { statement: "s" }), SYNC);
  await same(query("begin"));
  await same(bind([], { statement: "s", portal: "p" }), execute(2, "p"), SYNC);
  await same(execute(2, "p"), SYNC);
  await same(query("select nope"));
  await same(execute(2, "p"), SYNC);
  await same(query("deallocate all"));
  await same(query("commit"));
  await same(execute(2, "p"), SYNC);
  await same(query("deallocate s"));
  await same(query("deallocate s"));
  await same(message("C", Buffer.from("S"), text("never")), SYNC);
  await same(query("create table w (a int); insert into w values (1), (2); update w set a = 3; delete from w"));
  await same(parse("insert into w values ($1) returning a + 1 as b"), describe("S"), bind(["4"]), execute(), SYNC);
  await same(query("drop table w"));
  await same(query("discard all"));
});
