/** Prints a lowered plan as Spark's SQL. Column names are generated, and values pass through `literalSql` alone. */
import type { ResultRelation } from "../../../query/ir/lowered/query.js";
import { SHAPE, storedType, type PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { INTEGER } from "../../../types/sql-type.js";
import { castTo } from "./casts.js";
import { comesInOrder } from "./analysis.js";
import { printRelation } from "./relations.js";
import { clause, columnOf, gathered, selected, sortSql, type Output, type Printer } from "./rows.js";
import { hoistSubquery } from "./subqueries.js";
import type { Sources } from "./typed.js";

export interface PrintedQuery {
  readonly sql: string;
  readonly columns: readonly { readonly name: string; readonly type: PhysicalType }[];
}

export function printQuery(query: ResultRelation, sources: Sources): PrintedQuery {
  const definitions: string[] = [];
  let [names, keyword] = [0, "WITH"];
  const printer: Printer = {
    sources,
    sizes: new Map(),
    counted: new Map(),
    shared: new Map(),
    fresh: () => `s${names++}`,
    define: (definition, recursive) => {
      definitions.push(definition);
      if (recursive) keyword = "WITH RECURSIVE";
    },
    relation: (node, domain, ordered = false) =>
      printRelation(node, { printer, domain, ordered, hoist: hoistSubquery }),
  };
  const rows = printer.relation(query.relation, undefined, true);

  const wanted = new Map<string, PhysicalType>();
  for (const { values, shape, type } of query.columns) {
    wanted.set(values, storedType(type));
    if (shape !== undefined) wanted.set(shape, SHAPE);
  }
  const outputs = [...wanted].map(([name, type]): Output => [name, castTo(columnOf(rows, name), type)]);
  if (outputs.length === 0) outputs.push([printer.fresh(), { sql: "0", type: INTEGER }]);
  const isSorted = rows.most > 1 && rows.order.length > 0 && !comesInOrder(query.relation);
  // The sort has a SELECT of its own, where a key's name cannot mean a result's cast of it.
  const sorted = isSorted
    ? `SELECT * FROM (${gathered(rows).sql})${clause("ORDER BY", sortSql(rows.order))}`
    : rows.sql;
  const { sql } = selected({ ...rows, sql: sorted }, outputs);
  return {
    sql: `${clause(keyword, definitions)} ${sql}`.trimStart(),
    columns: outputs.map(([name, { type }]) => ({ name, type })),
  };
}
