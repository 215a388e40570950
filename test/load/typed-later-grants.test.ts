import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { openStore } from "../../src/index.js";
import { scratchFolder } from "../instance/scratch.js";

const folder = scratchFolder();
const granted = (grant) => ({ public: true, history: true, tables: { t: { columns: "all", ...grant } } });
const instances = {
  hiding: granted({ hide: ["pay"] }),
  masking: granted({ mask: { pay: "nullify" } }),
  filtering: granted({ rows: "embargo IS NULL" }),
};
let store, notes;

beforeAll(async () => {
  store = await openStore({ config: folder.write("daybook.json", JSON.stringify({ store: "store", instances })) });
  const load = (name, text) => store.load("t", [folder.write(name, text)], { noPartition: true });
  await load("first.csv", 'n,pay,embargo\n1,,""\n2,,\n');
  ({ notes } = await load("second.csv", "n,pay,embargo\n3,500,2030-01-01\n"));
});
afterAll(() => store?.close());

const rows = async (name, sql, options) => (await store.instance(name).query(sql, [], options)).rows();

describe("a column that gets its type from a later load", () => {
  it("stays hidden or masked under its new id, in older versions too", async () => {
    expect(notes.join()).toMatch(/pay had no values, and becomes bigint/);
    expect(await rows("masking", "select n from t where pay is not null")).toEqual([]);
    await expect(rows("hiding", "select pay from t")).rejects.toMatchObject({ code: "42703" });
    for (const name of ["hiding", "masking"]) {
      expect(await rows(name, "select count(*)::int as n from t", { asOf: 1 })).toEqual([{ n: 2 }]);
      await expect(rows(name, "select pay from t", { asOf: 1 })).rejects.toMatchObject({ code: "42703" });
    }
  });

  it("stays text if it holds an empty string, which a row filter can tell from NULL", async () => {
    expect(notes.join()).not.toContain("embargo");
    expect(await rows("filtering", "select n::int from t")).toEqual([{ n: 2 }]);
  });
});
