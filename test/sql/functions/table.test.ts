/** Every row of the function table against PostgreSQL. DAYBOOK_DEPTH=10 tries about ten times as much, on a live PostgreSQL. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openStore } from "../../../src/index.js";
import { ROUTINE_FAMILIES } from "../../../src/query/system/routines.js";
import { scratchFolder } from "../../instance/scratch.js";
import { recordedPostgres } from "../../postgres/recorded.js";
import { Dice } from "../random/dice.js";
import { parseSlt } from "../slt-format.js";
import { shortOrLong } from "../../length.js";
import { argumentLists, signature, typings } from "./calls.js";
import { ADDITIONS, hasNoOracle } from "./exceptions.js";
import { Trial } from "./trial.js";

const depth = Number(process.env.DAYBOOK_DEPTH ?? 1);
/** A short run stops after a row's first few calls, if one of them gave a value. The recording is of the long run. */
const isShort = shortOrLong(depth === 1 && !process.env.DAYBOOK_RECORD, false);
const folder = scratchFolder();
const postgres = recordedPostgres({ live: depth !== 1 });
let store;

beforeAll(async () => {
  store = await openStore({ store: join(folder.path, "store") });
  await store.owner.query("CREATE TABLE first (n int)");
});
afterAll(() => store.close());

const families = Object.entries(ROUTINE_FAMILIES)
  .map(([name, routines]) => [name, routines.filter((routine) => !hasNoOracle(routine))] as const)
  .filter(([, compared]) => compared.length > 0);

describe.each(families)("%s", (_, compared) => {
  test.for(compared.map((routine) => [signature(routine), routine] as const))(
    "%s answers as PostgreSQL does",
    async ([name, routine]) => {
      // Seeded by the signature, so that a new row changes no other row's cases.
      const dice = new Dice(Buffer.from(name).reduce((seed, byte) => (seed * 31 + byte) % 2 ** 31, depth));
      const trial = new Trial(routine, store.owner, postgres, isShort ? 1 : 2 * depth);
      for (const types of typings(routine, dice, 2 * depth)) {
        const lists = argumentLists(
          routine.name,
          types,
          dice,
          16 * (routine.params.join().includes("any") ? 1 : depth),
        );
        await trial.run(isShort ? lists.slice(0, 6) : lists);
        if (isShort && !trial.answered) await trial.run(lists.slice(6));
        if (isShort && trial.answered) break;
      }
      expect(trial.differences.length, trial.differences.join("\n")).toBe(0);
      expect(trial.answered, "no call reached this row and gave a value: add samples for it").toBe(true);
    },
  );
});

test("each function that PostgreSQL cannot answer for has a recorded case", () => {
  const cases = join(import.meta.dirname, "../cases");
  const records = readdirSync(cases).flatMap((file) => parseSlt(readFileSync(join(cases, file), "utf8")));
  const asked = records.flatMap(({ head, sql }) => (head === "query" ? [sql] : [])).join("\n");
  const names = Object.values(ROUTINE_FAMILIES).flatMap((routines) =>
    routines.filter(hasNoOracle).map(({ name }) => name),
  );
  expect(names.filter((name) => !new RegExp(`\\b${name}\\(`, "i").test(asked))).toEqual([]);
});

test("what is listed as Daybook's own is not in PostgreSQL", async () => {
  const known = await postgres.ask(`SELECT proname FROM pg_proc WHERE proname = ANY ('{${ADDITIONS.join()}}')`);
  expect(known).toMatchObject({ names: ["proname"], rows: [] });
});
