/** `INDEX_SEEDS=2-50 npx vitest run test/engine/duckdb/index-search` runs more seeds. */
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeEach, expect, test } from "vitest";
import { openStore } from "../../../src/index.js";
import { encodePostings } from "../../../src/storage/postings/encode.js";
import { PostingsReader, rowsOf } from "../../../src/storage/postings/read.js";
import { keyOf } from "../../../src/query/arrays/index-keys.js";
import { goWithout } from "../../../src/types/fast-paths.js";
import { scannedFiles } from "../scanned-files.js";
import { scratchFolder } from "../../instance/scratch.js";
import { Dice } from "../../sql/random/dice.js";
import { pathsTaken } from "../../query/optimize/paths-taken.js";
import { shortOrLong } from "../../length.js";

const [first, last] = (process.env.INDEX_SEEDS ?? shortOrLong("0-0", "0-1")).split("-").map(Number);
const SEEDS = Array.from({ length: last - first + 1 }, (_, index) => first + index);

const CONFIG = `store: store
instances:
  filtered: { public: true, tables: { t: { columns: all, rows: "id <> 1" } } }
  masked: { public: true, tables: { t: { columns: all, mask: { tags: { sql: "tags || 5000" } } } } }
  same: { public: true, tables: { t: { columns: all, mask: { tags: { sql: "tags" } } } } }
`;

const scratch = scratchFolder();
const stores = [];
// The direct engine reads files to fill its cache, which would be counted here.
beforeEach(() => goWithout(["direct"]));
afterEach(() => goWithout([]));
afterAll(() => Promise.all(stores.map((store) => store.close())));

async function newStore(sql: string, settings = "") {
  const store = await openStore({ config: scratch.write(`${stores.length}/daybook.yaml`, settings + CONFIG) });
  stores.push(store);
  await store.owner.query(sql);
  return store;
}

const ask = async (instance, sql: string, params = []) =>
  (await (await instance.query(sql, params)).rows()).map((row) => Object.values(row));
const explain = async (instance, sql: string, params = []) =>
  (await ask(instance, `explain ${sql}`, params)).join("\n");
const indexFiles = ({ folder }) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".gin"))
    .sort();

/** Asks twice, since rows come from the data files at first and from memory afterwards. */
async function agreed(instance, sql: string) {
  goWithout(["direct", "index"]);
  const scanned = await ask(instance, sql);
  goWithout(["direct"]);
  for (const time of [1, 2]) expect(await ask(instance, sql), `${sql}, time ${time}`).toEqual(scanned);
  return scanned;
}

/** Four days of 100 rows. Row `id` has the tags `id` and 1000 + `id` % 2. */
const FOUR_DAYS = `create table t (id int, d date, tags int[]) partition by range (d);
  insert into t select g, date '2024-01-01' + g / 100, array[g, 1000 + g % 2] from generate_series(0, 399) g;
  create index by_tags on t using gin (tags)`;
const RARE = "select id from t where tags @> '{250}'";

/** Spellings of elements. Those in one string are equal. */
const ELEMENTS = {
  boolean: ["true", "false"],
  smallint: ["0", "-1", "7", "-32768"],
  int: ["0", "-1", "2147483647", "12"],
  bigint: ["0", "-1", "4294967296", "-9223372036854775808", "9007199254740993"],
  real: ["0|-0", "NaN", "1.5", "-Infinity", "0.1"],
  float8: ["0|-0", "NaN", "1e300", "0.1"],
  "numeric(20,3)": ["1|1.0|1.000", "0|0.00", "-2.5|-2.50", "100", "0.001"],
  numeric: ["1|1.0", "-2.5|-2.50", "123456789012345678901.5"],
  text: ["", "a", "A", "é", "a longer text than twelve bytes"],
  "varchar(5)": ["", "a", "abcde"],
  bytea: ["\\x", "\\x00", "\\xff00"],
  uuid: [
    "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11|A0EEBC999C0B4EF8BB6D6BB9BD380A11",
    "00000000-0000-0000-0000-000000000000",
  ],
  date: ["1969-12-31", "2024-02-29", "infinity", "-infinity"],
  time: ["00:00", "12:30:00.5"],
  timestamp: ["1960-01-01 00:00", "2024-01-01 10:00:00.000001", "infinity"],
  "timestamp(9)": ["1960-01-01 00:00", "2024-01-01 10:00:00.000000001"],
  timestamptz: ["2024-01-01 10:00Z|2024-01-01 11:00+01", "-infinity"],
  interval: ["1 day|24 hours", "1 mon|30 days", "1 day -1 hour|23 hours", "-1 sec"],
  jsonb: ["1|1.0|1.00", '{"a": 2.50}|{"a":2.5}', '"1.0"', "null"],
};
const TYPES = Object.keys(ELEMENTS);

