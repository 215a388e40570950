import type { AlterTableCmd, AlterTableStmt } from "libpg-query";
import { StatementContext } from "../../query/ir/context.js";
import { required } from "../../query/bind/syntax.js";
import { columnRef } from "../../query/ir/expr.js";
import { sqlError, unsupported } from "../../query/source.js";
import { conflict, schemaOf } from "../../storage/apply-commit.js";
import type { Change } from "../../storage/change.js";
import { type Column, hasDefault, sameFiles, type Snapshot, type Table } from "../../storage/snapshot.js";
import { checkConstraint, checkNotNull } from "../rules/constraints.js";
import { Defaults } from "../rules/defaults.js";
import { openTable, selecting, tableOfFiles } from "../rules/read-rows.js";
import { unchangedTable, withChanges } from "../changes.js";
import { brokenReaders, dropping, readersOfColumn } from "./dependents.js";
import { rowsIn, type Job, type Pending } from "./job.js";
import { findColumn, isTaken, relationName, requireColumn, requireTable } from "./names.js";
import { replacing } from "./rewrite.js";
import { SourceText } from "./source-text.js";
import {
  addColumn,
  addConstraint,
  constraintsOf,
  findConstraint,
  requireConstraint,
  withColumn,
  withDefault,
} from "./table-definition.js";

/** The table so far, and what its commands leave to be done. */
interface Altered {
  table: Table;
  /** New columns that have a default, as they were added. */
  readonly filled: Column[];
  /** What was dropped; a constraint has no column. */
  readonly dropped: { readonly what: string; readonly columnId?: number; readonly cascade: boolean }[];
}

export async function alterTable(node: AlterTableStmt, job: Job): Promise<Pending> {
  if (node.objtype !== "OBJECT_TABLE") throw unsupported(job.statement.command);
  const relation = { ...required(node.relation), location: undefined };
  if (node.missing_ok && !isTaken(job.snapshot, relationName(relation))) return { propose: () => [] };
  const before = requireTable(job.snapshot, relation);
  const altered: Altered = { table: before, filled: [], dropped: [] };
  const text = new SourceText(job.statement);
  for (const cmd of node.cmds ?? [])
    if ("AlterTableCmd" in cmd) altered.table = apply(cmd.AlterTableCmd, altered, text);
  if (altered.table === before) return { propose: () => [] };
  if (altered.table.columns.length === 0) throw unsupported("a table without columns", undefined, "Drop the table.");
  droppedViews(job.snapshot, altered);

  const { table, rewrites } = await fill(altered, job);
  const nowNotNull = table.columns.filter(
    ({ id, notNull }) => notNull && !before.columns.find((old) => old.id === id)?.notNull,
  );
  const added = table.constraints.filter((constraint) => !before.constraints.includes(constraint));
  for (const column of nowNotNull) await checkNotNull(job.tools.run, table, column);
  for (const constraint of added) await checkConstraint(job.tools.run, table, constraint);

  const readRows = altered.filled.length + nowNotNull.length + added.length > 0;
  const propose = (newest: Snapshot): Change[] => {
    const now = unchangedTable(newest, before, true);
    if (!now || (readRows && !sameFiles(now, before))) throw conflict(`table "${before.name}" was changed`);
    return [...droppedViews(newest, altered), { kind: "alter-table", table: schemaOf(table) }, ...rewrites];
  };
  return { propose };
}

