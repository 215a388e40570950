/** The last step of every write of rows: whether its changes still fit the newest snapshot. */
import { conflict, schemaOf } from "../../storage/apply-commit.js";
import type { Change } from "../../storage/change.js";
import type { Snapshot, Table, TableSchema } from "../../storage/snapshot.js";
import { foldName } from "../../types/names.js";
import { unchangedTable, withChanges } from "../changes.js";
import { checkKeys, hasKeys } from "./constraints.js";
import type { RunQuery } from "./read-rows.js";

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
