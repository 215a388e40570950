/** UPDATE and DELETE. */
import type { DeleteStmt, Node, ResTarget, UpdateStmt } from "libpg-query";
import { forbid } from "../../query/bind/clauses.js";
import { bindCondition, bindExpr } from "../../query/bind/expr.js";
import { bindFrom } from "../../query/bind/from.js";
import { joinItems } from "../../query/bind/joins.js";
import { bindQuery } from "../../query/bind/query.js";
import { childScope, relationRange, type Range, type Scope } from "../../query/bind/scope.js";
import { locationOf, required, selectOf } from "../../query/bind/syntax.js";
import { TRUE } from "../../query/functions/logic.js";
import { columnRef, type Expr } from "../../query/ir/expr.js";
import type { Plan, Query } from "../../query/ir/plan.js";
import { sqlError, unsupported } from "../../query/source.js";
import type { Column, Table } from "../../storage/snapshot.js";
import { checkRows } from "../rules/constraints.js";
import { Defaults } from "../rules/defaults.js";
import { openTable, selecting, tableOfFiles } from "../rules/read-rows.js";
import { proposeRows, type RowChanges } from "../rules/row-changes.js";
import { bindDestination, findRepeated, requireWhole } from "./assignment.js";
import { emptying } from "./drop.js";
import { rowsIn, type Job, type Pending } from "./job.js";
import { requireTarget } from "./names.js";
import { underWith, withReturning } from "./returning.js";
import { applyEdits, editSchema } from "./rewrite.js";

/** The rows that a statement changes, each once. */
interface Picked {
  readonly plan: Plan;
  readonly values: readonly Expr[];
  /** `_partition` and `_row`. */
  readonly place: readonly Expr[];
  readonly scope: Scope;
  readonly alias: string;
  /** The ranges of FROM or USING. */
  readonly others: readonly Range[];
}

function pick(node: UpdateStmt | DeleteStmt, from: readonly Node[] | undefined, table: Table, outer: Scope): Picked {
  const { whereClause: where, relation } = node;
  if (where && "CurrentOfExpr" in where) throw unsupported("WHERE CURRENT OF");
  const own = openTable(table, outer.context);
  const alias = relation?.alias?.aliasname ?? relation?.relname ?? "";
  const target = { plan: own.plan, ranges: [relationRange(alias, own)] };
  const { plan: all, ranges } = from ? joinItems("inner", target, bindFrom(from, outer), TRUE) : target;
  const scope = childScope(outer, ranges);
  const place = [columnRef(own.system.partition), columnRef(own.system.row)];
  const kept: Plan = where ? { kind: "filter", input: all, condition: bindCondition(where, scope, "WHERE") } : all;
  const plan: Plan = from ? { kind: "first", input: kept, keys: place } : kept;
  return { plan, values: own.columns.map((column) => columnRef(column)), place, scope, alias, others: ranges.slice(1) };
}

/** The places of the rows, and then the columns of RETURNING. */
export function bindDelete(node: DeleteStmt, table: Table, outer: Scope): Query {
  return underWith(node, outer, (scope) => {
    const { plan, values, place, alias, others } = pick(node, node.usingClause, table, scope);
    return withReturning(
      selecting(plan, place, scope.context),
      node.returningClause,
      { table, alias, old: values, others },
      scope,
    );
  });
}

export async function deleteRows(node: DeleteStmt, job: Job): Promise<Pending> {
  const table = requireTarget(job.snapshot, required(node.relation));
  const query = bindDelete(node, table, job.scope());
  const pending = (rowCount: number, changes: RowChanges["changes"]): Pending => ({
    rowCount,
    propose: (newest) => proposeRows(job.tools.run, newest, { before: table, after: table, changes, fresh: undefined }),
  });
  if (!(node.whereClause ?? node.usingClause ?? node.returningClause)) {
    const files = table.partitions.flatMap((partition) => partition.files);
    return pending(
      files.reduce((sum, { rows }) => sum + rows, 0),
      emptying(table),
    );
  }
  const schema = editSchema(table, new Set());
  const edits = await job.store(schema, query);
  return pending(rowsIn(edits), await applyEdits(job, table, tableOfFiles(schema, edits), new Set()));
}

