/** ALTER … RENAME. Data files and SQL views know tables and columns by id, so only a CHECK's text has to follow. */
import type { RenameStmt } from "libpg-query";
import { required } from "../../query/bind/syntax.js";
import { sqlError, unsupported } from "../../query/source.js";
import { schemaOf } from "../../storage/apply-commit.js";
import type { Change } from "../../storage/change.js";
import type { Snapshot, SqlView, TableSchema } from "../../storage/snapshot.js";
import { foldName, sameName } from "../../types/names.js";
import type { Job, Pending } from "./job.js";
import { isTaken, relationName, requireColumn, requireFree, requireTable, tableOfIndex } from "./names.js";
import { withColumnNames } from "./source-text.js";
import { requireConstraint, requireNewColumnName, requireNewConstraintName, withColumn } from "./table-definition.js";

const RELATIONS = ["OBJECT_TABLE", "OBJECT_VIEW", "OBJECT_INDEX"];

export function rename(node: RenameStmt, job: Job): Pending {
  const { renameType: what = "", subname = "", newname = "" } = node;
  const isColumn = what === "OBJECT_COLUMN" && RELATIONS.includes(node.relationType ?? "");
  if (!RELATIONS.includes(what) && !isColumn && what !== "OBJECT_TABCONSTRAINT")
    throw unsupported(job.statement.command);
  const relation = { ...required(node.relation), location: undefined };
  const name = relationName(relation);

  const propose = (snapshot: Snapshot): Change[] => {
    if (node.missing_ok && !isTaken(snapshot, name)) return [];
    const checkedName = (): string => {
      if (!differsInCase(name, newname)) requireFree(snapshot, newname);
      return newname;
    };
    const [view, indexed] = [snapshot.views.get(foldName(name)), tableOfIndex(snapshot, name)];
    if (view && what !== "OBJECT_TABCONSTRAINT") {
      return [
        {
          kind: "alter-view",
          view: isColumn ? renameViewColumn(view, subname, newname) : { ...view, name: checkedName() },
        },
      ];
    }
    if (indexed && (what === "OBJECT_INDEX" || what === "OBJECT_TABLE")) {
      const indexes = indexed.indexes.map((index) =>
        sameName(index.name, name) ? { ...index, name: checkedName() } : index,
      );
      return altering({ ...indexed, indexes });
    }
    const table = requireTable(snapshot, relation);
    if (what === "OBJECT_VIEW") throw sqlError("42809", `"${name}" is not a view`);
    if (isColumn) return altering(renameColumn(table, subname, newname));
    if (what !== "OBJECT_TABCONSTRAINT") return altering({ ...table, name: checkedName() });
    const old = requireConstraint(table, subname);
    const renamed = { ...old, name: requireNewConstraintName(table, newname) };
    return altering({ ...table, constraints: table.constraints.map((each) => (each === old ? renamed : each)) });
  };
  return { propose };
}

const altering = (table: TableSchema): Change[] => [{ kind: "alter-table", table: schemaOf(table) }];
const differsInCase = (a: string, b: string): boolean => a !== b && sameName(a, b);

function renameColumn(table: TableSchema, from: string, to: string): TableSchema {
  const column = requireColumn(table, from);
  if (!differsInCase(column.name, to)) requireNewColumnName(table, to);
  const constraints = table.constraints.map((constraint) =>
    constraint.kind === "check"
      ? { ...constraint, sql: withColumnNames(constraint.sql, (name) => (sameName(name, from) ? to : name)) }
      : constraint,
  );
  return { ...withColumn(table, { ...column, name: to }), constraints };
}

function renameViewColumn(view: SqlView, from: string, to: string): SqlView {
  const old = view.columns.find((name) => sameName(name, from));
  if (old === undefined) throw sqlError("42703", `column "${from}" of relation "${view.name}" does not exist`);
  if (!differsInCase(old, to) && view.columns.some((name) => sameName(name, to))) {
    throw sqlError("42701", `column "${to}" of relation "${view.name}" already exists`);
  }
  return { ...view, columns: view.columns.map((name) => (name === old ? to : name)) };
}
