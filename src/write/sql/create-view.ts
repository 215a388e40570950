import type { ViewStmt } from "libpg-query";
import { bindQuery } from "../../query/bind/query.js";
import { required, selectOf, stringsOf } from "../../query/bind/syntax.js";
import type { Catalog, CatalogRelation } from "../../query/ir/catalog.js";
import { newScope } from "../../query/statement.js";
import { sqlError } from "../../query/source.js";
import type { Change } from "../../storage/change.js";
import type { Snapshot, SqlView } from "../../storage/snapshot.js";
import { foldName, sameName } from "../../types/names.js";
import type { Field } from "../../types/sql-type.js";
import { typeName } from "../../types/type-names.js";
import { ownerCatalog } from "../../views/catalog.js";
import { describeSource } from "../../views/view-sources.js";
import { withChanges } from "../changes.js";
import { brokenReaders, readersOf } from "./dependents.js";
import type { Job, Pending } from "./job.js";
import { newRelationName, refuseClauses, requireFree } from "./names.js";
import { SourceText } from "./source-text.js";

export function createView(node: ViewStmt, job: Job): Pending {
  const text = new SourceText(job.statement);
  const name = newRelationName(required(node.view));
  refuseClauses({
    "CREATE RECURSIVE VIEW":
      text.beginsWith("CREATE", "RECURSIVE") || text.beginsWith("CREATE", "OR", "REPLACE", "RECURSIVE"),
    "WITH CHECK OPTION": node.withCheckOption !== "NO_CHECK_OPTION",
    "WITH on a view": node.options,
  });
  const propose = (snapshot: Snapshot): Change[] => {
    const { fields, reads } = bindView(node, snapshot);
    const old = node.replace ? snapshot.views.get(foldName(name)) : undefined;
    const view = {
      id: old?.id ?? snapshot.nextId,
      name,
      sql: text.afterAs(),
      columns: fields.map((field) => field.name),
      reads,
    };
    if (old) return replacing(snapshot, old, view, fields);
    if (node.replace && snapshot.tables.has(foldName(name))) throw sqlError("42809", `"${name}" is not a view`);
    requireFree(snapshot, name);
    return [{ kind: "create-view", view }];
  };
  return { propose };
}

function bindView(node: ViewStmt, snapshot: Snapshot): Pick<SqlView, "reads"> & { readonly fields: readonly Field[] } {
  const owner = ownerCatalog(snapshot);
  const seen = new Set<CatalogRelation>();
  const watched: Catalog = {
    routines: owner.routines,
    find: (name) => {
      const relation = owner.find(name);
      if (relation) seen.add(relation);
      return relation;
    },
    relations: () => owner.relations(),
  };
  const { columns } = bindQuery(required(selectOf(node.query)), newScope(watched));
  const aliases = stringsOf(node.aliases);
  if (aliases.length > columns.length) throw sqlError("42601", "CREATE VIEW specifies more column names than columns");
  const fields = columns.map(({ name, type }, i) => ({ name: aliases[i] ?? name, type }));
  const twice = fields.find(({ name }, i) => fields.findIndex((other) => sameName(other.name, name)) < i);
  if (twice)
    throw sqlError("42701", `column "${twice.name}" specified more than once`, undefined, "Give one an alias.");
  return { fields, reads: [...seen].flatMap((relation) => describeSource(snapshot, relation)) };
}

/** Other views and the config rely on its columns, so it may only gain some at the end. */
function replacing(snapshot: Snapshot, old: SqlView, view: SqlView, fields: readonly Field[]): Change[] {
  const hint = "Drop the view and create it again.";
  for (const [i, { name, type }] of required(ownerCatalog(snapshot).find(old.name)).columns.entries()) {
    const field = fields[i];
    if (!field) throw sqlError("42P16", "cannot drop columns from view", undefined, hint);
    if (!sameName(field.name, name)) {
      throw sqlError("42P16", `cannot change name of view column "${name}" to "${field.name}"`, undefined, hint);
    }
    if (typeName(field.type) !== typeName(type)) {
      const types = `from ${typeName(type)} to ${typeName(field.type)}`;
      throw sqlError("42P16", `cannot change data type of view column "${name}" ${types}`, undefined, hint);
    }
  }
  const changes: Change[] = [{ kind: "alter-view", view }];
  const after = withChanges(snapshot, changes);
  if (readersOf(after, [view.id]).some(({ id }) => id === view.id)) {
    throw sqlError("42P17", `view "${view.name}" would read itself`, undefined, "Use WITH RECURSIVE.");
  }
  const [broken] = brokenReaders(after, view.id);
  if (broken) throw sqlError("2BP01", `cannot replace view "${view.name}", because view "${broken.name}" would break`);
  return changes;
}
