/** Segments that are asked for by options and not in SQL: their listing, and their rows. */
import type { Node } from "libpg-query";
import type { PartitionRange } from "../../api/call-options.js";
import { dayOfDate } from "../../storage/partitions.js";
import { DaybookError } from "../../types/errors.js";
import { BOOLEAN, DATE } from "../../types/sql-type.js";
import { forbid } from "../bind/clauses.js";
import { bindExpr } from "../bind/expr.js";
import type { Scope } from "../bind/scope.js";
import { defaultAlong } from "../bind/segments.js";
import { stringsOf } from "../bind/syntax.js";
import { where } from "../bind/table-read.js";
import { coerceArgument } from "../casts/coerce.js";
import { anyExprs } from "../functions/logic.js";
import { aggregateCall, applyOperator } from "../functions/resolve.js";
import { parseExpression, type Fragment } from "../parse.js";
import { columnRef, constant, type AggregateCall, type Expr, type SortKey } from "../ir/expr.js";
import type { Binding, NamedColumn, Plan, Query } from "../ir/plan.js";
import { inSource } from "../source.js";
import { compareNumber, inPartitions, openPositioned, type PositionedTable } from "./positions.js";
import { segmented, type Cut } from "./segments.js";

/** SQL, but for `gap`, which is an interval or a number as text. Each text of a list may hold several expressions. */
export interface SegmentRule {
  readonly cut:
    | { readonly startsWhen: string }
    | { readonly changeOf: readonly string[] }
    | { readonly gap: string; readonly along?: string };
  readonly by: readonly string[];
}

export interface SegmentedTable {
  readonly table: PositionedTable;
  /** The table's rows with their `segment` and `by`. */
  readonly plan: Plan;
  readonly segment: NamedColumn;
  readonly by: readonly { readonly name: string; readonly expr: Expr }[];
}

/** Where a row stands. The date is null in an unpartitioned table. */
export interface Place {
  readonly date: string | null;
  readonly position: number;
}

/** The first columns of a listing. The values of `by` come after them, so that no name of theirs takes one of these. */
export const LISTING = [
  "segment",
  "rows",
  "first_partition",
  "first_position",
  "last_partition",
  "last_position",
] as const;

