/** Whatever gives rows: a SELECT, VALUES or a set operation, with its WITH and LIMIT. */
import type { Node, SelectStmt } from "libpg-query";
import { BIGINT, INTEGER, isInteger, type SqlType } from "../../types/sql-type.js";
import { coerce, coerceArgument, requireCommonType } from "../casts/coerce.js";
import { RANK } from "../functions/folds/windows.js";
import { callOf } from "../functions/call.js";
import { requireOrder } from "../functions/comparison.js";
import { allExprs, COALESCE } from "../functions/logic.js";
import { applyOperator } from "../functions/resolve.js";
import { columnRef, constant, type Expr, type SortKey } from "../ir/expr.js";
import { extend, type Binding, type NamedColumn, type Plan, type Query } from "../ir/plan.js";
import { findExpr } from "../ir/walk.js";
import { sqlError, unsupported } from "../source.js";
import { forbid } from "./clauses.js";
import type { StatementContext } from "../ir/context.js";
import { bindExpr } from "./expr.js";
import { childScope, rangeColumns, type Scope } from "./scope.js";
import { bindSelect, sorted } from "./select.js";
import { bindSortKeys } from "./sorting.js";
import { itemsOf, locationOf, required } from "./syntax.js";
import { bindReference } from "./targets.js";
import { bindWith } from "./with.js";

export interface OpenColumn extends NamedColumn {
  readonly at?: number;
  /** It is this bare literal, which can still take another type from a set operation or an INSERT. */
  readonly untyped?: Expr;
}

export interface OpenQuery extends Query {
  readonly columns: readonly OpenColumn[];
  /** Its own ORDER BY. */
  readonly order?: readonly SortKey[];
}

export const valueOf = (column: OpenColumn): Expr => column.untyped ?? columnRef(column, column.at);

/** Bounds the work on a statement whose views and WITH queries multiply. */
const MAX_PLAN_COLUMNS = 200_000;

export function bindQuery(select: SelectStmt, scope: Scope): OpenQuery {
  if (select.intoClause) throw unsupported("SELECT INTO", select.intoClause.rel?.location, "Use CREATE TABLE … AS.");
  if (select.lockingClause) throw unsupported("locking rows with FOR UPDATE or FOR SHARE");
  if (scope.context.size > MAX_PLAN_COLUMNS) throw sqlError("54001", "the statement is too complex");
  if (select.withClause) {
    return bindWith(select.withClause, select, scope, (inner) =>
      bindQuery({ ...select, withClause: undefined }, inner),
    );
  }
  const plain = !select.valuesLists && !select.larg;
  const query = plain
    ? bindSelect(select, scope)
    : ordered(
        select.valuesLists ? bindValues(select.valuesLists, scope) : bindSetOperation(select, scope),
        select,
        scope,
      );
  return { ...query, plan: limited(query, select, scope) };
}

export function bindRows(lists: readonly Node[], bind: (node: Node) => Expr): Expr[][] {
  const rows = lists.map(itemsOf);
  const uneven = rows.find((row) => row.length !== rows[0]?.length);
  if (uneven) throw sqlError("42601", "VALUES lists must all be the same length", uneven[0] && locationOf(uneven[0]));
  return rows.map((row) => row.map((node) => forbid(bind(node), "VALUES")));
}

function bindValues(lists: readonly Node[], scope: Scope): OpenQuery {
  const rows = bindRows(lists, (node) => bindExpr(node, scope));
  const columns = required(rows[0]).map((_, i) => {
    const cells = rows.map((row) => required(row[i]));
    const type = requireCommonType(cells, "VALUES");
    const deepest = cells.map((cell) => coerce(cell, type).type).reduce(deeper);
    const idOf = cells.every((cell) => cell.object) ? cells[0]?.object?.idOf : undefined;
    return { ...scope.context.newColumn(`column${i + 1}`, deepest), idOf };
  });
  const typed = rows.map((row) => row.map((cell, i) => coerce(cell, required(columns[i]).type)));
  return { plan: { kind: "values", columns, rows: typed }, columns };
}

const deeper = (a: SqlType, b: SqlType): SqlType =>
  a.kind === "array" && b.kind === "array" && b.dimensions > a.dimensions ? b : a;

/** The query with its columns cast to these types. */
export function withTypes(query: OpenQuery, types: readonly SqlType[], context: StatementContext): Query {
  const bindings: Binding[] = [];
  const columns = query.columns.map((column, i) => {
    const expr = coerce(valueOf(column), required(types[i]));
    if (expr.kind === "column") return column;
    const cast = context.newColumn(column.name, expr.type);
    bindings.push({ id: cast.id, expr });
    return cast;
  });
  return { plan: extend(query.plan, bindings), columns };
}

/** The columns that a set operation makes of its two sides. */
export function combinedColumns(
  select: SelectStmt,
  left: OpenQuery,
  right: OpenQuery,
  context: StatementContext,
): NamedColumn[] {
  const word = (select.op ?? "").replace("SETOP_", "");
  if (left.columns.length !== right.columns.length) {
    throw sqlError("42601", `each ${word} query must have the same number of columns`, right.columns[0]?.at);
  }
  return left.columns.map((column, i) => {
    const made = context.newColumn(
      column.name,
      requireCommonType([valueOf(column), valueOf(required(right.columns[i]))], word),
    );
    if (word !== "UNION" || !select.all) requireOrder(columnRef(made, column.at));
    return { ...made, idOf: right.columns[i]?.idOf && column.idOf };
  });
}

