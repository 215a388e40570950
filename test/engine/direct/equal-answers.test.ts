/** `DIRECT_SEEDS=10-99 npx vitest run test/engine/direct/equal-answers` runs more seeds. */
import { beforeAll, expect, test } from "vitest";
import { openStore } from "../../../src/index.js";
import { scratchFolder } from "../../instance/scratch.js";
import { Dice } from "../../sql/random/dice.js";
import { expectSameAnswer } from "./compare.js";
import { cacheAtOnce } from "./outcomes.js";
import { CONFIG, createTables, insertRows, INSTANCES, question } from "./series.js";

const [first, last] = (process.env.DIRECT_SEEDS ?? "0-1").split("-").map(Number);
const SEEDS = Array.from({ length: last - first + 1 }, (_, index) => first + index);
const [ROUNDS, QUERIES] = [3, 35];

const scratch = scratchFolder();
beforeAll(cacheAtOnce);
const counts = { asked: 0, taken: 0, withRows: 0 };

// The floats are multiples of a power of two, so their sums are exact in any order, and all must agree to the byte.
test.each(SEEDS)("seed %i gets the same answers with the direct engine on and off", async (seed) => {
  const dice = new Dice(seed);
  const store = await openStore({ config: scratch.write(`${seed}/daybook.yaml`, CONFIG) });
  try {
    for (const sql of createTables(dice)) await store.owner.query(sql);
    for (let round = 0; round < ROUNDS; round++) {
      const odd = round > 0 && seed % 2 === 1;
      for (const table of ["q", "t"]) await store.owner.query(insertRows(dice, table, 20 + dice.below(200), odd));
      for (let turn = 0; turn < QUERIES; turn++) {
        const [name, { sql, ordered }] = [dice.pick(INSTANCES), question(dice)];
        const { outcome, lines } = await expectSameAnswer(
          store.instance(name),
          sql,
          ordered,
          `seed ${seed}, as ${name}`,
        );
        counts.asked++;
        if (!outcome || outcome.gaveUp) continue;
        counts.taken++;
        counts.withRows += Number(outcome.rows > 0 && lines.length > 1);
      }
    }
  } finally {
    await store.close();
  }
});

test("the direct engine took most of those queries", () => {
  if (process.env.DIRECT_SEEDS) console.log(counts);
  expect(counts.taken).toBeGreaterThan(counts.asked / 2);
  expect(counts.withRows).toBeGreaterThan(counts.asked / 4);
});
