import { expect, it } from "vitest";
import { openLocalStore } from "../../../src/instance/local-store.js";
import { Dice } from "../../sql/random/dice.js";
import { scratchFolder } from "../scratch.js";
import { shortOrLong } from "../../length.js";
import { csvOf, ModelCursor, randomRows, TYPES, VIEWS } from "./model.js";

const scratch = scratchFolder();

/** Nothing fits; a few small partitions fit, and push each other out; everything fits. */
const BUDGETS = [0, 150_000, 64_000_000];
const STEPS = 90;
const [FIRST = 0, LAST = shortOrLong(2, 5)] = process.env.CURSOR_SEEDS?.split("-").map(Number) ?? [];
const SEEDS = Array.from({ length: LAST - FIRST + 1 }, (_, index) => FIRST + index);

it.each(SEEDS)("cursors agree with a scan of an array, amid loads (seed %i)", { timeout: 60_000 }, async (seed) => {
  const dice = new Dice(seed);
  const budget = BUDGETS[seed % 3];
  const instances = Object.entries(VIEWS).map(([name, { grant }]) => [name, { public: true, tables: { t: grant } }]);
  const settings = { store: "store", cache: budget, instances: Object.fromEntries(instances) };
  const config = scratch.write(`${seed}/daybook.yaml`, JSON.stringify(settings));
  const stores = [await openLocalStore({ config }), await openLocalStore({ config })];
  const [store] = stores;
  const columns = Object.entries(TYPES).map(([name, type]) => `"${name}" ${type}`);
  const storage = seed % 2 === 0 ? "parquet" : "arrow";
  await store.owner.query(
    `create table t (date date, id int, ${columns}) partition by range (date) with (storage = ${storage})`,
  );

  let [stored, nextId] = [[], 1];
  async function load(replace) {
    const rows = randomRows(dice, nextId);
    nextId += rows.length;
    await store.load("t", [scratch.write(`${seed}/${nextId}.csv`, csvOf(rows))], { replace });
    const replaced = new Set(replace ? rows.map(({ date }) => date) : []);
    stored = [...stored.filter(({ date }) => !replaced.has(date)), ...rows].sort((a, b) =>
      a.date.localeCompare(b.date),
    );
  }

  async function open() {
    const name = dice.pick(Object.keys(VIEWS));
    const model = new ModelCursor(dice, stored, VIEWS[name]);
    return { name, model, cursor: await store.instance(name).cursor("t", model.options), calls: [] };
  }

  try {
    await load(false);
    await load(false);
    const cursors = [await open(), await open()];
    let hits = 0;
    for (let step = 0; step < STEPS; step++) {
      if (dice.chance(3)) await load(dice.chance(40));
      if (dice.chance(7)) cursors[dice.below(2)] = await open();
      const one = dice.pick(cursors);
      if (dice.chance(15)) one.cursor = await dice.pick(stores).instance(one.name).resume(one.cursor.token);
      const [call, ...args] = dice.chance(40)
        ? ["locate", ...one.model.randomLocate(dice)]
        : dice.chance(20)
          ? ["fetch", dice.below(dice.pick([5, 60, 2000])), { backward: dice.chance(40) }]
          : [dice.pick(["findNext", "findNext", "findNext", "findPrior", "findPrior", "findFirst", "findLast"])];
      one.calls.push([call, ...args]);
      const story = JSON.stringify([step, one.name, one.model.options, one.calls.slice(-4)]);
      const expected = one.model[call](...args);
      // A locate gives the same each time, and repeats take it from a query to the cache.
      for (let repeats = call === "locate" && budget > 0 ? dice.pick([1, 3]) : 1; repeats > 0; repeats--) {
        const answer = await one.cursor[call](...args);
        expect({ ...answer, cursor: undefined, columns: undefined }, story).toEqual(expected);
      }
      if (expected.found) hits++;
      expect(store.cache.bytes).toBeLessThanOrEqual(budget);
    }
    expect(hits).toBeGreaterThan(STEPS / 10);
    expect(store.cache.bytes > 0).toBe(budget > 0);
  } finally {
    await Promise.all(stores.map((each) => each.close()));
  }
});