const OPERATORS = {
  SETOP_INTERSECT: "intersect",
  SETOP_EXCEPT: "except",
  SETOP_UNION: "union",
  SETOP_NONE: "union",
} as const;

/** Beside a column of numbers, a column of `regclass` or its kin is its ids. */
function withObjectIds(query: OpenQuery, other: OpenQuery, context: StatementContext): OpenQuery {
  const bindings: Binding[] = [];
  const columns = query.columns.map((column, i) => {
    const beside = other.columns[i];
    if (!column.idOf || !beside || !isInteger(beside.type)) return column;
    const ids = context.newColumn(column.name, INTEGER);
    bindings.push({ id: ids.id, expr: column.idOf(columnRef(column)) });
    return ids;
  });
  return bindings.length > 0 ? { plan: extend(query.plan, bindings), columns } : query;
}

function bindSetOperation(select: SelectStmt, scope: Scope): OpenQuery {
  const [a, b] = [bindQuery(required(select.larg), scope), bindQuery(required(select.rarg), scope)];
  const [left, right] = [withObjectIds(a, b, scope.context), withObjectIds(b, a, scope.context)];
  const columns = combinedColumns(select, left, right, scope.context);
  const types = columns.map(({ type }) => type);
  const [first, second] = [withTypes(left, types, scope.context), withTypes(right, types, scope.context)];
  const operator = OPERATORS[select.op ?? "SETOP_UNION"];
  const all = select.all ?? false;
  const chained =
    first.plan.kind === "combine" && operator === "union" && first.plan.operator === operator && first.plan.all === all;
  return {
    plan: { kind: "combine", operator, all, columns, inputs: [...(chained ? first.plan.inputs : [first]), second] },
    columns,
  };
}

function ordered(query: OpenQuery, select: SelectStmt, scope: Scope): OpenQuery {
  const columns = rangeColumns(query.columns);
  const inner = childScope(scope, [{ columns }]);
  const order = bindSortKeys(select.sortClause, (node) => {
    const expr = forbid(bindReference(node, columns, inner, "ORDER BY"), "ORDER BY here");
    if (expr.kind === "column" || select.valuesLists) return expr;
    throw unsupported("an expression in the ORDER BY of a set operation", expr.at, "Name or number a result column.");
  });
  return { ...query, plan: sorted(query.plan, order), order };
}

/** No engine takes a limit that changes with an outer row, so the rows are numbered and filtered. */
function limitedByOuterRow(
  input: Plan,
  count: Expr | undefined,
  offset: Expr | undefined,
  context: StatementContext,
): Plan {
  const place = context.newColumn("place", BIGINT);
  const or = (given: Expr | undefined, value: bigint): Expr =>
    callOf(COALESCE, [given ?? constant(null, BIGINT), constant(value, BIGINT)]);
  const past = applyOperator("-", [columnRef(place), or(offset, 0n)]);
  const condition = allExprs([
    applyOperator(">", [past, constant(0n, BIGINT)]),
    applyOperator("<=", [past, or(count, 2n ** 62n)]),
  ]);
  return { kind: "filter", input: { kind: "number", input, id: place.id }, condition };
}

function limited({ plan, order = [] }: OpenQuery, select: SelectStmt, scope: Scope): Plan {
  const bind = (node: Node | undefined, clause: string, code: string): Expr | undefined => {
    const expr = node && coerceArgument(forbid(bindExpr(node, scope), clause), BIGINT, clause);
    if (expr?.kind !== "constant") return expr;
    if (Number(expr.value) < 0) throw sqlError(code, `${clause} must not be negative`, expr.at);
    return expr.value === null ? undefined : expr;
  };
  const [count, offset] = [bind(select.limitCount, "LIMIT", "2201W"), bind(select.limitOffset, "OFFSET", "2201X")];
  if ([count, offset].some((expr) => expr && findExpr(expr, (inner) => inner.kind === "column"))) {
    if (select.limitOption === "LIMIT_OPTION_WITH_TIES") throw unsupported("WITH TIES with an outer column");
    return limitedByOuterRow(plan, count, offset, scope.context);
  }
  if (select.limitOption !== "LIMIT_OPTION_WITH_TIES" || !count)
    return count || offset ? { kind: "limit", input: plan, count, offset } : plan;

  const rank = scope.context.newColumn("rank", BIGINT);
  const expr = {
    kind: "aggregate",
    routine: RANK,
    args: [],
    distinct: false,
    order: [],
    over: { partition: [], order },
    type: BIGINT,
  } as const;
  const last = offset ? applyOperator("+", [count, offset]) : count;
  const ranked: Plan = { kind: "window", input: plan, bindings: [{ id: rank.id, expr }] };
  const tied: Plan = { kind: "filter", input: ranked, condition: applyOperator("<=", [columnRef(rank), last]) };
  return offset ? { kind: "limit", input: tied, offset } : tied;
}
