/** A routine marked `safe` runs on rows that a view hides, so it must fail on none. */
import { afterAll, expect, test } from "vitest";
import { openStore } from "../../../src/index.js";
import { ROUTINE_FAMILIES } from "../../../src/query/system/routines.js";
import { canFail } from "../../../src/query/ir/can-fail.js";
import { scratchFolder } from "../../instance/scratch.js";
import { askDaybook } from "../answers.js";
import { Dice } from "../random/dice.js";
import { argumentLists, boundCall, callSql, columnsOf, signature, typings, valuesSql } from "./calls.js";

const store = await openStore({ store: scratchFolder().path });
afterAll(() => store.close());

test("no routine that is marked safe fails on an edge value", { timeout: 180_000 }, async () => {
  await store.owner.query("CREATE TABLE t (a int)");
  const dice = new Dice(1);
  const safe = Object.values(ROUTINE_FAMILIES)
    .flat()
    .filter((routine) => routine.safe && routine.params.length > 0);
  const failures = [];
  for (const routine of safe) {
    for (const types of typings(routine, dice, 1)) {
      // What binding makes of an argument is judged by itself.
      if (boundCall(routine, types).args.some(canFail)) continue;
      const lists = argumentLists(routine.name, types, dice, 25);
      const { message } = await askDaybook(
        store.owner,
        `SELECT ${callSql(routine, columnsOf(lists[0]))} FROM ${valuesSql(lists)}`,
      );
      if (message) failures.push(`${signature(routine)} of ${types.join(", ")}: ${message}`);
    }
  }
  expect(safe.length).toBeGreaterThan(100);
  expect(failures).toEqual([]);
});
