/**
 * What the names in a SQL view mean: the tables, views and columns that had them when it was made. So its text never
 * changes, and neither a rename nor a new column changes what it gives.
 */
import type { Catalog, CatalogRelation } from "../query/ir/catalog.js";
import { constant } from "../query/ir/expr.js";
import { extend, type Binding } from "../query/ir/plan.js";
import type { Snapshot, SqlView, Table, ViewSource } from "../storage/snapshot.js";
import { foldName } from "../types/names.js";

const columnIds = (stored: Table | SqlView): number[] =>
  stored.columns.map((column, i) => (typeof column === "string" ? i + 1 : column.id));

/** The record that a new view keeps of a relation that it names. */
export function describeSource({ tables, views }: Snapshot, relation: CatalogRelation): ViewSource[] {
  const stored = tables.get(foldName(relation.name)) ?? views.get(foldName(relation.name));
  if (!stored) return [];
  const ids = columnIds(stored);
  const columns = relation.columns.map(({ name, type }, i) => ({ id: ids[i] ?? 0, name, type }));
  return [{ id: stored.id, name: stored.name, columns }];
}

/** The catalog against which the view's SQL is bound. Its listing, for the catalog tables, is of today's store. */
export function sourceCatalog({ reads = [] }: SqlView, snapshot: Snapshot, owner: Catalog): Catalog {
  const sources = reads.flatMap((source) => {
    const stored = [...snapshot.tables.values(), ...snapshot.views.values()].find(({ id }) => id === source.id);
    const now = stored && owner.find(stored.name);
    return now ? [[foldName(source.name), asItWas(source, now, columnIds(stored))] as const] : [];
  });
  const byOldName = new Map(sources);
  return {
    routines: owner.routines,
    relations: () => owner.relations(),
    find: (name) => byOldName.get(foldName(name)),
  };
}

function asItWas(source: ViewSource, now: CatalogRelation, ids: readonly number[]): CatalogRelation {
  return {
    ...now,
    columns: source.columns.map(({ name, type }) => ({ name, type, masked: false })),
    open(context) {
      const real = now.open(context);
      // The view does not read a column that was dropped, but `AS t (a, b)` counts it.
      const dropped: Binding[] = [];
      const columns = source.columns.map(({ id, name, type }) => {
        const column = real.columns[ids.indexOf(id)];
        if (column) return { ...column, name };
        const standIn = context.newColumn(name, type);
        dropped.push({ id: standIn.id, expr: constant(null, type) });
        return standIn;
      });
      return { ...real, plan: extend(real.plan, dropped), columns };
    },
  };
}
