/** An older version through today's view, each case as two stores that differ only where `S` stands. */
import { expect, test } from "vitest";
import { scratchFolder } from "../instance/scratch.js";
import { serveStore } from "./served-store.js";

const folder = scratchFolder();

const PAIR = "CREATE TABLE @t (id int, a int, b int); INSERT INTO @t VALUES (1, 10, S)";
const GATED = "CREATE TABLE @t (id int, a int); INSERT INTO @t VALUES (1, 10), (2, S)";
const LOOKUP = `${GATED}; CREATE TABLE @l (id int); INSERT INTO @l VALUES (1), (2)`;
const LATER_LOOKUP_COLUMN = "ALTER TABLE @l ADD COLUMN banned int; UPDATE @l SET banned = 2";
const SWAP = (what) => ["a TO c", "b TO a", "c TO b"].map((names) => `ALTER TABLE ${what} RENAME ${names}`).join(";");
const ALL = { columns: "all" };
const IN_LOOKUP = "id IN (SELECT id FROM @l)";

/** What the older version has, what is done since, today's grant of `@t`, and what that gives as of then. */
const CASES = {
  "swapped columns": [PAIR.replace("10, S", "S, 10"), SWAP("@t"), { columns: ["id", "a"] }, "id,a 1,10"],
  "a hidden column that had another name": [PAIR, "ALTER TABLE @t RENAME b TO z", { ...ALL, hide: ["z"] }, "id,a 1,10"],
  "a masked column that had another name": [
    PAIR,
    "ALTER TABLE @t RENAME b TO z",
    { ...ALL, mask: { z: "nullify" } },
    "id,a,z 1,10,",
  ],
  "a dropped column": [PAIR, "ALTER TABLE @t DROP COLUMN b", ALL, "id,a 1,10"],
  "a column dropped and added again": [
    PAIR,
    "ALTER TABLE @t DROP COLUMN b; ALTER TABLE @t ADD COLUMN b int",
    { columns: ["id", "b"] },
    "id 1",
  ],
  "a later column with a mask": [
    PAIR,
    "ALTER TABLE @t ADD COLUMN c int",
    { ...ALL, hide: ["b"], mask: { c: "hash" } },
    "id,a 1,10",
  ],
  "swapped tables": [
    "CREATE TABLE @t (id int); INSERT INTO @t VALUES (S); CREATE TABLE @l (id int); INSERT INTO @l VALUES (1)",
    "ALTER TABLE @t RENAME TO @x; ALTER TABLE @l RENAME TO @t; ALTER TABLE @x RENAME TO @l",
    ALL,
    "id 1",
  ],
  "a table dropped and made again": [PAIR, "DROP TABLE @t; CREATE TABLE @t (id int, a int, b int)", ALL, "42P01"],
  "a row filter on swapped columns": [
    "CREATE TABLE @t (id int, a int, b int); INSERT INTO @t VALUES (1, 0, 1), (S, 1, 0)",
    SWAP("@t"),
    { columns: ["id"], rows: "a = 1" },
    "id 1",
  ],
  "a row filter on a later column": [
    GATED,
    "ALTER TABLE @t ADD COLUMN secret bool; UPDATE @t SET secret = id = 2",
    { ...ALL, rows: "secret IS NOT TRUE" },
    "42P01",
  ],
  "a mask that asks a later column": [
    GATED,
    "ALTER TABLE @t ADD COLUMN secret bool",
    { ...ALL, mask: { a: { nullify: true, unless: "secret IS NULL" } } },
    "42P01",
  ],
  "a right that a lookup table has lost": [
    LOOKUP,
    "DELETE FROM @l WHERE id = 2",
    { ...ALL, rows: IN_LOOKUP },
    "id,a 1,10",
  ],
  "a ban that a lookup table has lost": [
    `${LOOKUP}; DELETE FROM @l WHERE id = 1`,
    "DELETE FROM @l; DELETE FROM @t WHERE id = 2",
    { ...ALL, rows: `NOT ${IN_LOOKUP}` },
    "id,a 1,10",
  ],
  "an unless by a changed lookup table": [
    LOOKUP,
    "DELETE FROM @l WHERE id = 2",
    { ...ALL, mask: { a: { nullify: true, unless: IN_LOOKUP } } },
    "id,a 1,10 2,",
  ],
  "a mask's value by a changed lookup table": [
    LOOKUP,
    "DELETE FROM @l WHERE id = 2",
    { ...ALL, mask: { a: { sql: `CASE WHEN ${IN_LOOKUP} THEN a END` } } },
    "42P01",
  ],
  "a later lookup table": [GATED, "CREATE TABLE @l (id int)", { ...ALL, rows: `NOT ${IN_LOOKUP}` }, "42P01"],
  "a later column of a lookup table, with a name of the table's own": [
    LOOKUP,
    "ALTER TABLE @l ADD COLUMN a int",
    { ...ALL, rows: "EXISTS (SELECT FROM @l WHERE a = @t.a)" },
    "42P01",
  ],
  "a later column of a lookup table, beneath WITH and UNION": [
    LOOKUP,
    LATER_LOOKUP_COLUMN,
    {
      ...ALL,
      rows: "(id IN (WITH w AS MATERIALIZED (SELECT * FROM @l UNION SELECT 0, 0) SELECT banned FROM w)) IS NOT TRUE",
    },
    "42P01",
  ],
  "a SQL view that was narrowed": [
    `${GATED.replaceAll("@t", "@l")}; CREATE VIEW @t AS SELECT * FROM @l`,
    "CREATE OR REPLACE VIEW @t AS SELECT * FROM @l WHERE id = 1; ALTER TABLE @l RENAME TO @x; DELETE FROM @x",
    ALL,
    "id,a 1,10",
  ],
  "a SQL view that asks a later column": [
    `${GATED.replaceAll("@t", "@l")}; CREATE VIEW @t AS SELECT * FROM @l`,
    `${LATER_LOOKUP_COLUMN}; CREATE OR REPLACE VIEW @t AS SELECT id, a FROM @l WHERE banned IS NULL`,
    ALL,
    "42P01",
  ],
  "a SQL view dropped and made again": [
    "CREATE VIEW @t AS SELECT S AS id",
    "DROP VIEW @t; CREATE VIEW @t AS SELECT 1 AS id",
    ALL,
    "42P01",
  ],
};

