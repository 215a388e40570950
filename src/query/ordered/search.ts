/** The plans that search a sequence, and those that fill the cache for it. */
import { BIGINT, BOOLEAN } from "../../types/sql-type.js";
import { where } from "../bind/table-read.js";
import { callOf } from "../functions/call.js";
import { allExprs, anyExprs, IS_NULL, negation, TRUE } from "../functions/logic.js";
import { aggregateCall, applyFunction, applyOperator } from "../functions/resolve.js";
import { columnRef, constant, type Expr, type SortKey } from "../ir/expr.js";
import { extend, type NamedColumn, type Plan, type Query } from "../ir/plan.js";
import { keyType } from "./key-values.js";
import type { BoundKey, Direction, KeyTerm } from "./key.js";
import { compareNumber, inPartitions } from "./positions.js";
import type { Sequence } from "./sequence.js";

/** The dates of the first and last run; null where the sequence has only one. */
export type RunRange = readonly [since: string | null, until: string | null];

export interface Search {
  readonly runs: RunRange;
  readonly key: BoundKey;
  readonly filter: Expr | undefined;
  readonly backward: boolean;
  /** In a search of one run, the place beyond which it starts. */
  readonly after?: number;
  /** The last place to search. The filter then meets only the rows in that stretch that match the key. */
  readonly through?: number;
}

/** After the caller's columns come the partition and the position, and last the place if that is not the position. */
export function withPlaces({ columns, table: { system }, place }: Sequence): NamedColumn[] {
  return [...columns, system.partition, system.row, ...(place === system.row ? [] : [place])];
}

function inRuns({ plan, table }: Sequence, [since, until]: RunRange): Plan {
  return inPartitions(plan, table.system.partition, since, until);
}

const by = (column: NamedColumn, descending: boolean): SortKey => ({
  expr: columnRef(column),
  descending,
  nullsFirst: false,
});

function matching(sequence: Sequence, { runs, key, filter, backward, after, through }: Search): Plan {
  const conditions = [
    ...(after === undefined ? [] : [compareNumber(sequence.place, backward ? "<" : ">", after)]),
    ...(through === undefined ? [] : [compareNumber(sequence.place, backward ? ">=" : "<=", through)]),
    ...(key.directions ? [atOrAfter(key.terms, key.directions)] : key.terms.map(equal)),
  ];
  const rows = inRuns(sequence, runs);
  if (!filter) return where(rows, conditions);
  if (through === undefined) return where(rows, [filter, ...conditions]);
  return where({ kind: "barrier", input: where(rows, conditions), closed: true }, [filter]);
}

/** The matches in the order in which they are met, less the first `skip`. */
export function matchesQuery(sequence: Sequence, search: Search, skip: number, count: number): Query {
  const { table, place, order } = sequence;
  const rows = matching(sequence, search);
  const keys = (order.length > 0 ? [place] : [table.system.partition, place]).map((column) =>
    by(column, search.backward),
  );
  const input: Plan = search.backward ? { kind: "sort", input: rows, keys } : rows;
  const amount = (rows: number): Expr | undefined =>
    rows > 0 && Number.isFinite(rows) ? constant(BigInt(rows), BIGINT) : undefined;
  const limits = { count: amount(count), offset: amount(skip) };
  const plan: Plan = (limits.count ?? limits.offset) ? { kind: "limit", input, ...limits } : input;
  return { plan, columns: withPlaces(sequence) };
}

export function countQuery(sequence: Sequence, search: Search): Query {
  const rows = sequence.table.scope.context.newColumn("rows", BIGINT);
  const aggregates = [{ id: rows.id, expr: aggregateCall("count", []) }];
  return { plan: { kind: "aggregate", input: matching(sequence, search), keys: [], aggregates }, columns: [rows] };
}

export function runQuery(sequence: Sequence, date: string | null): Query {
  return { plan: inRuns(sequence, [date, date]), columns: withPlaces(sequence) };
}

/** The value and the place of each row of a run, by value with NULL last, and then by place. */
export function indexQuery(sequence: Sequence, date: string | null, expr: Expr): Query {
  const value = sequence.table.scope.context.newColumn("value", expr.type);
  const input = extend(inRuns(sequence, [date, date]), [{ id: value.id, expr }]);
  return { plan: { kind: "sort", input, keys: [by(value, false)] }, columns: [value, sequence.place] };
}

function operands({ subject: { expr }, value }: KeyTerm): Expr[] {
  return [expr, constant(value, keyType(expr.type))];
}

const isNull = ({ subject }: KeyTerm): Expr => callOf(IS_NULL, [subject.expr]);

function equal(term: KeyTerm): Expr {
  if (term.value === null) return isNull(term);
  return term.prefix ? applyFunction("starts_with", operands(term)) : applyOperator("=", operands(term));
}

function beyond(term: KeyTerm, { descending, nulls }: Direction): Expr {
  if (term.value === null) return nulls === "before" ? negation(isNull(term)) : constant(false, BOOLEAN);
  const compared = applyOperator(descending ? "<" : ">", operands(term));
  const past = term.prefix ? allExprs([compared, negation(equal(term))]) : compared;
  return nulls === "after" ? anyExprs([past, isNull(term)]) : past;
}

function atOrAfter([term, ...terms]: readonly KeyTerm[], [direction, ...directions]: readonly Direction[]): Expr {
  if (!term || !direction) return TRUE;
  return anyExprs([beyond(term, direction), allExprs([equal(term), atOrAfter(terms, directions)])]);
}
