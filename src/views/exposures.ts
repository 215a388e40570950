/** Finds where a granted SQL view shows a column that another grant of the same instance hides or masks. */
import { StatementContext } from "../query/ir/context.js";
import type { Catalog, CatalogRelation } from "../query/ir/catalog.js";
import { columnSources } from "../query/ir/sources.js";
import type { ColumnId } from "../query/ir/expr.js";
import type { Snapshot } from "../storage/snapshot.js";
import { ownerCatalog, viewCatalog } from "./catalog.js";
import type { View } from "./view.js";

interface Withheld {
  /** A table, or another SQL view. */
  readonly relation: string;
  readonly column: string;
  readonly how: "hides" | "masks";
}

export interface Exposure {
  readonly sqlView: string;
  /** Its column, which the instance sees unmasked. */
  readonly column: string;
  readonly source: Withheld;
}

export function exposures(snapshot: Snapshot, view: View): Exposure[] {
  const granted = viewCatalog(snapshot, view);
  const sqlViews = view.tables === "all" ? [] : granted.relations().filter(({ kind }) => kind === "view");
  return sqlViews.flatMap(({ name: sqlView, columns: seen }) => {
    const withheld = new Map<ColumnId, Withheld[]>();
    const owner = ownerCatalog(snapshot, (whole) =>
      whole.name === sqlView ? whole : noting(whole, granted, withheld),
    );
    const opened = owner.find(sqlView)?.open(new StatementContext({ onlyDescribing: true }));
    if (!opened) return [];
    const sourcesOf = columnSources(opened.plan);
    return opened.columns
      .filter(({ name }) => seen.some((column) => column.name === name && !column.masked))
      .flatMap(({ id, name: column }) => {
        const sources = [...sourcesOf(id)].flatMap((source) => withheld.get(source) ?? []);
        const distinct = new Map(sources.map((source) => [JSON.stringify(source), source]));
        return [...distinct.values()].map((source) => ({ sqlView, column, source }));
      });
  });
}

/** The same relation. Each time that it is opened, the columns that its grant withholds are entered in `withheld`. */
function noting(whole: CatalogRelation, granted: Catalog, withheld: Map<ColumnId, Withheld[]>): CatalogRelation {
  const seen = granted.find(whole.name)?.columns;
  if (!seen) return whole;
  const note = (id: ColumnId, column: string): void => {
    const shown = seen.find(({ name }) => name === column);
    if (shown && !shown.masked) return;
    withheld.set(id, [...(withheld.get(id) ?? []), { relation: whole.name, column, how: shown ? "masks" : "hides" }]);
  };
  return {
    ...whole,
    open(context) {
      const opened = whole.open(context);
      for (const { id, name } of opened.columns) note(id, name);
      if (opened.system && whole.partitionBy) note(opened.system.partition.id, whole.partitionBy.column);
      return opened;
    },
  };
}
