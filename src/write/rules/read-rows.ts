/** How a write reads rows: by plans, as everything else does, over files that need not be committed yet. */
import { valuesOf } from "../../engine/column-values.js";
import type { StatementContext } from "../../query/ir/context.js";
import { required } from "../../query/bind/syntax.js";
import type { OpenRelation } from "../../query/ir/catalog.js";
import { coerce } from "../../query/casts/coerce.js";
import { compile } from "../../query/compile.js";
import type { VerifiedQuery } from "../../query/secrecy/verify.js";
import { resultType } from "../../query/functions/call.js";
import { resolveFunction } from "../../query/functions/resolve.js";
import { columnRef, type AggregateCall, type Expr } from "../../query/ir/expr.js";
import { extend, type Binding, type NamedColumn, type Plan, type Query } from "../../query/ir/plan.js";
import type { Batch } from "../../storage/batch.js";
import type { Table, TableSchema } from "../../storage/snapshot.js";
import { TEXT } from "../../types/sql-type.js";
import { tableRelation } from "../../views/relations.js";
import type { WrittenFile } from "../write-partitions.js";

export type RunQuery = (query: VerifiedQuery) => AsyncIterable<Batch>;

export type OpenTable = OpenRelation & Required<Pick<OpenRelation, "system">>;

export function openTable(table: Table, context: StatementContext): OpenTable {
  const relation = tableRelation(table).open(context);
  return { ...relation, system: required(relation.system) };
}

/** A table of just these files, which are by date and one to a partition. */
export function tableOfFiles(schema: TableSchema, written: readonly WrittenFile[]): Table {
  return { ...schema, partitions: written.map(({ date, file }) => ({ date, files: [file], loads: [] })) };
}

/** The query that gives these values for each row of the plan. */
export function selecting(plan: Plan, exprs: readonly Expr[], context: StatementContext): Query {
  const bindings: Binding[] = [];
  const columns = exprs.map((expr): NamedColumn => {
    const column = context.newColumn("value", expr.type);
    bindings.push({ id: column.id, expr });
    return column;
  });
  return { plan: extend(plan, bindings), columns };
}

/** A plain call of a built-in aggregate, and the column that holds it. */
export function folded(name: string, given: readonly Expr[], context: StatementContext): Binding<AggregateCall> {
  const { routine, args } = resolveFunction(name, given);
  const fold = required(routine.kind === "aggregate" ? routine : undefined);
  const expr = {
    kind: "aggregate",
    routine: fold,
    args,
    distinct: false,
    order: [],
    type: resultType(fold, args),
  } as const;
  return { id: context.newId(), expr };
}

export const boundRef = ({ id, expr }: Binding): Expr => columnRef({ id, type: expr.type });

/** A small answer, with each value in its text form. */
export async function readTexts(
  run: RunQuery,
  plan: Plan,
  exprs: readonly Expr[],
  context: StatementContext,
): Promise<(string | null)[][]> {
  const texts = exprs.map((expr) => coerce(expr, TEXT, "explicit"));
  const rows: (string | null)[][] = [];
  for await (const batch of run(compile(selecting(plan, texts, context)))) {
    const columns = batch.columns.map(({ values }) => valuesOf(values, TEXT));
    for (let row = 0; row < batch.length; row++) {
      rows.push(columns.map((cells) => cells[row]).map((cell) => (typeof cell === "string" ? cell : null)));
    }
  }
  return rows;
}
