/** Aggregates and windows, in three steps: their arguments as columns, the primitive folds, and what is made of those. */
import { typedResult } from "../functions/lower-call.js";
import type { Folding } from "../functions/routine.js";
import { allOf, column } from "../lowered/build.js";
import { mapFrame, type Fold, type NamedTerm, type OrderTerm, type Over, type Relation } from "../lowered/relation.js";
import type { AggregateCall, WindowSpec } from "../plan/expr.js";
import type { AggregatePlan, Binding } from "../plan/plan.js";
import type { Columns } from "./columns.js";
import { lowerCondition, lowerExpr } from "./expr.js";
import { lowerKeys } from "./plan.js";
import { Projection, withColumns, type Rows } from "./rows.js";

export function lowerAggregate(plan: AggregatePlan, input: Rows, columns: Columns): Rows {
  const keying = new Projection(columns);
  const slots = plan.keys.map(({ id, expr }) => {
    const { term, shaped } = lowerExpr(expr, columns);
    return { id, name: plan.sets ? keying.copy(term) : keying.name(term), type: expr.type, shaped };
  });
  for (const slot of slots) columns.define(slot.id, slot);
  const { rows, folds, results } = lowerCalls(plan.aggregates, withColumns(input, keying.added), columns);
  const relation: Relation = {
    kind: "aggregate",
    input: rows.relation,
    keys: [...new Set(slots.map(({ name }) => name))],
    sets: plan.sets?.map((set) => slots.filter(({ id }) => set.includes(id)).map(({ name }) => name)),
    folds,
  };
  return withColumns({ relation, order: [], sorted: true, large: input.large && slots.length > 0 }, results);
}

export function lowerWindow(bindings: readonly Binding<AggregateCall>[], input: Rows, columns: Columns): Rows {
  const { rows, folds, results } = lowerCalls(bindings, input, columns);
  return withColumns({ ...rows, relation: { kind: "window", input: rows.relation, folds }, sorted: false }, results);
}

function lowerCalls(
  bindings: readonly Binding<AggregateCall>[],
  input: Rows,
  columns: Columns,
): { rows: Rows; folds: Fold[]; results: NamedTerm[] } {
  const projection = new Projection(columns);
  const folds: Fold[] = [];
  const results = bindings.map(({ id, expr: call }): NamedTerm => {
    const args = call.args.map((arg) => projection.operand(lowerExpr(arg, columns)));
    const filter = call.filter && column(projection.name(lowerCondition(call.filter, columns)));
    const own = lowerKeys(call.order, projection, columns);
    const window = call.over && lowerOver(call, call.over, input.order, projection, columns);

    const fold: Folding["fold"] = (primitive, terms, options = {}) => {
      const name = columns.freshName();
      const filters = [filter, options.filter].filter((term) => term !== undefined);
      const byValue = terms.map((term): OrderTerm => ({ term, descending: false, nullsFirst: false }));
      const natural = window?.within ?? [...own, ...(call.distinct ? byValue : input.order)];
      folds.push({
        name,
        primitive,
        args: terms,
        distinct: call.distinct,
        filter: filters.length > 0 ? allOf(filters) : undefined,
        order: options.order ?? (call.routine.ordered && !options.unordered ? natural : undefined),
        over: window?.over,
      });
      return column(name);
    };
    const { term, shaped } = typedResult(call.routine.lower(args, { type: call.type, fold, order: own }), call.type);
    return { name: columns.add(id, call.type, shaped), term };
  });
  return { rows: withColumns(input, projection.added), folds, results };
}

/**
 * Where a window's ORDER BY leaves ties, the natural order breaks them: in the window itself if that changes no frame,
 * and else `within` each frame.
 */
function lowerOver(
  { routine }: AggregateCall,
  spec: WindowSpec,
  natural: readonly OrderTerm[],
  projection: Projection,
  columns: Columns,
): { over: Over; within: readonly OrderTerm[] } {
  const partition = spec.partition.map((expr) => column(projection.name(lowerExpr(expr, columns).term)));
  const order = lowerKeys(spec.order, projection, columns);
  const total = [...order, ...natural];
  if (routine.frameless) return { over: { partition, order: routine.ordered ? total : order }, within: [] };
  const frame = spec.frame && mapFrame(spec.frame, (offset) => lowerExpr(offset, columns).term);
  if (frame?.unit === "rows" && frame.exclude !== "group" && frame.exclude !== "ties") {
    return { over: { partition, order: total, frame }, within: [] };
  }
  if (routine.ordered && !frame && order.length === 0) {
    const whole = {
      unit: "rows",
      start: { kind: "unbounded preceding" },
      end: { kind: "unbounded following" },
    } as const;
    return { over: { partition, order: natural, frame: whole }, within: [] };
  }
  return { over: { partition, order, frame }, within: total };
}
