/** Writes a staged load and commits it. */
import { isDeepStrictEqual } from "node:util";
import type { LoadOptions } from "../../api/load.js";
import type { StagedRows } from "../../engine/duckdb/data-files/staged-rows.js";
import type { Change, Proposal } from "../../storage/change.js";
import type { Log } from "../../storage/log.js";
import { findPartition } from "../../storage/partitions.js";
import type { Snapshot, TableSchema } from "../../storage/snapshot.js";
import { foldName } from "../../types/names.js";
import { unchangedTable, withChanges } from "../../write/changes.js";
import { Indexer } from "../../write/indexes/indexer.js";
import type { RunQuery } from "../../write/rules/read-rows.js";
import { writePartitions, type WrittenFile } from "../../write/write-partitions.js";
import { encodingOf } from "../../write/table-settings.js";
import { isHeld, type Share } from "./repeats.js";
import type { Staging } from "../stage/stage-by-plan.js";
import { alterations } from "../infer/undecided-columns.js";

/** Another write changed what the staged rows were made for. */
export class Overtaken extends Error {}

export interface StagedLoad extends Pick<Staging, "altered" | "rejects"> {
  readonly staged: StagedRows;
  readonly shares: readonly Share[];
  /** Those left out because the table held them. */
  readonly skipped?: readonly Share[];
  readonly isNew: boolean;
  /** The staged schema; or a copy, if the rows took SERIAL numbers. */
  readonly filled: TableSchema;
}

/** Gives the new version, or undefined if the load was overtaken: then nothing is left of it, and it may start again. */
export async function commitLoad(
  log: Log,
  run: RunQuery,
  load: StagedLoad,
  options: LoadOptions,
): Promise<number | undefined> {
  const { signal, onProgress } = options;
  const { staged, filled } = load;
  const { schema } = staged;
  const hasRules = filled !== schema || schema.constraints.length > 0 || schema.columns.some(({ notNull }) => notNull);
  // Most tables have none, and their loads need not wait for the query layer to be read.
  const rules = hasRules ? await import("./load-rules.js") : undefined;
  try {
    return await log.write(async (write) => {
      const written = await writePartitions(write, staged, {
        encoding: encodingOf(options, staged.schema),
        signal,
        ownsBench: true,
        fewestRows: load.shares.reduce((fewest, { rows }) => Math.min(fewest, rows), Infinity),
        onProgress: (done, total) => onProgress?.({ phase: "writing", done, total }),
      });
      const fresh = await rules?.checkLoaded(run, schema, written);
      const indexer = new Indexer(write, run);
      await indexer.prepare(
        schema,
        written.map(({ file }) => file),
      );
      await load.rejects?.publish();
      const check: CheckRows | undefined =
        rules &&
        ((snapshot, changes) => rules.proposeRows(run, snapshot, { before: schema, after: filled, changes, fresh }));
      const propose = async (newest: Snapshot): Promise<Proposal> =>
        indexer.complete(newest, await proposeLoad(newest, load, written, options, check));
      return (await write.commit(propose, { signal })).version;
    });
  } catch (error) {
    if (error instanceof Overtaken) return undefined;
    throw error;
  }
}

type CheckRows = (snapshot: Snapshot, changes: readonly Change[]) => Promise<Change[]>;

/** The commit that adds the written files to the newest snapshot. `check` holds them to the table's rules, if it has any. */
export async function proposeLoad(
  newest: Snapshot,
  load: StagedLoad,
  written: readonly WrittenFile[],
  options: LoadOptions,
  check: CheckRows | undefined,
): Promise<Proposal> {
  const altering = alteringOf(load, newest);
  const snapshot = altering.length > 0 ? withChanges(newest, altering) : newest;
  const changes = changesOf(load, written, snapshot, options);
  return { operation: "load", changes: [...altering, ...((await check?.(snapshot, changes)) ?? changes)] };
}

/** A wider type was checked against the rows and views of one snapshot. If they have changed, the load starts again. */
function alteringOf({ staged: { schema }, altered }: StagedLoad, newest: Snapshot): Change[] {
  if (!altered) return [];
  const { table, views } = altered;
  const now = unchangedTable(newest, table, true);
  const widens = table.columns.some(({ type }, i) => type !== schema.columns[i]?.type);
  if (!now || (widens && !isDeepStrictEqual([now.partitions, newest.views], [table.partitions, views]))) {
    throw new Overtaken();
  }
  return alterations(newest, table, schema);
}

function changesOf(
  { staged: { schema }, isNew, shares, skipped = [], filled }: StagedLoad,
  written: readonly WrittenFile[],
  snapshot: Snapshot,
  options: LoadOptions,
): Change[] {
  const table = snapshot.tables.get(foldName(schema.name));
  if (table ? isNew || !unchangedTable(snapshot, schema, filled !== schema) : !isNew) throw new Overtaken();
  if (!options.again && !options.replace && shares.some((share) => isHeld(table, share))) throw new Overtaken();
  if (skipped.some((share) => !isHeld(table, share))) throw new Overtaken();

  const tableId = table?.id ?? snapshot.nextId;
  const loads = new Map(written.map(({ date }) => [date, new Set<string>()]));
  for (const { date, identity } of shares) loads.get(date)?.add(identity);
  const changes = written.map(({ date, file }): Change => {
    const replaced = options.replace && table ? findPartition(table.partitions, date) : undefined;
    return {
      ...{ kind: "partition", tableId, date, add: [file], addLoads: [...(loads.get(date) ?? [])] },
      ...(replaced && { remove: replaced.files.map(({ path }) => path), removeLoads: replaced.loads }),
    };
  });
  return table ? changes : [{ kind: "create-table", table: { ...schema, id: tableId } }, ...changes];
}
