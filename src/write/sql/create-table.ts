import type { CreateStmt, CreateTableAsStmt } from "libpg-query";
import { bindQuery, valueOf } from "../../query/bind/query.js";
import { required, selectOf, stringsOf } from "../../query/bind/syntax.js";
import { numericOf } from "../../query/casts/rules.js";
import { sqlError, unsupported } from "../../query/source.js";
import type { Change } from "../../storage/change.js";
import { tableFolder } from "../../storage/data-paths.js";
import type { Snapshot, TableSchema } from "../../storage/snapshot.js";
import { NUMERIC, type ScalarType, type SqlType } from "../../types/sql-type.js";
import { selecting } from "../rules/read-rows.js";
import { appending } from "../changes.js";
import { assignable } from "../rules/stored-sql.js";
import type { WrittenFile } from "../write-partitions.js";
import { rowsIn, type Job, type Pending } from "./job.js";
import { isTaken, newRelationName, refuseClauses, requireFree } from "./names.js";
import { SourceText } from "./source-text.js";
import { withStoredCasts } from "./stored-casts.js";
import { addColumn, addConstraint, addPlainColumn, constraintsOf } from "./table-definition.js";
import { withOptions } from "./table-options.js";

const NOTHING: Pending = { propose: () => [] };

function emptySchema(name: string): TableSchema {
  return {
    ...{ id: 0, name, folder: tableFolder(name), columns: [], nextColumnId: 1, partitioning: null },
    ...{ storage: "parquet", codec: "snappy", sortBy: [], constraints: [], indexes: [] },
  };
}

function creating(schema: TableSchema, written: readonly WrittenFile[], ifNew: boolean | undefined): Pending {
  const propose = (newest: Snapshot): Change[] => {
    if (ifNew && isTaken(newest, schema.name)) return [];
    requireFree(newest, schema.name);
    const id = newest.nextId;
    return [{ kind: "create-table", table: { ...schema, id } }, ...appending(id, written)];
  };
  return { rowCount: rowsIn(written), propose };
}

export function createTable(node: CreateStmt, job: Job): Pending {
  const name = newRelationName(required(node.relation));
  if (node.partbound) throw unsupported("PARTITION OF", undefined, "Partitions appear by themselves as rows arrive.");
  refuseClauses({
    INHERITS: node.inhRelations,
    "CREATE TABLE OF": node.ofTypename,
    "ON COMMIT": node.oncommit !== "ONCOMMIT_NOOP",
    TABLESPACE: node.tablespacename,
    "USING in CREATE TABLE": node.accessMethod,
    "a table without columns": !node.tableElts?.some((element) => !("Constraint" in element)),
  });
  if (node.if_not_exists && isTaken(job.snapshot, name)) return NOTHING;
  const text = new SourceText(job.statement);
  let schema = emptySchema(name);
  for (const element of node.tableElts ?? []) {
    if ("TableLikeClause" in element)
      throw unsupported("LIKE in CREATE TABLE", element.TableLikeClause.relation?.location);
    if ("ColumnDef" in element) schema = addColumn(schema, element.ColumnDef, text);
  }
  for (const element of node.tableElts ?? []) {
    if ("Constraint" in element) schema = addConstraint(schema, element.Constraint, text);
    if (!("ColumnDef" in element)) continue;
    for (const constraint of constraintsOf(element.ColumnDef)) {
      schema = addConstraint(schema, constraint, text, element.ColumnDef.colname);
    }
  }
  return creating(withOptions(schema, node.partspec, node.options), [], node.if_not_exists);
}

export async function createTableAs(node: CreateTableAsStmt, job: Job): Promise<Pending> {
  const into = required(node.into);
  const select = selectOf(node.query);
  refuseClauses({
    "CREATE MATERIALIZED VIEW": node.objtype === "OBJECT_MATVIEW",
    "CREATE TABLE AS EXECUTE": !select,
    "ON COMMIT": into.onCommit !== "ONCOMMIT_NOOP",
    TABLESPACE: into.tableSpaceName,
    "USING in CREATE TABLE": into.accessMethod,
  });
  const name = newRelationName(required(into.rel));
  const scope = job.scope();
  const query = bindQuery(required(select), scope);
  if (node.if_not_exists && isTaken(job.snapshot, name)) return NOTHING;
  requireFree(job.snapshot, name);
  const names = stringsOf(into.colNames);
  if (names.length > query.columns.length) throw sqlError("42601", "too many column names were specified");
  refuseClauses({ "a table without columns": query.columns.length === 0 });

  const columns = query.columns.map((column, i) => ({ name: names[i] ?? column.name, type: columnType(column.type) }));
  const bare = columns.reduce((schema: TableSchema, column) => addPlainColumn(schema, column), emptySchema(name));
  const schema = withOptions(bare, undefined, into.options);
  const values = query.columns.map((column, i) => assignable(valueOf(column), required(columns[i])));
  const plan = withStoredCasts(
    query,
    columns.map(({ type }) => type),
  );
  const written = into.skipData ? [] : await job.store(schema, selecting(plan, values, scope.context));
  return creating(schema, written, node.if_not_exists);
}

/** An expression's numeric has just the scale of its values, to which a column would round all later ones. */
function columnType(type: SqlType): SqlType {
  if (type.kind === "array") return { ...type, element: columnType(type.element) as ScalarType };
  if (type.kind !== "numeric" || type.precision !== undefined) return type;
  return numericOf(Math.max(type.scale, NUMERIC.scale), true);
}
