/** A view of a snapshot, as a catalog. Building one reads no data and copies none. */
import type { Catalog, CatalogRelation } from "../query/ir/catalog.js";
import { STANDARD_ROUTINES } from "../query/system/routines.js";
import type { Snapshot } from "../storage/snapshot.js";
import { DaybookError } from "../types/errors.js";
import { foldName } from "../types/names.js";
import { didYouMean } from "../types/suggest.js";
import { grantedRelation } from "./grant.js";
import { sqlViewRelation, tableRelation } from "./relations.js";
import { sourceCatalog } from "./view-sources.js";
import type { View } from "./view.js";

export interface ViewProblem {
  readonly table: string;
  readonly message: string;
}

export interface ViewCatalog extends Catalog {
  /** The grants that do not fit the store. Each such table is kept from the instance. */
  problems(): ViewProblem[];
}

/** Works each relation out when it is first asked for. */
export function lazyCatalog(names: readonly string[], make: (name: string) => CatalogRelation | undefined): Catalog {
  const known = new Set(names.map(foldName));
  const made = new Map<string, CatalogRelation | undefined>();
  const find = (name: string): CatalogRelation | undefined => {
    const key = foldName(name);
    if (known.has(key) && !made.has(key)) made.set(key, make(key));
    return made.get(key);
  };
  return { routines: STANDARD_ROUTINES, find, relations: () => [...known].sort().flatMap((name) => find(name) ?? []) };
}

/** Every table and SQL view, whole. Each passes through `wrap`, also where an SQL view reads it. */
export function ownerCatalog(snapshot: Snapshot, wrap = (whole: CatalogRelation): CatalogRelation => whole): Catalog {
  const { tables, views } = snapshot;
  const catalog: Catalog = lazyCatalog([...tables.keys(), ...views.keys()], (name) => {
    const [table, view] = [tables.get(name), views.get(name)];
    const whole = table ? tableRelation(table) : view && sqlViewRelation(view, sourceCatalog(view, snapshot, catalog));
    return whole && wrap(whole);
  });
  return catalog;
}

export function viewCatalog(snapshot: Snapshot, view: View, instance?: string): ViewCatalog {
  const owner = ownerCatalog(snapshot);
  if (view.tables === "all") return { ...owner, instance, seesEverything: true, problems: () => [] };
  const grants = new Map(Object.entries(view.tables).map(([table, grant]) => [foldName(table), { table, grant }]));
  const problems = new Map<string, ViewProblem>();
  const catalog = lazyCatalog([...grants.keys()], (key) => {
    const { table, grant } = grants.get(key) ?? {};
    if (table === undefined || !grant) return undefined;
    try {
      const whole = owner.find(key);
      if (whole) return grantedRelation(whole, grant, owner, view.hashKey);
      const hint = didYouMean(table, [...snapshot.tables.keys(), ...snapshot.views.keys()]);
      throw new DaybookError("42P01", `the store has no table "${table}"`, { hint });
    } catch (error) {
      if (!(error instanceof DaybookError)) throw error;
      problems.set(key, { table, message: error.hint ? `${error.message}. ${error.hint}` : error.message });
      return undefined;
    }
  });
  return {
    ...catalog,
    instance,
    problems: () => [...grants.keys()].flatMap((key) => (catalog.find(key) ? [] : (problems.get(key) ?? []))),
  };
}
