/**
 * How UPDATE and DELETE change files. The rows that they pick are first written to scratch files, as edits: each has its
 * place in the table and, for UPDATE, its new values. So a condition or a value is worked out once, whatever it calls.
 * The files that hold those places are then read beside the edits, and written again in the same order.
 */
import { StatementContext } from "../../query/ir/context.js";
import { required } from "../../query/bind/syntax.js";
import { callOf } from "../../query/functions/call.js";
import { allExprs, anyExprs, IS_NULL, TRUE } from "../../query/functions/logic.js";
import { applyOperator } from "../../query/functions/resolve.js";
import { columnRef, constant, type Expr } from "../../query/ir/expr.js";
import { extend, type Plan, type Query } from "../../query/ir/plan.js";
import type { Change } from "../../storage/change.js";
import { dayOfDate, findPartition } from "../../storage/partitions.js";
import type { Column, Partition, Table, TableSchema } from "../../storage/snapshot.js";
import { BIGINT, DATE } from "../../types/sql-type.js";
import { folded, boundRef, openTable, readTexts, selecting } from "../rules/read-rows.js";
import { appending } from "../changes.js";
import type { WrittenFile } from "../write-partitions.js";
import type { Job } from "./job.js";
import { findColumn, freshName } from "./names.js";

/** The run of a partition's files from its first edited row to its last. */
interface Span extends Partition {
  readonly rowsBefore: number;
  /** Every row in it is edited. */
  readonly whole: boolean;
}

/** The edits, as a plan. */
interface Edits {
  readonly plan: Plan;
  readonly values: readonly Expr[];
  readonly partition: Expr;
  readonly row: Expr;
  /** The partition that its new values belong in, where those can move it. */
  readonly destination: Expr | undefined;
}

/** The table's columns, if any is assigned, and then `_partition` and `_row`. */
export function editSchema(table: TableSchema, assigned: ReadonlySet<Column>): TableSchema {
  const place = [DATE, BIGINT].map((type, i) => ({
    id: table.nextColumnId + i,
    name: freshName(["place", String(i)], (name) => findColumn(table, name) !== undefined),
    type,
  }));
  const moves = [...assigned].some(({ id }) => id === table.partitioning?.columnId);
  return {
    ...table,
    columns: [...(assigned.size > 0 ? table.columns : []), ...place],
    nextColumnId: table.nextColumnId + place.length,
    partitioning: moves ? table.partitioning : null,
    ...{ storage: "parquet", codec: "snappy", sortBy: [] },
  };
}

/** Puts the written files in the place of these partitions' own. */
export function replacing(old: Pick<Table, "id" | "partitions">, written: readonly WrittenFile[]): Change[] {
  const byDate = new Map(written.map(({ date, file }) => [date, file]));
  const replaced = old.partitions.map(({ date, files }): Change => {
    const file = byDate.get(date);
    return { kind: "partition", tableId: old.id, date, remove: files.map(({ path }) => path), add: file && [file] };
  });
  return [
    ...replaced,
    ...appending(
      old.id,
      written.filter(({ date }) => !findPartition(old.partitions, date)),
    ),
  ];
}

/** With nothing assigned, the edited rows are deleted. */
export async function applyEdits(
  job: Job,
  table: Table,
  edits: Table,
  assigned: ReadonlySet<Column>,
): Promise<Change[]> {
  if (edits.partitions.length === 0) return [];
  const spans = await findSpans(job, table, edits);
  const read = spans.filter(({ whole }) => assigned.size > 0 || !whole);
  const staying =
    read.length === 0 ? [] : await job.store(table, stayingRows(table, read, edits, assigned), { placed: true });
  const moved = edits.partitioning ? await job.store(table, movedRows(edits)) : [];
  return [...replacing({ id: table.id, partitions: spans }, staying), ...appending(table.id, moved)];
}

