/** What a Delta table's log says of each of its files: the columns, their types, and the values of its partition. */
import type { InputColumn, Source, TypedColumn } from "../formats/source.js";
import { markZoned, parseNativeType } from "../formats/typed/native-type.js";
import { quoteText } from "../../engine/duckdb/spelling.js";
import type { Table } from "../../storage/snapshot.js";
import { DaybookError, notSupported } from "../../types/errors.js";
import { sameName } from "../../types/names.js";
import type { Share } from "../commit/repeats.js";
import { rewriteHint } from "./table-folders.js";

export interface DeltaTable {
  readonly folder: string;
  readonly version: number;
  /** A list, a map or a struct has no `type` here, and is read as the file has it. */
  readonly fields: readonly { readonly name: string; readonly type: string | undefined }[];
  readonly partitionColumns: readonly string[];
  /** The identities of the files that the log remembers removing. */
  readonly removed: ReadonlySet<string>;
}

export interface DeltaFile {
  readonly table: DeltaTable;
  /** What our log knows its load by. It is not of the content, as a table may hold the same rows twice. */
  readonly identity: string;
  readonly partitionValues: ReadonlyMap<string, string | null>;
}

/** Delta's types, by DuckDB's names. */
const TYPES = new Map(
  Object.entries({
    ...{ string: "VARCHAR", binary: "BLOB", boolean: "BOOLEAN", float: "FLOAT", double: "DOUBLE" },
    ...{ byte: "TINYINT", short: "SMALLINT", integer: "INTEGER", long: "BIGINT" },
    ...{ date: "DATE", timestamp: "TIMESTAMP WITH TIME ZONE", timestamp_ntz: "TIMESTAMP" },
  }),
);

/** The source with the table's columns, in the table's order, and then those that folders above the table give. */
export function asInDeltaTable(source: Source, { table, partitionValues }: DeltaFile, notes: string[]): Source {
  notes.push(`Read by the log of the Delta table ${table.folder}, at version ${table.version}.`);
  const columns = table.fields.flatMap(({ name, type = "" }): InputColumn[] => {
    const target = /^decimal\(\d+, ?\d+\)$/.test(type) ? type.toUpperCase() : TYPES.get(type);
    const cast = (sql: string, to: string): TypedColumn => {
      return { name, form: "typed", sql: `CAST(${sql} AS ${to})`, native: parseNativeType(to, source.label) };
    };
    if (table.partitionColumns.some((each) => sameName(each, name))) {
      // Writers disagree on how bytes are spelled in the log.
      if (target === undefined || target === "BLOB") {
        throw notSupported(`${table.folder}: a Delta table that is partitioned by the ${type} column ${name}`, {
          hint: rewriteHint("the program that wrote it"),
        });
      }
      const value = [...partitionValues].find(([key]) => sameName(key, name))?.[1];
      if (type === "timestamp" && value && !value.endsWith("Z")) {
        notes.push(`The log gives the values of ${name} no zone, so they are taken as UTC.`);
      }
      return [cast(value ? quoteText(value) : "NULL", target)];
    }
    const own = source.columns.find((column) => sameName(column.name, name));
    if (!own) return target === undefined ? [] : [cast("NULL", target)];
    if (target === undefined || own.form !== "typed" || own.native.kind !== "scalar") return [own];
    // Spark's INT96 timestamps do not say that they are instants, and a file may be older than its column's widening.
    if (own.native.name === "TIMESTAMP_NS") return [{ ...own, native: markZoned(own.native, [type === "timestamp"]) }];
    return [own.native.name === target ? own : cast(own.sql, target)];
  });
  const isOwn = ({ name }: InputColumn): boolean => table.fields.some((field) => sameName(field.name, name));
  const fromFolders = source.columns.filter((column) => column.form === "text" && !isOwn(column));
  return { ...source, columns: [...columns, ...fromFolders] };
}

/** A file that was loaded without its Delta table's log is known by its content, and must not be loaded twice. */
export function identityIn(table: Table | undefined, delta: DeltaFile | undefined, byContent: string): string {
  return !delta || table?.partitions.some(({ loads }) => loads.includes(byContent)) ? byContent : delta.identity;
}

/**
 * An earlier load may have brought rows that a Delta table has since changed or deleted. Appending their new form would
 * double them, so that is refused. Gives a note if they lie in partitions that this load has no rows for.
 */
export function checkRemovedFiles(
  table: Table | undefined,
  files: readonly (DeltaFile | undefined)[],
  shares: readonly Share[],
  mayOverlap: boolean,
): string[] {
  const dates = new Set(shares.map(({ date }) => date));
  return [...new Set(files.flatMap((file) => file?.table ?? []))].flatMap(({ folder, removed }) => {
    const stale = table?.partitions.filter(({ loads }) => loads.some((load) => removed.has(load))) ?? [];
    if (!mayOverlap && stale.some(({ date }) => dates.has(date))) {
      throw new DaybookError("55000", `the Delta table ${folder} has rewritten files that were loaded from it before`, {
        hint: "Nothing was loaded. To replace each partition that it has rows for, pass --replace.",
      });
    }
    const left = stale.filter(({ date }) => !dates.has(date)).map(({ date }) => date);
    return left.length === 0 ? [] : [`Rows that ${folder} has since removed are still held for ${left.join(", ")}.`];
  });
}
