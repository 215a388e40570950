/** The last step of every write of rows: whether its changes still fit the newest snapshot. */
import { isDeepStrictEqual } from "node:util";
import { applyCommit, conflict, schemaOf } from "../../storage/apply-commit.js";
import type { Change } from "../../storage/change.js";
import type { Snapshot, Table, TableSchema } from "../../storage/snapshot.js";
import { foldName } from "../../types/names.js";
import type { WrittenFile } from "../write-partitions.js";
import { checkKeys, hasKeys } from "./constraints.js";
import type { RunQuery } from "./reading.js";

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

export interface RowChanges {
  /** The table as the write found it. */
  readonly before: TableSchema;
  /** The same object, unless the write took SERIAL numbers. */
  readonly after: TableSchema;
  readonly changes: readonly Change[];
  /** The rows whose keys may be new. */
  readonly fresh: Table | undefined;
}

/** Keys are checked here, against the snapshot that the commit will follow, so that two writers cannot both add one. */
export async function proposeRows(run: RunQuery, newest: Snapshot, rows: RowChanges): Promise<Change[]> {
  const { before, after, changes, fresh } = rows;
  if (changes.length === 0) return [];
  if (!unchangedTable(newest, before, after !== before)) throw conflict(`table "${before.name}" was changed`);
  const changed = fresh && hasKeys(before) && withChanges(newest, changes).tables.get(foldName(before.name));
  if (changed) await checkKeys(run, changed, fresh);
  return after === before ? [...changes] : [{ kind: "alter-table", table: schemaOf(after) }, ...changes];
}
