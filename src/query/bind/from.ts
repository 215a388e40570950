import type { Alias, Node, RangeVar } from "libpg-query";
import type { OpenRelation } from "../ir/catalog.js";
import { TRUE } from "../functions/logic.js";
import { UNIT, type Plan } from "../ir/plan.js";
import { sqlError, unsupported } from "../source.js";
import { openNamed } from "../system/index.js";
import { bindJoin, joinItems } from "./joins.js";
import { bindQuery } from "./query.js";
import { childScope, named, rangeColumns, relationRange, type Range, type Scope } from "./scope.js";
import { bindSegments, segmentsCall } from "./segments.js";
import { locationOf, required, selectOf, stringsOf, tagOf } from "./syntax.js";
import { bindTableFunction } from "./table-functions.js";

export interface FromItem {
  readonly plan: Plan;
  readonly ranges: readonly Range[];
}

export function bindFrom(nodes: readonly Node[] | undefined, scope: Scope): FromItem {
  let all: FromItem | undefined;
  for (const node of nodes ?? []) {
    const item = bindFromItem(node, scope, all?.ranges ?? []);
    all = all ? joinItems("inner", all, item, TRUE) : item;
  }
  return all ?? { plan: UNIT, ranges: [] };
}

/** `before` are the items to its left, which only a lateral item may read. */
export function bindFromItem(node: Node, scope: Scope, before: readonly Range[]): FromItem {
  if ("JoinExpr" in node) return bindJoin(node.JoinExpr, scope, before);
  if ("RangeFunction" in node) {
    const segments = segmentsCall(node.RangeFunction);
    if (segments) return bindSegments(node.RangeFunction, segments, scope);
    return bindTableFunction(node.RangeFunction, childScope(scope, before));
  }
  if ("RangeVar" in node) {
    const { relname = "", alias } = node.RangeVar;
    const relation = openRelation(node.RangeVar, scope);
    return { plan: relation.plan, ranges: [aliased(relationRange(relname, relation), alias)] };
  }
  if ("RangeSubselect" in node) {
    const { lateral, subquery, alias } = node.RangeSubselect;
    const { plan, columns } = bindQuery(required(selectOf(subquery)), lateral ? childScope(scope, before) : scope);
    return { plan, ranges: [aliased({ columns: rangeColumns(columns) }, alias)] };
  }
  throw unsupported("RangeTableSample" in node ? "TABLESAMPLE" : `${tagOf(node)} in FROM`, locationOf(node));
}

function openRelation({ catalogname, schemaname, relname = "", location }: RangeVar, scope: Scope): OpenRelation {
  if (catalogname !== undefined) throw unsupported("a reference to another database", location);
  const [query] = schemaname === undefined ? named(relname, scope.queries) : [];
  if (query) return query.open(location);
  return openNamed(scope, schemaname, relname, location);
}

/** The range under the names of `AS t (a, b)`. */
export function aliased(range: Range, alias: Alias | undefined): Range {
  if (!alias) return range;
  const names = stringsOf(alias.colnames);
  const available = range.columns.filter((column) => !column.system);
  if (names.length > available.length) {
    const counts = `${available.length} columns available but ${names.length} columns specified`;
    throw sqlError("42P10", `table "${alias.aliasname ?? ""}" has ${counts}`);
  }
  const columns = range.columns.map((column) => ({ ...column, name: names[available.indexOf(column)] ?? column.name }));
  return { ...range, alias: alias.aliasname, columns };
}
