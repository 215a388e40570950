/** An older version through today's view. Where a grant cannot be held to today's meaning, its table is left out. */
import { StatementContext } from "../query/ir/context.js";
import type { Catalog, CatalogRelation } from "../query/ir/catalog.js";
import type { ScanPlan } from "../query/ir/plan.js";
import { visitPlan } from "../query/ir/walk.js";
import { sameFiles, type Snapshot, type Table, tableById } from "../storage/snapshot.js";
import { DaybookError } from "../types/errors.js";
import { foldName, sameName } from "../types/names.js";
import { lazyCatalog, ownerCatalog, viewCatalog } from "./catalog.js";
import { grantedRelation } from "./grant.js";
import { withOlderRows } from "./older-rows.js";
import type { TableGrant, View } from "./view.js";

export interface OlderCatalog extends Catalog {
  /** The view as it was at the time. Asked for a table of which today's view gives anything else, it throws `changed`. */
  readonly asItWas: (changed: () => Error) => Catalog;
}

export function olderCatalog(older: Snapshot, today: Snapshot, view: View, instance?: string): OlderCatalog {
  const asThen = viewCatalog(older, view, instance);
  if (view.tables === "all") return { ...asThen, asItWas: () => asThen };
  const grants = new Map(Object.entries(view.tables).map(([name, grant]) => [foldName(name), grant]));
  const [now, then] = [ownerCatalog(today), ownerCatalog(withOlderRows(today, older))];
  const granted = viewCatalog(today, view, instance);

  /** The tables and SQL views that a grant's subqueries name. */
  const lookups = (whole: CatalogRelation, { rows, mask }: Pick<TableGrant, "rows" | "mask">): string[] => {
    const asked = new Set<string>();
    const find: Catalog["find"] = (name) => {
      asked.add(name);
      return now.find(name);
    };
    grantedRelation(whole, { columns: "all", rows, mask }, { ...now, find }, view.hashKey);
    return [...asked];
  };
  const hasChanged = (name: string): boolean =>
    readsOf(now.find(name)).scans.some(({ table }) => !sameFiles(table, tableById(older, table.id)));

  const make = (key: string): CatalogRelation | undefined => {
    const [whole, written] = [then.find(key), grants.get(key)];
    if (!granted.find(key) || !whole || !written || !existedThen(key, today, older)) return undefined;
    const grant = withoutColumns(written, laterColumns(key, today, older));
    // Conditions must hold by the lookup tables of both times. A value has no such safe side.
    for (const [name, mask] of Object.entries(grant.mask ?? {})) {
      if (mask.kind !== "sql") continue;
      if (lookups(whole, { mask: { [name]: { kind: "sql", sql: mask.sql } } }).some(hasChanged)) return undefined;
    }
    const alsoBy = lookups(whole, grant).some(hasChanged) ? now : undefined;
    const relation = grantedRelation(whole, grant, then, view.hashKey, alsoBy);
    return readsOnlyWhatWas(relation, older) ? relation : undefined;
  };
  const catalog = lazyCatalog([...grants.keys()], (key) => {
    try {
      return make(key);
    } catch (error) {
      if (error instanceof DaybookError) return undefined;
      throw error;
    }
  });

  const isAsItWas = (name: string): boolean => {
    const key = foldName(name);
    const [relation, was, whole, grant] = [catalog.find(key), asThen.find(key), then.find(key), grants.get(key)];
    if (!relation || !was || !whole || !grant) return false;
    const names = ({ columns }: CatalogRelation): string => JSON.stringify(columns.map((column) => column.name));
    const keepsNamesIn =
      (other: Snapshot) =>
      ({ table }: ScanPlan): boolean =>
        hasSameNames(table, tableById(other, table.id));
    const read = lookups(whole, grant);
    return (
      names(relation) === names(was) &&
      readsOf(was).scans.every(keepsNamesIn(today)) &&
      readsOf(relation).scans.every(keepsNamesIn(older)) &&
      // The table's own rows are the cursor's snapshot. Another table may have taken a right away since.
      !read.some((name) => foldName(name) !== key && hasChanged(name)) &&
      ((whole.kind === "table" && read.length === 0) || hasSameViews(older, today))
    );
  };
  // A cursor asks at every step.
  const unchanged = new Map<string, boolean>();
  const holds = (name: string): boolean => {
    const key = foldName(name);
    if (!unchanged.has(key)) unchanged.set(key, isAsItWas(key));
    return unchanged.get(key) === true;
  };
  const asItWas = (changed: () => Error): Catalog => ({
    instance,
    routines: asThen.routines,
    relations: () => asThen.relations().filter(({ name }) => holds(name)),
    find(name) {
      const relation = asThen.find(name);
      if (relation && !holds(name)) throw changed();
      return relation;
    },
  });
  return { ...catalog, instance, asItWas };
}

function existedThen(key: string, today: Snapshot, older: Snapshot): boolean {
  const id = (today.tables.get(key) ?? today.views.get(key))?.id;
  return [...older.tables.values(), ...older.views.values()].some((relation) => relation.id === id);
}

/** Today's names for the columns of a table that the older version lacks. */
function laterColumns(key: string, today: Snapshot, older: Snapshot): string[] {
  const table = today.tables.get(key);
  const had = table && tableById(older, table.id)?.columns;
  return table?.columns.filter(({ id }) => !had?.some((column) => column.id === id)).map(({ name }) => name) ?? [];
}

function withoutColumns(grant: TableGrant, names: readonly string[]): TableGrant {
  const masks = Object.entries(grant.mask ?? {}).filter(([masked]) => !names.some((name) => sameName(name, masked)));
  return { ...grant, hide: [...(grant.hide ?? []), ...names], mask: Object.fromEntries(masks) };
}

/** The scans of a relation's plan, and the plan's columns that anything uses. */
function readsOf(relation: CatalogRelation | undefined): { scans: ScanPlan[]; used: Set<number> } {
  const opened = relation?.open(new StatementContext());
  const [scans, used] = [new Array<ScanPlan>(), new Set(opened?.columns.map(({ id }) => id))];
  if (!opened) return { scans, used };
  visitPlan(opened.plan, {
    expr: (expr) => {
      if (expr.kind === "column") used.add(expr.id);
      if (expr.kind === "subquery") for (const { id } of expr.query.columns) used.add(id);
    },
    plan: (node) => node.kind === "scan" && scans.push(node),
  });
  return { scans, used };
}

/** A missing column would read as NULL and a missing table as empty, and `secret IS NOT TRUE` holds of both. */
function readsOnlyWhatWas(relation: CatalogRelation, older: Snapshot): boolean {
  const { scans, used } = readsOf(relation);
  return scans.every(({ table, columns }) => {
    const had = tableById(older, table.id)?.columns;
    return had && columns.every(({ id, columnId }) => !used.has(id) || had.some((column) => column.id === columnId));
  });
}

/** Of the table, and of each column that both have. */
function hasSameNames(table: Table, other: Table | undefined): boolean {
  if (other?.name !== table.name) return false;
  return table.columns.every(
    ({ id, name }) => (other.columns.find((column) => column.id === id)?.name ?? name) === name,
  );
}

/** Of those that had a name which is still in use. */
function hasSameViews(older: Snapshot, today: Snapshot): boolean {
  return [...older.views].every(
    ([key, view]) => !today.views.has(key) || JSON.stringify(view) === JSON.stringify(today.views.get(key)),
  );
}