const cases = Object.entries(CASES).map(([what, [then, since, grant, expected]], i) => {
  const named = (text) => text.replaceAll(/@(\w)/g, `$1${i}`);
  const table = named("@t");
  return {
    what,
    table,
    then: named(then),
    since: named(since),
    grant: JSON.parse(named(JSON.stringify(grant))),
    expected,
  };
});

const codeOf = ({ bytes }) => /"code":"(\w+)"/.exec(bytes)?.[1];

test.each([77, 88])(
  "with the secret %i, an older version shows only what today's view allows",
  { timeout: 120_000 },
  async (secret) => {
    const grants = Object.fromEntries(cases.map(({ table, grant }) => [table, grant]));
    const statements = cases.map(({ then }) => then.replaceAll(/\bS\b/g, String(secret)));
    const { store, ask, close, versions } = await serveStore(`${folder.path}/${secret}`, statements, grants);
    const version = versions.at(-1);
    const read = async (instance, table) => {
      const answer = await ask(instance, {
        kind: "asOf",
        path: `/query?format=csv&asOf=${version}`,
        body: { sql: `SELECT * FROM ${table}` },
      });
      return answer.status === 200 ? answer.bytes.slice(4).split("\n\n")[0].replaceAll("\n", " ") : codeOf(answer);
    };
    const readAll = async (instance) => {
      const seen = {};
      for (const { what, table } of cases) seen[what] = await read(instance, table);
      return seen;
    };
    const whole = await readAll("open");
    for (const { since } of cases) await store.owner.query(since);

    expect(await readAll("sealed")).toEqual(Object.fromEntries(cases.map(({ what, expected }) => [what, expected])));
    expect(await readAll("open")).toEqual(whole);
    expect(await store.instance("sealed").problems()).toEqual([]);
    await close();
  },
);

test("an error about a version or a time tells a restricted instance no other version", async () => {
  const answers = [];
  for (const hidden of [[], ["CREATE TABLE u (id int)", "DROP TABLE u"]]) {
    const { ask, close } = await serveStore(
      `${folder.path}/errors${hidden.length}`,
      [...hidden, "CREATE TABLE t (id int)"],
      { t: ALL },
    );
    const asked = ["0", "99", "2001-01-01"].map((asOf) =>
      ask("sealed", { kind: "asOf", path: `/query?sql=select+1&asOf=${asOf}` }),
    );
    answers.push(await Promise.all(asked));
    await close();
  }
  expect(answers[0].map(codeOf)).toEqual(["22023", "22023", "22023"]);
  expect(answers[1]).toEqual(answers[0]);
});

test("a resumed cursor ends where today's view gives anything else of its version", { timeout: 60_000 }, async () => {
  const changes = {
    "INSERT INTO @t VALUES (3, 3, 3); ALTER TABLE @t ADD COLUMN c int; CREATE VIEW @x AS SELECT 1": "goes on",
    "ALTER TABLE @t DROP COLUMN a": "24000",
    "ALTER TABLE @t DROP COLUMN a; ALTER TABLE @t ADD COLUMN a int": "24000",
    [SWAP("@t")]: "24000",
    "DROP TABLE @t; CREATE TABLE @t (id int, a int, b int)": "24000",
    "DELETE FROM @l": "24000",
    "ALTER TABLE @o DROP COLUMN id": "24000",
  };
  const { length } = Object.keys(changes);
  const each = (text) => Array.from({ length }, (_, i) => text.replaceAll(/@(\w)/g, `$1${i}`));
  const made = each(
    `${PAIR.replace("S)", "7)")}; CREATE TABLE @l AS SELECT 1 AS id; CREATE TABLE @o AS SELECT 1 AS id, 2 AS z`,
  );
  const grants = each(JSON.stringify({ "@t": { ...ALL, hide: ["b"], rows: IN_LOOKUP }, "@o": ALL }));
  const { store, close } = await serveStore(
    `${folder.path}/cursors`,
    made,
    Object.assign({}, ...grants.map((text) => JSON.parse(text))),
  );
  const sealed = store.instance("sealed");
  const outcomes = {};
  for (const [i, change] of Object.keys(changes).entries()) {
    const hit = await (await sealed.cursor(`t${i}`, { where: `id IN (SELECT o.id FROM o${i} o)` })).locate({});
    await store.owner.query(each(change)[i]);
    const resumed = sealed.resume(hit.cursor).then((cursor) => cursor.findFirst());
    outcomes[change] = await resumed.then(
      ({ row }) => (row.a === 10 ? "goes on" : row),
      ({ code }) => code,
    );
  }
  await close();
  expect(outcomes).toEqual(changes);
});