function element(dice: Dice, type: string): string {
  return dice.chance(8) ? `null::${type}` : `'${dice.pick(dice.pick<string>(ELEMENTS[type]).split("|"))}'::${type}`;
}

function array(dice: Dice, type: string, most: number): string {
  const items = dice.times(0, most, () => element(dice, type));
  if (items.length === 4) return `array[[${items.slice(0, 2).join()}], [${items.slice(2).join()}]]`;
  return `array[${items.join()}]::${type}[]`;
}

/** Most rows are NULL or empty, so that every element is rare. */
function insert(dice: Dice, types: string[]): string {
  const day = `date '2024-01-01' + ${dice.below(3)}`;
  const rows = dice.times(4, 8, () => `(${dice.below(300)}, ${types.map((type) => array(dice, type, 4)).join()})`);
  const names = types.map((_, i) => `a${i}`).join();
  return `insert into t (id, d, ${names}) select g, ${day}, ${names}
    from generate_series(0, 299) g left join (values ${rows.join()}) v (id, ${names}) on id = g order by g`;
}

function search(dice: Dice, types: string[]): string {
  const at = dice.below(types.length);
  const [column, wanted] = [`a${at}`, array(dice, types[at], 2)];
  return dice.pick([
    `${column} @> ${wanted}`,
    `${wanted} <@ ${column}`,
    `${column} && ${wanted}`,
    `${wanted} && ${column}`,
    `${element(dice, types[at])} = any(${column})`,
    `array_contains_array_in_order(${column}, ${wanted})`,
    `array_contains_array_exactly(${column}, ${wanted})`,
  ]);
}

test.each(SEEDS)("seed %i gives the same answers between writes with the index on and off", async (seed) => {
  const dice = new Dice(seed);
  const types = TYPES.filter((_, i) => i % 2 === seed % 2);
  const columns = types.map((type, i) => `a${i} ${type}[]`).join();
  const store = await newStore(`create table t (id int, d date, ${columns}) partition by range (d);
    ${insert(dice, types)}; ${types.map((_, i) => `create index i${i} on t using gin (a${i})`).join(";")}`);
  const run = (sql: string) => () => store.owner.query(sql);
  let served = 0;
  for (let round = 0; round < 4; round++) {
    await run(insert(dice, types))();
    const at = dice.below(types.length);
    await dice.pick([
      run(`update t set a${at} = ${array(dice, types[at], 4)} where id = ${dice.below(300)}`),
      run(`delete from t where id % 5 = ${dice.below(5)}`),
      run(`drop index i${at}; create index i${at} on t using gin (a${at})`),
      run(`alter table t add column later${round} int default 1`),
      () => store.compact({ storage: dice.pick(["parquet", "arrow"]) }),
      async () => store.restore((await store.history({ limit: 2 })).at(-1).version),
    ])();
    for (let asked = 0; asked < 7; asked++) {
      const where = dice.times(1, dice.chance(20) ? 2 : 1, () => search(dice, types)).join(" and ");
      const sql = dice.pick([
        `select _row, _partition, id, ${types.map((_, i) => `a${i}::text as a${i}`).join()} from t where ${where}`,
        `select count(*), last(id), array_agg(id) from t where ${where}`,
        `select id from t where ${where} limit 2 offset 1`,
        `select count(*) from t where id in (select id from t where ${where})`,
        `select g, id from generate_series(1, 300) g left join t on id = g where ${where} order by 1`,
      ]);
      const taken = await pathsTaken(() => agreed(store.owner, sql));
      served += Number(taken.has("index") && /Index scan.*picks [1-9]/s.test(await explain(store.owner, sql)));
    }
  }
  expect(served).toBeGreaterThan(8);
  expect(await store.verify()).toMatchObject({ faults: [], strays: [] });
});

