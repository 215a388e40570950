import { readdirSync } from "node:fs";
import { join, relative } from "node:path";
import { onTestFinished } from "vitest";
import { openStore } from "../../src/index.js";
import { Log } from "../../src/storage/log.js";

let made = 0;

/** A new store under the scratch folder, for one test. */
export function sqlStore(scratch, setUp?) {
  return storeAt(join(scratch.path, `store-${made++}`), setUp);
}

/** Each one has its own log and engine, as a process would. */
export async function storeAt(root, setUp?) {
  const store = await openStore({ store: root });
  onTestFinished(() => store.close());
  const run = (sql, params?, options?) => store.owner.query(sql, params, options);
  if (setUp) await run(setUp);
  const log = new Log(root);
  return {
    ...{ store, root, run, log },
    rows: async (sql, params?) => (await (await run(sql, params)).rows()).map((row) => Object.values(row)),
    /** The table's data files by the log, in stored order. */
    paths: async (table) =>
      (await log.latest()).tables.get(table).partitions.flatMap(({ files }) => files.map(({ path }) => path)),
    /** Every file and folder in the store. */
    onDisk: () =>
      readdirSync(root, { recursive: true, withFileTypes: true })
        .map((entry) => relative(root, join(entry.parentPath, entry.name)))
        .sort(),
  };
}
