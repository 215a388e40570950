/** Moves the staged rows that break a CHECK or a key to the rejects file. */
import { cellsOfRows, copyWithPlaces, discardPlaces } from "./staged-places.js";
import type { StagedRows } from "../../engine/duckdb/data-files/staged-rows.js";
import { required } from "../../query/bind/syntax.js";
import type { LoadOptions } from "../../api/load.js";
import type { Log } from "../../storage/log.js";
import type { Snapshot, TableSchema } from "../../storage/snapshot.js";
import { foldName } from "../../types/names.js";
import { withChanges } from "../../write/changes.js";
import { type Breach, findBreaches } from "./breaches.js";
import { type RunQuery, tableOfFiles } from "../../write/rules/read-rows.js";
import { writePartitions } from "../../write/write-partitions.js";
import type { RejectsFile } from "./rejects-file.js";
import type { Share } from "../commit/repeats.js";

interface Trial {
  readonly snapshot: Snapshot;
  readonly staged: StagedRows;
  readonly rejects: RejectsFile;
  /** Every staged row is in one of these. */
  readonly shares: readonly Share[];
  /** Those that will not be loaded, and so break nothing. */
  readonly repeats: ReadonlySet<Share>;
}

/** The engine reads only the store's files, so the rows are written once more, in a write that never commits. */
export async function rejectBreaches(log: Log, run: RunQuery, trial: Trial, options: LoadOptions): Promise<void> {
  const { snapshot, staged, rejects, shares, repeats } = trial;
  const { schema, bench } = staged;
  if (shares.length === repeats.size) return;
  const work = { signal: options.signal };
  const replaced = new Set(options.replace ? shares.map(({ date }) => date) : []);
  // Where the load widens a column, the older files must say which type they hold.
  const widened = withChanges(snapshot, [{ kind: "alter-table", table: schema }]);
  const { partitions } = required(widened.tables.get(foldName(schema.name)));
  const held = { ...schema, partitions: partitions.filter(({ date }) => !replaced.has(date)) };
  const { copy, place } = await copyWithPlaces(staged, [...repeats], work);
  const breaches = await log.write(async (write) => {
    const fresh = tableOfFiles(copy.schema, await writePartitions(write, copy, work));
    return findBreaches(run, snapshot, { held, fresh }, place.name);
  });
  await copy.drop();

  let before = 0;
  for (const [origin, { source, left }] of rejects.sifted.entries()) {
    const end = shares.reduce((sum, share) => sum + (share.origin === origin ? share.rows : 0), before);
    const byRow = new Map<number, Breach>();
    let skipped = 0;
    for (const breach of breaches) {
      if (breach.place < before || breach.place >= end) continue;
      const ordinal = breach.place - before + 1;
      while ((left[skipped] ?? Infinity) <= ordinal + skipped) skipped++;
      byRow.set(ordinal + skipped, breach);
    }
    before = end;
    if (byRow.size === 0) continue;
    for await (const page of cellsOfRows(bench, source, [...byRow.keys()], work)) {
      await rejects.addWhole(
        source,
        page.map((row) => ({ ...row, reason: reasonOf(schema, required(byRow.get(row.row))) })),
      );
    }
  }
  await discardPlaces(
    staged,
    breaches.map((breach) => breach.place),
    work,
  );
}

function reasonOf({ columns }: TableSchema, { constraint, isHeld }: Breach): string {
  if (constraint.kind === "check") return `the row violates check constraint "${constraint.name}"`;
  const key = constraint.columnIds.map((id) => columns.find((column) => column.id === id)?.name).join(", ");
  const holder = isHeld ? "the table" : "an earlier row";
  return `the row violates unique constraint "${constraint.name}": ${holder} has the same (${key})`;
}
