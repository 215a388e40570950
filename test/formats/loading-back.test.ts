/** The exact formats, through a real load and a real query. */
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { openStore, type Store } from "../../src/index.js";
import { parseTypeName, typeName } from "../../src/types/type-names.js";
import { scratchFolder } from "../instance/scratch.js";
import { arrowValues, SCALAR_TYPES, SEED, values } from "../types/values.js";
import { bytesIn, collect } from "./results.js";

const folder = scratchFolder();
let store: Store;
beforeAll(async () => void (store = await openStore({ store: join(folder.path, "store") })));
afterAll(() => store.close());

const columnsOf = (values) =>
  SCALAR_TYPES.flatMap((name) => [name, `${name}[][]`]).map((name, at) => {
    const type = parseTypeName(name);
    return { name: `c${at}`, type, values: fc.sample(fc.option(values(type)), { seed: SEED, numRuns: 40 }) };
  });

test.each(["arrow", "arrow-file", "parquet", "csv-exact"] as const)(
  "%s loads back unchanged, for every type",
  async (format) => {
    const columns = columnsOf(format === "csv-exact" ? values : arrowValues);
    const table = format.replace("-", "_");
    const file = folder.write(table, await bytesIn(format, columns, { arrays: "exact" }));
    const named = Object.fromEntries(columns.map(({ name, type }) => [name, typeName(type)]));
    await store.load(table, [file], { noPartition: true, types: format === "csv-exact" ? named : undefined });

    const result = await store.owner.query(`select * from ${table}`);
    expect(Object.fromEntries(result.columns.map(({ name, type }) => [name, type]))).toEqual(named);
    const found = await collect(result.bytes("csv-exact"));
    expect(found.toString().split(",")).toEqual((await bytesIn("csv-exact", columns)).toString().split(","));
  },
);
