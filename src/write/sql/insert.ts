import type { InsertStmt, Node } from "libpg-query";
import { forbid } from "../../query/bind/clauses.js";
import { bindExpr } from "../../query/bind/expr.js";
import { extractSets } from "../../query/bind/extraction.js";
import { bindQuery, valueOf } from "../../query/bind/query.js";
import type { Scope } from "../../query/bind/scope.js";
import { itemsOf, locationOf, required, selectOf } from "../../query/bind/syntax.js";
import { columnRef, constant, type Expr } from "../../query/ir/expr.js";
import { UNIT, type Plan, type Query } from "../../query/ir/plan.js";
import { sqlError, unsupported } from "../../query/source.js";
import type { Column, Table } from "../../storage/snapshot.js";
import { checkRows } from "../rules/constraints.js";
import { Defaults } from "../rules/defaults.js";
import { selecting, tableOfFiles } from "../rules/read-rows.js";
import { appending } from "../changes.js";
import { proposeRows } from "../rules/row-changes.js";
import { bindDestination, findRepeated, requireWhole, wholeColumn, type Destination } from "./assignment.js";
import { rowsIn, type Job, type Pending } from "./job.js";
import { requireTarget } from "./names.js";
import { underWith, withReturning } from "./returning.js";
import { withStoredCasts } from "./stored-casts.js";

/** Rows, and the columns for which they have a value. */
interface Given {
  readonly plan: Plan;
  readonly values: ReadonlyMap<Column, Expr>;
}

export async function insert(node: InsertStmt, job: Job): Promise<Pending> {
  const table = requireTarget(job.snapshot, required(node.relation));
  const scope = job.scope();
  const defaults = new Defaults(scope.context);
  const written = await job.store(table, bindInsert(node, table, defaults, scope));
  const [rowCount, fresh] = [rowsIn(written), tableOfFiles(table, written)];
  await checkRows(job.tools.run, fresh);
  const rows = { before: table, after: defaults.after(table, rowCount), changes: appending(table.id, written), fresh };
  return { rowCount, propose: (newest) => proposeRows(job.tools.run, newest, rows) };
}

/** The new rows, and then the columns of RETURNING. */
export function bindInsert(node: InsertStmt, table: Table, defaults: Defaults, scope: Scope): Query {
  if (node.onConflictClause) {
    throw unsupported(
      "ON CONFLICT",
      node.onConflictClause.location,
      "Use INSERT … SELECT … WHERE NOT EXISTS, or UPDATE.",
    );
  }
  if (node.override !== "OVERRIDING_NOT_SET") throw unsupported("OVERRIDING");
  return underWith(node, scope, (inner) => bindRows(node, table, defaults, inner));
}

function bindRows(node: InsertStmt, table: Table, defaults: Defaults, scope: Scope): Query {
  const given = bindSource(node, table, defaults, scope);
  const values = table.columns.map((column) => given.values.get(column) ?? defaults.forEachRow(column));
  const rows = selecting(defaults.numbered(given.plan), values, scope.context);
  const alias = node.relation?.alias?.aliasname ?? table.name;
  return withReturning(
    rows,
    node.returningClause,
    { table, alias, new: rows.columns.map((column) => columnRef(column)) },
    scope,
  );
}

function bindSource(node: InsertStmt, table: Table, defaults: Defaults, scope: Scope): Given {
  const select = selectOf(node.selectStmt);
  if (!select) return { plan: UNIT, values: new Map() };
  const listed = node.cols?.flatMap((col) =>
    "ResTarget" in col ? [bindDestination(table, col.ResTarget, scope)] : [],
  );
  const twice = listed && findRepeated(listed);
  if (twice) throw sqlError("42701", `column "${twice.column.name}" specified more than once`, twice.at);
  const destinationsOf = (places: readonly (number | undefined)[]): Destination[] => {
    const all = listed ?? table.columns.map((column) => wholeColumn(column));
    if (places.length > all.length)
      throw sqlError("42601", "INSERT has more expressions than target columns", places[all.length]);
    const idle = listed?.[places.length];
    if (idle) throw sqlError("42601", "INSERT has more target columns than expressions", idle.at);
    return all.slice(0, places.length);
  };

  const { valuesLists, sortClause, limitCount, limitOffset, withClause, lockingClause } = select;
  if (valuesLists && !(sortClause ?? limitCount ?? limitOffset ?? withClause ?? lockingClause)) {
    const rows = valuesLists.map(itemsOf);
    return bindValues(rows, destinationsOf(required(rows[0]).map(locationOf)), defaults, scope);
  }
  const query = bindQuery(select, scope);
  const destinations = destinationsOf(query.columns.map(({ at }) => at));
  const types = destinations.map(({ column }) => column.type);
  return { plan: withStoredCasts(query, types), values: assignAll(destinations, query.columns.map(valueOf)) };
}

/** Each cell takes its column's type by itself, where a VALUES in a query would first find the rows' common one. */
function bindValues(
  lists: readonly Node[][],
  destinations: readonly Destination[],
  defaults: Defaults,
  scope: Scope,
): Given {
  const rows = lists.map((list) => {
    if (list.length !== destinations.length) {
      throw sqlError("42601", "VALUES lists must all be the same length", list[0] && locationOf(list[0]));
    }
    const cells = list.map((cell, i) => {
      if (!("SetToDefault" in cell))
        return forbid(bindExpr(cell, scope), "VALUES", lists.length > 1 ? undefined : ["aggregate", "window"]);
      const destination = required(destinations[i]);
      requireWhole(destination);
      return defaults.forOneRow(destination.column);
    });
    return assignAll(destinations, cells);
  });
  const first = required(rows[0]);
  if (rows.length === 1) {
    const { plan, exprs } = extractSets(UNIT, [...first.values()], scope.context);
    return { plan, values: new Map([...first.keys()].map((column, i) => [column, required(exprs[i])])) };
  }
  const columns = new Map(
    [...first.keys()].map((column) => [column, scope.context.newColumn(column.name, column.type)]),
  );
  return {
    plan: { kind: "values", columns: [...columns.values()], rows: rows.map((row) => [...row.values()]) },
    values: new Map([...columns].map(([column, own]) => [column, columnRef(own)])),
  };
}

function assignAll(destinations: readonly Destination[], values: readonly Expr[]): Map<Column, Expr> {
  const assigned = new Map<Column, Expr>();
  for (const [i, { column, assign }] of destinations.entries()) {
    assigned.set(column, assign(assigned.get(column) ?? constant(null, column.type), required(values[i])));
  }
  return assigned;
}