test("every element of every type is found by the index, in each of its spellings", async () => {
  const store = await newStore(`create table t (${TYPES.map((type, i) => `a${i} ${type}[]`).join()})`);
  const spellings = TYPES.map((type) => ELEMENTS[type].flatMap((equal) => equal.split("|")));
  const rows = Array.from({ length: 40 }, (_, row) =>
    spellings.map((all, i) => (row < all.length ? `array['${all[row]}', null]::${TYPES[i]}[]` : "null")),
  );
  await store.owner.query(`insert into t values ${rows.map((row) => `(${row.join()})`).join()};
    ${TYPES.map((_, i) => `create index on t using gin (a${i})`).join(";")}`);
  for (const [i, type] of TYPES.entries()) {
    for (const equal of ELEMENTS[type].map((text) => text.split("|"))) {
      const sql = `select count(*)::int from t where $1 = any(a${i})`;
      expect(await explain(store.owner, sql, [equal.at(-1)]), type).toContain("Index scan");
      expect(await ask(store.owner, sql, [equal.at(-1)]), `${type} ${equal}`).toEqual([[equal.length]]);
    }
  }
});

test("a search reads only the files that hold its rows, and none once they are in memory", async () => {
  const { owner } = await newStore(FOUR_DAYS);
  const read = async (sql) => (await scannedFiles(() => ask(owner, sql))).length;
  expect([await read(RARE), await read(RARE), await read(RARE)]).toEqual([1, 1, 0]);
  expect(await read("select id from t where 251::bigint = any(tags)")).toBe(0);
  expect(await read("select id from t where tags && '{7777}'")).toBe(0);
  expect(await explain(owner, RARE)).toMatch(/Index scan t\n.*\n *Index by_tags: picks 1 row in 4 files$/);
  const common = "select id from t where tags @> '{1000}'";
  expect(await explain(owner, common)).toMatch(
    /> Scan t\n.*\n *Index by_tags: not used; a scan is cheaper for 4 files$/,
  );
  goWithout(["direct", "index", "hot-columns"]);
  expect(await read(RARE)).toBe(4);
  expect(await explain(owner, RARE)).not.toContain("Index");
});

test("rows come in stored order from files of several row groups, among files that are scanned", async () => {
  const { owner } = await newStore(`create table t (id int, d date, tags int[]) partition by range (d);
    create index on t using gin (tags);
    insert into t values (-1, '2024-01-01', '{7,8}'), (-2, '2024-01-01', '{7,8}');
    insert into t select g, '2024-01-01', array[g % 50, g % 260000] from generate_series(0, 269999) g;
    insert into t values (-3, '2024-01-02', '{7,8}'), (-4, '2024-01-02', '{7,8}')`);
  expect(await agreed(owner, "select id, _row::int from t where tags && '{100,8}' and id % 50 <> 8")).toHaveLength(6);
  expect(await agreed(owner, "select array_agg(id) from t where 100 = any(tags)")).toEqual([[[100, 260100]]]);
  expect(await agreed(owner, "select id from t where 122880 = any(tags)")).toEqual([[122880]]);
  expect(await agreed(owner, "select id, tags from t where tags @> '{7}' order by d desc")).toHaveLength(5404);
});

test("a scan takes over where the picked rows lie in most row groups, and the cache cannot hold those", async () => {
  const table = `create table t (id int, d date, tags int[]) partition by range (d);
    insert into t select g, date '2024-01-01' + g / 30000, array[g, -(g % 30000)] from generate_series(0, 119999) g;
    create index by_tags on t using gin (tags)`;
  const [small, large] = [await newStore(table, "cache: 256KB\n"), await newStore(table)];
  const [everyDay, oneDay] = [-7, 7].map((tag) => `select id from t where tags @> '{${tag}}'`);
  expect(await explain(small.owner, everyDay)).toMatch(/> Scan t\n.*\n *Index by_tags: not used; .* fit in the cache$/);
  expect(await explain(small.owner, oneDay)).toMatch(/picks 1 row in 4 files$/);
  expect(await explain(large.owner, everyDay)).toMatch(/picks 4 rows in 4 files$/);
  expect(await agreed(small.owner, everyDay)).toEqual([[7], [30007], [60007], [90007]]);
  expect(await agreed(small.owner, oneDay)).toEqual([[7]]);
});

