/** An older version's rows under today's names. Tables and columns are matched by id, never by name. */
import type { Column, DataFile, Partition, Snapshot, Table } from "../storage/snapshot.js";
import { tableById } from "../storage/snapshot.js";
import { hasNanos, sameType, scalarOf, type SqlType } from "../types/sql-type.js";

/** Each can be widened to those after it, as far as it can at all. */
const WIDENING = ["smallint", "integer", "bigint", "numeric", "real", "double", "date", "timestamp", "timestamptz"];

/**
 * Every name of today's stays, even where the older version has nothing for it, so that no name in a grant's SQL can
 * come to mean something else. Such a table is empty and such a column NULL: the caller must see that neither is read.
 */
export function withOlderRows(today: Snapshot, older: Snapshot): Snapshot {
  const tables = [...today.tables].map(([key, table]) => [key, olderTable(table, tableById(older, table.id))] as const);
  return { ...today, version: older.version, time: older.time, tables: new Map(tables) };
}

function olderTable(today: Table, older: Table | undefined): Table {
  if (!older) return { ...today, partitions: [] };
  const widened: Column[] = [];
  const columns = today.columns.map((column) => {
    const was = older.columns.find(({ id }) => id === column.id);
    if (!was || sameType(was.type, column.type)) return column;
    // Only a restore narrows a type, and the older values need the wider one.
    if (isNarrower(column.type, was.type)) return { ...column, type: was.type };
    widened.push(was);
    return column;
  });
  const retyped = ({ date, files, loads }: Partition): Partition => ({
    date,
    files: files.map((file) => withHeldTypes(file, widened)),
    loads,
  });
  return { ...today, columns, partitions: widened.length > 0 ? older.partitions.map(retyped) : older.partitions };
}

function isNarrower(type: SqlType, than: SqlType): boolean {
  const [a, b] = [scalarOf(type), scalarOf(than)];
  if (a.kind === "numeric" && b.kind === "numeric") {
    return a.scale === b.scale ? (a.precision ?? Infinity) < (b.precision ?? Infinity) : a.scale < b.scale;
  }
  if (a.kind !== b.kind) return WIDENING.indexOf(a.kind) < WIDENING.indexOf(b.kind);
  const nanos = (clock: typeof a): boolean =>
    (clock.kind === "time" || clock.kind === "timestamp" || clock.kind === "timestamptz") && hasNanos(clock);
  return nanos(b) && !nanos(a);
}

/** The bounds go, since they need not be true of the wider type. */
function withHeldTypes(file: DataFile, widened: readonly Column[]): DataFile {
  const columns = { ...file.columns };
  for (const { id, type } of widened) {
    const held = columns[id];
    if (held) columns[id] = { type, ...held, min: undefined, max: undefined };
  }
  return { ...file, columns };
}