/** A bare number stays one: as an interval it would be seconds, where days may have been meant. */
const GAP_AS_SQL = /^\s*([+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$|interval\s*')/i;

function bindText<Bound>(text: string, bind: (syntax: Node) => Bound, parse = parseExpression): Bound {
  const { syntax, source } = parse(text);
  return inSource(source, () => bind(syntax));
}

/** `a`, `(a, b)` or `a, b`. */
function parseList(text: string): Fragment {
  try {
    return parseExpression(text);
  } catch (failure) {
    if (!(failure instanceof DaybookError && failure.position && Array.from(text)[failure.position - 1] === ","))
      throw failure;
  }
  try {
    const { syntax, source } = parseExpression(`(${text}\n)`);
    return { syntax, source: { ...source, prefix: (source.prefix ?? 0) + 1 } };
  } catch (failure) {
    if (!(failure instanceof DaybookError)) throw failure;
    throw new DaybookError(failure.code, `"${text}" is not a list of SQL expressions`, { cause: failure });
  }
}

export function bindSegmented(
  name: string,
  { cut: written, by: groups }: SegmentRule,
  range: PartitionRange,
  outer: Scope,
): SegmentedTable {
  const table = openPositioned(name, range, outer);
  const one = (syntax: Node): Expr => forbid(bindExpr(syntax, table.scope), "segments");
  const fields = (syntax: Node): { syntax: Node; expr: Expr }[] =>
    ("RowExpr" in syntax ? (syntax.RowExpr.args ?? []) : [syntax]).map((field) => ({
      syntax: field,
      expr: one(field),
    }));
  const several = (texts: readonly string[]): { syntax: Node; expr: Expr }[] =>
    texts.flatMap((text) => bindText(text, fields, parseList));

  let cut: Cut;
  if ("startsWhen" in written) {
    cut = { startsWhen: bindText(written.startsWhen, (syntax) => coerceArgument(one(syntax), BOOLEAN, "starts_when")) };
  } else if ("changeOf" in written) {
    cut = { changeOf: several(written.changeOf).map(({ expr }) => expr) };
  } else {
    const { gap, along } = written;
    const partitionBy = outer.catalog.find(name)?.partitionBy?.column;
    cut = {
      gap: GAP_AS_SQL.test(gap) ? bindText(gap, one) : one({ A_Const: { sval: { sval: gap } } }),
      along: along === undefined ? defaultAlong(partitionBy, table.scope) : bindText(along, one),
    };
  }
  const given = several(groups);
  const exprs = given.map(({ expr }) => expr);
  const { plan, segment, by } = inSource(undefined, () => segmented(table.plan, cut, exprs, "segment", outer.context));
  const nameOf = (index: number): string => {
    const { syntax, expr } = given[index] ?? {};
    const column = table.columns.find(({ id }) => expr?.kind === "column" && expr.id === id);
    const written = syntax && "ColumnRef" in syntax ? stringsOf(syntax.ColumnRef.fields).at(-1) : undefined;
    return column?.name ?? written ?? `by_${index + 1}`;
  };
  return { table, plan, segment, by: by.map((expr, index) => ({ name: nameOf(index), expr })) };
}

const ascending = (column: NamedColumn): SortKey => ({
  expr: columnRef(column),
  descending: false,
  nullsFirst: false,
});

/** One row a segment, in the order in which they start. */
export function segmentListing({ table, plan: input, segment, by }: SegmentedTable): Query {
  const { partition, row } = table.system;
  const { context } = table.scope;
  const fold = (
    name: (typeof LISTING)[number],
    routine: string,
    of?: NamedColumn,
  ): NamedColumn & Binding<AggregateCall> => {
    const expr = aggregateCall(routine, of ? [columnRef(of)] : []);
    return { ...context.newColumn(name, expr.type), expr };
  };
  const start = [fold("first_partition", "min", partition), fold("first_position", "first", row)];
  const end = [fold("last_partition", "max", partition), fold("last_position", "last", row)];
  const aggregates = [fold("rows", "count"), ...start, ...end];
  const groups = by.map(({ name, expr }) => ({
    id: expr.kind === "column" ? expr.id : context.newId(),
    name,
    type: expr.type,
    expr,
  }));
  const keys = [{ id: segment.id, expr: columnRef(segment) }, ...groups];
  return {
    plan: { kind: "sort", input: { kind: "aggregate", input, keys, aggregates }, keys: start.map(ascending) },
    columns: [segment, ...aggregates, ...groups],
  };
}

/** The rows of the segments with this number, in stored order. */
export function segmentRows({ table, plan, segment }: SegmentedTable, number: number): Query {
  return { plan: where(plan, [compareNumber(segment, "=", number)]), columns: table.columns };
}

/** Every row, by segment and then in stored order, with the segment's number in a last column. */
export function rowsBySegment({ table, plan, segment }: SegmentedTable): Query {
  return { plan: { kind: "sort", input: plan, keys: [ascending(segment)] }, columns: [...table.columns, segment] };
}

/** The rows from one place to another, both included. */
export function rowsBetween({ plan, columns, system }: PositionedTable, first: Place, last: Place): Query {
  const limit = ({ date, position }: Place, operator: string): Expr =>
    anyExprs([
      compareNumber(system.row, operator, position),
      ...(date === null ? [] : [applyOperator("<>", [columnRef(system.partition), constant(dayOfDate(date), DATE)])]),
    ]);
  const within = inPartitions(plan, system.partition, first.date, last.date);
  return { plan: where(within, [limit(first, ">="), limit(last, "<=")]), columns };
}