/** The new rows, their places, and then the columns of RETURNING. */
export function bindUpdate(
  node: UpdateStmt,
  table: Table,
  defaults: Defaults,
  outer: Scope,
): { query: Query; assigned: Set<Column> } {
  const assigned = new Set<Column>();
  const query = underWith(node, outer, (scope) => {
    const picked = pick(node, node.fromClause, table, scope);
    const values = bindAssignments(node.targetList ?? [], table, picked, defaults);
    for (const column of values.keys()) assigned.add(column);
    const row = table.columns.map((column, i) => values.get(column) ?? required(picked.values[i]));
    const rows = selecting(defaults.numbered(picked.plan), [...row, ...picked.place], scope.context);
    const { alias, others, values: old } = picked;
    return withReturning(
      rows,
      node.returningClause,
      { table, alias, old, new: rows.columns.map((column) => columnRef(column)), others },
      scope,
    );
  });
  return { query, assigned };
}

export async function update(node: UpdateStmt, job: Job): Promise<Pending> {
  const table = requireTarget(job.snapshot, required(node.relation));
  const outer = job.scope();
  const defaults = new Defaults(outer.context);
  const { query, assigned } = bindUpdate(node, table, defaults, outer);
  const schema = editSchema(table, assigned);
  const edits = await job.store(schema, query);
  const [rowCount, changed] = [rowsIn(edits), tableOfFiles(table, edits)];
  await checkRows(job.tools.run, changed);
  const changes = await applyEdits(job, table, tableOfFiles(schema, edits), assigned);
  const rekeyed = table.constraints.some(
    ({ kind, columnIds }) => kind !== "check" && [...assigned].some(({ id }) => columnIds.includes(id)),
  );
  const rows = { before: table, after: defaults.after(table, rowCount), changes, fresh: rekeyed ? changed : undefined };
  return { rowCount, propose: (newest) => proposeRows(job.tools.run, newest, rows) };
}

function bindAssignments(
  nodes: readonly Node[],
  table: Table,
  { values, scope }: Picked,
  defaults: Defaults,
): Map<Column, Expr> {
  const targets = nodes.flatMap((node) => ("ResTarget" in node ? [node.ResTarget] : []));
  const given = targets.map((target) => bindValue(target, scope));
  const destinations = targets.map((target) => bindDestination(table, target, scope));
  const twice = findRepeated(destinations);
  if (twice) throw sqlError("42601", `multiple assignments to same column "${twice.column.name}"`);
  const assigned = new Map<Column, Expr>();
  for (const [i, destination] of destinations.entries()) {
    const { column, assign } = destination;
    if (!given[i]) requireWhole(destination);
    const old = assigned.get(column) ?? required(values[table.columns.indexOf(column)]);
    assigned.set(column, assign(old, given[i] ?? defaults.forEachRow(column)));
  }
  return assigned;
}

/** Undefined for DEFAULT. */
function bindValue({ val }: ResTarget, scope: Scope): Expr | undefined {
  const plain = (node: Node): Expr | undefined =>
    "SetToDefault" in node ? undefined : forbid(bindExpr(node, scope), "UPDATE");
  const value = required(val);
  if (!("MultiAssignRef" in value)) return plain(value);
  const { colno = 1, ncolumns } = value.MultiAssignRef;
  const source = required(value.MultiAssignRef.source);
  const nth = <T>(items: readonly T[] = []): T => {
    if (items.length === ncolumns) return required(items[colno - 1]);
    throw sqlError("42601", "number of columns does not match number of values", locationOf(source));
  };
  if ("RowExpr" in source) return plain(nth(source.RowExpr.args));
  if (!("SubLink" in source) || source.SubLink.subLinkType !== "EXPR_SUBLINK") {
    throw unsupported("assigning several columns from what is no row or subquery", locationOf(source));
  }
  const { plan, columns } = bindQuery(required(selectOf(source.SubLink.subselect)), scope);
  const column = nth(columns);
  return { kind: "subquery", test: "value", query: { plan, columns: [column] }, type: column.type, at: column.at };
}