function apply(cmd: AlterTableCmd, { table, filled, dropped }: Altered, text: SourceText): Table {
  const { subtype = "", name = "", def, missing_ok: lenient } = cmd;
  const cascade = cmd.behavior === "DROP_CASCADE";
  if (subtype === "AT_AddColumn" && def && "ColumnDef" in def) {
    const { colname = "" } = def.ColumnDef;
    if (lenient && findColumn(table, colname)) return table;
    const wider = addColumn(table, def.ColumnDef, text);
    filled.push(...wider.columns.slice(-1).filter(hasDefault));
    return constraintsOf(def.ColumnDef).reduce(
      (each, constraint) => addConstraint(each, constraint, text, colname),
      wider,
    );
  }
  if (subtype === "AT_AddConstraint" && def && "Constraint" in def) return addConstraint(table, def.Constraint, text);
  if (subtype === "AT_DropConstraint") {
    if (lenient && !findConstraint(table, name)) return table;
    const constraint = requireConstraint(table, name);
    if (constraint.kind === "primary") dropped.push({ what: `constraint ${name} on table ${table.name}`, cascade });
    return { ...table, constraints: table.constraints.filter((other) => other !== constraint) };
  }
  if (subtype === "AT_DropColumn") {
    if (lenient && !findColumn(table, name)) return table;
    const { id } = requireColumn(table, name);
    dropped.push({ what: `column ${name} of table ${table.name}`, columnId: id, cascade });
    return withoutColumn(table, id);
  }
  if (subtype === "AT_ColumnDefault") {
    const column = requireColumn(table, name);
    return withColumn(
      table,
      def ? withDefault(column, def, text) : { ...column, default: undefined, nextSerial: undefined },
    );
  }
  if (subtype === "AT_SetNotNull") return withColumn(table, { ...requireColumn(table, name), notNull: true });
  if (subtype === "AT_DropNotNull") {
    const column = requireColumn(table, name);
    if (table.constraints.some(({ kind, columnIds }) => kind === "primary" && columnIds.includes(column.id))) {
      throw sqlError("42P16", `column "${name}" is in a primary key`);
    }
    return withColumn(table, { ...column, notNull: undefined });
  }
  if (subtype === "AT_AlterColumnType") {
    throw unsupported(
      "ALTER COLUMN … TYPE",
      undefined,
      "Add a column of the new type, fill it with UPDATE, and drop the old one.",
    );
  }
  throw unsupported(
    `ALTER TABLE … ${subtype
      .slice("AT_".length)
      .replace(/\B(?=[A-Z])/g, " ")
      .toUpperCase()}`,
  );
}

function withoutColumn(table: Table, id: number): Table {
  if (table.partitioning?.columnId === id)
    throw sqlError("42P16", `cannot drop the column by which "${table.name}" is partitioned`);
  return {
    ...table,
    columns: table.columns.filter((column) => column.id !== id),
    sortBy: table.sortBy.filter((other) => other !== id),
    constraints: table.constraints.filter(({ columnIds }) => !columnIds.includes(id)),
    indexes: table.indexes.filter(({ columnId, otherColumnIds }) => columnId !== id && !otherColumnIds?.includes(id)),
  };
}

/** A view needs a column that it reads, and a primary key that it groups by in place of the other columns. */
function droppedViews(snapshot: Snapshot, { table, dropped }: Altered): Change[] {
  const changes: Change[] = [];
  for (const { what, columnId, cascade } of dropped) {
    const now = withChanges(snapshot, changes);
    const views =
      columnId === undefined
        ? brokenReaders(withChanges(now, [{ kind: "alter-table", table }]), table.id)
        : readersOfColumn(now, table.id, columnId);
    changes.push(...dropping(now, views, cascade, what));
  }
  return changes;
}

/** A file that lacks a column reads as NULL there, so a default takes a rewrite of every partition. */
async function fill({ table, filled }: Altered, job: Job): Promise<{ table: Table; rewrites: Change[] }> {
  if (filled.length === 0 || table.partitions.length === 0) return { table, rewrites: [] };
  const context = new StatementContext();
  const defaults = new Defaults(context);
  const { plan, columns, system } = openTable(table, context);
  const values = table.columns.map(({ id }, i) => {
    const added = filled.find((column) => column.id === id);
    return added ? defaults.forEachRow(added) : columnRef(required(columns[i]));
  });
  const rows = selecting(defaults.numbered(plan), [...values, columnRef(system.partition)], context);
  const written = await job.store(table, rows, { placed: true });
  return { table: tableOfFiles(defaults.after(table, rowsIn(written)), written), rewrites: replacing(table, written) };
}
