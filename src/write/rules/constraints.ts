/** Holds rows to their table's constraints, by running plans over files that are written and not yet committed. */
import { StatementContext } from "../../query/ir/context.js";
import { required } from "../../query/bind/syntax.js";
import { callOf } from "../../query/functions/call.js";
import { compareValues } from "../../query/functions/compare-values.js";
import { allExprs, IS_NULL, negation } from "../../query/functions/logic.js";
import { applyOperator } from "../../query/functions/resolve.js";
import { columnRef, constant, type Expr } from "../../query/ir/expr.js";
import type { Plan } from "../../query/ir/plan.js";
import { type Column, type Constraint, type DataFile, filesOf, type Table } from "../../storage/snapshot.js";
import { DaybookError } from "../../types/errors.js";
import { BIGINT } from "../../types/sql-type.js";
import { parseValue } from "../../types/text-form.js";
import { folded, boundRef, openTable, readTexts, type RunQuery } from "./read-rows.js";
import { checkOf } from "./stored-sql.js";

const SHOWN_CHARACTERS = 64;
const ONE = constant(1n, BIGINT);

export const hasKeys = (table: Pick<Table, "constraints">): boolean =>
  table.constraints.some(({ kind }) => kind !== "check");

/** NOT NULL and CHECK, for every row of the table given. */
export async function checkRows(run: RunQuery, rows: Table): Promise<void> {
  for (const column of rows.columns) if (column.notNull) await checkNotNull(run, rows, column);
  for (const constraint of rows.constraints) {
    if (constraint.kind === "check") await checkConstraint(run, rows, constraint);
  }
}

/** UNIQUE and PRIMARY KEY, for a table that kept to them before it had the `fresh` rows. */
export async function checkKeys(run: RunQuery, table: Table, fresh: Table): Promise<void> {
  for (const constraint of table.constraints) {
    if (constraint.kind !== "check") await checkConstraint(run, table, constraint, fresh);
  }
}

/** The log counts each file's NULLs, so rows are read only to show the one at fault. */
export async function checkNotNull(run: RunQuery, table: Table, column: Column): Promise<void> {
  if (filesOf(table).every(({ columns }) => columns[column.id]?.nulls === 0)) return;
  const context = new StatementContext();
  const { plan, columns } = openTable(table, context);
  const values = columns.map((each) => columnRef(each));
  const isNull = callOf(IS_NULL, [required(values[table.columns.findIndex(({ id }) => id === column.id)])]);
  const row = await firstRow(run, { kind: "filter", input: plan, condition: isNull }, values, context);
  if (row === undefined) return;
  const message = `null value in column "${column.name}" of relation "${table.name}" violates not-null constraint`;
  throw new DaybookError("23502", message, { hint: `Failing row contains (${row}).` });
}

export async function checkConstraint(
  run: RunQuery,
  table: Table,
  constraint: Constraint,
  fresh = table,
): Promise<void> {
  if (fresh.partitions.length === 0) return;
  const context = new StatementContext();
  const { plan, columns } = openTable(table, context);
  if (constraint.kind === "check") {
    const condition = negation(checkOf(constraint.sql, table.name, columns, context));
    const values = columns.map((column) => columnRef(column));
    const row = await firstRow(run, { kind: "filter", input: plan, condition }, values, context);
    if (row === undefined) return;
    const message = `a row of relation "${table.name}" violates check constraint "${constraint.name}"`;
    throw new DaybookError("23514", message, { hint: `Failing row contains (${row}).` });
  }

  const key = constraint.columnIds.map((id) => required(columns[table.columns.findIndex((each) => each.id === id)]));
  const values = key.map((column) => columnRef(column));
  const candidates = constraint.columnIds.flatMap((id, i) => withinFiles(required(values[i]), id, filesOf(fresh)));
  const count = folded("count", [], context);
  const groups: Plan = {
    kind: "aggregate",
    input: { kind: "filter", input: plan, condition: allExprs(candidates) },
    keys: values.map((expr) => ({ id: expr.id, expr })),
    aggregates: [count],
  };
  const repeated = applyOperator(">", [boundRef(count), ONE]);
  const row = await firstRow(run, { kind: "filter", input: groups, condition: repeated }, values, context);
  if (row === undefined) return;
  throw new DaybookError("23505", `duplicate key value violates unique constraint "${constraint.name}"`, {
    hint: `Key (${key.map(({ name }) => name).join(", ")})=(${row}) would be in "${table.name}" more than once.`,
  });
}

/** What a value must meet to equal one in these files. It spares reading the rest of a table whose keys rise. */
function withinFiles(value: Expr, columnId: number, files: readonly DataFile[]): Expr[] {
  const known = negation(callOf(IS_NULL, [value]));
  const texts = files.flatMap(({ columns }) => [columns[columnId]?.min, columns[columnId]?.max]);
  if (value.type.kind === "text" && value.type.length !== undefined) return [known];
  const bounds = texts.flatMap((text) => (text === undefined ? [] : [parseValue(text, value.type)]));
  if (bounds.length < texts.length) return [known];
  bounds.sort(compareValues);
  const [least, most] = [constant(bounds[0] ?? null, value.type), constant(bounds.at(-1) ?? null, value.type)];
  return [applyOperator(">=", [value, least]), applyOperator("<=", [value, most])];
}

async function firstRow(
  run: RunQuery,
  input: Plan,
  values: readonly Expr[],
  context: StatementContext,
): Promise<string | undefined> {
  const [row] = await readTexts(run, { kind: "limit", input, count: ONE }, values, context);
  const shown = (text: string): string =>
    text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text;
  return row?.map((text) => shown(text ?? "null")).join(", ");
}