test.each([
  ["is missing", (path) => rmSync(path)],
  ["is damaged", (path) => writeFileSync(path, readFileSync(path).fill(1, 0, 20))],
  ["is damaged", (path) => writeFileSync(path, readFileSync(path).subarray(1))],
])("a scan takes over from an index file that %s, verify names it, and REINDEX mends it", async (fault, harm) => {
  const store = await newStore(FOUR_DAYS);
  const path = indexFiles(store)[2];
  harm(join(store.folder, path));
  expect(await agreed(store.owner, RARE)).toEqual([[250]]);
  expect(await explain(store.owner, RARE)).toContain("in 3 files; it is missing or damaged for 1 file");
  expect((await store.verify()).faults).toMatchObject([
    { affects: "current", message: `the index file ${path} ${fault}` },
  ]);
  await store.owner.query("reindex index by_tags");
  expect(await explain(store.owner, RARE)).toMatch(/picks 1 row in 4 files$/);
  await store.vacuum({ olderThan: "0s" });
  expect(await store.verify()).toMatchObject({ faults: [], strays: [] });
});

test("loads, renames and widening keep the index, and vacuum removes only the files that nothing needs", async () => {
  const store = await openStore({ store: join(scratch.path, "loaded") });
  stores.push(store);
  const lines = (day, last) =>
    [...Array.from({ length: 50 }, (_, n) => n), last].map((n) => JSON.stringify({ d: day, tags: [n] })).join("\n");
  await store.load("t", [scratch.write("a.ndjson", lines("2024-01-01", 77))], { partitionBy: "d" });
  await store.owner.query("create index on t using gin (tags)");
  await store.load("t", [scratch.write("b.ndjson", lines("2024-01-02", 0.5))]);
  await store.owner.query("alter table t rename tags to marks; alter table t rename to u");
  await store.vacuum({ olderThan: "0s" });
  expect(indexFiles(store)).toHaveLength(2);
  const sql = "select _partition::text from u where marks && '{77,0.5}'";
  expect(await explain(store.owner, sql)).toMatch(/picks 2 rows in 2 files$/);
  expect(await agreed(store.owner, sql)).toEqual([["2024-01-01"], ["2024-01-02"]]);
  await store.owner.query("alter table u drop column marks");
  expect(indexFiles(store)).toHaveLength(2);
  await store.vacuum({ olderThan: "0s" });
  expect(indexFiles(store)).toEqual([]);
});

test("an index picks among a view's rows, never answers for a masked column, and is not shown through a grant", async () => {
  const store = await newStore(FOUR_DAYS);
  const [filtered, masked, same] = ["filtered", "masked", "same"].map((name) => store.instance(name));
  const sql = "select id from t where tags && '{1,2}'";
  expect(await scannedFiles(() => ask(filtered, sql))).toHaveLength(1);
  expect(await agreed(filtered, sql)).toEqual([[2]]);
  expect(await explain(filtered, sql)).not.toMatch(/index/i);
  expect(await scannedFiles(() => ask(same, sql))).toHaveLength(4);
  expect(await agreed(masked, "select id from t where 5000 = any(tags)")).toHaveLength(400);
  // Whether it fails must not tell that there is an index.
  expect(await scannedFiles(() => ask(filtered, `${sql} and 5 / (id + 1) >= 0`))).toHaveLength(4);
});

test("postings of any length come back as they were written", () => {
  const dice = new Dice(1);
  const keys = Uint32Array.from({ length: 30_000 }, () => dice.pick([5, 2 ** 32 - 1, dice.below(300) * 14_000_000]));
  const rows = keys.map((_, at) => (at >> 1) * 200_000);
  const { content, ...facts } = encodePostings(keys.slice(), rows.slice());
  scratch.write("postings.gin", content);
  const reader = new PostingsReader(scratch.path, { path: "postings.gin", bytes: content.length, ...facts });
  for (const key of new Set(keys)) {
    expect(rowsOf(reader.find(key)).join()).toBe([...new Set(rows.filter((_, at) => keys[at] === key))].join());
  }
  expect(reader.find(6)).toBeUndefined();
  reader.close();
});

test("keys are those that the format describes", () => {
  expect(keyOf(-1, { kind: "integer" })).toBe(0x9e3779b0);
  expect(keyOf(2500n, { kind: "numeric", scale: 3 })).toBe(25);
  expect(keyOf(2, { kind: "double" })).toBe(0x40000000);
  expect(keyOf("a", { kind: "text" })).toBe(0xe40c292c);
});