function openEdits(edits: Table, context: StatementContext): Edits {
  const { plan, columns, system } = openTable(edits, context);
  const values = columns.map((column) => columnRef(column));
  const [partition, row] = values.splice(-2);
  const destination = edits.partitioning ? columnRef(system.partition) : undefined;
  return { plan, values, partition: required(partition), row: required(row), destination };
}

async function findSpans(job: Job, table: Table, edits: Table): Promise<Span[]> {
  const context = new StatementContext();
  const { plan, partition, row } = openEdits(edits, context);
  const key = { id: context.newId(), expr: partition };
  const aggregates = [folded("min", [row], context), folded("max", [row], context), folded("count", [], context)];
  const groups = inOrder({ kind: "aggregate", input: plan, keys: [key], aggregates }, [boundRef(key)]);
  const found = await readTexts(job.tools.run, groups, [key, ...aggregates].map(boundRef), context);
  return found.map(([date = null, first, last, count]) => {
    let [seen, rowsBefore, rows] = [0, 0, 0];
    const files = required(findPartition(table.partitions, date)).files.filter((file) => {
      const start = seen;
      seen += file.rows;
      if (seen < Number(first)) rowsBefore = seen;
      const inside = seen >= Number(first) && start < Number(last);
      if (inside) rows += file.rows;
      return inside;
    });
    return { date, files, loads: [], rowsBefore, whole: rows === Number(count) };
  });
}

function stayingRows(table: Table, spans: readonly Span[], edited: Table, assigned: ReadonlySet<Column>): Query {
  const context = new StatementContext();
  const old = openTable({ ...table, partitions: spans }, context);
  const [partition, row] = [columnRef(old.system.partition), columnRef(old.system.row)];
  const edits = openEdits(edited, context);
  const inPartition = (date: Expr): Expr => (table.partitioning ? applyOperator("=", [edits.partition, date]) : TRUE);

  // A scan numbers rows from the first file that it is given.
  const [date, rowsBefore] = [context.newColumn("date", DATE), context.newColumn("rows", BIGINT)];
  const rows = spans.map((span) => [
    constant(span.date === null ? null : dayOfDate(span.date), DATE),
    constant(BigInt(span.rowsBefore), BIGINT),
  ]);
  const placed = join(
    "inner",
    edits.plan,
    { kind: "values", columns: [date, rowsBefore], rows },
    inPartition(columnRef(date)),
  );
  const place = { id: context.newId(), expr: applyOperator("-", [edits.row, columnRef(rowsBefore)]) };
  const sameRow = allExprs([inPartition(partition), applyOperator("=", [boundRef(place), row])]);
  const joined = join("left", old.plan, extend(placed, [place]), sameRow);

  const untouched = callOf(IS_NULL, [boundRef(place)]);
  const stays = edits.destination ? applyOperator("=", [edits.destination, partition]) : TRUE;
  const condition = assigned.size === 0 ? untouched : anyExprs([untouched, stays]);
  const values = table.columns.map((column, i): Expr => {
    const before = columnRef(required(old.columns[i]));
    if (!assigned.has(column)) return before;
    return { kind: "case", branches: [[untouched, before]], otherwise: required(edits.values[i]), type: column.type };
  });
  return selecting(
    inOrder({ kind: "filter", input: joined, condition }, [partition, row]),
    [...values, partition],
    context,
  );
}

function movedRows(edited: Table): Query {
  const context = new StatementContext();
  const { plan, values, partition, row, destination } = openEdits(edited, context);
  const condition = applyOperator("<>", [required(destination), partition]);
  return selecting(inOrder({ kind: "filter", input: plan, condition }, [partition, row]), values, context);
}

function join(type: "inner" | "left", left: Plan, right: Plan, condition: Expr): Plan {
  return { kind: "join", type, left, right, condition, lateral: false };
}

function inOrder(input: Plan, keys: readonly Expr[]): Plan {
  return { kind: "sort", input, keys: keys.map((expr) => ({ expr, descending: false, nullsFirst: false })) };
}
