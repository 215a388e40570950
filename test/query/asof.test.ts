import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { openStore } from "../../src/index.js";
import { goWithout } from "../../src/types/fast-paths.js";
import { scannedFiles } from "../engine/scanned-files.js";
import { scratchFolder } from "../instance/scratch.js";
import { Dice } from "../sql/random/dice.js";

const folder = scratchFolder();
const dice = new Dice(4);
const timeOf = (tick: number) =>
  `2024-01-0${1 + Math.floor(tick / 100)} 00:00:00.0000000${String(tick % 100).padStart(2, "0")}`;

/** Five days of times a nanosecond apart, out of order within a day and with many ties. */
function randomRows(count: number) {
  const rows = dice.times(count, count, () => ({ tick: dice.below(500), sym: dice.pick(["a", "b", "c", null]) }));
  return rows.sort((a, b) => Math.floor(a.tick / 100) - Math.floor(b.tick / 100)).map((row, n) => ({ ...row, n }));
}

const tables = { few: randomRows(20), many: randomRows(3000), quote: randomRows(5000) };
let store;

beforeAll(async () => {
  const config =
    "store: ./store\ninstances: { odd: { public: true, tables: { many: { columns: all }, quote: { columns: all, rows: n % 2 = 1 } } } }";
  store = await openStore({ config: folder.write("daybook.yaml", config) });
  for (const [name, rows] of Object.entries(tables)) {
    const lines = rows.map(({ n, tick, sym }) => `${timeOf(tick)},${sym ?? ""},${n}`);
    await store.load(name, [folder.write(join("in", `${name}.csv`), ["ts,sym,n", ...lines].join("\n"))]);
  }
});
afterAll(() => store.close());

const NEAREST = {
  ">=": (quotes, tick) => quotes.findLast((quote) => quote.tick <= tick),
  ">": (quotes, tick) => quotes.findLast((quote) => quote.tick < tick),
  "<=": (quotes, tick) => quotes.find((quote) => quote.tick >= tick),
  "<": (quotes, tick) => quotes.find((quote) => quote.tick > tick),
};

function expected(rows, quotes, operator) {
  const bySym = (sym) => quotes.filter((quote) => sym !== null && quote.sym === sym).sort((a, b) => a.tick - b.tick);
  const sorted = new Map(["a", "b", "c", null].map((sym) => [sym, bySym(sym)]));
  return rows.map(({ n, sym, tick }) => ({ n, found: NEAREST[operator](sorted.get(sym), tick)?.n ?? null }));
}

const query = (table, operator, where = "true", kind = "LEFT") =>
  `SELECT t.n, q.n AS found FROM ${table} t ASOF ${kind} JOIN quote q ON t.sym = q.sym AND t.ts ${operator} q.ts WHERE ${where}`;
const rowsOf = async (sql, instance = store.owner) => (await instance.query(sql)).rows();

test.each(["few", "many"].flatMap((table) => Object.keys(NEAREST).map((operator) => [table, operator])))(
  "%s rows joined by %s find what a plain search finds",
  async (table, operator) => {
    const all = expected(tables[table], tables.quote, operator);
    expect(await rowsOf(query(table, operator))).toEqual(all);
    expect(await rowsOf(query(table, operator, "q.n < 2500", ""))).toEqual(
      all.filter(({ found }) => found !== null && found < 2500),
    );
  },
);

test("one day's rows reach into every earlier partition, and open no later one", async () => {
  // The direct engine looks back only until every key has its row.
  goWithout(["direct"]);
  onTestFinished(() => goWithout([]));
  let rows;
  const files = await scannedFiles(async () => (rows = await rowsOf(query("many", ">", "t.ts::date = '2024-01-03'"))));
  const ofDay = tables.many.filter(({ tick }) => tick >= 200 && tick < 300);
  expect(rows).toEqual(expected(ofDay, tables.quote, ">"));
  expect(files.map((path) => path.split("/", 2).join(" ")).sort()).toEqual([
    "many 2024-01-03",
    "quote 2024-01-01",
    "quote 2024-01-02",
    "quote 2024-01-03",
  ]);
});

test("the nearest row is sought among those that the view shows", async () => {
  const visible = tables.quote.filter(({ n }) => n % 2 === 1);
  expect(await rowsOf(query("many", ">="), store.instance("odd"))).toEqual(expected(tables.many, visible, ">="));
});
