/** Ends a load that is only to say what it would do. */
import { join } from "node:path";
import type { LoadOptions, LoadSummary } from "../../api/load.js";
import type { StagedRows } from "../../engine/duckdb/data-files/staged-rows.js";
import type { WorkbenchOptions } from "../../engine/duckdb/workbench.js";
import { Log } from "../../storage/log.js";
import { typeName } from "../../types/type-names.js";
import type { RunQuery } from "../../write/rules/read-rows.js";
import { writePartitions } from "../../write/write-partitions.js";

export async function dryRun(
  summary: LoadSummary,
  staged: StagedRows,
  { rejects, signal }: LoadOptions,
  limits: WorkbenchOptions,
): Promise<LoadSummary> {
  const { columns, constraints } = staged.schema;
  const notes = [...summary.notes];
  if (rejects !== undefined) {
    if (constraints.length > 0) notes.push("With --rejects, a dry run does not check the table's CHECKs and keys.");
    notes.push(`A dry run does not write ${rejects}.`);
  } else if (constraints.length > 0 || columns.some(({ notNull }) => notNull)) {
    await checkAlone(staged, limits, signal);
    if (constraints.some(({ kind }) => kind !== "check")) {
      notes.push("A dry run compares keys among the new rows, and not with those that the table holds.");
    }
  }
  return { ...summary, notes, columns: columns.map(({ name, type }) => ({ name, type: typeName(type) })) };
}

/** Constraints are checked on written files. Those go to a scratch store, whose engine cannot see the real one. */
async function checkAlone(staged: StagedRows, limits: WorkbenchOptions, signal?: AbortSignal): Promise<void> {
  const { openDuckDb } = await import("../../engine/duckdb/engine.js");
  const { checkLoaded } = await import("./load-rules.js");
  const { checkKeys } = await import("../../write/rules/constraints.js");
  const scratch = new Log(join(staged.bench.folder, "dry-run"));
  await scratch.write(async (write) => {
    const written = await writePartitions(write, staged, { signal });
    if (written.length === 0) return;
    const engine = await openDuckDb({ root: scratch.root, ...limits });
    const run: RunQuery = (query) => engine.run(query, { signal });
    try {
      const fresh = await checkLoaded(run, staged.schema, written);
      await checkKeys(run, fresh, fresh);
    } finally {
      await engine.close();
    }
  });
}
