/** What compaction rewrites, and how its files meet the newest snapshot. No engine is needed for either. */
import type { PartitionChange } from "../../storage/change.js";
import { findPartition } from "../../storage/partitions.js";
import type { DataFile, Partition, Snapshot, Table, TableSchema } from "../../storage/snapshot.js";
import { tableById } from "../../storage/snapshot.js";
import { sameType } from "../../types/sql-type.js";

/** A partition as it was read, and the one file that holds the same rows in the same order. */
export interface Compacted {
  readonly partition: Partition;
  readonly file: DataFile;
}

/** Whether the table still has the columns of `read`, and the partition still begins with the files that it had. */
export function isAsRead(now: Table | undefined, read: TableSchema, { date, files }: Partition): boolean {
  if (now?.columns.length !== read.columns.length) return false;
  const sameColumns = now.columns.every(({ id, type }, i) => {
    const column = read.columns[i];
    return column?.id === id && sameType(column.type, type);
  });
  const held = findPartition(now.partitions, date)?.files;
  return sameColumns && files.every(({ path }, i) => held?.[i]?.path === path);
}

/**
 * Each file takes the place of those that it was made from, so what was appended meanwhile stays after it, and the
 * partition keeps its loads. A partition that another write has changed is left out, and must be read again.
 */
export function proposeCompaction(
  newest: Snapshot,
  read: TableSchema,
  compacted: readonly Compacted[],
): { readonly operation: string; readonly changes: readonly PartitionChange[] } {
  const now = tableById(newest, read.id);
  const changes = compacted
    .filter(({ partition }) => isAsRead(now, read, partition))
    .map(({ partition: { date, files }, file }): PartitionChange => {
      return { kind: "partition", tableId: read.id, date, remove: files.map(({ path }) => path), add: [file] };
    });
  return { operation: "compact", changes };
}
