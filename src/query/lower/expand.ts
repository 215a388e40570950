import { BIGINT, BOOLEAN } from "../../types/sql-type.js";
import { operandOf, shareOperands } from "../arrays/form.js";
import { hostRows, rowField } from "../functions/host.js";
import { call, cast, column, field, length, literal } from "../ir/lowered/build.js";
import { listOf, storedType } from "../ir/lowered/physical-type.js";
import type { NamedTerm, Relation } from "../ir/lowered/relation.js";
import type { ExpandPlan } from "../ir/plan.js";
import type { Columns } from "./columns.js";
import { lowerExpr } from "./expr.js";
import { ascending, Projection, withColumns, type Rows } from "./rows.js";

/** With `keepEmpty`, a row for which the calls give nothing stays, with NULLs. */
export function lowerExpand(plan: ExpandPlan, input: Rows, columns: Columns, { keepEmpty = false } = {}): Rows {
  const series = asSeries(plan, input, columns);
  if (series) return series;

  const before = new Projection(columns);
  const after: NamedTerm[] = [];
  const lists = plan.calls.map(({ call: { routine, args, type }, columns: outputs }): NamedTerm => {
    const operands = args.map((arg) => lowerExpr(arg, columns));
    const rows = shareOperands(
      operands,
      (shared) => routine.lower?.(shared, type) ?? hostRows(routine, shared, outputs),
    );
    const name = columns.freshName();
    for (const [i, output] of outputs.entries()) {
      const term = routine.lower ? cast(column(name), storedType(output.type)) : field(column(name), rowField(i));
      after.push({ name: columns.add(output.id, output.type, output.type.kind === "array"), term });
    }
    return { name, term: column(before.name(operandOf(rows, type).term)) };
  });
  const longest = call("greatest", 0, ...lists.map(({ term }) => length(term)));
  const positions = { name: columns.add(plan.ordinality, BIGINT), term: call("generate_series", 1, longest) };
  if (keepEmpty) lists.push({ name: columns.freshName(), term: literal([null], listOf(BOOLEAN)) });

  const rows = withColumns(input, before.added);
  const relation: Relation = { kind: "unnest", input: rows.relation, lists, positions };
  const sorted = rows.sorted || rows.order.length === 0;
  return withColumns({ ...rows, relation, order: [...rows.order, ascending(positions.name)], sorted }, after);
}

function asSeries(plan: ExpandPlan, { relation }: Rows, columns: Columns): Rows | undefined {
  const [only, ...others] = plan.calls;
  const output = only?.columns[0];
  const alone = relation.kind === "values" && relation.rows.length === 1 && relation.columns.length === 1;
  if (!only?.call.routine.series || !output || others.length > 0 || !alone) return undefined;
  const series = only.call.routine.series(only.call.args.map((arg) => lowerExpr(arg, columns)));
  if (!series) return undefined;
  const position = columns.add(plan.ordinality, BIGINT);
  const rows: Rows = {
    relation: { kind: "series", column: position, count: series.count },
    order: [ascending(position)],
    sorted: true,
    large: series.count > 100_000n,
  };
  const term = cast(series.nth(column(position)), storedType(output.type));
  return withColumns(rows, [{ name: columns.add(output.id, output.type), term }]);
}
