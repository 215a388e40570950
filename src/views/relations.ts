/** Tables and SQL views as their owner sees them. */
import { StatementContext } from "../query/ir/context.js";
import { bindQuery } from "../query/bind/query.js";
import { rootScope } from "../query/bind/scope.js";
import { required, selectOf } from "../query/bind/syntax.js";
import type { Catalog, CatalogColumn, CatalogRelation, OpenRelation } from "../query/ir/catalog.js";
import { parseStatementsNow } from "../query/parse.js";
import { STRICTEST_POLICY } from "../query/ir/policy.js";
import { inSource } from "../query/source.js";
import type { SqlView, Table } from "../storage/snapshot.js";
import { BIGINT, DATE, type Field } from "../types/sql-type.js";

const described = (columns: readonly Field[]): CatalogColumn[] =>
  columns.map(({ name, type }) => ({ name, type, masked: false }));

export function tableRelation(table: Table): CatalogRelation {
  const { partitioning } = table;
  const key = table.columns.find(({ id }) => id === partitioning?.columnId);
  const primary = table.constraints.find(({ kind }) => kind === "primary");
  return {
    name: table.name,
    kind: "table",
    schema: table,
    columns: described(table.columns),
    partitionBy:
      partitioning && key ? { column: key.name, unit: partitioning.unit, timezone: partitioning.timezone } : null,
    open(context) {
      const columns = table.columns.map(({ id, name, type }) => ({ ...context.newColumn(name, type), columnId: id }));
      const [partition, row] = [context.newColumn("_partition", DATE), context.newColumn("_row", BIGINT)];
      return {
        plan: {
          kind: "scan",
          table,
          policy: STRICTEST_POLICY,
          partitions: table.partitions,
          columns,
          partition: partition.id,
          row: row.id,
        },
        columns,
        system: { partition, row },
        primaryKey:
          primary && columns.filter(({ columnId }) => primary.columnIds.includes(columnId)).map(({ id }) => id),
      };
    },
  };
}

/** Its SQL is bound against its own sources, whole, so a grant of it needs none of the tables beneath. */
export function sqlViewRelation(view: SqlView, sources: Catalog): CatalogRelation {
  const select = required(selectOf(parseStatementsNow(view.sql)[0]?.syntax));
  const open = (context: StatementContext): OpenRelation => {
    const { plan, columns } = inSource(undefined, () =>
      bindQuery(select, rootScope({ context, catalog: sources, params: [] })),
    );
    return { plan, columns: columns.map(({ id, name, type }, i) => ({ id, name: view.columns[i] ?? name, type })) };
  };
  return {
    name: view.name,
    kind: "view",
    sql: view.sql,
    columns: described(open(new StatementContext({ onlyDescribing: true })).columns),
    partitionBy: null,
    open,
  };
}
