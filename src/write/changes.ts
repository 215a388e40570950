/** Small pieces of a commit, and how they meet a snapshot. */
import { isDeepStrictEqual } from "node:util";
import { applyCommit, schemaOf } from "../storage/apply-commit.js";
import type { Change } from "../storage/change.js";
import type { Snapshot, Table, TableSchema } from "../storage/snapshot.js";
import { foldName } from "../types/names.js";
import type { WrittenFile } from "./write-partitions.js";

export function withChanges(snapshot: Snapshot, changes: readonly Change[]): Snapshot {
  const { version, time } = snapshot;
  return applyCommit(snapshot, { version, time, write: "", parent: null, operation: "", changes });
}

export function appending(tableId: number, written: readonly WrittenFile[]): Change[] {
  return written.map(({ date, file }) => ({ kind: "partition", tableId, date, add: [file] }));
}

/** The table in this snapshot, if rows made for `schema` still suit it. Only with `serials` do its next numbers count. */
export function unchangedTable(snapshot: Snapshot, schema: TableSchema, serials: boolean): Table | undefined {
  const table = snapshot.tables.get(foldName(schema.name));
  const compared = (each: TableSchema): TableSchema => ({
    ...schemaOf(each),
    columns: each.columns.map((column) => (serials ? column : { ...column, nextSerial: undefined })),
  });
  return table && isDeepStrictEqual(compared(table), compared(schema)) ? table : undefined;
}
