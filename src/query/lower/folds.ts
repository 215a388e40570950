/** Aggregates and windows, in three steps: their arguments as columns, the primitive folds, and what is made of those. */
import { BOOLEAN } from "../../types/sql-type.js";
import { partitionKey, needsKey, sortKey } from "../functions/comparison-keys.js";
import { typedResult } from "../functions/lower-call.js";
import type { Folding, Operand } from "../ir/routine.js";
import { allOf, column, lt, when } from "../ir/lowered/build.js";
import {
  mapFrame,
  type Fold,
  type NamedTerm,
  type OrderTerm,
  type Over,
  type Relation,
} from "../ir/lowered/relation.js";
import type { AggregateCall, WindowSpec } from "../ir/expr.js";
import { sameExpr } from "../ir/identity.js";
import type { AggregatePlan, Binding } from "../ir/plan.js";
import type { Columns } from "./columns.js";
import { oneOfEquals, spelledAlike } from "./equal-values.js";
import { lowerCondition, lowerExpr } from "./expr.js";
import { onlyWhere } from "./guards.js";
import { lowerKeys } from "./plan.js";
import { checkedOffset, measureOf, withPlainExclusion } from "./frames.js";
import { Projection, withColumns, type Rows } from "./rows.js";

export function lowerAggregate(plan: AggregatePlan, input: Rows, columns: Columns): Rows {
  const keying = new Projection(columns);
  const keys = plan.keys.map(({ id, expr }) => ({ id, ...lowerExpr(expr, columns) }));
  const alike = spelledAlike(input, keys, !plan.sets, columns);
  const slots = keys.map(({ id, type, shaped, term: own }, i) => {
    const term = alike.terms[i] ?? own;
    return { id, name: plan.sets ? keying.copy(term) : keying.name(term), type, shaped };
  });
  for (const slot of slots) columns.define(slot.id, slot);
  const group = plan.sets ? undefined : slots.map(({ name, type, shaped }) => ({ term: column(name), type, shaped }));
  const { rows, folds, results } = lowerCalls(plan.aggregates, withColumns(alike.rows, keying.added), columns, group);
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

/** `group` has the grouping keys, where each row is in just one group. */
function lowerCalls(
  bindings: readonly Binding<AggregateCall>[],
  input: Rows,
  columns: Columns,
  group?: readonly Operand[],
): { rows: Rows; folds: Fold[]; results: NamedTerm[] } {
  let rows = input;
  const projection = new Projection(columns);
  const derived = new Projection(columns);
  const perRow: Folding["perRow"] = (term) => column(derived.name(term));
  const folds: Fold[] = [];
  const results = bindings.map(({ id, expr: call }): NamedTerm => {
    const args = call.args.map((arg) => projection.operand(lowerExpr(onlyWhere(call.filter, arg), columns)));
    let filter = call.filter && column(projection.name(lowerCondition(call.filter, columns)));
    // The engine's DISTINCT can compare and sort by nothing but the arguments themselves.
    const distinct = call.distinct && !(group && args.some(needsKey));
    if (group && call.distinct && !distinct) {
      const passing = filter ? [{ term: filter, type: BOOLEAN }] : [];
      const one = oneOfEquals(withColumns(rows, projection.added.splice(0)), [...group, ...args, ...passing], columns);
      [rows, filter] = [one.rows, allOf(filter ? [filter, one.chosen] : [one.chosen])];
    }
    const keys = call.order.map((key) => ({ ...key, expr: onlyWhere(call.filter, key.expr) }));
    const own = distinct ? orderOfArguments(call, args) : lowerKeys(keys, projection, columns);
    const window = call.over && lowerOver(call, call.over, input.order, projection, columns);

    const fold: Folding["fold"] = (primitive, terms, options = {}) => {
      const name = columns.freshName();
      const filters = [filter, options.filter].filter((term) => term !== undefined);
      const values = distinct || !call.distinct ? terms : args.map((arg) => sortKey(arg).term);
      const byValue = values.map((term): OrderTerm => ({ term, descending: false, nullsFirst: false }));
      const natural = window?.within ?? [...own, ...(call.distinct ? byValue : input.order)];
      folds.push({
        name,
        primitive,
        args: terms,
        distinct: options.distinct ?? distinct,
        filter: filters.length > 0 ? allOf(filters) : undefined,
        order: options.order ?? (call.routine.ordered ? natural : undefined),
        over: window?.over,
      });
      // DuckDB counts a RANGE frame that ends before it starts as fewer than no rows.
      return primitive === "count" && window?.over.frame ? when(lt(column(name), 0), 0, column(name)) : column(name);
    };
    const { term, shaped } = typedResult(
      call.routine.lower(args, { type: call.type, fold, perRow, distinct, order: own }),
      call.type,
    );
    return { name: columns.add(id, call.type, shaped), term };
  });
  return { rows: withColumns(withColumns(rows, projection.added), derived.added), folds, results };
}

/** The ORDER BY of a DISTINCT call, in terms of the arguments that it repeats. */
function orderOfArguments(call: AggregateCall, args: readonly Operand[]): OrderTerm[] {
  return call.order.flatMap(({ expr, descending, nullsFirst }) => {
    const arg = args[call.args.findIndex((given) => sameExpr(given, expr))];
    return arg && arg.constant === undefined ? [{ term: arg.term, descending, nullsFirst }] : [];
  });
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
  const partition = spec.partition.map((expr) => column(projection.name(partitionKey(lowerExpr(expr, columns)).term)));
  const { order, frame } = lowerFrame(spec, projection, columns);
  const total = [...order, ...natural];
  if (routine.frameless) return { over: { partition, order: routine.ordered ? total : order }, within: [] };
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

function lowerFrame(spec: WindowSpec, projection: Projection, columns: Columns): Omit<Over, "partition"> {
  const frame =
    spec.frame && withPlainExclusion(mapFrame(spec.frame, (offset) => checkedOffset(lowerExpr(offset, columns))));
  const offsets = [frame?.start, frame?.end].flatMap((side) => (side && "offset" in side ? [side.offset] : []));
  const [sort] = spec.order;
  if (frame?.unit !== "range" || offsets.length === 0 || !sort) {
    return { order: lowerKeys(spec.order, projection, columns), frame: frame && mapFrame(frame, ({ term }) => term) };
  }
  const { descending, nullsFirst } = sort;
  const { key, offset } = measureOf(projection.operand(lowerExpr(sort.expr, columns)), offsets);
  return {
    order: [{ term: key, descending, nullsFirst }],
    frame: mapFrame(frame, (given, side) => offset(given, (side === "preceding") !== descending)),
  };
}
