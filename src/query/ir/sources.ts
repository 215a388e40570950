/** Column lineage: which columns a value is computed from. One that only filters, joins or sorts rows is no source. */
import type { ColumnId, Expr } from "./expr.js";
import type { Binding, Plan, PlanColumn } from "./plan.js";
import { children, visitPlan } from "./walk.js";

/** Gives, for a column of the plan, that column and all from which it is computed, however indirectly. */
export function columnSources(root: Plan): (id: ColumnId) => Set<ColumnId> {
  const plans: Plan[] = [];
  visitPlan(root, { plan: (plan) => plans.push(plan) });
  const direct = new Map<ColumnId, ColumnId[]>();
  const add = (id: ColumnId, sources: readonly ColumnId[]): void =>
    void direct.set(id, [...(direct.get(id) ?? []), ...sources]);
  const bind = (bindings: readonly Binding[]): void => bindings.forEach(({ id, expr }) => add(id, valuesRead(expr)));
  const byPlace = (columns: readonly PlanColumn[], from: readonly PlanColumn[] = []): void =>
    columns.forEach(({ id }, place) =>
      add(
        id,
        from.slice(place, place + 1).map((column) => column.id),
      ),
    );

  for (const plan of plans) {
    if (plan.kind === "extend" || plan.kind === "window") bind(plan.bindings);
    else if (plan.kind === "aggregate") bind([...plan.keys, ...plan.aggregates]);
    else if (plan.kind === "values") {
      plan.columns.forEach(({ id }, place) =>
        add(
          id,
          plan.rows.flatMap((row) => row.slice(place, place + 1).flatMap(valuesRead)),
        ),
      );
    } else if (plan.kind === "expand") {
      for (const { call, columns } of plan.calls) bind(columns.map(({ id }) => ({ id, expr: call })));
    } else if (plan.kind === "combine") {
      const inputs = plan.operator === "except" ? plan.inputs.slice(0, 1) : plan.inputs;
      for (const input of inputs) byPlace(plan.columns, input.columns);
    } else if (plan.kind === "reference") {
      for (const named of plans) {
        if (named.kind !== "with" || named.id !== plan.id) continue;
        byPlace(plan.columns, named.definition.columns);
        byPlace(plan.columns, named.step?.columns);
      }
    }
  }
  return (id) => {
    const found = new Set([id]);
    for (const column of found) for (const source of direct.get(column) ?? []) found.add(source);
    return found;
  };
}

function valuesRead(expr: Expr): ColumnId[] {
  if (expr.kind === "column") return [expr.id];
  const given = expr.kind === "subquery" && expr.test === "value" ? expr.query.columns : [];
  return [...given.map(({ id }) => id), ...children(expr).flatMap(valuesRead)];
}
