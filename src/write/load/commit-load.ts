/** Writes a staged load and commits it. */
import { isDeepStrictEqual } from "node:util";
import type { LoadOptions } from "../../api/load.js";
import type { StagedRows } from "../../engine/duckdb/files/staged-rows.js";
import { schemaOf } from "../../storage/apply-commit.js";
import type { Change } from "../../storage/change.js";
import type { Log } from "../../storage/log.js";
import { findPartition } from "../../storage/partitions.js";
import type { Snapshot, TableSchema } from "../../storage/snapshot.js";
import { foldName } from "../../types/names.js";
import { writePartitions, type WrittenFile } from "../write-partitions.js";
import { encodingOf } from "./options.js";
import { isHeld, type Share } from "./repeats.js";

/** Another write changed what the staged rows were made for. */
class Overtaken extends Error {}

/** Gives the new version, or undefined if the load was overtaken: then nothing is left of it, and it may start again. */
export async function commitLoad(
  log: Log,
  staged: StagedRows,
  shares: readonly Share[],
  isNew: boolean,
  options: LoadOptions,
): Promise<number | undefined> {
  const { signal, onProgress } = options;
  try {
    return await log.write(async (write) => {
      const written = await writePartitions(write, staged, {
        encoding: encodingOf(options, staged.schema),
        signal,
        onProgress: (done, total) => onProgress?.({ phase: "writing", done, total }),
      });
      const load = { schema: staged.schema, isNew, written, shares };
      const propose = (snapshot: Snapshot): Change[] => changesOf(load, snapshot, options);
      return (await write.commit((snapshot) => ({ operation: "load", changes: propose(snapshot) }), { signal }))
        .version;
    });
  } catch (error) {
    if (error instanceof Overtaken) return undefined;
    throw error;
  }
}

interface WrittenLoad {
  readonly schema: TableSchema;
  readonly isNew: boolean;
  readonly written: readonly WrittenFile[];
  readonly shares: readonly Share[];
}

function changesOf(
  { schema, isNew, written, shares }: WrittenLoad,
  snapshot: Snapshot,
  options: LoadOptions,
): Change[] {
  const table = snapshot.tables.get(foldName(schema.name));
  if (table ? isNew || !isDeepStrictEqual(schemaOf(table), schemaOf(schema)) : !isNew) throw new Overtaken();
  if (!options.again && !options.replace && shares.some((share) => isHeld(table, share))) throw new Overtaken();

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
