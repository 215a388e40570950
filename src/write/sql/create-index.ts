import type { IndexStmt } from "libpg-query";
import { builtInName, required } from "../../query/bind/syntax.js";
import { sqlError, unsupported } from "../../query/source.js";
import { schemaOf } from "../../storage/apply-commit.js";
import type { Change } from "../../storage/change.js";
import type { Column, Index, Snapshot } from "../../storage/snapshot.js";
import { baseTypeName } from "../../types/type-names.js";
import type { Job, Pending } from "./job.js";
import { freshName, isTaken, refuseClauses, requireColumn, requireFree, requireTable } from "./names.js";

/** The types that each operator class takes. */
const OPERATOR_CLASSES: ReadonlyMap<string, (column: Column) => boolean> = new Map([
  ["array_ops", ({ type }: Column) => type.kind === "array"],
  ["gin__int_ops", ({ type }: Column) => type.kind === "array" && type.element.kind === "integer"],
  ["jsonb_ops", ({ type }: Column) => type.kind === "jsonb"],
  ["jsonb_path_ops", ({ type }: Column) => type.kind === "jsonb"],
]);

export async function createIndex(node: IndexStmt, job: Job): Promise<Pending> {
  if (node.unique) throw unsupported("CREATE UNIQUE INDEX", undefined, "Use ALTER TABLE … ADD UNIQUE (…).");
  const method = node.accessMethod;
  if (method !== "gin" && method !== "btree") {
    throw unsupported(`a ${method ?? ""} index`, undefined, "Leave out USING, or for an array write USING gin.");
  }
  const keys = (node.indexParams ?? []).flatMap((param) => ("IndexElem" in param ? [param.IndexElem] : []));
  const key = required(keys[0]);
  refuseClauses({
    "a gin index of several columns": method === "gin" && keys.length > 1,
    "an index of an expression": keys.some(({ expr }) => expr),
    "a partial index": node.whereClause,
    "COLLATE in an index": keys.some(({ collation }) => collation),
    "an order in a gin index":
      method === "gin" && (key.ordering !== "SORTBY_DEFAULT" || key.nulls_ordering !== "SORTBY_NULLS_DEFAULT"),
    "an operator class in a btree index": method === "btree" && keys.some(({ opclass }) => opclass),
    INCLUDE: node.indexIncludingParams,
    "NULLS NOT DISTINCT": node.nulls_not_distinct,
    "WITH on an index": node.options ?? key.opclassopts,
    TABLESPACE: node.tableSpace,
  });
  const propose = (snapshot: Snapshot): Change[] => {
    const table = requireTable(snapshot, { ...node.relation, location: undefined });
    const columns = keys.map(({ name }) => requireColumn(table, name ?? ""));
    const [column, others] = [required(columns[0]), columns.slice(1).map(({ id }) => id)];
    if (method === "gin") requireOperatorClass(column, key.opclass && builtInName(key.opclass));
    else requireScalar(column);
    const words = [table.name, ...columns.map(({ name }) => name), "idx"];
    const name = node.idxname ?? freshName(words, (other) => isTaken(snapshot, other));
    if (node.if_not_exists && isTaken(snapshot, name)) return [];
    requireFree(snapshot, name);
    const index: Index = { name, method, columnId: column.id, ...(others.length > 0 && { otherColumnIds: others }) };
    const indexes = [...table.indexes, index];
    return [{ kind: "alter-table", table: { ...schemaOf(table), indexes } }];
  };
  for (const change of propose(job.snapshot)) {
    const { partitions } = requireTable(job.snapshot, { ...node.relation, location: undefined });
    if ("table" in change)
      await job.indexer.prepare(
        change.table,
        partitions.flatMap(({ files }) => files),
      );
  }
  return { propose };
}

function requireScalar({ type }: Column): void {
  if (type.kind !== "array" && type.kind !== "json" && type.kind !== "jsonb") return;
  const hint = type.kind === "array" ? "Write USING gin, which finds the rows that hold an element." : undefined;
  throw unsupported(`a btree index of type ${baseTypeName(type)}`, undefined, hint);
}

function requireOperatorClass(column: Column, name: string | undefined): void {
  const type = baseTypeName(column.type);
  if (name === undefined) {
    if ([...OPERATOR_CLASSES.values()].some((takes) => takes(column))) return;
    const message = `data type ${type} has no default operator class for access method "gin"`;
    throw sqlError("42704", message, undefined, "A gin index is for an array or jsonb column.");
  }
  const takes = OPERATOR_CLASSES.get(name);
  if (!takes) throw sqlError("42704", `operator class "${name}" does not exist for access method "gin"`);
  if (!takes(column)) throw sqlError("42804", `operator class "${name}" does not accept data type ${type}`);
}
